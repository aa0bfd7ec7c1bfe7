//! The letters of a date format, and writing a DateTime by them.

use bstr::ByteSlice;

use super::{DateTime, FRACTION_DIGITS, NANOSECONDS_PER_TICK};
use crate::value::{Error, FaultKind, Result, quoted};

pub const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
pub const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
pub const HALVES_OF_DAY: [&str; 2] = ["AM", "PM"];

/// How many characters of a format a message shows.
pub const SHOWN: usize = 100;
const LONGEST_FORMAT: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Piece<'a> {
    /// A format letter, and how many times it is repeated.
    Field(u8, usize),
    Literal(&'a [u8]),
}

fn invalid(format: &[u8], reason: &str) -> Error {
    Error::new(FaultKind::Parse, format!("invalid date format {}: {reason}", quoted(format, SHOWN)))
}

fn expand_preset(format: &[u8]) -> Result<&[u8]> {
    Ok(match format {
        b"o" | b"O" => b"yyyy-MM-ddTHH:mm:ss.fffffffK",
        b"s" => b"yyyy-MM-ddTHH:mm:ss",
        b"u" => b"yyyy-MM-dd HH:mm:ssZ",
        b"r" | b"R" => b"ddd, dd MMM yyyy HH:mm:ss 'GMT'",
        b"d" => b"MM/dd/yyyy",
        b"t" => b"HH:mm",
        b"T" => b"HH:mm:ss",
        [letter] if letter.is_ascii_alphabetic() => {
            let hint = format!("write `%{}` for that field alone", char::from(*letter));
            return Err(invalid(format, "the one-letter formats are o, s, u, r, d, t and T").with_hint(hint));
        }
        _ => format,
    })
}

fn is_field(letter: u8) -> bool {
    b"yMdHhmstfFzK".contains(&letter)
}

pub fn pieces(format: &[u8]) -> Result<Vec<Piece<'_>>> {
    if format.len() > LONGEST_FORMAT {
        return Err(invalid(format, "it is over 10,000 bytes long"));
    }
    let (mut rest, mut pieces) = (expand_preset(format)?, Vec::new());
    while let Some((&first, after)) = rest.split_first() {
        let (piece, length) = match (first, after) {
            (b'\'' | b'"', _) => {
                let length =
                    after.find_byte(first).ok_or_else(|| invalid(format, "a quote is never closed"))?;
                (Piece::Literal(&after[..length]), length + 2)
            }
            (b'\\', [_, ..]) => (Piece::Literal(&after[..1]), 2),
            (b'%', [letter, ..]) if is_field(*letter) => (Piece::Field(*letter, 1), 2),
            _ if is_field(first) => {
                let count = rest.iter().take_while(|&&letter| letter == first).count();
                if count > FRACTION_DIGITS {
                    return Err(invalid(format, "no letter may be repeated over seven times"));
                }
                (Piece::Field(first, count), count)
            }
            _ => (Piece::Literal(&rest[..1]), 1),
        };
        pieces.push(piece);
        rest = &rest[length..];
    }
    Ok(pieces)
}

/// A name as `count` of its letter writes it.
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

pub fn write(moment: DateTime, format: &[u8]) -> Result<Vec<u8>> {
    let (time, mut out) = (moment.zoned(), Vec::new());
    for piece in pieces(format)? {
        let (letter, count) = match piece {
            Piece::Field(letter, count) => (letter, count),
            Piece::Literal(text) => {
                out.extend_from_slice(text);
                continue;
            }
        };
        let number = |number: i8| format!("{number:0width$}", width = count.min(2));
        let name = |names: &[&str], index: i8| spelt(names[index as usize], letter, count).to_owned();
        let fraction =
            || format!("{:07}", time.subsec_nanosecond() / NANOSECONDS_PER_TICK)[..count].to_owned();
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
            (b'z', _) => offset(time.offset().seconds(), count),
            _ if moment.is_utc => "Z".to_owned(),
            _ => offset(time.offset().seconds(), 3),
        };
        // A fraction with no digits takes its point with it.
        out.pop_if(|last| field.is_empty() && *last == b'.');
        out.extend(field.bytes());
    }
    Ok(out)
}
