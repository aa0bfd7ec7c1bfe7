//! The `DateTime` value, an instant marked as local or UTC, and the `dateTime` module.

use std::cmp::Ordering;

use jiff::tz::Offset;
use jiff::{SignedDuration, Span, Timestamp, civil};

use super::letters::TEXT_FORM;
use super::write::write;
use super::zone::Zone;
use super::{Instant, NANOSECONDS_PER_TICK, TimeSpan, out_of_range};
use crate::library;
use crate::syntax::ParameterType;
use crate::syntax::ast::BinaryOp;
use crate::value::{Number, Object, Result, Runtime, Text, Type, Value};
use crate::vm::{Argument, Returned, Vm};

#[derive(Clone, Copy)]
pub struct DateTime {
    pub instant: Instant,
    pub is_utc: bool,
}

/// A DateTime resolved in its time zone, with the UTC offset and the wall-clock time.
pub(super) struct Zoned {
    pub moment: DateTime,
    pub zone: Zone,
    pub offset: Offset,
    pub clock: civil::DateTime,
}

/// Splits a number into its whole part and its fraction, both with the number's sign.
fn split(count: Number) -> Result<(i64, f64)> {
    match count {
        Number::Int(whole) => Ok((whole, 0.0)),
        Number::Float(count) if count.is_finite() => {
            // Take the fraction from the decimal digits, since `1700000000.1_f64.fract()` is about 0.0999999.
            let digits = count.to_string();
            let fraction = digits.find('.').and_then(|point| digits[point..].parse().ok());
            Ok((count as i64, f64::copysign(fraction.unwrap_or(0.0), count)))
        }
        Number::Float(_) => Err(out_of_range()),
    }
}

/// Multiplies a duration by `fraction`, rounding to the nearest 100 ns.
fn part_of(length: SignedDuration, fraction: f64) -> SignedDuration {
    let ticks = (length.as_nanos() / i128::from(NANOSECONDS_PER_TICK)) as f64 * fraction;
    SignedDuration::from_nanos(libm::round(ticks) as i64 * i64::from(NANOSECONDS_PER_TICK))
}

impl DateTime {
    pub fn local(instant: Timestamp) -> DateTime {
        let excess = SignedDuration::from_nanos((instant.subsec_nanosecond() % NANOSECONDS_PER_TICK).into());
        DateTime { instant: instant.checked_sub(excess).unwrap_or(instant).into(), is_utc: false }
    }

    pub fn from_unix_seconds(seconds: i64) -> Result<DateTime> {
        let instant = Instant::from_unix_seconds(seconds)
            .ok_or_else(|| out_of_range().with_hint("a Unix time in milliseconds must be divided by 1000"))?;
        Ok(DateTime { instant, is_utc: true })
    }

    pub(super) fn zoned(self, runtime: &mut dyn Runtime) -> Result<Zoned> {
        let zone = if self.is_utc { Zone::UTC } else { Zone::local(runtime)? };
        let shown_in = |zone: Zone| {
            let offset = zone.offset(self.instant);
            Some(Zoned { moment: self, zone, offset, clock: self.instant.clock(offset)? })
        };
        // Fall back on UTC if the local time is in the year 10000, which no format can show. That happens east of
        // Greenwich in the last hours of 9999.
        shown_in(zone).or_else(|| shown_in(Zone::UTC)).ok_or_else(out_of_range)
    }

    pub fn format(self, runtime: &mut dyn Runtime, format: &[u8]) -> Result<Vec<u8>> {
        write(runtime, self, format)
    }

    fn in_utc(self) -> DateTime {
        DateTime { is_utc: true, ..self }
    }

    /// The Unix time in the given unit, rounded towards negative infinity.
    fn unix_time(self, nanoseconds_per_unit: i128) -> i64 {
        self.instant.as_duration().as_nanos().div_euclid(nanoseconds_per_unit) as i64
    }

    pub(super) fn seconds(self) -> i64 {
        self.unix_time(1_000_000_000)
    }

    fn plus_exactly(self, count: Number, unit: SignedDuration) -> Result<DateTime> {
        let (whole, fraction) = split(count)?;
        let added = SignedDuration::try_from_nanos_i128(unit.as_nanos() * i128::from(whole))
            .and_then(|added| added.checked_add(part_of(unit, fraction)));
        let instant = added.and_then(|added| self.instant.checked_add(added)).ok_or_else(out_of_range)?;
        Ok(DateTime { instant, ..self })
    }

    /// Adds days or months to the wall-clock time, so that the time of day survives a daylight saving change.
    /// For 1.5 months, `whole` is 1 and `fraction` is 0.5: one month is added, and then half of the next.
    fn plus_on_clock(
        self,
        runtime: &mut dyn Runtime,
        (whole, fraction): (i64, f64),
        span: fn(Span, i64) -> std::result::Result<Span, jiff::Error>,
    ) -> Result<DateTime> {
        // Adding zero must change nothing. On the night daylight saving ends, a round trip through the wall clock
        // would turn the second 02:30 into the first.
        if (whole, fraction) == (0, 0.0) {
            return Ok(self);
        }
        let Zoned { zone, clock, .. } = self.zoned(runtime)?;
        let after = |count| clock.checked_add(span(Span::new(), count).ok()?).ok();
        let moved = after(whole).and_then(|moved| {
            let next = if fraction == 0.0 { moved } else { after(whole + fraction.signum() as i64)? };
            zone.instant(moved.checked_add(part_of(next.duration_since(moved), fraction.abs())).ok()?)
        });
        Ok(DateTime { instant: moved.ok_or_else(out_of_range)?, ..self })
    }
}

impl Object for DateTime {
    fn kind(&self) -> Type {
        Type::DateTime
    }

    fn write_text(&self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        write(runtime, *self, TEXT_FORM).map(|text| out.extend(text))
    }

    fn order(&self, other: &Value) -> Option<Ordering> {
        other.downcast().map(|other: &DateTime| self.instant.cmp(&other.instant))
    }

    fn hash(&self) -> u32 {
        super::hash_of(self.instant.as_duration())
    }

    fn arithmetic(&self, op: BinaryOp, right: &Value) -> Option<Result<Value>> {
        if let (BinaryOp::Subtract, Some(earlier)) = (op, right.downcast::<DateTime>()) {
            return Some(Ok(TimeSpan(self.instant.as_duration() - earlier.instant.as_duration()).into()));
        }
        let moved = |added| self.instant.checked_add(added).ok_or_else(out_of_range);
        let instant = TimeSpan::added_by(op, right)?.and_then(moved);
        Some(instant.map(|instant| DateTime { instant, ..*self }.into()))
    }

    fn integer(&self) -> Option<i64> {
        Some(self.seconds())
    }
}

impl Returned for DateTime {}

impl From<DateTime> for Value {
    fn from(moment: DateTime) -> Value {
        Value::object(moment)
    }
}

impl Argument for DateTime {
    const TYPE: ParameterType = ParameterType::DateTime;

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
    /// A format with `%` is strftime's, as for `date`.
    ///
    ///     > into::dateTime(1714746600) | dateTime::format "ddd d MMM yyyy 'at' HH:mm" | println
    ///     > into::dateTime(1714746600) | dateTime::format "%F %T" | println
    ///     Fri 3 May 2024 at 14:30
    ///     2024-05-03 14:30:00
    fn format(vm, moment: DateTime, format: Text) -> Result<Vec<u8>> {
        moment.format(vm, &format)
    }

    /// This many milliseconds later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addMilliseconds(1500)
    ///     1970-01-01T00:00:01.5000000Z
    fn addMilliseconds(_, moment: DateTime, count: Number) -> Result<DateTime> {
        moment.plus_exactly(count, SignedDuration::from_millis(1))
    }

    /// This many seconds later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addSeconds(90)
    ///     1970-01-01T00:01:30.0000000Z
    fn addSeconds(_, moment: DateTime, count: Number) -> Result<DateTime> {
        moment.plus_exactly(count, SignedDuration::from_secs(1))
    }

    /// This many minutes later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addMinutes(90)
    ///     1970-01-01T01:30:00.0000000Z
    fn addMinutes(_, moment: DateTime, count: Number) -> Result<DateTime> {
        moment.plus_exactly(count, SignedDuration::from_mins(1))
    }

    /// This many hours later, or earlier if the count is negative.
    ///
    ///     > into::dateTime(0) | dateTime::addHours(-1.5)
    ///     1969-12-31T22:30:00.0000000Z
    fn addHours(_, moment: DateTime, count: Number) -> Result<DateTime> {
        moment.plus_exactly(count, SignedDuration::from_hours(1))
    }

    /// The same time on the clock, this many days later or earlier.
    ///
    ///     > into::dateTime(0) | dateTime::addDays(31)
    ///     1970-02-01T00:00:00.0000000Z
    fn addDays(vm, moment: DateTime, count: Number) -> Result<DateTime> {
        moment.plus_on_clock(vm, split(count)?, Span::try_days)
    }

    /// This many months later or earlier. A day that the month lacks becomes its last.
    ///
    ///     > into::dateTime(0) | dateTime::addMonths(14)
    ///     1971-03-01T00:00:00.0000000Z
    fn addMonths(vm, moment: DateTime, count: Number) -> Result<DateTime> {
        moment.plus_on_clock(vm, split(count)?, Span::try_months)
    }

    /// This many years later or earlier. 29 February becomes the 28th where it must.
    ///
    ///     > into::dateTime(0) | dateTime::addYears(30)
    ///     2000-01-01T00:00:00.0000000Z
    fn addYears(vm, moment: DateTime, count: Number) -> Result<DateTime> {
        moment.plus_on_clock(vm, split(Number::Float(count.float() * 12.0))?, Span::try_months)
    }

    /// How many calendar days `end` is after `start`, whatever their times of day; negative if it is earlier. The
    /// dates are the local ones, unless both are marked UTC.
    ///
    ///     > dateTime::daysBetween(parse::dateTime("2024-02-28 23:00"), parse::dateTime("2024-03-01 01:00"))
    ///     2
    fn daysBetween(vm, start: DateTime, end: DateTime) -> Result<i64> {
        let is_utc = start.is_utc && end.is_utc;
        let mut date = |moment| DateTime { is_utc, ..moment }.zoned(vm).map(|zoned| zoned.clock.date());
        Ok(date(end)?.duration_since(date(start)?).as_hours() / 24)
    }

    /// The year.
    ///
    ///     > into::dateTime(1714746615) | dateTime::year
    ///     2024
    fn year(vm, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned(vm)?.clock.year().into())
    }

    /// The month, from 1 to 12.
    ///
    ///     > into::dateTime(1714746615) | dateTime::month
    ///     5
    fn month(vm, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned(vm)?.clock.month().into())
    }

    /// The day of the month, from 1.
    ///
    ///     > into::dateTime(1714746615) | dateTime::day
    ///     3
    fn day(vm, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned(vm)?.clock.day().into())
    }

    /// The hour, from 0 to 23.
    ///
    ///     > into::dateTime(1714746615) | dateTime::hour
    ///     14
    fn hour(vm, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned(vm)?.clock.hour().into())
    }

    /// The minute of the hour.
    ///
    ///     > into::dateTime(1714746615) | dateTime::minute
    ///     30
    fn minute(vm, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned(vm)?.clock.minute().into())
    }

    /// The second of the minute.
    ///
    ///     > into::dateTime(1714746615) | dateTime::second
    ///     15
    fn second(vm, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned(vm)?.clock.second().into())
    }

    /// The millisecond of the second.
    ///
    ///     > into::dateTime(1714746615) | dateTime::addMilliseconds(250) | dateTime::millisecond
    ///     250
    fn millisecond(vm, moment: DateTime) -> Result<i64> {
        Ok(moment.zoned(vm)?.clock.millisecond().into())
    }
}
