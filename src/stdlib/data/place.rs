//! Where a reader's input is malformed, and the wording of that error.

use super::decode::split_lines;
use crate::value::{Error, FaultKind};

/// Both are counted from 1, and the column in characters.
#[derive(Clone, Copy)]
pub struct Place {
    pub line: usize,
    pub column: usize,
}

impl Place {
    /// The place of a byte offset.
    pub fn of(text: &str, offset: usize) -> Place {
        let before = &text[..text.floor_char_boundary(offset)];
        let (index, last) = split_lines(before).enumerate().last().unwrap_or_default();
        Place { line: index + 1, column: last.chars().count() + 1 }
    }

    /// For a place in text that came after this many lines.
    pub fn below(self, lines: usize) -> Place {
        Place { line: self.line + lines, ..self }
    }

    pub fn error(self, format: &str, reason: &str) -> Error {
        let Place { line, column } = self;
        Error::new(FaultKind::Parse, format!("invalid {format} at line {line}, column {column}: {reason}"))
    }
}

/// Adds a hint if the line at fault holds what word processors and web pages put in copied text.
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
