//! Reading a DateTime by the letters of a format.

use std::ops::RangeInclusive;

use bstr::ByteSlice;
use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::{Offset, TimeZone};

use super::DateTime;
use super::date_time::local_zone;
use super::format::{HALVES_OF_DAY, MONTHS, Piece, SHOWN, WEEKDAYS, pieces, spelt};
use crate::value::{Error, FaultKind, Result, quoted};

/// What is wrong, for a message.
type Attempt<T> = std::result::Result<T, String>;

#[derive(Default)]
struct Reader<'a> {
    rest: &'a [u8],
    year: Option<i32>,
    month: Option<i32>,
    day: Option<i32>,
    /// From 0 for Monday.
    weekday: Option<i32>,
    hour: i32,
    /// 0 before noon, and 1 after.
    half_of_day: Option<i32>,
    minute: i32,
    second: i32,
    nanosecond: i32,
    offset_seconds: Option<i32>,
}

impl Reader<'_> {
    fn skip(&mut self, text: &[u8]) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    fn number(
        &mut self,
        what: &str,
        digits: RangeInclusive<usize>,
        range: RangeInclusive<i32>,
    ) -> Attempt<i32> {
        let count = self.rest.iter().take(*digits.end()).take_while(|byte| byte.is_ascii_digit()).count();
        if count < *digits.start() {
            let length =
                if *digits.start() > 1 { format!(" in {} digits", digits.start()) } else { String::new() };
            return Err(format!("expected the {what}{length}"));
        }
        let number = self.rest[..count].iter().fold(0, |number, digit| number * 10 + i32::from(digit - b'0'));
        if !range.contains(&number) {
            return Err(format!("there is no {what} {number}"));
        }
        self.rest = &self.rest[count..];
        Ok(number)
    }

    fn name(&mut self, names: &[&str], letter: u8, count: usize) -> Attempt<i32> {
        for (name, index) in names.iter().map(|name| spelt(name, letter, count)).zip(0..) {
            if self.rest.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name.as_bytes())) {
                self.rest = &self.rest[name.len()..];
                return Ok(index);
            }
        }
        Err(format!("expected a name such as {}", spelt(names[0], letter, count)))
    }

    fn offset(&mut self, has_minutes: bool) -> Attempt<i32> {
        if self.skip(b"Z") {
            return Ok(0);
        }
        let sign = match () {
            () if self.skip(b"+") => 1,
            () if self.skip(b"-") => -1,
            () => return Err("expected an offset such as +01:00".to_owned()),
        };
        let hours = self.number("hour", 1..=2, 0..=23)?;
        let has_minutes =
            has_minutes && (self.skip(b":") || self.rest.first().is_some_and(u8::is_ascii_digit));
        let minutes = if has_minutes { self.number("minute", 2..=2, 0..=59)? } else { 0 };
        Ok(sign * (hours * 3600 + minutes * 60))
    }

    fn field(&mut self, letter: u8, count: usize) -> Attempt<()> {
        let digits = count.min(2)..=2;
        match (letter, count) {
            (b'y', ..=2) => self.year = Some(1950 + (self.number("year", digits, 0..=99)? + 50) % 100),
            (b'y', _) => self.year = Some(self.number("year", count..=count.max(4), 1..=9999)?),
            (b'M', ..=2) => self.month = Some(self.number("month", digits, 1..=12)?),
            (b'M', _) => self.month = Some(self.name(&MONTHS, letter, count)? + 1),
            (b'd', ..=2) => self.day = Some(self.number("day", digits, 1..=31)?),
            (b'd', _) => self.weekday = Some(self.name(&WEEKDAYS, letter, count)?),
            (b'H', _) => self.hour = self.number("hour", digits, 0..=23)?,
            (b'h', _) => self.hour = self.number("hour", digits, 1..=12)? % 12,
            (b'm', _) => self.minute = self.number("minute", digits, 0..=59)?,
            (b's', _) => self.second = self.number("second", digits, 0..=59)?,
            (b't', _) => self.half_of_day = Some(self.name(&HALVES_OF_DAY, letter, count)?),
            (b'f' | b'F', _) => {
                let (before, fewest) = (self.rest.len(), if letter == b'f' { count } else { 0 });
                let fraction = self.number("fraction", fewest..=count, 0..=i32::MAX)?;
                self.nanosecond = fraction * 10i32.pow(9 - (before - self.rest.len()) as u32);
            }
            (b'K', _) if !matches!(self.rest, [b'Z' | b'+' | b'-', ..]) => {}
            _ => self.offset_seconds = Some(self.offset(letter == b'K' || count >= 3)?),
        }
        Ok(())
    }

    fn read(&mut self, pieces: &[Piece]) -> Attempt<()> {
        for (index, piece) in pieces.iter().enumerate() {
            match *piece {
                Piece::Field(letter, count) => self.field(letter, count)?,
                Piece::Literal(b".") if matches!(pieces.get(index + 1), Some(Piece::Field(b'F', _))) => {
                    self.skip(b".");
                }
                Piece::Literal(text) if !self.skip(text) => {
                    return Err(format!("expected {}", quoted(text, SHOWN)));
                }
                Piece::Literal(b"Z" | b"GMT" | b"UTC") => drop(self.offset_seconds.get_or_insert(0)),
                Piece::Literal(_) => {}
            }
        }
        if self.rest.is_empty() { Ok(()) } else { Err("expected the end".to_owned()) }
    }

    fn instant(&self) -> Attempt<Timestamp> {
        let offset = self.offset_seconds.and_then(|seconds| Offset::from_seconds(seconds).ok());
        let zone = offset.map_or_else(local_zone, TimeZone::fixed);
        let today = zone.to_datetime(Timestamp::now()).date();
        let date = match (self.year, self.month, self.day) {
            (None, None, None) => today,
            (year, month, day) => {
                let (year, month, day) =
                    (year.unwrap_or(today.year().into()), month.unwrap_or(1), day.unwrap_or(1));
                Date::new(year as i16, month as i8, day as i8)
                    .map_err(|_| format!("{} {year} has no day {day}", MONTHS[month as usize - 1]))?
            }
        };
        let weekday = i32::from(date.weekday().to_monday_zero_offset());
        if self.year.and(self.day).and(self.weekday).is_some_and(|named| named != weekday) {
            return Err(format!("{date} is a {}", WEEKDAYS[weekday as usize]));
        }
        let hour = match self.half_of_day {
            Some(0) if self.hour > 12 => return Err(format!("hour {} is not before noon", self.hour)),
            Some(half) => self.hour % 12 + half * 12,
            None => self.hour,
        };
        Time::new(hour as i8, self.minute as i8, self.second as i8, self.nanosecond)
            .and_then(|time| zone.to_timestamp(date.to_datetime(time)))
            .map_err(|_| "it is out of range".to_owned())
    }
}

pub fn parse(text: &str, format: &[u8]) -> Result<DateTime> {
    let mut reader = Reader { rest: text.as_bytes(), ..Reader::default() };
    let read = reader.read(&pieces(format)?).map_err(|reason| {
        let column = text.as_bytes()[..text.len() - reader.rest.len()].chars().count() + 1;
        format!("at column {column}, {reason}")
    });
    read.and_then(|()| reader.instant()).map(DateTime::local).map_err(|reason| {
        let message = format!(
            "{} does not fit the format {}: {reason}",
            quoted(text.as_bytes(), SHOWN),
            quoted(format, SHOWN)
        );
        Error::new(FaultKind::Parse, message)
    })
}
