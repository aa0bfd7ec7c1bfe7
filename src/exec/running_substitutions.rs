//! Starts and waits for the process substitutions of a function call or a block, as in `f <(ls)`.

use std::rc::Rc;

use super::blocking::{block_until, wait_up_to};
use super::grace_periods::CLOSING_GRACE;
use super::job::{Member, Outcome};
use super::launch::Launch;
use super::{Descriptors, Output, Session, Setup, end_processes};
use crate::value::Result;

/// The running process substitutions of a function call or a block. A program's substitutions are members of its job
/// instead.
#[derive(Default)]
pub struct RunningSubstitutions {
    readers: Vec<Member>,
    writers: Vec<Member>,
}

impl RunningSubstitutions {
    /// Starts the process substitutions in `setup`, and adds the command's end of each pipe to `descriptors`.
    pub fn start(
        session: &Rc<Session>,
        setup: &Setup,
        descriptors: &mut Descriptors,
    ) -> Result<RunningSubstitutions> {
        let mut running = RunningSubstitutions::default();
        if setup.substitutions.is_empty() {
            return Ok(running);
        }
        let (launch, outer) = (Launch::new(session, Output::Inherit), descriptors.clone());
        for substitution in &setup.substitutions {
            let started = launch.substitute(substitution, &outer, descriptors)?;
            (if substitution.reads { &mut running.readers } else { &mut running.writers }).extend(started);
        }
        Ok(running)
    }

    /// Waits for the substitutions, and fails if one failed. Call it after their pipes have been closed. Each `>(...)`
    /// runs to its end, because its work is part of the command's; a `<(...)` gets only a short grace period.
    pub fn finish(self) -> Result<()> {
        let have_ended = |members: &[Member]| members.iter().all(|member| member.state().has_ended());
        while !have_ended(&self.readers) {
            block_until(Vec::new()).inspect_err(|_| self.end())?;
        }
        if !self.writers.is_empty() {
            wait_up_to(CLOSING_GRACE, || have_ended(&self.writers));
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
