//! Process substitution, `<(...)` and `>(...)`: code that runs in a subshell, connected to a command by a path under
//! `/dev/fd`.

use std::cell::Cell;
use std::rc::Rc;

use nix::errno::Errno;

use super::blocking::{block_until, linger};
use super::job::{CLOSING_GRACE, Member, Outcome};
use super::launch::Launch;
use super::{Descriptors, Output, Session, Setup, Work, end_processes};
use crate::source::Location;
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

/// The running process substitutions of a function call or a block. A program's substitutions are members of its job
/// instead.
#[derive(Default)]
pub struct Companions {
    readers: Vec<Member>,
    writers: Vec<Member>,
}

impl Companions {
    /// Starts the process substitutions in `setup`, and adds the command's end of each pipe to `descriptors`.
    pub fn start(session: &Rc<Session>, setup: &Setup, descriptors: &mut Descriptors) -> Result<Companions> {
        let mut companions = Companions::default();
        if setup.substitutions.is_empty() {
            return Ok(companions);
        }
        let (launch, outer) = (Launch::new(session, Output::Inherit), descriptors.clone());
        for substitution in &setup.substitutions {
            let started = launch.substitute(substitution, &outer, descriptors)?;
            (if substitution.reads { &mut companions.readers } else { &mut companions.writers })
                .extend(started);
        }
        Ok(companions)
    }

    /// Waits for the substitutions, and fails if one failed. Call it after their pipes have been closed. Each `>(...)`
    /// runs to its end, because its work is part of the command's; a `<(...)` gets only a short grace period.
    pub fn finish(self) -> Result<()> {
        let have_ended = |members: &[Member]| members.iter().all(|member| member.state().has_ended());
        while !have_ended(&self.readers) {
            block_until(Vec::new()).inspect_err(|_| self.end())?;
        }
        if !self.writers.is_empty() {
            linger(CLOSING_GRACE, || have_ended(&self.writers));
        }
        let failure = self.writers.iter().chain(&self.readers).find_map(Member::failure);
        // Nothing will read the remaining output of a `<(...)` that is still running.
        if !have_ended(&self.writers) {
            self.end();
        }
        failure.map_or(Ok(()), Err)
    }

    fn end(&self) {
        end_processes(self.readers.iter().chain(&self.writers).filter_map(|member| match &member.outcome {
            Outcome::Process(child) => Some(child),
            _ => None,
        }));
    }
}
