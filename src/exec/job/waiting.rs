//! Reading a job's output, waiting for its end or its stop, and judging how it went.

use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::libc::{SIGCONT, SIGINT, SIGPIPE, SIGTSTP, SIGTTIN, SIGTTOU};
use nix::sys::signal::Signal;

use super::{Job, Member, Outcome};
use crate::exec::blocking::{self, linger};
use crate::exec::traps::run_handlers;
use crate::exec::watch::{self, LastJob};
use crate::exec::{Output, Shortfall, foreground, stream};
use crate::sys::children::{self, State};
use crate::sys::family::{Family, Reach};
use crate::sys::fd::{Fd, Interest};
use crate::sys::{fiber, signals, timers, traps};
use crate::value::{Cause, Error, FaultKind, Result, check_abort};

const READ_SIZE: usize = 64 << 10;
/// How long a stage gets to follow the others in stopping, before it is sent SIGTSTP.
pub(in crate::exec) const STOPPING_GRACE: Duration = Duration::from_millis(300);
/// A program that outlives Ctrl-C by this long has dealt with it, and the shell goes on.
const SURVIVAL: Duration = Duration::from_millis(500);

impl Job {
    /// Lets something happen: the feeder runs, or the shell waits for it, `interests` or a child.
    fn advance(&mut self, interests: &[Interest]) -> Result<()> {
        if !self.has_own_group && self.is_at_prompt() && !signals::is_aborting() {
            self.heed_stopped_stages();
        }
        if let Some(mut awaited) = self.feed()? {
            awaited.extend(interests);
            stream::flush()?;
            blocking::block_until_handler(awaited)?;
        }
        run_handlers().inspect_err(|_| self.is_interrupted = true)?;
        // A job with a group of its own stops by itself, and the line with it.
        if self.has_own_group { Ok(()) } else { foreground::heed_suspend_request() }
    }

    /// A stage of the shared group that has stopped stops the line. Where that cannot be, nobody else would continue it.
    fn heed_stopped_stages(&self) {
        let group = self.shared_group.as_ref().map(|membership| &membership.0);
        group.inspect(|group| group.take_terminal());
        for child in self.children() {
            match child.state() {
                // It has used the terminal at a moment when the shell or another job had that.
                State::Stopped(SIGTTIN | SIGTTOU) => {}
                State::Stopped(_) if group.is_some_and(foreground::owns) => {
                    return signals::request_suspension();
                }
                State::Stopped(_) => {}
                _ => continue,
            }
            Family::of([child], Reach::Session).signal(SIGCONT);
            child.mark_continued();
        }
    }

    /// Whether nothing else can need the shell's attention, so that it may block in a plain system call.
    fn is_alone(&self) -> bool {
        self.feeder.is_none()
            && self.error_reader.is_none()
            && !fiber::is_inside()
            && (self.has_own_group || !self.is_at_prompt() && !traps::has_handlers())
    }

    /// If so, Ctrl-Z can stop a program, and the shell must notice that.
    fn is_at_prompt(&self) -> bool {
        self.session.interactive.get() && self.session.terminal().is_some()
    }

    /// Appends the next output. False at its end.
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
                self.reader.as_ref().filter(|fd| self.is_alone() || fd.readable().is_ready())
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

    /// Waits for the end and gives the last stage's status. A job that is suspended moves to the list of jobs.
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

    /// Gives the signal that has stopped it, if one has.
    fn await_end_or_stop(&mut self) -> Result<Option<i32>> {
        let (mut interrupted, mut has_spread_stop) = (None, false);
        // A Ctrl-Z that came before the job had the terminal has reached only the shell.
        if signals::has_suspend_request()
            && self.has_own_group
            && !self.in_background
            && foreground::current().is_some()
        {
            self.signal(SIGTSTP);
        }
        // In a fiber, other code runs meanwhile, and its traps with it.
        let stand_in = self.children().next().filter(|_| self.on_end.is_some() && !fiber::is_inside());
        let relay = stand_in.and_then(|child| child.living_id()).map(traps::Relay::to);
        while !self.has_ended() || self.feeder.is_some() {
            if signals::abort_is_from_keyboard()
                && self.output == Output::Inherit
                && !self.in_background
                && !fiber::is_inside()
            {
                // The programs have seen it too, and may have a use of their own for it.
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
            if self.is_alone() {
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
            Some(at) => died_of_interrupt || self.was_fed || at.elapsed() < SURVIVAL,
            None => {
                died_of_interrupt
                    && self.has_own_group
                    && !self.in_background
                    && self.session.interactive.get()
            }
        };
        // A Ctrl-C that went to the job alone counts as the shell's too. The standard runs a trap only for a real signal.
        let runs_trap = || interrupted.is_some() || !self.session.jobs.borrow().follows_standard;
        if is_interrupted && !(runs_trap() && traps::raise(SIGINT)) {
            signals::simulate_abort(Signal::SIGINT);
        }
        Ok(None)
    }

    fn is_partly_stopped(&self) -> bool {
        self.state() == State::Running
            && self.children().any(|child| child.state() == State::Stopped(SIGTSTP))
    }

    /// A Ctrl-Z that comes while a pipeline starts misses the later stages, which would keep the terminal.
    fn spread_stop(&self) {
        if !linger(STOPPING_GRACE, || !self.is_partly_stopped()) {
            self.signal(SIGTSTP);
        }
    }

    /// At a prompt, the line is abandoned. A script goes on, and so does a pure sh.
    fn suspend(mut self: Box<Self>, signal: i32) -> Result<i32> {
        let session = self.session.clone();
        if let Some(terminal) = session.terminal() {
            // A stage's own child that was reading takes the prompt's input until it has stopped too.
            let family = Family::of(self.children(), Reach::Session);
            linger(STOPPING_GRACE, || family.is_still());
            terminal.take_back();
            self.modes = terminal.current_modes();
            terminal.restore_modes();
            // The job's stop is the answer to the key that its sentinel has passed on.
            self.sentinel.take().inspect(|sentinel| sentinel.settle());
            signals::take_suspend_request();
        }
        self.in_background = true;
        session.status.set(128 + signal);
        session.add_stopped_job(*self);
        let abandons = session.interactive.get() && !session.jobs.borrow().follows_standard;
        if abandons { Err(Cause::Abandoned(128 + signal).into()) } else { Ok(128 + signal) }
    }

    fn record_shortfall(&self) {
        if self.was_read && self.members.iter().any(|member| member.failure().is_some()) {
            let own = if self.lacks_a_stage { Shortfall::StageMissing } else { Shortfall::StageFailed };
            self.shortfall.set(self.shortfall.get().max(own));
        }
    }

    fn conclude(&mut self) -> Result<i32> {
        self.return_terminal();
        let last = self.state();
        self.session.status.set(last.status());
        if !self.was_read {
            self.session.set_stage_statuses(self.members.iter().map(|member| member.state().status()));
            watch::note_job(|| LastJob::Ended(self.members.iter().map(Member::state).collect()));
        }
        if let Some(on_end) = self.on_end.take() {
            on_end(last);
        }
        check_abort()?;
        let is_status =
            |error: &Error| matches!(error.fault().map(|fault| &fault.kind), Some(FaultKind::Failed(_)));
        if let Some(error) = self.feeder_error.take().filter(|error| !(self.tolerant && is_status(error))) {
            return Err(error);
        }
        if self.tolerant {
            self.record_shortfall();
            if let State::Killed(signal) = last
                && signal != SIGINT
                && signal != SIGPIPE
                && !self.was_signalled
            {
                let _ = self.descriptors.print_error(format!("{}\n", signals::describe(signal)).as_bytes());
            }
        } else {
            let refused = self.members.iter().find(|member| matches!(member.outcome, Outcome::Refused(_)));
            if let Some(error) =
                refused.into_iter().chain(self.members.iter().rev()).find_map(Member::failure)
            {
                self.session.status.set(error.status());
                return Err(error);
            }
        }
        // The program found standard output closed, as the shell's own next write would.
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
