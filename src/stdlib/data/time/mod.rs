//! Dates and times: the `DateTime` and `TimeSpan` values, time zones, and parsing and formatting.

pub mod date_time;
mod fields;
mod format;
mod instant;
mod iso;
mod letters;
mod mistakes;
mod parse;
mod reader;
mod strftime;
pub mod time_span;
mod write;
mod zone;

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use jiff::SignedDuration;

pub use date_time::DateTime;
pub use instant::Instant;
pub use parse::parse;
pub use time_span::TimeSpan;

use crate::value::{Error, FaultKind};

/// Times have a resolution of one tick, 100 ns. That matches the seven decimal places in their text form.
const NANOSECONDS_PER_TICK: i32 = 100;
const FRACTION_DIGITS: usize = 7;

const MONTHS: [&str; 12] = [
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
const WEEKDAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const HALVES_OF_DAY: [&str; 2] = ["AM", "PM"];

/// The most characters of a date or a format that a message shows.
const SHOWN: usize = 100;

fn out_of_range() -> Error {
    Error::new(FaultKind::Overflow, "the time is out of range")
}

fn hash_of(span: SignedDuration) -> u32 {
    FixedState::default().hash_one(span) as u32
}
