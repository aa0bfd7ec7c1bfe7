//! Converts between the parser's byte offsets and the protocol's lines and columns.
//!
//! The parser sees the text without its byte-order mark, the CR of each CRLF, or a final Ctrl-Z. The protocol's
//! positions refer to the client's text, which has all of those, and in which a lone CR also ends a line.

use std::ops::Range;

use bstr::ByteSlice;
use lsp_types::{Position, PositionEncodingKind};
use serde_json::Value;

use crate::source::{Span, marks_length};

/// The code unit in which the protocol's columns are counted.
#[derive(Clone, Copy, Default)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

impl Encoding {
    pub fn named(name: &str) -> Option<Encoding> {
        [Encoding::Utf8, Encoding::Utf16, Encoding::Utf32].into_iter().find(|one| one.kind().as_str() == name)
    }

    pub fn kind(self) -> PositionEncodingKind {
        match self {
            Encoding::Utf8 => PositionEncodingKind::UTF8,
            Encoding::Utf16 => PositionEncodingKind::UTF16,
            Encoding::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    /// Returns, for each character, the byte offset of its end and its length in code units.
    fn characters(self, text: &[u8]) -> impl Iterator<Item = (usize, usize)> {
        text.char_indices().map(move |(start, end, character)| match self {
            Encoding::Utf8 => (end, end - start),
            Encoding::Utf16 => (end, character.len_utf16()),
            Encoding::Utf32 => (end, 1),
        })
    }

    pub fn length(self, text: &[u8]) -> u32 {
        self.characters(text).map(|(_, units)| units).sum::<usize>() as u32
    }

    /// Converts a position to a byte offset in `text`. A position past the end of its line, or of the text, is
    /// clamped.
    pub fn offset(self, text: &[u8], position: Position) -> usize {
        let Some(start) = line_starts(text).nth(position.line as usize) else { return text.len() };
        let line = &text[start..][..text[start..].find_byteset("\r\n").unwrap_or(text.len() - start)];
        let mut column = 0;
        let before = self.characters(line).take_while(|(_, units)| {
            column += units;
            column <= position.character as usize
        });
        start + before.last().map_or(0, |(end, _)| end)
    }
}

/// Clamps every `line` and `character` number in a message to a `u32`. Some clients send -1 for the start of a text
/// or a huge number for its end.
pub fn clamp_all(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(clamp_all),
        Value::Object(fields) => {
            for (name, field) in fields {
                match field.as_f64().filter(|_| name == "line" || name == "character") {
                    Some(number) => *field = (number as u32).into(),
                    None => clamp_all(field),
                }
            }
        }
        _ => {}
    }
}

fn line_starts(text: &[u8]) -> impl Iterator<Item = usize> {
    let line_ends = memchr::memchr2_iter(b'\r', b'\n', text).filter(|&at| !text[at..].starts_with(b"\r\n"));
    [0].into_iter().chain(line_ends.map(|at| at + 1))
}

/// A document's text as the client has it, with tables that convert between parser offsets and protocol positions.
pub struct Lines {
    text: Vec<u8>,
    encoding: Encoding,
    /// The byte offset at which each line starts.
    starts: Vec<usize>,
    /// One entry for each character that has more bytes than code units: the offset of its end, and the number of bytes
    /// minus the number of code units in the text up to that offset.
    surpluses: Vec<(usize, usize)>,
    /// The ranges of `text` that the parser sees, each with its offset in the parser's text. Never empty.
    kept: Vec<(Range<usize>, usize)>,
}

impl Lines {
    /// Builds the tables for the client's `text`. `parsed` is the same text as the parser sees it, after
    /// [`normalize_script`](crate::source::normalize_script).
    pub fn new(text: Vec<u8>, parsed: &[u8], encoding: Encoding) -> Lines {
        let (mut surpluses, mut start, mut surplus) = (Vec::new(), 0, 0);
        for (end, units) in encoding.characters(&text) {
            if end - start > units {
                surplus += end - start - units;
                surpluses.push((end, surplus));
            }
            start = end;
        }
        Lines {
            starts: line_starts(&text).collect(),
            surpluses,
            kept: kept_ranges(&text, parsed),
            text,
            encoding,
        }
    }

    pub fn text(&self) -> &[u8] {
        &self.text
    }

    /// Returns the line ending that the text's first line uses.
    pub fn line_end(&self) -> &'static str {
        let read = &self.text[..self.kept.last().map_or(0, |(stretch, _)| stretch.end)];
        match read.find_byte(b'\n') {
            Some(at) if read[..at].ends_with(b"\r") => "\r\n",
            None if read.contains(&b'\r') => "\r",
            _ => "\n",
        }
    }

    fn units_before(&self, offset: usize) -> usize {
        let passed = &self.surpluses[..self.surpluses.partition_point(|&(end, _)| end <= offset)];
        offset - passed.last().map_or(0, |&(_, surplus)| surplus)
    }

    /// Converts an offset in the parser's text to a position. If the offset is at a line break that the client has as
    /// CRLF, the position is before the CR.
    pub fn position(&self, offset: usize) -> Position {
        let (stretch, start) = &self.kept[self.kept.partition_point(|(_, start)| *start < offset).max(1) - 1];
        let offset = (stretch.start + offset - start).min(stretch.end);
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        Position::new(line as u32, (self.units_before(offset) - self.units_before(self.starts[line])) as u32)
    }

    pub fn range(&self, span: Span) -> lsp_types::Range {
        lsp_types::Range::new(self.position(span.range().start), self.position(span.range().end))
    }

    /// Converts a position to an offset in the parser's text.
    pub fn offset(&self, position: Position) -> usize {
        let offset = self.encoding.offset(&self.text, position);
        let (stretch, start) =
            &self.kept[self.kept.partition_point(|(one, _)| one.start <= offset).max(1) - 1];
        start + offset.clamp(stretch.start, stretch.end) - stretch.start
    }
}

fn kept_ranges(text: &[u8], parsed: &[u8]) -> Vec<(Range<usize>, usize)> {
    // `start` and `parsed_start` are where the current range begins in `text` and in `parsed`.
    let (mut kept, mut start, mut parsed_start) = (Vec::new(), marks_length(text), 0);
    // Pair up the line feeds of the two texts. If they do not correspond, the client's lines end in lone CRs, which
    // were converted rather than dropped, so the rest of the text is a single range.
    let line_feeds = memchr::memchr_iter(b'\n', text).zip(memchr::memchr_iter(b'\n', parsed));
    for (line_feed, parsed_line_feed) in line_feeds {
        let end = start + parsed_line_feed - parsed_start;
        if text[end..line_feed].iter().any(|&byte| byte != b'\r') {
            break;
        }
        if end < line_feed {
            kept.push((start..end, parsed_start));
            (start, parsed_start) = (line_feed, parsed_line_feed);
        }
    }
    kept.push((start..start + parsed.len() - parsed_start, parsed_start));
    kept
}
