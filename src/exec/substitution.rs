//! Process substitution, `<(...)` and `>(...)`: code that runs in a subshell, connected to a command by a path under
//! `/dev/fd`.

use std::cell::Cell;

use super::{Descriptors, Work};
use crate::source::Location;
use crate::sys::Errno;
use crate::sys::fd::descriptor_limit;
use crate::value::{Error, Result};

/// The first descriptor number for a process substitution. As in bash, the numbers count down from here, away from
/// those that scripts use.
const HIGHEST: i32 = 63;

/// Chooses the descriptor number for a command's process substitution. `position` counts its substitutions from 0.
pub fn substitution_number(descriptors: &Descriptors, position: usize) -> Result<i32> {
    let limit = descriptor_limit().try_into().unwrap_or(i32::MAX);
    let numbers = (3..=HIGHEST).rev().chain(HIGHEST + 1..limit).filter(|&number| number < limit);
    let mut free = numbers.filter(|&number| descriptors.get(number).is_none());
    free.nth(position).ok_or_else(|| Error::io("create a pipe", b"", Errno::EMFILE))
}

pub struct Substitution {
    pub number: i32,
    /// True for `>(...)`, whose code reads what the command writes, and false for `<(...)`.
    pub reads: bool,
    /// The code to run. It is taken out when the substitution starts.
    pub work: Cell<Option<Work<i32>>>,
    pub location: Option<Location>,
}
