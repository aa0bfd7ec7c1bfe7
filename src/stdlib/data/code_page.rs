//! Guesses the encoding of bytes that are not UTF-8: Windows-1252, or a Cyrillic, Greek or East Asian code page.
//!
//! The statistical detector (`chardetng`) is slow and often misjudges short Western text, so it only sees bytes that
//! make no sense in a Western language. In this file, a "run" is a sequence of consecutive non-ASCII bytes.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    Encoding, ISO_8859_2, ISO_8859_4, ISO_8859_13, WINDOWS_1250, WINDOWS_1252, WINDOWS_1254, WINDOWS_1257,
    WINDOWS_1258,
};

/// The non-ASCII punctuation of Windows-1252, which may appear next to any letter.
const PUNCTUATION: &str = "€„…‘’“”•–—\u{a0}\u{ad}«»¡¿";
const BEFORE_WORD: &str = "€„…‘’“”•–—\u{a0}«»‹›¡¿";
const AFTER_WORD: &str = "€…‘’“”•–—\u{a0}«»‹›®™©²³";
const INSIDE_WORD: &str = "’–—\u{a0}\u{ad}·×";
const EVERYDAY_SYMBOLS: &str = "®©™§¶£¥€¢½¼¾°±¹²³µ×÷·ºª´‰†‡";
/// The symbols that an ASCII letter often follows, as in `°C`.
const PREFIX_SYMBOLS: &str = "°µ´·×ºª";
/// The non-ASCII letters of the languages that use Windows-1252, in groups: Nordic and German, Icelandic and
/// Faroese, French and Dutch, Spanish and Portuguese, Italian and Catalan, and Estonian.
const ALPHABETS: [&str; 6] =
    ["åäöæøéüß", "áðéíóúýþæöø", "àâæçéèêëîïôöœùûüÿ", "áàâãçéêíóôõúüñ", "àáçèéìíïòóùúü", "äöõüšž"];
/// The fewest bytes that count as evidence of a code page.
const MIN_EVIDENCE_BYTES: usize = 4;
/// The most bytes of a field that are examined. The detector needs far fewer to decide.
const SAMPLE: usize = 1024;

/// The guessed encoding of some bytes, ordered from the most Western to the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum EncodingGuess {
    Western,
    /// Unusual for Windows-1252, but too short, or too unlike any other encoding, to be sure.
    Doubtful,
    /// A single-byte code page such as Cyrillic or Greek. This is weak evidence, since any bytes are valid in one.
    OtherAlphabet,
    /// A double-byte code page. This is strong evidence, since random bytes are seldom valid in one.
    EastAsian,
}

/// Guesses a line's encoding. Each field is judged separately, so that the text around it does not outweigh it.
pub fn guess_line_encoding(line: &[u8]) -> EncodingGuess {
    // It is safe to split at these delimiters: none is ever the second byte of an East Asian character.
    let fields = line.split(|byte| b"\"',;:=\t\r\n".contains(byte));
    fields.filter(|field| !field.is_ascii()).map(guess_field_encoding).max().unwrap_or(EncodingGuess::Western)
}

fn guess_field_encoding(field: &[u8]) -> EncodingGuess {
    let Oddities { odd_bytes, has_odd_word, has_long_spelling } = Oddities::of(field);
    let is_odd = odd_bytes >= 2 || has_long_spelling;
    // In Big5, GBK and Shift JIS, the second byte of a character may be any ASCII byte from `@` up.
    let pairs = field.split(|&byte| byte < b'@').map(count_of_pairs).max().unwrap_or(0);
    if pairs >= 3 {
        return EncodingGuess::EastAsian;
    }
    if !is_odd && pairs < 2 {
        return EncodingGuess::Western;
    }
    match detect(field) {
        Some(encoding) if odd_bytes >= MIN_EVIDENCE_BYTES && encoding.is_single_byte() => {
            EncodingGuess::OtherAlphabet
        }
        Some(_) if odd_bytes >= MIN_EVIDENCE_BYTES => EncodingGuess::EastAsian,
        Some(encoding) if is_odd || !encoding.is_single_byte() => EncodingGuess::Doubtful,
        _ if has_odd_word => EncodingGuess::Doubtful,
        _ => EncodingGuess::Western,
    }
}

/// What is unusual about a field when it is read as Windows-1252.
#[derive(Default)]
struct Oddities {
    /// The total length of the non-ASCII runs that are neither Western letters nor plausible symbols.
    odd_bytes: usize,
    /// Whether any run counted in `odd_bytes` has three or more characters.
    has_odd_word: bool,
    /// Whether there are many accented letters in a row, which is rare even if one language has them all.
    has_long_spelling: bool,
}

impl Oddities {
    fn of(field: &[u8]) -> Oddities {
        let mut found = Oddities::default();
        for piece in field.split_inclusive(u8::is_ascii).filter(|piece| !piece.is_ascii()) {
            let (run, next) = match piece {
                [run @ .., next] if next.is_ascii() => (run, *next),
                run => (run, b' '),
            };
            let run = &run[..run.len().min(SAMPLE)];
            let text = WINDOWS_1252.decode_without_bom_handling(run).0;
            let word = text.trim_start_matches(|one| BEFORE_WORD.contains(one));
            let word = word.trim_end_matches(|one| AFTER_WORD.contains(one));
            if is_list_of_characters(word, run) {
                continue;
            }
            if is_spelling(word) {
                found.has_long_spelling |= word.chars().count() >= MIN_EVIDENCE_BYTES;
            } else if !is_symbols(word, run, next) {
                found.odd_bytes += run.len();
                found.has_odd_word |= word.chars().count() >= 3;
            }
        }
        found
    }
}

/// The number of characters in `word` if it looks like double-byte East Asian text, and otherwise 0. This catches
/// words whose parts are each plausible in Windows-1252: `日本語` in Shift JIS reads as `“ú–{Œê`.
fn count_of_pairs(word: &[u8]) -> usize {
    const NO_BREAK_SPACE: u8 = 0xa0;
    let (pairs, rest) = word.as_chunks::<2>();
    let fits = rest.is_empty()
        && pairs.iter().all(|[first, _]| !first.is_ascii())
        && pairs.iter().any(|[_, second]| !second.is_ascii())
        && !word.contains(&NO_BREAK_SPACE);
    if !fits {
        return 0;
    }
    let text = WINDOWS_1252.decode_without_bom_handling(word).0;
    // Require a mix of letters and other characters, since Western letters or punctuation alone can pair up by
    // chance.
    let is_mixed = text.contains(|one: char| !one.is_alphabetic())
        && text.contains(|one: char| {
            !one.is_ascii() && (one.is_lowercase() || one.is_uppercase() && pairs.len() >= 3)
        });
    if is_mixed && !is_list_of_characters(&text, word) { pairs.len() } else { 0 }
}

/// Runs the statistical detector. Returns its guess, or `None` if that is a code page for the Latin alphabet.
fn detect(field: &[u8]) -> Option<&'static Encoding> {
    let first = field.iter().position(|byte| !byte.is_ascii())?;
    let word_start =
        field[..first].iter().rposition(|byte| !byte.is_ascii_alphabetic()).map_or(0, |at| at + 1);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&field[word_start..field.len().min(first + SAMPLE)], false);
    // The detector scores a word only when the word ends, so end the last one with a space.
    if field.len() <= first + SAMPLE {
        detector.feed(b" ", true);
    }
    let latin = [
        WINDOWS_1252,
        WINDOWS_1250,
        WINDOWS_1254,
        WINDOWS_1257,
        WINDOWS_1258,
        ISO_8859_2,
        ISO_8859_4,
        ISO_8859_13,
    ];
    Some(detector.guess(None, Utf8Detection::Deny)).filter(|encoding| !latin.contains(encoding))
}

fn is_one_alphabet(letters: impl Iterator<Item = char> + Clone) -> bool {
    ALPHABETS.iter().any(|alphabet| letters.clone().all(|letter| alphabet.contains(letter)))
}

/// Whether `text` could be part of a word in a single Western language.
fn is_spelling(text: &str) -> bool {
    is_one_alphabet(text.chars().filter(|&one| !INSIDE_WORD.contains(one)).flat_map(char::to_lowercase))
}

/// Whether `text` is a plausible use of symbols, such as `°` or `£`. `text` is `run` decoded and stripped of
/// surrounding punctuation, and `next` is the byte after the run.
fn is_symbols(text: &str, run: &[u8], next: u8) -> bool {
    // The first byte of a common Korean, Chinese or Japanese character is 0xB0 or above.
    let could_be_pairs = run.len() >= MIN_EVIDENCE_BYTES
        && run.chunks(2).all(|pair| matches!(pair, [0xb0..=0xff, 0xa1..=0xff]));
    let could_start_pair = next >= b'@' && !text.ends_with(|last| PREFIX_SYMBOLS.contains(last));
    text.chars().all(|one| EVERYDAY_SYMBOLS.contains(one) || PUNCTUATION.contains(one))
        && !could_be_pairs
        && !could_start_pair
}

/// Whether the run is a list of characters and not a word: one character repeated, a part of the code page in order,
/// or the letters of an alphabet once each.
fn is_list_of_characters(text: &str, run: &[u8]) -> bool {
    let is_stepping = |step| run.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step));
    let letters = text.chars().filter(|&one| !PUNCTUATION.contains(one)).flat_map(char::to_lowercase);
    let is_each_once = || (1..run.len()).all(|at| !run[..at].contains(&run[at]));
    let is_capitalized =
        text.starts_with(char::is_uppercase) && !text.chars().skip(1).any(char::is_uppercase);
    run.len() >= 3 && (is_stepping(0) || is_stepping(1))
        || run.len() > MIN_EVIDENCE_BYTES && run.is_sorted()
        || letters.clone().count() >= MIN_EVIDENCE_BYTES
            && is_one_alphabet(letters)
            && is_each_once()
            && !is_capitalized
}

/// Whether a line, read as Windows-1252, has a word that no Western language could have. Cyrillic, Greek and East
/// Asian code pages make whole words of non-ASCII bytes, and Shift JIS starts each katakana with 0x83 (`ƒ`).
pub fn has_impossible_word(line: &[u8]) -> bool {
    line.split(u8::is_ascii).any(|run| run.len() >= MIN_EVIDENCE_BYTES && mixes_alphabets(run))
        || line.windows(5).any(|run| matches!(run, [0x83, _, 0x83, _, 0x83]))
}

fn mixes_alphabets(run: &[u8]) -> bool {
    let characters: Vec<char> = (0x80..=0xff)
        .filter(|byte| run.contains(byte))
        .flat_map(|byte| WINDOWS_1252.decode_without_bom_handling(&[byte]).0.chars().next())
        .filter(|&character| !PUNCTUATION.contains(character))
        .flat_map(char::to_lowercase)
        .collect();
    characters.len() >= MIN_EVIDENCE_BYTES
        && !run.is_sorted()
        && characters.iter().any(|character| character.is_lowercase())
        && !is_one_alphabet(characters.iter().copied())
}

/// The offset of the first word that is valid UTF-8 only by chance. For example, `킹탉푼큐활` in CP949 reads as `ŷżǬťȰ`.
pub fn find_chance_utf8(text: &str) -> Option<usize> {
    let mut offset = 0;
    for word in text.split(|one: char| one.is_ascii() && !one.is_ascii_alphabetic()) {
        if is_mixed_script(word) {
            return Some(offset);
        }
        offset += word.len() + 1;
    }
    None
}

/// Whether `word` mixes characters from three unrelated Unicode ranges, in an order found in no language or
/// character chart.
fn is_mixed_script(word: &str) -> bool {
    let part = |one: char| match one {
        '\u{80}'..='\u{23f}' => Some(u32::from(one) / 64),
        '\u{370}'..='\u{3ff}' => Some(u32::from('α') / 64),
        '\u{400}'..='\u{52f}' => Some(u32::from('я') / 64),
        '\u{530}'..='\u{58f}' => Some(u32::from('ա') / 64),
        _ => None,
    };
    let parts = word.chars().try_fold(0u32, |parts, one| Some(parts | 1 << part(one)?));
    // Letters in this range are rare. Only Vietnamese uses any widely, so its `Ư` and `ư` are excepted.
    let is_rare = |one: char| ('\u{1a2}'..='\u{23f}').contains(&one) && !"Ưư".contains(one);
    let is_stray_capital =
        |(one, next): (char, char)| one.is_lowercase() && next.is_uppercase() && ('Ā'..='ſ').contains(&next);
    let pairs = || word.chars().zip(word.chars().skip(1));
    parts.is_some_and(|parts| parts.count_ones() >= 3)
        && word.chars().count() >= MIN_EVIDENCE_BYTES
        && !word.chars().is_sorted()
        && !pairs().any(|(one, next)| one != next && one.to_lowercase().eq(next.to_lowercase()))
        && (word.chars().any(is_rare) || pairs().any(is_stray_capital))
}
