//! `parse::dateTime`: parses a DateTime with a given format, or as ISO 8601 if there is none.

use std::ops::RangeInclusive;

use jiff::civil::Weekday;
use jiff::tz::Offset;

use super::fields::{Fields, ParseResult, Week};
use super::format::{Format, Piece, Purpose};
use super::letters::spelt;
use super::reader::Reader;
use super::strftime::Directive;
use super::{DateTime, HALVES_OF_DAY, MONTHS, SHOWN, WEEKDAYS};
use crate::value::{Error, FaultKind, Result, Runtime, quoted};

/// Common date formats. If text is not ISO 8601, the error's hint lists each combination of one of these and a time
/// format that fits it.
const USUAL_DATES: [&str; 19] = [
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d/%m/%y",
    "%m/%d/%y",
    "%Y/%m/%d",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%Y.%m.%d",
    "%d-%m-%Y",
    "%m-%d-%Y",
    "%d-%b-%Y",
    "%d-%b-%y",
    "%d %b %Y",
    "%b %d, %Y",
    "%b %d %Y",
    "%b %d",
    "%a, %d %b %Y",
    "%a %F",
    "%d/%b/%Y",
];
const USUAL_TIMES: [&str; 10] =
    ["", " %R", " %T", " %I:%M %p", " %r", " %T %Z", ":%T %z", ", %R", ", %T", ", %r"];
const OTHER_USUAL_FORMATS: [&str; 2] = ["%a %b %e %T %Y", "%a %b %e %T %Z %Y"];

impl Reader<'_> {
    /// Reads a number of up to two digits, accepting a space in place of the leading zero.
    fn padded(&mut self, what: &str, fewest: usize, range: RangeInclusive<i32>) -> ParseResult<i32> {
        self.skip_spaces();
        self.number(what, if self.follows_space() { 1 } else { fewest }..=2, range)
    }

    fn field(&mut self, letter: u8, count: usize) -> ParseResult<()> {
        let (fewest, digits) = (count.min(2), count.min(2)..=2);
        let name = |reader: &mut Self, names| reader.name(names, |name| spelt(name, letter, count));
        match (letter, count) {
            (b'y', ..=2) => self.fields.year = Some(1950 + (self.number("year", digits, 0..=99)? + 50) % 100),
            (b'y', _) => self.fields.year = Some(self.number("year", count..=count.max(4), 1..=9999)?),
            (b'M', ..=2) => self.fields.month = Some(self.padded("month", fewest, 1..=12)?),
            (b'M', _) => self.fields.month = Some(name(self, &MONTHS[..])? + 1),
            (b'd', ..=2) => self.fields.day = Some(self.padded("day", fewest, 1..=31)?),
            (b'd', _) => self.fields.weekday = Some(name(self, &WEEKDAYS[..])?),
            (b'H', _) => self.fields.hour = self.padded("hour", fewest, 0..=23)?,
            (b'h', _) => self.fields.hour = self.padded("hour", fewest, 1..=12)? % 12,
            (b'm', _) => self.fields.minute = self.number("minute", digits, 0..=59)?,
            (b's', _) => self.fields.second = self.number("second", digits, 0..=60)?,
            (b't', _) => self.fields.half_of_day = Some(name(self, &HALVES_OF_DAY[..])?),
            (b'f', _) => self.fraction(count..=count, 1)?,
            (b'F', _) => self.fraction(0..=count, 1)?,
            (b'K', _) if !matches!(self.rest, [b'Z' | b'+' | b'-', ..]) => {}
            _ => self.offset(letter == b'K' || count >= 3)?,
        }
        Ok(())
    }

    /// Reads a month or weekday name, in full or as three letters, and returns its index in `names`.
    fn any_name(&mut self, names: &[&str]) -> ParseResult<i32> {
        self.name(names, |name| name).or_else(|_| self.name(names, |name| &name[..3]))
    }

    /// Reads the field for one strftime directive. As in strptime, the padding of numbers is optional.
    fn directive(&mut self, directive: Directive, next: Option<&Piece>) -> ParseResult<()> {
        let short_year = |year| Some(1969 + (year + 31) % 100);
        self.skip_spaces();
        match directive.letter {
            b'Y' => self.fields.year = Some(self.number("year", 4..=4, 0..=9999)?),
            b'y' => self.fields.year = short_year(self.number("year", 1..=2, 0..=99)?),
            b'C' => self.fields.century = Some(self.number("century", 1..=2, 0..=99)?),
            b'G' => self.fields.week_year = Some(self.number("year", 4..=4, 0..=9999)?),
            b'g' => self.fields.week_year = short_year(self.number("year", 1..=2, 0..=99)?),
            b'q' => self.fields.quarter = Some(self.number("quarter", 1..=1, 1..=4)?),
            b'm' => self.fields.month = Some(self.number("month", 1..=2, 1..=12)?),
            b'b' | b'B' | b'h' => self.fields.month = Some(self.any_name(&MONTHS)? + 1),
            b'V' => self.fields.week = Some(Week::Iso(self.number("week", 1..=2, 1..=53)?)),
            b'U' => self.fields.week = Some(Week::From(Weekday::Sunday, self.number("week", 1..=2, 0..=53)?)),
            b'W' => self.fields.week = Some(Week::From(Weekday::Monday, self.number("week", 1..=2, 0..=53)?)),
            b'j' => self.fields.day_of_year = Some(self.number("day", 1..=3, 1..=366)?),
            b'd' | b'e' => self.fields.day = Some(self.number("day", 1..=2, 1..=31)?),
            b'a' | b'A' => self.fields.weekday = Some(self.any_name(&WEEKDAYS)?),
            b'u' => self.fields.weekday = Some(self.number("weekday", 1..=1, 1..=7)? - 1),
            b'w' => self.fields.weekday = Some((self.number("weekday", 1..=1, 0..=6)? + 6) % 7),
            b'H' | b'k' => self.fields.hour = self.number("hour", 1..=2, 0..=23)?,
            b'I' | b'l' => self.fields.hour = self.number("hour", 1..=2, 1..=12)? % 12,
            b'p' | b'P' => self.fields.half_of_day = Some(self.name(&HALVES_OF_DAY, |name| name)?),
            b'M' => self.fields.minute = self.number("minute", 1..=2, 0..=59)?,
            b'S' => self.fields.second = self.number("second", 1..=2, 0..=60)?,
            b'N' | b'f' => self.fraction(1..=directive.width.unwrap_or(usize::MAX), 1)?,
            b'z' => self.offset(true)?,
            b's' => self.unix_time(next)?,
            _ => self.zone()?,
        }
        Ok(())
    }

    /// Reads `%s`, the Unix time. If `%N` or `%3N` follows directly, the last digits are left for it.
    fn unix_time(&mut self, next: Option<&Piece>) -> ParseResult<()> {
        let sign = if self.sign() == Some(true) { -1 } else { 1 };
        let left = match next {
            Some(Piece::Directive(next)) if next.letter == b'N' => next.width.unwrap_or(9),
            _ => 0,
        };
        let digits = self.digits().saturating_sub(left).min(18);
        self.fields.unix_time = Some(sign * self.long_number("Unix time", 1..=digits)?);
        Ok(())
    }

    /// Reads literal text. Any run of whitespace matches any other, since dates in columns are padded.
    fn literal(&mut self, text: &[u8]) -> ParseResult<()> {
        for part in text.chunk_by(|a, b| a.is_ascii_whitespace() == b.is_ascii_whitespace()) {
            if !(if part[0].is_ascii_whitespace() { self.skip_spaces() } else { self.skip(part) }) {
                return Err(format!("expected {}", quoted(part, SHOWN)));
            }
        }
        Ok(())
    }

    fn pieces(&mut self, pieces: &[Piece]) -> ParseResult<()> {
        for (index, piece) in pieces.iter().enumerate() {
            match (piece, pieces.get(index + 1)) {
                (Piece::Field(letter, count), _) => self.field(*letter, *count)?,
                (Piece::Directive(directive), next) => self.directive(*directive, next)?,
                // The point before an `F` fraction is optional, since it is left out when there are no digits.
                (Piece::Literal(text), Some(Piece::Field(b'F', _)))
                    if let Some(text) = text.strip_suffix(b".") =>
                {
                    self.literal(text)?;
                    self.skip(b".");
                }
                (Piece::Literal(text), _) => self.literal(text)?,
            }
            if piece.names_utc() {
                self.fields.offset.get_or_insert(Offset::UTC);
            }
        }
        Ok(())
    }
}

fn read(text: &str, format: &Format) -> ParseResult<Fields> {
    let read = |text| Reader::run(text, |reader| reader.pieces(&format.pieces));
    // Try with the surrounding spaces first, since the format itself may begin or end with one.
    read(text.trim_matches(['\n', '\r'])).or_else(|reason| read(text.trim()).map_err(|_| reason))
}

/// A hint that suggests a format for text that is not ISO 8601.
fn format_hint(text: &str) -> String {
    let pairs = USUAL_DATES.iter().flat_map(|date| USUAL_TIMES.map(|time| format!("{date}{time}")));
    let fits = |format: &String| {
        Format::new(format.as_bytes(), Purpose::Reading).is_ok_and(|format| read(text, &format).is_ok())
    };
    let fitting: Vec<String> = pairs.chain(OTHER_USUAL_FORMATS.map(String::from)).filter(fits).collect();
    match (text.len(), text.bytes().all(|byte| byte.is_ascii_digit())) {
        (9 | 10, true) => "for a Unix time, give the format `%s`".to_owned(),
        (12 | 13, true) => "for a Unix time in milliseconds, give the format `%s%3N`".to_owned(),
        _ if fitting.is_empty() => {
            "ISO 8601 looks like `2024-03-04T10:05:00Z`; give a format for anything else".to_owned()
        }
        _ => format!("give its format: `{}`", fitting.join("` or `")),
    }
}

pub fn parse(runtime: &mut dyn Runtime, text: &str, format: Option<&[u8]>) -> Result<DateTime> {
    let fields = match format {
        Some(format) => {
            let format = Format::cached(format, Purpose::Reading)?;
            // A lone `%d` or `%H` differs from strftime's only in padding, which does not matter when parsing.
            if !matches!(&format.text[..], b"%d" | b"%H") {
                format.warn_of_lone_letter(runtime)?;
            }
            read(text, &format)
        }
        None => Reader::run(text.trim(), Reader::iso),
    };
    let has_fitted = fields.is_ok();
    let instant = fields.map_or_else(|reason| Ok(Err(reason)), |fields| fields.instant(runtime))?;
    instant.map(|instant| DateTime { instant, is_utc: false }).map_err(|reason| {
        let complaint = match format {
            Some(format) => format!("does not fit the format {}", quoted(format, SHOWN)),
            None => "is no ISO 8601 date".to_owned(),
        };
        let error =
            Error::new(FaultKind::Parse, format!("{} {complaint}: {reason}", quoted(text.as_bytes(), SHOWN)));
        if format.is_none() && !has_fitted { error.with_hint(format_hint(text.trim())) } else { error }
    })
}
