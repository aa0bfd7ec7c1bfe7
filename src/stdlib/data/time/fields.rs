//! The fields parsed from a date's text (year, month, hour and so on), and their conversion to an instant.

use jiff::civil::{self, Date, ISOWeekDate, Weekday};
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Span};

use super::zone::Zone;
use super::{Instant, MONTHS, WEEKDAYS};
use crate::value::{Result, Runtime};

/// The result of a step in parsing a date. The error is the reason, to be put into a longer message.
pub type ParseResult<T> = std::result::Result<T, String>;

/// Time zone abbreviations with one usual meaning, and their offsets from UTC in hours. CST, IST and BST are left
/// out because they are ambiguous.
const ABBREVIATIONS: [(&str, i8); 21] = [
    ("HST", -10),
    ("AKST", -9),
    ("AKDT", -8),
    ("PST", -8),
    ("PDT", -7),
    ("MST", -7),
    ("MDT", -6),
    ("EST", -5),
    ("EDT", -4),
    ("WET", 0),
    ("WEST", 1),
    ("CET", 1),
    ("CEST", 2),
    ("EET", 2),
    ("EEST", 3),
    ("JST", 9),
    ("KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("NZST", 12),
    ("NZDT", 13),
];

#[derive(Clone, Copy)]
pub enum Week {
    Iso(i32),
    /// A week number in which week 1 starts on the year's first occurrence of this weekday (`%U` and `%W`).
    From(Weekday, i32),
}

#[derive(Default)]
pub struct Fields {
    pub year: Option<i32>,
    pub century: Option<i32>,
    /// The year that an ISO week belongs to.
    pub week_year: Option<i32>,
    pub quarter: Option<i32>,
    pub month: Option<i32>,
    pub week: Option<Week>,
    pub day_of_year: Option<i32>,
    pub day: Option<i32>,
    /// The day of the week, with Monday as 0.
    pub weekday: Option<i32>,
    pub hour: i32,
    /// 0 for AM and 1 for PM.
    pub half_of_day: Option<i32>,
    pub minute: i32,
    pub second: i32,
    pub fraction: SignedDuration,
    pub unix_time: Option<i64>,
    pub offset: Option<Offset>,
    pub abbreviation: Option<String>,
    pub zone: Option<TimeZone>,
}

fn out_of_range() -> String {
    "it is out of range".to_owned()
}

impl Fields {
    /// Converts the fields to an instant. The inner error is an invalid date. The outer one is the warning about an
    /// unknown `$TZ`, which `--strict` makes an error.
    pub fn instant(&self, runtime: &mut dyn Runtime) -> Result<ParseResult<Instant>> {
        if let Some(seconds) = self.unix_time {
            let instant =
                Instant::from_unix_seconds(seconds).and_then(|whole| whole.checked_add(self.fraction));
            return Ok(instant.ok_or_else(out_of_range));
        }
        let zone = match (self.offset, &self.zone) {
            (Some(offset), _) => Zone::fixed(offset),
            (_, Some(zone)) => Zone::Known(zone.clone()),
            _ => Zone::local(runtime)?,
        };
        Ok(self.instant_in(&zone))
    }

    fn instant_in(&self, zone: &Zone) -> ParseResult<Instant> {
        let clock = self.clock(self.date(|| zone.today())?)?;
        let Some(name) = self.abbreviation.as_ref().filter(|_| self.offset.is_none()) else {
            return zone.instant(clock).ok_or_else(out_of_range);
        };
        let usual = || {
            let (_, hours) = ABBREVIATIONS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
            Offset::from_hours(*hours).ok()
        };
        let offset = zone.offset_named(name, clock).or_else(usual);
        let offset = offset.ok_or_else(|| {
            format!("`{name}` is no zone with one known offset; set `$TZ` to the zone that is meant")
        })?;
        Instant::of_clock(clock, offset).ok_or_else(out_of_range)
    }

    fn clock(&self, date: Date) -> ParseResult<civil::DateTime> {
        let hour = match self.half_of_day {
            Some(0) if self.hour > 12 => return Err(format!("hour {} is not before noon", self.hour)),
            Some(half) => self.hour % 12 + half * 12,
            None => self.hour,
        };
        // Treat second 60 as 59, since Unix time has no leap seconds.
        let seconds = hour * 3600 + self.minute * 60 + self.second.min(59);
        let time = SignedDuration::from_secs(seconds.into()) + self.fraction;
        if time > SignedDuration::from_hours(24) {
            return Err("a day ends at 24:00".to_owned());
        }
        date.at(0, 0, 0, 0).checked_add(time).map_err(|_| out_of_range())
    }

    fn date(&self, today: impl Fn() -> Date) -> ParseResult<Date> {
        let given_year =
            self.century.map(|century| century * 100 + self.year.unwrap_or(0) % 100).or(self.year);
        let year = given_year.unwrap_or_else(|| today().year().into()) as i16;
        let month = self.month.or(self.quarter.map(|quarter| quarter * 3 - 2));
        let date = match (month, self.day, self.day_of_year, self.week) {
            (None, _, Some(day), _) | (_, None, Some(day), _) => Date::new(year, 1, 1)
                .and_then(|first| first.with().day_of_year(day as i16).build())
                .map_err(|_| format!("{year} has no day {day}"))?,
            (_, None, _, Some(week)) => self.date_in_week(year, week)?,
            _ if self.week_year.is_some() && given_year.is_none() => {
                return Err(
                    "`%G` and `%g` are the year of the week `%V`; the calendar's year is `%Y`".to_owned()
                );
            }
            (None, None, ..) if given_year.is_none() => today(),
            (month, day, ..) => {
                let (month, day) = (month.unwrap_or(1), day.unwrap_or(1));
                Date::new(year, month as i8, day as i8)
                    .map_err(|_| format!("{} {year} has no day {day}", MONTHS[month as usize - 1]))?
            }
        };
        let weekday = i32::from(date.weekday().to_monday_zero_offset());
        if given_year
            .and(self.day.or(self.day_of_year))
            .and(self.weekday)
            .is_some_and(|named| named != weekday)
        {
            return Err(format!("{date} is a {}", WEEKDAYS[weekday as usize]));
        }
        if self.day_of_year.is_some_and(|day| day != i32::from(date.day_of_year())) {
            return Err(format!("{date} is day {} of its year", date.day_of_year()));
        }
        Ok(date)
    }

    /// The date of the parsed weekday in `week`, or of the week's first day if no weekday was parsed.
    fn date_in_week(&self, year: i16, week: Week) -> ParseResult<Date> {
        let weekday = self.weekday.map(|days| Weekday::Monday.wrapping_add(days));
        match week {
            Week::Iso(week) => {
                let year = self.week_year.map_or(year, |year| year as i16);
                ISOWeekDate::new(year, week as i8, weekday.unwrap_or(Weekday::Monday))
                    .map(ISOWeekDate::date)
                    .map_err(|_| format!("{year} has no week {week}"))
            }
            Week::From(start, week) => {
                let days = (week - 1) * 7 + i32::from(weekday.unwrap_or(start).since(start));
                Date::new(year, 1, 1)
                    .and_then(|first| {
                        first.nth_weekday_of_month(1, start)?.checked_add(Span::new().days(days))
                    })
                    .map_err(|_| out_of_range())
            }
        }
    }
}
