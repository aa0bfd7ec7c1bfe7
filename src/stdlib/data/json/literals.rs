//! Locates number and string literals in JSON text, since serde_json reports neither their spelling nor their
//! offset.

use std::ops::Range;

use crate::value::numeral::is_integer;
use crate::value::{Result, memory};

/// Tracks the parser's position by counting literals, and scans the text only when a position is needed.
#[derive(Clone, Copy, Default)]
pub struct LiteralCursor {
    /// A byte offset that is not inside any literal.
    offset: usize,
    /// How many literals the parser has read since `offset`.
    passed: usize,
}

impl LiteralCursor {
    /// Notes that the parser has read a number or a string.
    pub fn pass(&mut self) {
        self.passed += 1;
    }

    /// Like [`Self::pass`], for a string that the parser borrowed from `text`. Its address gives its offset without
    /// a scan.
    pub fn pass_borrowed(&mut self, text: &str, content: &str) {
        let opening_quote = content.as_ptr().addr() - text.as_ptr().addr() - 1;
        *self = LiteralCursor { offset: opening_quote, passed: 1 };
    }

    /// The byte range of the literal that the parser read last.
    pub fn last(&mut self, text: &str) -> Range<usize> {
        let found = literals(text, self.offset).take(self.passed).last().unwrap_or_default();
        *self = LiteralCursor { offset: found.end, passed: 0 };
        found
    }
}

/// The byte ranges of the number and string literals from `offset` on.
fn literals(text: &str, mut offset: usize) -> impl Iterator<Item = Range<usize>> {
    let bytes = text.as_bytes();
    std::iter::from_fn(move || {
        let start = offset
            + bytes.get(offset..)?.iter().position(|byte| matches!(byte, b'"' | b'-' | b'0'..=b'9'))?;
        offset = start + 1;
        if bytes[start] == b'"' {
            loop {
                offset += memchr::memchr2(b'"', b'\\', bytes.get(offset..)?)? + 1;
                if bytes[offset - 1] == b'"' {
                    break;
                }
                offset += 1;
            }
        } else {
            let is_in_number = |byte: &&u8| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-');
            offset += bytes[offset..].iter().take_while(is_in_number).count();
        }
        Some(start..offset)
    })
}

/// Replaces each integer too large for a Float, which serde_json rejects, with `0.0` padded to the same length.
pub fn without_huge_integers(text: &str) -> Result<String> {
    memory::claim(2 * text.len())?;
    let mut masked = text.to_owned();
    for range in literals(text, 0) {
        let literal = &text[range.clone()];
        let has_leading_zero = literal.trim_start_matches('-').starts_with('0');
        if literal.len() > f64::MAX_10_EXP as usize && is_integer(literal) && !has_leading_zero {
            masked.replace_range(range, &("0.0".to_owned() + &" ".repeat(literal.len() - 3)));
        }
    }
    Ok(masked)
}
