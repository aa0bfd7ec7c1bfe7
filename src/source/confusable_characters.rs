//! Detects invisible and look-alike characters, such as no-break spaces and curly quotes, that editors and web pages
//! put into code.

use super::{Utf16, Utf16Evidence};

#[derive(Clone, Copy, PartialEq)]
pub enum ConfusableKind {
    Space,
    Invisible,
    Quote,
    Dash,
    /// A NUL or a UTF-16 byte-order mark, which shows that the text is binary, UTF-16 or UTF-32.
    Binary,
    /// Any other byte that is not UTF-8.
    LegacyByte,
}

/// One invisible or look-alike character, or one byte that is not UTF-8.
pub struct ConfusableCharacter {
    pub kind: ConfusableKind,
    /// The character's length in bytes.
    pub length: usize,
    /// The code point or byte as messages show it, such as `U+00A0` or `\xa0`.
    code: String,
}

impl ConfusableCharacter {
    /// The invisible or look-alike character that `text` starts with, if any.
    pub fn at(text: &[u8]) -> Option<ConfusableCharacter> {
        use ConfusableKind::*;
        let (character, length) = bstr::decode_utf8(text);
        let kind = match (character, text) {
            (Some('\u{a0}' | '\u{2000}'..='\u{200a}' | '\u{202f}' | '\u{205f}' | '\u{3000}'), _) => Space,
            (Some('\x1a' | '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}'), _) => {
                Invisible
            }
            (Some('\u{2018}'..='\u{201f}'), _) => Quote,
            (Some('\u{2010}'..='\u{2015}' | '\u{2212}'), _) => Dash,
            (Some('\0'), _) => Binary,
            (None, _) if Utf16::detect(text, Utf16Evidence::ByteOrderMark).is_some() => Binary,
            (Some(_), _) | (None, []) => return None,
            // These bytes are the no-break space, curly quotes and dashes of the Windows code pages.
            (None, [0xa0, ..]) => Space,
            (None, [0x91..=0x94, ..]) => Quote,
            (None, [0x96 | 0x97, ..]) => Dash,
            (None, _) => LegacyByte,
        };
        let code =
            character.map_or_else(|| format!("\\x{:02x}", text[0]), |it| format!("U+{:04X}", it as u32));
        Some(ConfusableCharacter { kind, length, code })
    }

    /// Every invisible or look-alike character in `text`, with its offset.
    pub fn all(text: &[u8]) -> impl Iterator<Item = (usize, ConfusableCharacter)> {
        bstr::ByteSlice::char_indices(text)
            .filter_map(|(at, ..)| Some((at, ConfusableCharacter::at(&text[at..])?)))
    }

    pub fn hint(&self) -> String {
        String::from(match self.kind {
            ConfusableKind::Space => "replace it by a plain space",
            ConfusableKind::Invisible => "delete it",
            ConfusableKind::Quote => "only the straight quotes `\"` and `'` enclose text",
            ConfusableKind::Dash => "replace it by a plain `-`, or by two",
            ConfusableKind::Binary | ConfusableKind::LegacyByte => "save the script as UTF-8",
        })
    }
}

impl std::fmt::Display for ConfusableCharacter {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let name = match self.kind {
            ConfusableKind::Space => "a no-break or other special space",
            ConfusableKind::Invisible => "an invisible character",
            ConfusableKind::Quote => "a curly quote",
            ConfusableKind::Dash => "a typographic dash",
            ConfusableKind::Binary => "a byte of binary data, UTF-16 or UTF-32",
            ConfusableKind::LegacyByte => "a byte that is not UTF-8",
        };
        write!(out, "{name} ({})", self.code)
    }
}
