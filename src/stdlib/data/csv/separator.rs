//! Chooses the separator of a file that names none, and checks each later record against that choice.
//!
//! Invariant: a running program is never waited for once its first record leaves no doubt. What comes
//! too late for the choice is still counted, and gives a warning if it would have changed it.

use super::census::{Census, Verdict};
use super::shape::{Candidate, Shape};
use crate::source::Diagnostic;
use crate::stdlib::data::decode::LineReader;
use crate::value::{Result, Runtime};

/// The most text that is held back for the choice.
const LOOKAHEAD_BYTES: usize = 16 << 20;
/// A program whose first record leaves doubt is waited for until its output reaches one of these limits.
const AWAITED_RECORDS: usize = 20;
pub const AWAITED_BYTES: usize = 256 << 10;
const AWAITED_LINES: usize = 500;

const TOPIC: &str = "CSV separator";

pub struct Choice {
    census: Census,
    separator: Option<Candidate>,
    /// Whether there is nothing more to be learnt from counting records.
    is_final: bool,
    /// Whether a record of the usual width has come, so that any titles are past.
    is_in_body: bool,
}

impl Choice {
    pub fn make(runtime: &mut dyn Runtime, lines: &mut LineReader, may_block: bool) -> Result<Choice> {
        let (mut census, mut counted) = (Census::default(), 0);
        loop {
            counted += census.add_text(uncounted(lines, counted), false)?;
            let has_waited_enough = census.kinds_in_first() == 1
                || census.records() >= AWAITED_RECORDS
                || census.lines() >= AWAITED_LINES
                || lines.ahead().len() > AWAITED_BYTES;
            if census.is_settled()
                || census.is_long_and_plain()
                || lines.ahead().len() > LOOKAHEAD_BYTES
                || may_block && has_waited_enough
            {
                break;
            }
            if !lines.read_more(runtime)? {
                census.add_text(uncounted(lines, counted), true)?;
                break;
            }
        }
        census.finish();
        let Verdict { separator, rival } = census.opening_verdict();
        if let Some(rival) = rival {
            warn_of_doubt(runtime, separator, rival)?;
        }
        Ok(Choice { is_final: rival.is_some() || census.is_settled(), census, separator, is_in_body: false })
    }

    /// `None` for a file of one column.
    pub fn separator(&self) -> Option<char> {
        self.separator.map(Candidate::character)
    }

    /// Counts the first line of a record that is about to be read, if it came too late for the choice.
    pub fn review(&mut self, runtime: &mut dyn Runtime, line: &str, number: usize) -> Result<()> {
        if self.is_final || number <= self.census.lines() {
            return Ok(());
        }
        if self.separator.is_none() && memchr::memchr3(b',', b';', b'\t', line.as_bytes()).is_none() {
            self.census.add(Shape::default());
            return Ok(());
        }
        let shape = Shape::of(line.as_bytes());
        if shape.is_open && self.separator.is_some() {
            return Ok(());
        }
        let was_seen = Candidate::ALL.map(|candidate| self.census.has_seen(candidate));
        self.census.add(shape);
        let Verdict { separator: best, rival } = self.census.verdict();
        match best.filter(|_| best != self.separator) {
            // The records so far are the same with a separator that none of them had.
            Some(new) if self.separator.is_none() && !was_seen[new as usize] => self.separator = best,
            Some(other) => {
                self.is_final = true;
                return warn_of_line(runtime, number, self.separator, other);
            }
            None => {}
        }
        self.is_final = rival.is_some() || self.census.is_settled();
        rival.map_or(Ok(()), |rival| warn_of_doubt(runtime, self.separator, rival))
    }

    /// Warns of a record of one line that has the usual number of fields only with another separator.
    pub fn check_width(
        &mut self,
        runtime: &mut dyn Runtime,
        line: &str,
        number: usize,
        width: usize,
    ) -> Result<()> {
        let Some(separator) = self.separator else { return Ok(()) };
        let usual = self.census.usual_width(separator);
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

/// The text ahead may get shorter than what was counted, when an end-of-file mark is taken off it.
fn uncounted(lines: &LineReader, counted: usize) -> &[u8] {
    lines.ahead().as_bytes().get(counted..).unwrap_or_default()
}

/// Another separator that gives the line this many fields, if those of `separator` could be text.
pub fn better_fit(line: &[u8], separator: Candidate, width: usize) -> Option<Candidate> {
    separator.others().find(|other| memchr::memchr(other.character() as u8, line).is_some())?;
    let uses = Shape::of(line).uses;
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
    let [one, other] = choices.map(|choice| String::from_iter(choice.map(Candidate::character)));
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
