//! Instants and spans of time, and their text.

pub mod date_time;
mod format;
mod parse;
pub mod time_span;

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use jiff::SignedDuration;

pub use date_time::DateTime;
pub use parse::parse;
pub use time_span::TimeSpan;

use crate::value::{Error, FaultKind};

/// Times are kept to seven digits of a second, which is all that their text shows.
const NANOSECONDS_PER_TICK: i32 = 100;
const FRACTION_DIGITS: usize = 7;

fn out_of_range() -> Error {
    Error::new(FaultKind::Overflow, "the time is out of range")
}

fn hash_of(span: SignedDuration) -> u32 {
    FixedState::default().hash_one(span) as u32
}
