//! The text being edited and its cursor.
//!
//! The editor needs valid UTF-8, but a command may hold any bytes. So each invalid byte is stored as a private-use
//! character while the line is edited, and is turned back afterwards.

use std::borrow::Cow;
use std::ops::Range;

/// An invalid byte is stored as the private-use character whose code point is this base plus the byte's value.
const ESCAPED_BYTE_BASE: u32 = 0x10_fe00;

/// Returns the raw byte that [`encode_for_editing`] has stored as this character, or `None` for an ordinary character.
pub fn escaped_byte(character: char) -> Option<u8> {
    u8::try_from(u32::from(character).checked_sub(ESCAPED_BYTE_BASE)?).ok().filter(|byte| !byte.is_ascii())
}

/// Converts any bytes to a string that can be edited, storing invalid UTF-8 as private-use characters.
/// [`decode_edited`] reverses the conversion exactly.
pub fn encode_for_editing(bytes: &[u8]) -> Cow<'_, str> {
    let is_escaped_byte = |character| escaped_byte(character).is_some();
    if let Some(text) = std::str::from_utf8(bytes).ok().filter(|text| !text.contains(is_escaped_byte)) {
        return text.into();
    }
    let escape_byte = |&byte: &u8| char::from_u32(ESCAPED_BYTE_BASE + u32::from(byte));
    let mut text = String::new();
    for (start, end, character) in bstr::ByteSlice::char_indices(bytes) {
        match std::str::from_utf8(&bytes[start..end]) {
            Ok(valid) if !is_escaped_byte(character) => text += valid,
            _ => text.extend(bytes[start..end].iter().filter_map(escape_byte)),
        }
    }
    text.into()
}

/// Converts edited text back to the bytes that it stands for. This is the inverse of [`encode_for_editing`].
pub fn decode_edited(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for character in text.chars() {
        match escaped_byte(character) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend(character.encode_utf8(&mut [0; 4]).bytes()),
        }
    }
    bytes
}

/// The text being edited, which may have several lines. The cursor is a byte offset on a character boundary.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Line {
    pub text: String,
    pub cursor: usize,
}

impl Line {
    /// Creates a line with the cursor at the end of `text`.
    pub fn new(text: impl Into<String>) -> Line {
        let text = text.into();
        Line { cursor: text.len(), text }
    }

    pub fn before_cursor(&self) -> &str {
        &self.text[..self.cursor]
    }

    /// Replaces a range of the line with `text`, and puts the cursor after the new text.
    pub fn replace(&mut self, range: Range<usize>, text: &str) {
        self.cursor = range.start + text.len();
        self.text.replace_range(range, text);
    }

    pub fn insert(&mut self, text: &str) {
        self.replace(self.cursor..self.cursor, text);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn any_bytes_come_back(start: Vec<u8>, text in "[aé\u{fffd}\u{10fe7f}-\u{10ff00}]{0,4}", end: Vec<u8>) {
            let bytes = [start, text.into_bytes(), end].concat();
            assert_eq!(decode_edited(&encode_for_editing(&bytes)), bytes);
        }
    }
}
