//! Line and column positions in a data file, and the syntax errors that report them.

use super::decode::split_lines;
use crate::value::{Error, FaultKind};

/// A line and column, both starting from 1. The column counts characters.
#[derive(Clone, Copy)]
pub struct Place {
    pub line: usize,
    pub column: usize,
}

impl Place {
    /// The line and column of a byte offset in `text`.
    pub fn of(text: &str, offset: usize) -> Place {
        let before = &text[..text.floor_char_boundary(offset)];
        let (index, last) = split_lines(before).enumerate().last().unwrap_or_default();
        Place { line: index + 1, column: last.chars().count() + 1 }
    }

    /// Moves the position down by `lines`, for text that starts partway through a file.
    pub fn below(self, lines: usize) -> Place {
        Place { line: self.line + lines, ..self }
    }

    pub fn error(self, format: &str, reason: &str) -> Error {
        let Place { line, column } = self;
        Error::new(FaultKind::Parse, format!("invalid {format} at line {line}, column {column}: {reason}"))
    }
}

/// Adds a hint to `error` if the text looks pasted from a document or web page: it has a Markdown code fence, or a
/// curly quote or invisible character near the error.
pub fn with_pasting_hint(error: Error, text: &str, place: Place) -> Error {
    let line = split_lines(text).nth(place.line.saturating_sub(1)).unwrap_or_default();
    let near: String = line.chars().skip(place.column.saturating_sub(2)).take(3).collect();
    let hint = match () {
        () if text.trim_start().starts_with("```") => "the text is inside a Markdown code fence",
        () if near.contains(['\u{a0}', '\u{202f}']) => "there is a no-break space here",
        () if near.contains(['\u{200b}', '\u{feff}']) => "there is an invisible character here",
        () if near.contains(['“', '”', '‘', '’']) => "there is a curly quote here",
        () => return error,
    };
    error.with_hint(hint)
}
