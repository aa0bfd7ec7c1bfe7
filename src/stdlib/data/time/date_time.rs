//! `dateTime`: instants, each marked local or UTC.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::ffi::OsString;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp, ZonedDateTime};

use super::{NANOSECONDS_PER_TICK, TimeSpan, format, out_of_range};
use crate::library;
use crate::syntax::ast::BinaryOp;
use crate::value::{Object, Result, Runtime, Text, Type, Value};
use crate::vm::{Argument, Vm};

#[derive(Clone, Copy)]
pub struct DateTime {
    pub instant: Timestamp,
    pub is_utc: bool,
}

thread_local! {
    /// The local time zone, and the `$TZ` that it was found for.
    static LOCAL_ZONE: RefCell<Option<(Option<OsString>, TimeZone)>> = const { RefCell::new(None) };
}

/// `TimeZone::system` would go on using the old zone for minutes after a script sets `$TZ`.
pub(super) fn local_zone() -> TimeZone {
    let name = std::env::var_os("TZ");
    LOCAL_ZONE.with_borrow_mut(|known| match known {
        Some((known_name, zone)) if *known_name == name => zone.clone(),
        _ => {
            let zone = TimeZone::try_system_with_tz_env(name.as_ref().map(|name| name.as_encoded_bytes()));
            known.insert((name, zone.unwrap_or(TimeZone::UTC))).1.clone()
        }
    })
}

impl DateTime {
    pub fn local(instant: Timestamp) -> DateTime {
        let excess = SignedDuration::from_nanos((instant.subsec_nanosecond() % NANOSECONDS_PER_TICK).into());
        DateTime { instant: instant.checked_sub(excess).unwrap_or(instant), is_utc: false }
    }

    pub fn from_unix_seconds(seconds: i64) -> Result<DateTime> {
        let instant = Timestamp::from_second(seconds)
            .map_err(|_| out_of_range().with_hint("a Unix time in milliseconds must be divided by 1000"))?;
        Ok(DateTime { instant, is_utc: true })
    }

    pub(super) fn zoned(self) -> ZonedDateTime {
        self.instant.to_zoned_datetime(if self.is_utc { TimeZone::UTC } else { local_zone() })
    }

    fn in_utc(self) -> DateTime {
        DateTime { is_utc: true, ..self }
    }

    /// Rounded down, also before 1970.
    fn unix_time(self, nanoseconds_per_unit: i128) -> i64 {
        self.instant.as_nanosecond().div_euclid(nanoseconds_per_unit) as i64
    }

    fn seconds(self) -> i64 {
        self.unix_time(1_000_000_000)
    }

    /// Days and larger units keep the time on the clock, across a change to or from summer time.
    fn plus(self, span: std::result::Result<Span, jiff::Error>) -> Result<DateTime> {
        let moved = span.and_then(|span| self.zoned().checked_add(span)).map_err(|_| out_of_range())?;
        Ok(DateTime { instant: moved.timestamp(), ..self })
    }
}

impl Object for DateTime {
    fn kind(&self) -> Type {
        Type::DateTime
    }

    fn write_text(&self, _: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        format::write(*self, b"o").map(|text| out.extend(text))
    }

    fn order(&self, other: &Value) -> Option<Ordering> {
        other.downcast().map(|other: &DateTime| self.instant.cmp(&other.instant))
    }

    fn hash(&self) -> u32 {
        super::hash_of(self.instant.as_duration())
    }

    fn arithmetic(&self, op: BinaryOp, right: &Value) -> Option<Result<Value>> {
        if let (BinaryOp::Subtract, Some(earlier)) = (op, right.downcast::<DateTime>()) {
            return Some(Ok(TimeSpan(self.instant.duration_since(earlier.instant)).into()));
        }
        let moved = |added| self.instant.checked_add(added).map_err(|_| out_of_range());
        let instant = TimeSpan::added_by(op, right)?.and_then(moved);
        Some(instant.map(|instant| DateTime { instant, ..*self }.into()))
    }

    fn integer(&self) -> Option<i64> {
        Some(self.seconds())
    }
}

impl From<DateTime> for Value {
    fn from(moment: DateTime) -> Value {
        Value::object(moment)
    }
}

impl Argument for DateTime {
    const TYPE_NAME: &'static str = "DateTime";

    fn convert(_: &mut Vm, value: Value) -> Result<DateTime> {
        value.downcast().copied().ok_or_else(|| value.mismatch("a DateTime"))
    }
}

library! {
    module "dateTime";

    /// The present moment, in the local time zone.
    ///
    ///     > dateTime::now() > into::dateTime(0)
    ///     true
    fn now(_) -> Result<DateTime> {
        Ok(DateTime::local(Timestamp::now()))
    }

    /// The present moment, in UTC.
    ///
    ///     > dateTime::utcNow() | dateTime::format "%K"
    ///     Z
    fn utcNow(_) -> Result<DateTime> {
        Ok(DateTime::local(Timestamp::now()).in_utc())
    }

    /// The same instant, in UTC.
    ///
    ///     > parse::dateTime("2024-05-03 14:00 +02", "yyyy-MM-dd HH:mm zz") | dateTime::toUtc
    ///     2024-05-03T12:00:00.0000000Z
    fn toUtc(_, moment: DateTime) -> Result<DateTime> {
        Ok(moment.in_utc())
    }

    /// The Unix time, in seconds.
    ///
    ///     > into::dateTime(60) | dateTime::timestamp
    ///     60
    fn timestamp(_, moment: DateTime) -> Result<i64> {
        Ok(moment.seconds())
    }

    /// The Unix time, in milliseconds.
    ///
    ///     > into::dateTime(60) | dateTime::timestampMs
    ///     60000
    fn timestampMs(_, moment: DateTime) -> Result<i64> {
        Ok(moment.unix_time(1_000_000))
    }

    /// Text in which letters stand for the fields: `yyyy` year, `MM` month, `MMM` its name, `dd` day, `ddd`
    /// weekday, `HH` hour, `mm` minute, `ss` second, `fff` fraction and `zzz` offset. Quoted text is literal.
    ///
    ///     > into::dateTime(1714746600) | dateTime::format "ddd d MMM yyyy 'at' HH:mm"
    ///     Fri 3 May 2024 at 14:30
    fn format(_, moment: DateTime, format: Text) -> Result<Vec<u8>> {
        format::write(moment, &format)
    }

    /// This many milliseconds later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addMilliseconds(1500)
    ///     1970-01-01T00:00:01.5000000Z
    fn addMilliseconds(_, moment: DateTime, count: i64) -> Result<DateTime> {
        moment.plus(Span::new().try_milliseconds(count))
    }

    /// This many seconds later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addSeconds(90)
    ///     1970-01-01T00:01:30.0000000Z
    fn addSeconds(_, moment: DateTime, count: i64) -> Result<DateTime> {
        moment.plus(Span::new().try_seconds(count))
    }

    /// This many minutes later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addMinutes(90)
    ///     1970-01-01T01:30:00.0000000Z
    fn addMinutes(_, moment: DateTime, count: i64) -> Result<DateTime> {
        moment.plus(Span::new().try_minutes(count))
    }

    /// This many hours later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addHours(-1)
    ///     1969-12-31T23:00:00.0000000Z
    fn addHours(_, moment: DateTime, count: i64) -> Result<DateTime> {
        moment.plus(Span::new().try_hours(count))
    }

    /// The same time on the clock, this many days later or earlier.
    ///
    ///     > into::dateTime(0) | dateTime::addDays(31)
    ///     1970-02-01T00:00:00.0000000Z
    fn addDays(_, moment: DateTime, count: i64) -> Result<DateTime> {
        moment.plus(Span::new().try_days(count))
    }

    /// This many months later or earlier. A day that the month lacks becomes its last.
    ///
    ///     > into::dateTime(0) | dateTime::addMonths(14)
    ///     1971-03-01T00:00:00.0000000Z
    fn addMonths(_, moment: DateTime, count: i64) -> Result<DateTime> {
        moment.plus(Span::new().try_months(count))
    }

    /// This many years later or earlier. 29 February becomes the 28th where it must.
    ///
    ///     > into::dateTime(0) | dateTime::addYears(30)
    ///     2000-01-01T00:00:00.0000000Z
    fn addYears(_, moment: DateTime, count: i64) -> Result<DateTime> {
        moment.plus(Span::new().try_years(count))
    }

    /// The year.
    ///
    ///     > into::dateTime(1714746615) | dateTime::year
    ///     2024
    fn year(_, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned().year().into())
    }

    /// The month, from 1 to 12.
    ///
    ///     > into::dateTime(1714746615) | dateTime::month
    ///     5
    fn month(_, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned().month().into())
    }

    /// The day of the month, from 1.
    ///
    ///     > into::dateTime(1714746615) | dateTime::day
    ///     3
    fn day(_, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned().day().into())
    }

    /// The hour, from 0 to 23.
    ///
    ///     > into::dateTime(1714746615) | dateTime::hour
    ///     14
    fn hour(_, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned().hour().into())
    }

    /// The minute of the hour.
    ///
    ///     > into::dateTime(1714746615) | dateTime::minute
    ///     30
    fn minute(_, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned().minute().into())
    }

    /// The second of the minute.
    ///
    ///     > into::dateTime(1714746615) | dateTime::second
    ///     15
    fn second(_, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned().second().into())
    }

    /// The millisecond of the second.
    ///
    ///     > into::dateTime(1714746615) | dateTime::addMilliseconds(250) | dateTime::millisecond
    ///     250
    fn millisecond(_, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned().millisecond().into())
    }
}
