//! Parses ISO 8601 and RFC 3339 dates, and common variants such as `2024-03-04 10:00:00 +0100 CET`.

use bstr::ByteSlice;
use jiff::tz::TimeZone;

use super::fields::{ParseResult, Week};
use super::reader::Reader;
use super::{HALVES_OF_DAY, SHOWN};
use crate::value::quoted;

/// Whether the text after an hour is more likely a minute than an ISO 8601 fraction or UTC offset.
fn looks_like_minute(rest: &[u8], has_t: bool) -> bool {
    match rest {
        // Much of Europe writes half past ten as `10.30`.
        [b'.', b'0'..=b'5', b'0'..=b'9', ..] => true,
        // File names use `10-15` for a quarter past ten, and no time zone is more than 12 hours behind UTC.
        [b'-', after @ ..] => match &after[..after.iter().take_while(|byte| byte.is_ascii_digit()).count()] {
            [b'1', b'3'..=b'9'] | [b'1', b'3'..=b'9', _, _] | [b'2'..=b'5', _] | [b'2'..=b'5', _, _, _] => {
                true
            }
            digits @ ([_] | [_, _]) => !has_t && after.get(digits.len()) != Some(&b':'),
            _ => false,
        },
        _ => false,
    }
}

impl Reader<'_> {
    pub fn iso(&mut self) -> ParseResult<()> {
        let is_time_alone =
            self.skip(b"T") || self.digits() <= 2 && self.rest.get(self.digits()) == Some(&b':');
        let mut has_t = is_time_alone;
        let has_time = is_time_alone || {
            self.iso_date()?;
            let has_space = self.skip_spaces();
            has_t = self.skip_word("T");
            // Six digits right after the day are the time, as in `20240304100000`.
            has_t || self.skip(b"_") || self.digits() > 0 && (has_space || self.digits() == 6)
        };
        if has_time {
            self.iso_time(has_t)?;
        } else if self.rest.starts_with(b"-") && !matches!(self.rest, [_, _, _, b':', _, _]) {
            // In `2024-03-04-10`, the `-10` is more likely an hour than an offset, so leave it to be reported.
            return Ok(());
        }
        self.iso_zone()
    }

    fn iso_date(&mut self) -> ParseResult<()> {
        let sign = self.sign();
        if !matches!((sign, self.digits()), (_, 4) | (Some(_), 5 | 6) | (None, 7 | 8 | 14)) {
            return Err("expected the year in 4 digits".to_owned());
        }
        let year = self.number("year", 4..=if sign.is_some() { 6 } else { 4 }, 0..=9999)?;
        self.fields.year = Some(if sign == Some(true) { -year } else { year });
        let has_dashes = self.skip(b"-");
        if self.skip(b"W") {
            self.fields.week = Some(Week::Iso(self.number("week", 2..=2, 1..=53)?));
            if self.skip(b"-") || self.digits() > 0 {
                self.fields.weekday = Some(self.number("weekday", 1..=1, 1..=7)? - 1);
            }
        } else if self.digits() == 3 {
            self.fields.day_of_year = Some(self.number("day", 3..=3, 1..=366)?);
        } else if has_dashes || self.digits() > 0 {
            self.fields.month = Some(self.number("month", 1..=2, 1..=12)?);
            if !has_dashes || self.skip(b"-") {
                self.fields.day = Some(self.number("day", 1..=2, 1..=31)?);
            } else if !self.rest.is_empty() {
                return Err("expected `-` and the day".to_owned());
            }
        } else if !self.rest.is_empty() {
            return Err("expected `-` and the month".to_owned());
        }
        Ok(())
    }

    fn iso_time(&mut self, has_t: bool) -> ParseResult<()> {
        let has_colons = self.rest.get(self.digits()) == Some(&b':');
        let has_more = |reader: &mut Self| if has_colons { reader.skip(b":") } else { reader.digits() > 0 };
        self.fields.hour = self.number("hour", if has_colons { 1..=2 } else { 2..=2 }, 0..=24)?;
        let mut seconds_in_unit = 3600;
        if has_more(self) {
            (self.fields.minute, seconds_in_unit) = (self.number("minute", 2..=2, 0..=59)?, 60);
            if has_more(self) {
                (self.fields.second, seconds_in_unit) = (self.number("second", 2..=2, 0..=60)?, 1);
            }
        }
        if seconds_in_unit == 3600 && looks_like_minute(self.rest, has_t) {
            return Err("expected `:` before the minute".to_owned());
        }
        if self.skip(b".") || self.skip(b",") {
            self.fraction(1..=usize::MAX, seconds_in_unit)?;
        }
        self.skip_spaces();
        self.fields.half_of_day = self.name(&HALVES_OF_DAY, |name| name).ok();
        Ok(())
    }

    fn iso_zone(&mut self) -> ParseResult<()> {
        self.skip_spaces();
        if !matches!(self.rest, [] | [b'[', ..]) {
            self.zone()?;
        }
        // Go prints the zone's abbreviation after the offset, as in `+0100 CET`.
        if self.fields.offset.is_some()
            && self.skip_spaces()
            && self.rest.first().is_some_and(u8::is_ascii_uppercase)
        {
            self.zone()?;
        }
        // RFC 9557 puts the zone's name, and tags such as `u-ca=hebrew`, in brackets.
        while let Some((name, rest)) = self.rest.strip_prefix(b"[").and_then(|rest| rest.split_once_str("]"))
        {
            if self.fields.offset.is_none() && !name.contains(&b'=') {
                let zone = TimeZone::get(name.to_str_lossy().trim_start_matches('!'));
                self.fields.zone =
                    Some(zone.map_err(|_| format!("{} is no known time zone", quoted(name, SHOWN)))?);
            }
            self.rest = rest;
        }
        Ok(())
    }
}
