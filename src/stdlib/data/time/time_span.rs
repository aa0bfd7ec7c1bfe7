//! The `TimeSpan` value, which is the difference of two DateTimes, and the `timeSpan` module.

use std::cmp::Ordering;

use jiff::SignedDuration;

use super::{NANOSECONDS_PER_TICK, out_of_range};
use crate::library;
use crate::syntax::ParameterType;
use crate::syntax::ast::BinaryOp;
use crate::value::{Object, Result, Runtime, Type, Value};
use crate::vm::{Argument, Returned, Vm};

const SECONDS_PER_DAY: i64 = 86_400;

#[derive(Clone, Copy)]
pub struct TimeSpan(pub SignedDuration);

impl TimeSpan {
    /// The signed duration that `+ right` or `- right` adds, or `None` for another operator or if `right` is not a
    /// TimeSpan.
    pub(super) fn added_by(op: BinaryOp, right: &Value) -> Option<Result<SignedDuration>> {
        let TimeSpan(span) = *right.downcast()?;
        match op {
            BinaryOp::Add => Some(Ok(span)),
            BinaryOp::Subtract => Some(span.checked_neg().ok_or_else(out_of_range)),
            _ => None,
        }
    }
}

impl Object for TimeSpan {
    fn kind(&self) -> Type {
        Type::TimeSpan
    }

    fn write_text(&self, _: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        let (span, sign) = (self.0.unsigned_abs(), if self.0.is_negative() { "-" } else { "" });
        let (seconds, ticks) = (span.as_secs(), span.subsec_nanos() / NANOSECONDS_PER_TICK as u32);
        let days = seconds / SECONDS_PER_DAY as u64;
        let days = if days > 0 { format!("{days}.") } else { String::new() };
        let fraction = if ticks > 0 { format!(".{ticks:07}") } else { String::new() };
        let (hours, minutes, seconds) = (seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
        out.extend(format!("{sign}{days}{hours:02}:{minutes:02}:{seconds:02}{fraction}").bytes());
        Ok(())
    }

    fn order(&self, other: &Value) -> Option<Ordering> {
        other.downcast().map(|TimeSpan(other)| self.0.cmp(other))
    }

    fn hash(&self) -> u32 {
        super::hash_of(self.0)
    }

    fn arithmetic(&self, op: BinaryOp, right: &Value) -> Option<Result<Value>> {
        let sum = |added| self.0.checked_add(added).map(|sum| TimeSpan(sum).into()).ok_or_else(out_of_range);
        TimeSpan::added_by(op, right).map(|added| added.and_then(sum))
    }
}

impl Returned for TimeSpan {}

impl From<TimeSpan> for Value {
    fn from(span: TimeSpan) -> Value {
        Value::object(span)
    }
}

impl Argument for TimeSpan {
    const TYPE: ParameterType = ParameterType::TimeSpan;

    fn convert(_: &mut Vm, value: Value) -> Result<TimeSpan> {
        value.downcast().copied().ok_or_else(|| value.mismatch("a TimeSpan"))
    }
}

library! {
    module "timeSpan";

    /// The whole days in the span.
    ///
    ///     > timeSpan::days(into::dateTime(180000) - into::dateTime(0))
    ///     2
    fn days(_, span: TimeSpan) -> Result<i64> {
        Ok(span.0.as_secs() / SECONDS_PER_DAY)
    }

    /// The hours that are left over from whole days.
    ///
    ///     > timeSpan::hours(into::dateTime(180000) - into::dateTime(0))
    ///     2
    fn hours(_, span: TimeSpan) -> Result<i64> {
        Ok(span.0.as_hours() % 24)
    }

    /// The minutes that are left over from whole hours.
    ///
    ///     > timeSpan::minutes(into::dateTime(5400) - into::dateTime(0))
    ///     30
    fn minutes(_, span: TimeSpan) -> Result<i64> {
        Ok(span.0.as_mins() % 60)
    }

    /// The seconds that are left over from whole minutes.
    ///
    ///     > timeSpan::seconds(into::dateTime(75) - into::dateTime(0))
    ///     15
    fn seconds(_, span: TimeSpan) -> Result<i64> {
        Ok(span.0.as_secs() % 60)
    }

    /// The milliseconds that are left over from whole seconds.
    ///
    ///     > let start = dateTime::now()
    ///     > timeSpan::milliseconds(dateTime::addMilliseconds(start, 1250) - start)
    ///     250
    fn milliseconds(_, span: TimeSpan) -> Result<i32> {
        Ok(span.0.subsec_millis())
    }

    /// The whole span in days, as a Float.
    ///
    ///     > timeSpan::totalDays(into::dateTime(129600) - into::dateTime(0))
    ///     1.5
    fn totalDays(_, span: TimeSpan) -> Result<f64> {
        Ok(span.0.as_secs_f64() / SECONDS_PER_DAY as f64)
    }

    /// The whole span in hours, as a Float.
    ///
    ///     > timeSpan::totalHours(into::dateTime(5400) - into::dateTime(0))
    ///     1.5
    fn totalHours(_, span: TimeSpan) -> Result<f64> {
        Ok(span.0.as_secs_f64() / 3600.0)
    }

    /// The whole span in minutes, as a Float.
    ///
    ///     > timeSpan::totalMinutes(into::dateTime(90) - into::dateTime(0))
    ///     1.5
    fn totalMinutes(_, span: TimeSpan) -> Result<f64> {
        Ok(span.0.as_secs_f64() / 60.0)
    }

    /// The whole span in seconds, as a Float.
    ///
    ///     > timeSpan::totalSeconds(into::dateTime(90) - into::dateTime(0))
    ///     90
    fn totalSeconds(_, span: TimeSpan) -> Result<f64> {
        Ok(span.0.as_secs_f64())
    }

    /// The whole span in milliseconds, as a Float.
    ///
    ///     > timeSpan::totalMilliseconds(into::dateTime(2) - into::dateTime(0))
    ///     2000
    fn totalMilliseconds(_, span: TimeSpan) -> Result<f64> {
        Ok(span.0.as_millis_f64())
    }
}
