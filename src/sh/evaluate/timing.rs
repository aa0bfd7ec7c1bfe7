//! Formats the report of the `time` keyword according to `$TIMEFORMAT`.

use std::time::Duration;

use super::Interpreter;
use crate::exec::{Name, Stopwatch};
use crate::sh::syntax::ast::Timing;

/// The format when `$TIMEFORMAT` is not set.
const USUAL: &[u8] = b"\nreal\t%3lR\nuser\t%3lU\nsys\t%3lS";
/// The format of `time -p`.
const PORTABLE: &[u8] = b"real %2R\nuser %2U\nsys %2S";

fn seconds(time: Duration, precision: usize, has_minutes: bool) -> String {
    let fraction = &format!(".{:03}", time.subsec_millis())[..if precision == 0 { 0 } else { precision + 1 }];
    match has_minutes {
        true => format!("{}m{}{fraction}s", time.as_secs() / 60, time.as_secs() % 60),
        false => format!("{}{fraction}", time.as_secs()),
    }
}

fn report(mut format: &[u8], times @ [real, user, system]: [Duration; 3]) -> Vec<u8> {
    let mut text = Vec::new();
    while let Some(&byte) = format.split_off_first() {
        let (precision, rest) = match format {
            [digit @ b'0'..=b'9', rest @ ..] => (usize::from(digit - b'0').min(3), rest),
            rest => (3, rest),
        };
        let (has_minutes, rest) = rest.strip_prefix(b"l").map_or((false, rest), |rest| (true, rest));
        let shown = match rest.first().filter(|_| byte == b'%') {
            Some(b'%') => "%".into(),
            Some(b'P') => {
                format!("{:.2}", 100.0 * (user + system).as_secs_f64() / real.as_secs_f64().max(1e-6))
            }
            Some(letter) if let Some(which) = memchr::memchr(*letter, b"RUS") => {
                seconds(times[which], precision, has_minutes)
            }
            _ => {
                text.push(byte);
                continue;
            }
        };
        text.extend(shown.bytes());
        format = &rest[1..];
    }
    text.extend((!text.is_empty()).then_some(b'\n'));
    text
}

impl Interpreter {
    pub(super) fn report_time(&self, timing: Timing, stopwatch: &Stopwatch) {
        let chosen = self.variable(Name::new(b"TIMEFORMAT"));
        let format = if timing == Timing::Portable { PORTABLE } else { chosen.as_deref().unwrap_or(USUAL) };
        let _ = self.descriptors.print_error(&report(format, stopwatch.elapsed()));
    }
}
