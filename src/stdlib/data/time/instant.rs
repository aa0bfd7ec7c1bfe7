//! A point in time, up to the end of the year 9999.
//!
//! jiff's `Timestamp` stops a day earlier, and so lacks `9999-12-31T23:59:59Z`, the usual value for "never".

use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp, civil};

const EPOCH: civil::DateTime = civil::date(1970, 1, 1).at(0, 0, 0, 0);
/// The Unix time of `9999-12-31T23:59:59Z`.
const LAST_SECOND: i64 = 253_402_300_799;
/// West of Greenwich, the year 9999 continues for up to this many seconds after it has ended in UTC.
const WESTMOST_OFFSET: i64 = 12 * 3600;

/// A point in time, stored as the duration since the Unix epoch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(SignedDuration);

impl Instant {
    pub fn new(since_epoch: SignedDuration) -> Option<Instant> {
        let range = Timestamp::MIN.as_second()..=LAST_SECOND + WESTMOST_OFFSET;
        range.contains(&since_epoch.as_secs()).then_some(Instant(since_epoch))
    }

    pub fn from_unix_seconds(seconds: i64) -> Option<Instant> {
        Instant::new(SignedDuration::from_secs(seconds)).filter(|_| seconds <= LAST_SECOND)
    }

    /// The instant at which the wall-clock time at `offset` is `clock`.
    pub fn of_clock(clock: civil::DateTime, offset: Offset) -> Option<Instant> {
        Instant::new(clock.duration_since(EPOCH) - SignedDuration::from_secs(offset.seconds().into()))
    }

    /// The wall-clock time at `offset`, or `None` if it would be in the year 10000.
    pub fn clock(self, offset: Offset) -> Option<civil::DateTime> {
        EPOCH.checked_add(self.0 + SignedDuration::from_secs(offset.seconds().into())).ok()
    }

    pub fn as_duration(self) -> SignedDuration {
        self.0
    }

    pub fn checked_add(self, added: SignedDuration) -> Option<Instant> {
        Instant::new(self.0.checked_add(added)?)
    }

    /// The nearest jiff `Timestamp`, for looking up time zone rules. Clamping is harmless, since no rules change in
    /// the last days of 9999.
    pub fn nearest_timestamp(self) -> Timestamp {
        Timestamp::from_duration(self.0).unwrap_or(Timestamp::MAX)
    }
}

impl From<Timestamp> for Instant {
    fn from(timestamp: Timestamp) -> Instant {
        Instant(timestamp.as_duration())
    }
}
