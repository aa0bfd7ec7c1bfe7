//! Detects UTF-16 from the first bytes of a script or of data, and says how strong the evidence is.

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE};

/// How sure it is that some bytes are UTF-16, from least to most sure.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Utf16Evidence {
    /// Read as UTF-16, the first character is ASCII and the second, if there is one, is below U+0100. This is enough
    /// where the bytes are known to be text, as the input of `parse::csv` is.
    OneAsciiCharacter,
    /// The first two characters are ASCII when read as UTF-16. This is enough for a script, because a UTF-8 script
    /// never starts with a NUL in every other byte.
    TwoAsciiCharacters,
    /// The bytes start with a byte-order mark. This is required for data that may be binary or NUL-separated.
    ByteOrderMark,
}

/// The byte order of text that has been found to be UTF-16.
#[derive(Clone, Copy, PartialEq, Debug)]
pub struct Utf16(&'static Encoding);

impl Utf16 {
    /// Detects UTF-16 from the first four bytes of `start`. Returns `None` if the evidence is weaker than `needed`.
    pub fn detect(start: &[u8], needed: Utf16Evidence) -> Option<Utf16> {
        use Utf16Evidence::*;
        let (encoding, evidence) = match start {
            [0xff, 0xfe, ..] => (UTF_16LE, ByteOrderMark),
            [0xfe, 0xff, ..] => (UTF_16BE, ByteOrderMark),
            [1..0x80, 0, 1..0x80, 0, ..] => (UTF_16LE, TwoAsciiCharacters),
            [0, 1..0x80, 0, 1..0x80, ..] => (UTF_16BE, TwoAsciiCharacters),
            [1..0x80, 0, _, 0, ..] | [1..0x80, 0] => (UTF_16LE, OneAsciiCharacter),
            [0, 1..0x80, 0, ..] | [0, 1..0x80] => (UTF_16BE, OneAsciiCharacter),
            _ => return None,
        };
        (evidence >= needed).then_some(Utf16(encoding))
    }

    /// Converts a whole text to UTF-8. A byte-order mark is dropped, and a broken character becomes U+FFFD.
    pub fn decode(self, content: &[u8]) -> String {
        self.0.decode_with_bom_removal(content).0.into_owned()
    }

    /// A decoder for text that arrives in pieces. It keeps a byte-order mark, as U+FEFF.
    pub fn decoder(self) -> Decoder {
        self.0.new_decoder_without_bom_handling()
    }
}

#[cfg(test)]
mod tests {
    use super::Utf16Evidence::*;
    use super::*;

    #[test]
    fn each_start_is_accepted_up_to_the_strength_of_its_evidence() {
        let cases: [(&[u8], _, &str); 8] = [
            (b"\xff\xfe\x16\x04", ByteOrderMark, "\u{416}"),
            (b"\xfe\xff\x04\x16", ByteOrderMark, "\u{416}"),
            (b"l\0s\0", TwoAsciiCharacters, "ls"),
            (b"\0l\0s", TwoAsciiCharacters, "ls"),
            (b"a\0\xe9\0", OneAsciiCharacter, "a\u{e9}"),
            (b"\0a\0\xe9", OneAsciiCharacter, "a\u{e9}"),
            (b"1\0", OneAsciiCharacter, "1"),
            (b"\x001", OneAsciiCharacter, "1"),
        ];
        for (bytes, evidence, text) in cases {
            for needed in [OneAsciiCharacter, TwoAsciiCharacters, ByteOrderMark] {
                let decoded = Utf16::detect(bytes, needed).map(|utf16| utf16.decode(bytes));
                assert_eq!(decoded.as_deref(), (needed <= evidence).then_some(text), "{bytes:?}, {needed:?}");
            }
        }
    }

    #[test]
    fn other_bytes_are_not_utf16() {
        for bytes in [&b""[..], b"\xff", b"ls -l", b"\xef\xbb\xbfls", b"a\0bc\0", b"\0\0\0\0"] {
            assert_eq!(Utf16::detect(bytes, OneAsciiCharacter), None, "{bytes:?}");
        }
    }
}
