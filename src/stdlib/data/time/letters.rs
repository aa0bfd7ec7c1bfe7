//! Date formats made of letters, such as `yyyy-MM-dd`: tokenizing them and writing their fields.

use bstr::ByteSlice;

use super::date_time::Zoned;
use super::format::{Piece, Token, invalid};
use super::mistakes::directive_for;
use super::{FRACTION_DIGITS, HALVES_OF_DAY, MONTHS, NANOSECONDS_PER_TICK, WEEKDAYS};
use crate::value::Result;

/// The preset format used when a DateTime is converted to text.
pub const TEXT_FORM: &[u8] = b"o";

pub fn expand_preset(format: &[u8]) -> Result<&[u8]> {
    Ok(match format {
        b"o" | b"O" => b"yyyy-MM-ddTHH:mm:ss.fffffffK",
        b"s" => b"yyyy-MM-ddTHH:mm:ss",
        b"u" => b"yyyy-MM-dd HH:mm:ssZ",
        b"r" | b"R" => b"ddd, dd MMM yyyy HH:mm:ss 'GMT'",
        b"d" => b"MM/dd/yyyy",
        b"t" => b"HH:mm",
        b"T" => b"HH:mm:ss",
        [letter] if letter.is_ascii_alphabetic() => {
            let directive = match letter {
                b'y' | b'Y' => "%Y".to_owned(),
                _ if is_field(*letter) => directive_for(*letter, 1),
                _ => "%-d".to_owned(),
            };
            return Err(invalid(format, "the one-letter formats are o, s, u, r, d, t and T")
                .with_hint(format!("for one field alone, write a directive such as `{directive}`")));
        }
        _ => format,
    })
}

pub fn is_field(letter: u8) -> bool {
    b"yMdHhmstfFzK".contains(&letter)
}

/// Splits a format into tokens. A run of one repeated letter is one token, whether or not it is a field.
pub fn tokens(format: &[u8]) -> Result<Vec<Token>> {
    let (mut start, mut tokens) = (0, Vec::new());
    while let Some((&first, after)) = format[start..].split_first() {
        let run = 1 + after.iter().take_while(|&&letter| letter == first).count();
        let (piece, length) = match (first, after) {
            (b'\'' | b'"', _) => {
                let length =
                    after.find_byte(first).ok_or_else(|| invalid(format, "a quote is never closed"))?;
                (Piece::Literal(after[..length].to_vec()), length + 2)
            }
            (b'\\', [escaped, ..]) => (Piece::Literal(vec![*escaped]), 2),
            (b'%', [letter, ..]) if is_field(*letter) => (Piece::Field(*letter, 1), 2),
            _ if is_field(first) && run > FRACTION_DIGITS => {
                return Err(invalid(format, "no letter may be repeated over seven times"));
            }
            _ if is_field(first) => (Piece::Field(first, run), run),
            _ if first.is_ascii_alphabetic() => (Piece::Literal(vec![first; run]), run),
            _ => (Piece::Literal(vec![first]), 1),
        };
        tokens.push(Token { piece, span: start..start + length });
        start += length;
    }
    Ok(tokens)
}

/// Whether a format certainly uses format letters even though it has a `%`, like `MMM %d`, `dd%` and `HH:mm '100%'`.
pub fn is_unmistakable(format: &[u8], tokens: &[Token]) -> bool {
    let mut words = format.split(|byte| !byte.is_ascii_alphabetic() && *byte != b'%');
    let has_doubled_field = words.any(|word| {
        let word = word.trim_end_with(|last| last == '%');
        word.iter().all(|&letter| is_field(letter) || letter == b'T')
            && word.windows(2).any(|pair| pair[0] == pair[1])
    });
    has_doubled_field && could_be_meant(format, tokens)
}

/// Whether a format with a `%` could be meant as format letters: it has a field, no unquoted word of text, and
/// nothing that only strftime knows, such as `%Y`.
pub fn could_be_meant(format: &[u8], tokens: &[Token]) -> bool {
    let is_foreign = |token: &Token| match (&token.piece, &format[token.span.start..]) {
        (Piece::Literal(_), [b'%', next, ..]) if next.is_ascii_alphanumeric() => true,
        (Piece::Literal(_), [b'%', b'-' | b'_' | b'^' | b'#' | b':' | b'+' | b'.', next, ..]) => {
            next.is_ascii_alphanumeric() || *next == b':'
        }
        // Unless it follows the seconds, `%F` is strftime's date and not a fraction of a second.
        (_, [b'%', b'F', ..]) => !matches!(format[..token.span.start], [.., b's' | b'.' | b',']),
        (Piece::Literal(_), [letter, ..]) => letter.is_ascii_alphabetic() && !b"TZ".contains(letter),
        _ => false,
    };
    tokens.iter().any(|token| matches!(token.piece, Piece::Field(..))) && !tokens.iter().any(is_foreign)
}

/// Abbreviates a name as the field requires: `MMM` gives `Mar`, and `t` gives `P`.
pub fn spelt(name: &str, letter: u8, count: usize) -> &str {
    match (letter, count) {
        (b't', 1) | (b'M' | b'd', 3) => &name[..count],
        _ => name,
    }
}

fn offset(seconds: i32, count: usize) -> String {
    let (sign, hours, minutes) =
        (if seconds < 0 { '-' } else { '+' }, seconds.abs() / 3600, seconds.abs() / 60 % 60);
    if count < 3 { format!("{sign}{hours:0count$}") } else { format!("{sign}{hours:02}:{minutes:02}") }
}

pub fn write(zoned: &Zoned, letter: u8, count: usize, out: &mut Vec<u8>) {
    let time = zoned.clock;
    let number = |number: i8| format!("{number:0width$}", width = count.min(2));
    let name = |names: &[&str], index: i8| spelt(names[index as usize], letter, count).to_owned();
    let fraction = || format!("{:07}", time.subsec_nanosecond() / NANOSECONDS_PER_TICK)[..count].to_owned();
    let field = match (letter, count) {
        (b'y', ..=2) => number(time.year().rem_euclid(100) as i8),
        (b'y', _) => format!("{:0count$}", time.year()),
        (b'M', ..=2) => number(time.month()),
        (b'M', _) => name(&MONTHS, time.month() - 1),
        (b'd', ..=2) => number(time.day()),
        (b'd', _) => name(&WEEKDAYS, time.weekday().to_monday_zero_offset()),
        (b'H', _) => number(time.hour()),
        (b'h', _) => number((time.hour() + 11) % 12 + 1),
        (b'm', _) => number(time.minute()),
        (b's', _) => number(time.second()),
        (b't', _) => name(&HALVES_OF_DAY, time.hour() / 12),
        (b'f', _) => fraction(),
        (b'F', _) => fraction().trim_end_matches('0').to_owned(),
        (b'z', _) => offset(zoned.offset.seconds(), count),
        _ if zoned.moment.is_utc => "Z".to_owned(),
        _ => offset(zoned.offset.seconds(), 3),
    };
    // When `F` writes no digits, remove the decimal point before it too.
    out.pop_if(|last| field.is_empty() && *last == b'.');
    out.extend(field.bytes());
}
