//! Jobs that hold code suspended by Ctrl-Z: the placeholder job for code that has no program to stop, and `bg`, which
//! moves the suspended code to a subshell.

use std::rc::Rc;
use std::time::Duration;

use super::{Job, Member, Outcome};
use crate::exec::blocking::wait_up_to;
use crate::exec::launch::Launch;
use crate::exec::{Descriptors, Output, Session, Stream, SuspendedCode};
use crate::sys::children::State;
use crate::sys::fd::{self, FIRST_PRIVATE, Fd};
use crate::sys::process;
use crate::sys::signals::{self, SIGSTOP};
use crate::sys::spawn::{self, Group, Placement};
use crate::value::{Error, FaultKind, Result, check_abort};

/// The exit status assumed for a process if the parent shell exited before it could report the real one.
const UNKNOWN_STATUS: i32 = 127;
const RECHECK: Duration = Duration::from_millis(100);

/// Gets the exit status of one of the parent shell's children, from inside a subshell. Only the parent can wait for the
/// process, so it sends the status through `pipe`. If the parent exits first, this polls until the process is gone.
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
    /// Creates a placeholder job: a stopped process that exits as soon as it is continued. It represents suspended code
    /// that has no program of its own in the job table.
    pub(in crate::exec) fn placeholder(session: &Rc<Session>, text: &str) -> crate::sys::Result<Job> {
        let child = spawn::fork(Placement::Group(Group::NEW), || {
            fd::release_pipes_except(&[]);
            let has_stopped = signals::send(process::id().as_raw(), SIGSTOP).is_ok();
            // If `kill` woke this process, it dies of that signal, so that `jobs` shows it as killed and not as done.
            if let Some(signal) = signals::abort_signal() {
                signals::die_of(signal as i32);
            }
            i32::from(!has_stopped)
        })?;
        wait_up_to(Duration::MAX, || child.state() != State::Running);
        let mut job = Job::new(session.clone(), Output::Inherit);
        (job.has_own_group, job.group, job.in_background, job.tolerant) =
            (true, Some(child.pid()), true, true);
        job.members.push(Member::new("the line".into(), Outcome::Process(child), true, None));
        job.text = text.to_owned();
        Ok(job)
    }

    /// For `bg`: adds a subshell to the job, which waits for the job's other processes and then runs the continuation.
    pub fn move_rest_to_background(&mut self) -> Result<()> {
        let Some(SuspendedCode { pipes, children, .. }) = &self.rest else { return Ok(()) };
        if children.iter().any(|child| !child.state().has_ended()) {
            let error =
                Error::other("this text has jobs of its own, which it could not wait for in the background");
            return Err(error.with_hint("`fg` goes on with it"));
        }
        if self.deadline.is_some() {
            let error = Error::other("this line has a time limit, which would not hold in the background");
            return Err(error.with_hint("`fg` goes on with it"));
        }
        let (pipes, session) = (pipes.clone(), self.session.clone());
        let ended: Vec<_> =
            children.iter().map(|child| (child.pid().as_raw(), child.state().status())).collect();
        let mut relays = Vec::new();
        for child in self.children() {
            // A forked subshell closes the shell's pipes, but not duplicates of them, so the read end is duplicated.
            let pipe = Fd::pipe().and_then(|(reader, writer)| Ok((reader.duplicate(FIRST_PRIVATE)?, writer)));
            let (reader, writer) = pipe.map_err(|errno| Error::io("create a pipe", b"", errno))?;
            child.report_end_to(writer);
            relays.push((child.pid().as_raw(), reader));
        }
        let (rest, final_state, fails_with_any_stage) =
            (self.rest.take(), self.final_state.take(), self.fails_with_any_stage);
        let is_tolerant = self.tolerant;
        fd::pass_pipes_on(&pipes, true);
        let work = Box::new(move |_: Descriptors| {
            fd::pass_pipes_on(&pipes, false);
            session.jobs.borrow_mut().remember(ended);
            let statuses = relays
                .into_iter()
                .map(|(pid, pipe)| relayed_status(pid, pipe))
                .collect::<Result<Vec<_>>>()?;
            let status =
                statuses.into_iter().rfind(|&status| status != 0 || !fails_with_any_stage).unwrap_or(0);
            if let Some(final_state) = final_state {
                final_state.set(Some(State::Exited(status)));
            }
            let failure = || {
                Error::new(
                    FaultKind::Failed(status),
                    format!("the stopped program failed with status {status}"),
                )
            };
            let outcome = if status == 0 || is_tolerant { Ok(status) } else { Err(failure()) };
            match rest {
                Some(rest) => (rest.run)(outcome),
                None => outcome,
            }
        });
        let member = Launch::join(&self.session.clone(), self.living_group(), work)?;
        self.members.push(member);
        Ok(())
    }
}
