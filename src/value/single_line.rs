//! Warnings about one captured line that is used as if it were text: `"feature" in branch`, `tag[1..]`.
//!
//! A Pipe is its lines to `in` and to an index, however few they are.

use bstr::ByteSlice;

use super::{Pipe, Range, Result, Runtime, Text, Value};
use crate::source::{Diagnostic, Topic};

/// The output's only line, if it has all been read and has just one.
pub fn only_line(pipe: &Pipe) -> Option<Text> {
    let is_single = pipe.is_complete() && pipe.line(1).is_ok_and(|second| second.is_none());
    if is_single { pipe.line(0).ok()? } else { None }
}

/// For a search in which no line equals `item`.
pub fn check_miss(runtime: &mut dyn Runtime, line: &Text, item: &Value) -> Result<()> {
    if !matches!(item, Value::Text(_) | Value::Pipe(_)) {
        return Ok(());
    }
    let part = item.to_text(runtime)?;
    if part.is_empty() || !line.contains_text(&part) {
        return Ok(());
    }
    runtime.warn(Topic::SingleLine.name(), &|| {
        Diagnostic::new(
            "this looks for a whole line of the output, so it is false, though the one line holds that text",
        )
        .hint(
            "to search the text, write `part in str(output)`; for a whole line, `line in into::list(output)`"
                .to_owned(),
        )
    })
}

pub fn check_slice(runtime: &mut dyn Runtime, pipe: &Pipe, range: &Range) -> Result<()> {
    let Some(line) = only_line(pipe) else { return Ok(()) };
    // `rows[1..]` is how a header is dropped, and a table may have no rows.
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

/// Whether it could be the headings of several columns.
fn is_header(line: &[u8]) -> bool {
    let are_headings = line.contains(&b' ') && !line.fields().any(|word| word[0].is_ascii_lowercase());
    are_headings
        || line.find_byteset("\t,;").is_some()
        || line.contains_str("  ")
        || line.starts_with(b"total ")
}
