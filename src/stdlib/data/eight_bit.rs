//! Decodes lines as UTF-8, or as Windows-1252 where they are not, and notices other code pages.

use encoding_rs::WINDOWS_1252;

/// These may stand beside any letter.
const PUNCTUATION: &str = "€„…‘’“”•–—\u{a0}\u{ad}«»¡¿";
/// What the languages of Windows-1252 add to ASCII: Nordic and German, Icelandic and Faroese, French
/// and Dutch, Spanish and Portuguese, Italian and Catalan, and Estonian.
const ALPHABETS: [&str; 6] =
    ["åäöæøéüß", "áðéíóúýþæöø", "àâæçéèêëîïôöœùûüÿ", "áàâãçéêíóôõúüñ", "àáçèéìíïòóùúü", "äöõüšž"];
/// A word with fewer different characters than this says nothing of its code page.
const TELLING: usize = 4;

#[derive(Default)]
pub struct EightBit {
    /// Once a line has shown that the input is UTF-8, other bytes are damage and no sign of a code page.
    is_utf8: bool,
}

impl EightBit {
    /// False if it has stopped at a line in some other code page. `out` must have room for three bytes for each.
    pub fn decode_lines(&mut self, bytes: &[u8], out: &mut String) -> bool {
        self.append_if_valid(bytes, out)
            || bytes
                .split_inclusive(|byte| b"\n\r".contains(byte))
                .all(|line| self.append_if_valid(line, out) || self.append_mended(line, out))
    }

    fn append_if_valid(&mut self, bytes: &[u8], out: &mut String) -> bool {
        let Ok(text) = std::str::from_utf8(bytes) else { return false };
        self.is_utf8 = self.is_utf8 || !text.is_ascii();
        out.push_str(text);
        true
    }

    fn append_mended(&mut self, line: &[u8], out: &mut String) -> bool {
        // Two Windows-1252 characters can look like one of UTF-8, so the majority decides for the line.
        let strays = line.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
        let wide = line.utf8_chunks().flat_map(|chunk| chunk.valid().chars()).filter(|one| !one.is_ascii());
        let is_marked = line.starts_with(crate::source::BYTE_ORDER_MARK);
        self.is_utf8 |= is_marked;
        if is_marked || wide.count() + usize::from(self.is_utf8) > strays {
            for chunk in line.utf8_chunks() {
                out.push_str(chunk.valid());
                append_western(chunk.invalid(), out);
            }
        } else if self.is_utf8 || looks_western(line) {
            append_western(line, out);
        } else {
            return false;
        }
        true
    }
}

fn append_western(bytes: &[u8], out: &mut String) {
    _ = WINDOWS_1252.new_decoder_without_bom_handling().decode_to_string(bytes, out, true);
}

/// Cyrillic, Greek and East Asian code pages make whole words of bytes above ASCII, and Shift JIS
/// starts each katakana with that of `ƒ`.
fn looks_western(line: &[u8]) -> bool {
    line.split(u8::is_ascii).all(|run| run.len() < TELLING || is_western_run(run))
        && !line.windows(5).any(|run| matches!(run, [0x83, _, 0x83, _, 0x83]))
}

/// Whether bytes above ASCII are the letters of one language, only symbols, or a part of the code page in order.
fn is_western_run(run: &[u8]) -> bool {
    let characters: Vec<char> = (0x80..=0xff)
        .filter(|byte| run.contains(byte))
        .flat_map(|byte| WINDOWS_1252.decode_without_bom_handling(&[byte]).0.chars().next())
        .filter(|&character| !PUNCTUATION.contains(character))
        .flat_map(char::to_lowercase)
        .collect();
    characters.len() < TELLING
        || run.is_sorted()
        || !characters.iter().any(|character| character.is_lowercase())
        || ALPHABETS.iter().any(|alphabet| characters.iter().all(|&character| alphabet.contains(character)))
}
