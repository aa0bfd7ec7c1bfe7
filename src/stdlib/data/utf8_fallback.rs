//! Decodes lines as UTF-8, falling back on Windows-1252 for invalid ones, and rejects text in other code pages.

use encoding_rs::WINDOWS_1252;

use super::code_page::{EncodingGuess, find_chance_utf8, guess_line_encoding, has_impossible_word};
use crate::source::BYTE_ORDER_MARK;

/// This many valid non-ASCII characters prove that the input is UTF-8. Another code page forms a few only by chance.
const UTF8_PROOF_CHARACTERS: usize = 8;

/// A decoder for input that is UTF-8, Windows-1252 or a mix of the two.
#[derive(Default)]
pub struct FallbackDecoder {
    /// How many non-ASCII characters the valid lines have had. Counting stops once it proves that the input is
    /// UTF-8.
    utf8_characters: usize,
    /// The offset in the output of the first text that may have been misread.
    doubt: Option<usize>,
}

/// How much of a byte string is valid UTF-8.
#[derive(Clone, Copy)]
struct Validity {
    /// The number of valid non-ASCII characters.
    characters: usize,
    /// The number of invalid sequences.
    errors: usize,
}

impl Validity {
    fn of(bytes: &[u8]) -> Validity {
        let valid = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
        Validity {
            characters: valid.filter(|one| !one.is_ascii()).count(),
            errors: bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count(),
        }
    }
}

impl FallbackDecoder {
    /// Appends the decoded lines to `out`, which must have room for three bytes for each input byte. Returns false
    /// if it stopped at a line in an unsupported code page.
    pub fn decode_lines(&mut self, bytes: &[u8], out: &mut String) -> bool {
        self.append_if_valid(bytes, out)
            || bytes
                .split_inclusive(|byte| b"\n\r".contains(byte))
                .all(|line| self.append_if_valid(line, out) || self.append_invalid_utf8(line, out))
    }

    /// Returns and clears the offset in the output of the first text that may have been misread.
    pub fn take_doubt(&mut self) -> Option<usize> {
        self.doubt.take()
    }

    fn append_if_valid(&mut self, bytes: &[u8], out: &mut String) -> bool {
        let Ok(text) = std::str::from_utf8(bytes) else { return false };
        if bytes.starts_with(BYTE_ORDER_MARK) {
            self.utf8_characters = UTF8_PROOF_CHARACTERS;
        } else if self.utf8_characters < UTF8_PROOF_CHARACTERS && !text.is_ascii() {
            self.utf8_characters +=
                text.chars().filter(|one| !one.is_ascii()).take(UTF8_PROOF_CHARACTERS).count();
            if fits_euc(bytes)
                && let Some(offset) = find_chance_utf8(text)
            {
                self.doubt.get_or_insert(out.len() + offset);
            }
        }
        if let Some(offset) = find_iso_2022(bytes) {
            self.doubt.get_or_insert(out.len() + offset);
        }
        out.push_str(text);
        true
    }

    /// Decodes a line that is not valid UTF-8. Returns false if it seems to be in an unsupported code page.
    fn append_invalid_utf8(&mut self, line: &[u8], out: &mut String) -> bool {
        let is_marked = line.starts_with(BYTE_ORDER_MARK);
        if is_marked {
            self.utf8_characters = UTF8_PROOF_CHARACTERS;
        }
        let (validity, follows_utf8) = (Validity::of(line), self.utf8_characters > 0);
        // Two Windows-1252 characters can look like one UTF-8 character, so the majority decides for the whole line.
        let is_mostly_utf8 = is_marked || validity.characters + usize::from(follows_utf8) > validity.errors;
        let may_be_utf8 = is_marked || validity.characters >= validity.errors;
        let verdict = if may_be_utf8 {
            guess_encoding_of_invalid_words(line, validity)
        } else {
            guess_line_encoding(line)
        };
        let is_refused = if follows_utf8 || may_be_utf8 {
            // A UTF-8 log with some corrupt bytes must stay readable, so reject only East Asian text that passes for
            // UTF-8 by chance.
            verdict == EncodingGuess::EastAsian
                && self.utf8_characters < UTF8_PROOF_CHARACTERS
                && fits_euc(line)
        } else {
            verdict > EncodingGuess::Doubtful
        };
        if is_refused || !follows_utf8 && !is_mostly_utf8 && has_impossible_word(line) {
            return false;
        }
        // In input that has been UTF-8 so far, a few odd bytes are more likely corruption than another encoding.
        let is_damage =
            follows_utf8 && verdict < EncodingGuess::EastAsian && validity.errors < UTF8_PROOF_CHARACTERS;
        if verdict != EncodingGuess::Western && !is_damage {
            self.doubt.get_or_insert(out.len());
        }
        if is_mostly_utf8 {
            for chunk in line.utf8_chunks() {
                out.push_str(chunk.valid());
                append_western(chunk.invalid(), out);
            }
        } else {
            append_western(line, out);
        }
        true
    }
}

/// Whether no byte is in 0x80..=0xA0. Common CP949, GBK and EUC-JP characters avoid that range, but most non-ASCII
/// words in UTF-8 use it.
fn fits_euc(bytes: &[u8]) -> bool {
    !bytes.iter().any(|byte| (0x80..=0xa0).contains(byte))
}

/// Guesses the encoding of a line that is mostly UTF-8, from the words in it that are not.
fn guess_encoding_of_invalid_words(line: &[u8], validity: Validity) -> EncodingGuess {
    if validity.characters >= UTF8_PROOF_CHARACTERS.max(4 * validity.errors) {
        return EncodingGuess::Western;
    }
    let runs = line.chunk_by(|one, next| one.is_ascii() == next.is_ascii());
    guess_line_encoding(
        &runs.filter(|run| run.is_ascii() || !is_utf8_word(run)).flatten().copied().collect::<Vec<_>>(),
    )
}

/// Whether a run of non-ASCII bytes is UTF-8: valid, truncated in its last character, or missing one byte.
fn is_utf8_word(run: &[u8]) -> bool {
    let Validity { characters, errors } = Validity::of(run);
    str::from_utf8(run).err().is_none_or(|error| error.error_len().is_none())
        || errors == 1 && characters >= 2 && !fits_euc(run)
}

/// Finds the escape sequence that starts two-byte characters in ISO-2022-JP and ISO-2022-KR. Nothing else reveals
/// these encodings, since all their bytes are ASCII.
fn find_iso_2022(bytes: &[u8]) -> Option<usize> {
    memchr::memchr_iter(0x1b, bytes)
        .find(|&at| matches!(bytes[at + 1..], [b'$', b'@' | b'B', ..] | [b'$', b'(' | b')', b'A'..=b'Q', ..]))
}

fn append_western(bytes: &[u8], out: &mut String) {
    _ = WINDOWS_1252.new_decoder_without_bom_handling().decode_to_string(bytes, out, true);
}
