//! The rest of the sh text that a stopped job was a part of. `fg` runs it in the shell, and `bg` in a copy.

use std::time::Duration;

use super::Job;
use crate::exec::launch::Launch;
use crate::exec::{Descriptors, Stream};
use crate::sys::children::State;
use crate::sys::fd::{FIRST_PRIVATE, Fd};
use crate::sys::signals;
use crate::value::{Error, Result, check_abort};

/// Goes on from where the job was waited for, given what that wait would have given.
pub type Rest = Box<dyn FnOnce(Result<i32>) -> Result<i32>>;

/// What a process counts as having given if the shell was not there to see it end.
const UNKNOWN_STATUS: i32 = 127;
const RECHECK: Duration = Duration::from_millis(100);

/// In a copy of the shell: the status of one of the shell's children, which only the shell can wait for.
fn relayed_status(pid: i32, pipe: Fd) -> Result<i32> {
    if let Some(&status) = Stream::new(pipe).read_to_end()?.first() {
        return Ok(status.into());
    }
    while signals::send(pid, 0).is_ok() {
        check_abort()?;
        std::thread::sleep(RECHECK);
    }
    Ok(UNKNOWN_STATUS)
}

impl Job {
    /// Adds a process to the job, which waits for the others and then runs the rest.
    pub fn move_rest_to_background(&mut self) -> Result<()> {
        if self.rest.is_none() {
            return Ok(());
        }
        let mut relays = Vec::new();
        for child in self.children() {
            // A copy of the shell lets go of every pipe, but not of a copy of one.
            let pipe = Fd::pipe().and_then(|(reader, writer)| Ok((reader.duplicate(FIRST_PRIVATE)?, writer)));
            let (reader, writer) = pipe.map_err(|errno| Error::io("create a pipe", b"", errno))?;
            child.report_end_to(writer);
            relays.push((child.pid().as_raw(), reader));
        }
        let (rest, on_end, fails_with_any_stage) =
            (self.rest.take(), self.on_end.take(), self.fails_with_any_stage);
        let work = Box::new(move |_: Descriptors| {
            let statuses = relays
                .into_iter()
                .map(|(pid, pipe)| relayed_status(pid, pipe))
                .collect::<Result<Vec<_>>>()?;
            let status =
                statuses.into_iter().rfind(|&status| status != 0 || !fails_with_any_stage).unwrap_or(0);
            if let Some(on_end) = on_end {
                on_end(State::Exited(status));
            }
            rest.map_or(Ok(status), |rest| rest(Ok(status)))
        });
        let member = Launch::join(&self.session.clone(), self.living_group(), work)?;
        self.members.push(member);
        Ok(())
    }
}
