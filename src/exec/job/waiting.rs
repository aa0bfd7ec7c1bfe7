//! Reads a job's output, waits for the job to end or stop, and turns its exit statuses into a result or an error.

use std::time::{Duration, Instant};

use super::{Job, Member, Outcome};
use crate::exec::blocking::{self, wait_up_to};
use crate::exec::grace_periods::STOPPING_GRACE;
use crate::exec::line_failures::{self, LastJob};
use crate::exec::traps::run_handlers;
use crate::exec::{CaptureFailure, Output, running_line, stream};
use crate::sys::children::{self, State};
use crate::sys::fd::{Fd, Interest};
use crate::sys::process_tree::{ProcessTree, Reach};
use crate::sys::signals::{self, SIGCONT, SIGINT, SIGPIPE, SIGTSTP, SIGTTIN, SIGTTOU};
use crate::sys::{Errno, Signal, fiber, timers, traps};
use crate::value::{Cause, Error, FaultKind, Result, check_abort};

const READ_SIZE: usize = 64 << 10;
/// A program that survives Ctrl-C for this long is taken to have handled it, so the shell does not abort.
const INTERRUPT_HANDLED_AFTER: Duration = Duration::from_millis(500);

impl Job {
    /// Makes one step of progress: runs the feeder, or waits for the feeder's descriptors, `interests` or a child
    /// process.
    fn advance(&mut self, interests: &[Interest]) -> Result<()> {
        if !self.has_own_group && self.is_at_prompt() && !signals::is_aborting() {
            self.handle_stopped_stages();
        }
        if let Some(mut awaited) = self.feed()? {
            awaited.extend(interests);
            stream::flush()?;
            blocking::block_until_handler(awaited)?;
        }
        run_handlers().inspect_err(|_| self.is_interrupted = true)?;
        // A job with its own process group gets Ctrl-Z directly, and its stop then suspends the line.
        if self.has_own_group { Ok(()) } else { running_line::handle_suspend_request() }
    }

    /// Handles stopped stages of a job that has no process group of its own. A stop in the running line's shared group
    /// suspends the line. Any other stopped stage is continued, because nothing else would continue it.
    fn handle_stopped_stages(&self) {
        let group = self.shared_group.as_ref().map(|membership| &membership.0);
        group.inspect(|group| group.take_terminal());
        for child in self.children() {
            match child.state() {
                // The stage used the terminal while the shell or another job was in the foreground.
                State::Stopped(SIGTTIN | SIGTTOU) => {}
                State::Stopped(_) if group.is_some_and(running_line::owns) => {
                    return signals::request_suspension();
                }
                State::Stopped(_) => {}
                _ => continue,
            }
            ProcessTree::of([child], Reach::Session).signal(SIGCONT);
            child.mark_continued();
        }
    }

    /// Whether the shell may block in a plain system call on this job: no feeder, second pipe, other fiber or signal
    /// handler needs it to wake up.
    fn can_block(&self) -> bool {
        self.feeder.is_none()
            && self.error_reader.is_none()
            && !fiber::is_inside()
            && (self.has_own_group || !self.is_at_prompt() && !traps::has_handlers())
    }

    /// Whether the shell is interactive and has a terminal. If so, Ctrl-Z can stop a program, which the shell must
    /// notice.
    fn is_at_prompt(&self) -> bool {
        self.session.interactive.get() && self.session.terminal().is_some()
    }

    /// Appends the next chunk of the job's output to `data`. Returns false at the end of the output.
    pub(in crate::exec) fn read(&mut self, data: &mut Vec<u8>) -> Result<bool> {
        self.was_read = true;
        if !self.finished_output.is_empty() {
            data.append(&mut self.finished_output);
            return Ok(true);
        }
        let read = |fd: &Fd, data: &mut Vec<u8>| match fd.read_onto(data, READ_SIZE) {
            Err(Errno::EINTR) => Ok(None),
            Err(Errno::ENOMEM) => Err(Error::out_of_memory()),
            count => count.map(Some).map_err(|errno| Error::io("read a program's output", b"", errno)),
        };
        while self.reader.is_some() || self.error_reader.is_some() {
            check_abort()?;
            if let Some(fd) = self.error_reader.as_ref().filter(|fd| fd.readable().is_ready()) {
                if read(fd, &mut self.errors)? == Some(0) {
                    self.error_reader = None;
                }
            } else if let Some(fd) =
                self.reader.as_ref().filter(|fd| self.can_block() || fd.readable().is_ready())
            {
                stream::flush()?;
                match read(fd, data)? {
                    Some(0) => self.reader = None,
                    Some(_) => return Ok(true),
                    None => {}
                }
            } else {
                self.advance(
                    &self.reader.iter().chain(&self.error_reader).map(Fd::readable).collect::<Vec<_>>(),
                )?;
            }
        }
        Ok(false)
    }

    /// Waits for the job to end, and returns its exit status. If the job stops instead, it moves to the job table.
    pub fn wait(self: Box<Self>) -> Result<i32> {
        match self.deadline {
            Some(deadline) => timers::until(deadline, || self.wait_and_run_rest()),
            None => self.wait_and_run_rest(),
        }
    }

    fn wait_and_run_rest(mut self: Box<Self>) -> Result<i32> {
        let outcome = match self.await_end_or_stop() {
            Ok(Some(signal)) => return self.suspend(signal),
            Ok(None) => self.conclude(),
            Err(error) => Err(error),
        };
        let rest = self.rest.take();
        drop(self);
        match rest {
            Some(rest) => (rest.run)(outcome),
            None => outcome,
        }
    }

    /// Waits until the job ends or stops. Returns the signal that stopped it, or `None` if it ended.
    fn await_end_or_stop(&mut self) -> Result<Option<i32>> {
        let (mut interrupted, mut has_spread_stop) = (None, false);
        // A Ctrl-Z typed before the job got the terminal reached only the shell, so it is forwarded.
        if signals::has_suspend_request()
            && self.has_own_group
            && !self.in_background
            && running_line::current().is_some()
        {
            self.signal(SIGTSTP);
        }
        // A job with a `final_state` cell runs code on the shell's behalf, as bash does when Elk hands it a script.
        // Signals that have traps are forwarded to that program. They are not forwarded inside a fiber, because other
        // code runs during the wait and handles its own traps.
        let proxy = self.children().next().filter(|_| self.final_state.is_some() && !fiber::is_inside());
        let relay = proxy.and_then(|child| child.living_id()).map(traps::Relay::to);
        while !self.has_ended() || self.feeder.is_some() {
            if signals::abort_is_from_keyboard()
                && self.output == Output::Inherit
                && !self.in_background
                && !fiber::is_inside()
            {
                // The programs received Ctrl-C too and may handle it, as an editor does, so the shell keeps waiting.
                self.feeder = None;
                interrupted = Some(Instant::now());
                signals::dismiss_abort(Signal::SIGINT);
                if self.has_own_group && !signals::abort_is_relayed() {
                    self.signal(SIGINT);
                }
                continue;
            }
            check_abort()?;
            if self.has_own_group && !self.in_background && !has_spread_stop && self.is_partly_stopped() {
                has_spread_stop = true;
                self.spread_stop();
                continue;
            }
            if self.has_own_group
                && !self.in_background
                && let State::Stopped(signal) = self.state()
            {
                return Ok(Some(signal));
            }
            if self.can_block() {
                stream::flush()?;
                children::wait_for_any();
            } else {
                self.advance(&[])?;
            }
            self.session.notify_at_once();
        }
        drop(relay);
        let died_of_interrupt = self.children().any(|child| child.state() == State::Killed(SIGINT));
        let is_interrupted = match interrupted {
            Some(at) => died_of_interrupt || self.was_fed || at.elapsed() < INTERRUPT_HANDLED_AFTER,
            None => {
                died_of_interrupt
                    && self.has_own_group
                    && !self.in_background
                    && self.session.interactive.get()
            }
        };
        // A Ctrl-C that reached only the job also interrupts the shell. In POSIX mode, the INT trap runs only if the
        // shell itself received the signal.
        let runs_trap = || interrupted.is_some() || !self.session.jobs.borrow().follows_posix;
        if is_interrupted && !(runs_trap() && traps::raise(SIGINT)) {
            signals::simulate_abort(Signal::SIGINT);
        }
        Ok(None)
    }

    fn is_partly_stopped(&self) -> bool {
        self.state() == State::Running
            && self.children().any(|child| child.state() == State::Stopped(SIGTSTP))
    }

    /// Stops the stages that are still running after others have stopped. A Ctrl-Z typed while a pipeline is starting
    /// misses the later stages, which would keep the terminal.
    fn spread_stop(&self) {
        if !wait_up_to(STOPPING_GRACE, || !self.is_partly_stopped()) {
            self.signal(SIGTSTP);
        }
    }

    /// Moves a stopped job to the job table. At Elk's prompt this returns `Cause::Abandoned`, which interrupts the
    /// line. A script or a POSIX shell just gets the status 128 + `signal`.
    fn suspend(mut self: Box<Self>, signal: i32) -> Result<i32> {
        let session = self.session.clone();
        if let Some(terminal) = session.terminal() {
            // A stage's child process that was reading the terminal would steal the prompt's input until it has stopped
            // too.
            let tree = ProcessTree::of(self.children(), Reach::Session);
            wait_up_to(STOPPING_GRACE, || tree.is_still());
            terminal.take_back();
            self.modes = terminal.current_modes();
            terminal.restore_modes();
            // The sentinel also forwards the Ctrl-Z to the shell. The job's stop has dealt with it, so the request is
            // cleared.
            self.sentinel.take().inspect(|sentinel| sentinel.settle());
            signals::take_suspend_request();
        }
        self.in_background = true;
        session.status.set(128 + signal);
        session.add_stopped_job(*self);
        let abandons = session.interactive.get() && !session.jobs.borrow().follows_posix;
        if abandons { Err(Cause::Abandoned(128 + signal).into()) } else { Ok(128 + signal) }
    }

    /// Records that a stage failed while the job's output was being captured, so that the output may be incomplete.
    fn record_capture_failure(&self) {
        if self.was_read && self.members.iter().any(|member| member.failure().is_some()) {
            let own = if self.has_unstarted_stage {
                CaptureFailure::StageMissing
            } else {
                CaptureFailure::StageFailed
            };
            self.capture_failure.set(self.capture_failure.get().max(own));
        }
    }

    /// Finishes a job that has ended: takes back the terminal, sets `$?`, and returns the status or raises the failure.
    fn conclude(&mut self) -> Result<i32> {
        self.return_terminal();
        let last = self.state();
        self.session.status.set(last.status());
        if !self.was_read {
            self.session.set_stage_statuses(self.members.iter().map(|member| member.state().status()));
            line_failures::note_job(|| LastJob::Ended(self.members.iter().map(Member::state).collect()));
        }
        if let Some(final_state) = self.final_state.take() {
            final_state.set(Some(last));
        }
        check_abort()?;
        let is_status =
            |error: &Error| matches!(error.fault().map(|fault| &fault.kind), Some(FaultKind::Failed(_)));
        if let Some(error) = self.feeder_error.take().filter(|error| !(self.tolerant && is_status(error))) {
            return Err(error);
        }
        if self.tolerant {
            self.record_capture_failure();
            if let State::Killed(signal) = last
                && signal != SIGINT
                && signal != SIGPIPE
                && !self.was_signalled
            {
                let _ = self.descriptors.print_error(format!("{}\n", signals::describe(signal)).as_bytes());
            }
        } else {
            let refused =
                self.members.iter().find(|member| matches!(member.outcome, Outcome::FailedToStart(_)));
            if let Some(error) =
                refused.into_iter().chain(self.members.iter().rev()).find_map(Member::failure)
            {
                self.session.status.set(error.status());
                return Err(error);
            }
        }
        // Checks whether the reader of the shell's own standard output has gone. If that is why a stage got SIGPIPE,
        // the shell's next write would fail too.
        let output_is_closed = || {
            self.descriptors.get(1).is_some_and(|stream| {
                !stream.may_be_closed.get() && stream.fd().is_some_and(|fd| fd.hung_up().is_ready())
            })
        };
        if last == State::Killed(SIGPIPE)
            && self.output == Output::Inherit
            && (!self.tolerant || fiber::is_inside())
            && output_is_closed()
        {
            return Err(Cause::BrokenPipe.into());
        }
        Ok(last.status())
    }
}
