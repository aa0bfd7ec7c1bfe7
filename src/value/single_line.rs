//! Warnings about captured output that is used as if it were text: `"feature" in branch`, `tag[1..]`.
//!
//! `in` and indexing treat a Pipe as a list of lines, even if it has only one.

use bstr::ByteSlice;

use super::{Pipe, Range, Result, Runtime, Text, Value};
use crate::source::{Diagnostic, Topic};

/// The output's only line, if it has all been read and has just one.
pub fn only_line(pipe: &Pipe) -> Option<Text> {
    let is_single = pipe.is_complete() && pipe.line(1).is_ok_and(|second| second.is_none());
    if is_single { pipe.line(0).ok()? } else { None }
}

/// Observes `item in output`, which searches for a whole line, to detect that a substring search was probably meant.
pub struct LineSearch {
    /// The text being searched for. `None` if the item is empty or not text.
    part: Option<Text>,
    lines: usize,
    is_in_line: bool,
    /// Whether a line of several words contains the text. One-word lines are probably a list of names, where a search
    /// for a whole line is intended.
    is_in_sentence: bool,
}

impl LineSearch {
    pub fn new(runtime: &mut dyn Runtime, item: &Value) -> Result<LineSearch> {
        let part =
            matches!(item, Value::Text(_) | Value::Pipe(_)).then(|| item.to_text(runtime)).transpose()?;
        Ok(LineSearch {
            part: part.filter(|part| !part.is_empty()),
            lines: 0,
            is_in_line: false,
            is_in_sentence: false,
        })
    }

    pub fn note(&mut self, line: &Value) {
        self.lines += 1;
        if let (Some(part), Value::Text(line), false) = (&self.part, line, self.is_in_sentence)
            && line.contains_text(part)
        {
            (self.is_in_line, self.is_in_sentence) = (true, line.find_byteset(" \t").is_some());
        }
    }

    /// Call this when no line was equal. It warns if a substring search was probably meant.
    pub fn check_miss(self, runtime: &mut dyn Runtime) -> Result<()> {
        let holder = match self.lines {
            1 if self.is_in_line => "the one line",
            _ if self.is_in_sentence => "a line",
            _ => return Ok(()),
        };
        runtime.warn(Topic::SingleLine.name(), &|| {
            Diagnostic::new(format!(
                "this looks for a whole line of the output, so it is false, though {holder} holds that text"
            ))
            .hint(
                "to search the text, write `part in str(output)`; for a whole line, `line in into::list(output)`"
                    .to_owned(),
            )
        })
    }
}

/// Warns if output of one line is sliced, since the script probably meant to slice its characters.
pub fn check_slice(runtime: &mut dyn Runtime, pipe: &Pipe, range: &Range) -> Result<()> {
    let Some(line) = only_line(pipe) else { return Ok(()) };
    // `rows[1..]` is the usual way to drop a header line, and a table with no rows has only that line.
    let drops_header = (range.start, range.end) == (Some(1), None) && is_header(&line);
    if drops_header || range.start.unwrap_or(0) == 0 && range.end.is_none() {
        return Ok(());
    }
    runtime.warn(Topic::SingleLine.name(), &|| {
        Diagnostic::new("this slices the lines of the output, of which there is one, and not its characters")
            .hint(format!(
                "for characters, write `str(output)[{range}]`; for lines, `into::list(output)[{range}]`"
            ))
    })
}

/// Whether the line looks like the header of a table, or like the first line of `ls -l`.
fn is_header(line: &[u8]) -> bool {
    let are_headings = line.contains(&b' ') && !line.fields().any(|word| word[0].is_ascii_lowercase());
    are_headings
        || line.find_byteset("\t,;").is_some()
        || line.contains_str("  ")
        || line.starts_with(b"total ")
}
