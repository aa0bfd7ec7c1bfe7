//! Guesses the separator of CSV input when none is given, and checks each later record against the guess.
//!
//! Invariant: if the first record is unambiguous, the reader does not wait for more output from a running program.
//! Records that arrive after the guess are still counted, and cause a warning if they would have changed it.

use super::record_stats::{Candidate, RecordStats};
use super::separator_stats::{SeparatorStats, Verdict};
use crate::source::Diagnostic;
use crate::stdlib::data::decode::LineReader;
use crate::value::{Result, Runtime};

/// The most text that is buffered in order to guess the separator.
const LOOKAHEAD_BYTES: usize = 16 << 20;
/// If a running program's first record is ambiguous, the reader waits for more output, up to this many records,
/// `AWAITED_BYTES` bytes or `AWAITED_LINES` lines, whichever comes first.
const AWAITED_RECORDS: usize = 20;
pub const AWAITED_BYTES: usize = 256 << 10;
const AWAITED_LINES: usize = 500;

const TOPIC: &str = "CSV separator";

/// A guessed separator, with the statistics needed to notice later that the guess was wrong.
pub struct SeparatorGuess {
    separator_stats: SeparatorStats,
    separator: Option<Candidate>,
    /// Whether later records no longer need to be counted.
    is_final: bool,
    /// Whether a record with the usual number of fields has been read, which means that any title lines are over.
    is_in_body: bool,
}

impl SeparatorGuess {
    pub fn make(
        runtime: &mut dyn Runtime,
        lines: &mut LineReader,
        may_block: bool,
    ) -> Result<SeparatorGuess> {
        let (mut separator_stats, mut counted) = (SeparatorStats::default(), 0);
        loop {
            counted += separator_stats.add_text(uncounted(lines, counted), false)?;
            let has_waited_enough = separator_stats.kinds_in_first() == 1
                || separator_stats.records() >= AWAITED_RECORDS
                || separator_stats.lines() >= AWAITED_LINES
                || lines.ahead().len() > AWAITED_BYTES;
            if separator_stats.is_settled()
                || separator_stats.is_long_and_plain()
                || lines.ahead().len() > LOOKAHEAD_BYTES
                || may_block && has_waited_enough
            {
                break;
            }
            if !lines.read_more(runtime)? {
                separator_stats.add_text(uncounted(lines, counted), true)?;
                break;
            }
        }
        separator_stats.finish();
        let Verdict { separator, rival } = separator_stats.opening_verdict();
        if let Some(rival) = rival {
            warn_of_doubt(runtime, separator, rival)?;
        }
        Ok(SeparatorGuess {
            is_final: rival.is_some() || separator_stats.is_settled(),
            separator_stats,
            separator,
            is_in_body: false,
        })
    }

    /// The guessed separator, or `None` for a file of one column.
    pub fn separator(&self) -> Option<char> {
        self.separator.map(Candidate::character)
    }

    /// Counts the first line of the next record, unless the guess has already counted it, and warns if it casts
    /// doubt on the guess.
    pub fn review(&mut self, runtime: &mut dyn Runtime, line: &str, number: usize) -> Result<()> {
        if self.is_final || number <= self.separator_stats.lines() {
            return Ok(());
        }
        if self.separator.is_none() && memchr::memchr3(b',', b';', b'\t', line.as_bytes()).is_none() {
            self.separator_stats.add(RecordStats::default());
            return Ok(());
        }
        let record_stats = RecordStats::of(line.as_bytes());
        if record_stats.is_open && self.separator.is_some() {
            return Ok(());
        }
        let was_seen = Candidate::ALL.map(|candidate| self.separator_stats.has_seen(candidate));
        self.separator_stats.add(record_stats);
        let Verdict { separator: best, rival } = self.separator_stats.verdict();
        match best.filter(|_| best != self.separator) {
            // Switching is safe: no earlier record contained the new separator, so they all parse the same with it.
            Some(new) if self.separator.is_none() && !was_seen[new as usize] => self.separator = best,
            Some(other) => {
                self.is_final = true;
                return warn_of_line(runtime, number, self.separator, other);
            }
            None => {}
        }
        self.is_final = rival.is_some() || self.separator_stats.is_settled();
        rival.map_or(Ok(()), |rival| warn_of_doubt(runtime, self.separator, rival))
    }

    /// Warns if a one-line record would have the usual number of fields only with another separator.
    pub fn check_width(
        &mut self,
        runtime: &mut dyn Runtime,
        line: &str,
        number: usize,
        width: usize,
    ) -> Result<()> {
        let Some(separator) = self.separator else { return Ok(()) };
        let usual = self.separator_stats.usual_width(separator);
        self.is_in_body |= width == usual;
        if self.is_in_body
            && width != usual
            && let Some(other) = better_fit(line.as_bytes(), separator, usual)
        {
            return warn_of_line(runtime, number, self.separator, other);
        }
        Ok(())
    }
}

/// The buffered text after the first `counted` bytes. The buffer can be shorter than that once a final Ctrl-Z is
/// removed.
fn uncounted(lines: &LineReader, counted: usize) -> &[u8] {
    lines.ahead().as_bytes().get(counted..).unwrap_or_default()
}

/// Another separator that splits the line into `width` fields, provided that every `separator` in it could be
/// punctuation.
pub fn better_fit(line: &[u8], separator: Candidate, width: usize) -> Option<Candidate> {
    separator.others().find(|other| memchr::memchr(other.character() as u8, line).is_some())?;
    let uses = RecordStats::of(line).uses;
    let fits = |other: &Candidate| uses[*other].count + 1 == width && !uses[*other].are_text();
    separator.others().find(fits).filter(|_| uses[separator].are_text())
}

fn describe(separator: Option<Candidate>) -> &'static str {
    match separator {
        Some(Candidate::Comma) => "comma-separated",
        Some(Candidate::Semicolon) => "semicolon-separated",
        Some(Candidate::Tab) => "tab-separated",
        None => "a single column",
    }
}

fn hint(choices: [Option<Candidate>; 2]) -> String {
    let [one, other] = choices.map(|guess| String::from_iter(guess.map(Candidate::character)));
    format!("say which with `parse::csv({one:?})` or `parse::csv({other:?})`")
}

fn warn_of_doubt(
    runtime: &mut dyn Runtime,
    taken: Option<Candidate>,
    rival: Option<Candidate>,
) -> Result<()> {
    runtime.warn(TOPIC, &|| {
        Diagnostic::new(format!("this CSV is read as {}, but could be {}", describe(taken), describe(rival)))
            .hint(hint([taken, rival]))
    })
}

fn warn_of_line(
    runtime: &mut dyn Runtime,
    line: usize,
    taken: Option<Candidate>,
    other: Candidate,
) -> Result<()> {
    runtime.warn(TOPIC, &|| {
        let (so_far, here) = (describe(taken), describe(Some(other)));
        Diagnostic::new(format!("this CSV is read as {so_far}, but at line {line} it looks {here}"))
            .hint(hint([taken, Some(other)]))
    })
}
