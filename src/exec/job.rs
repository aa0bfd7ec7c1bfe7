//! A pipeline that has started: reading from it, waiting for it, and ending it early.
//!
//! Under job control, a pipeline of programs alone has a process group and the
//! terminal. One that the shell feeds or reads stays in the shell's group, so
//! that Ctrl-C reaches every stage; it cannot be suspended. So does a quick
//! command that a loop repeats: a Ctrl-C that came between the end of its group
//! and the shell taking the terminal back would reach nobody.

use std::rc::Rc;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::libc::{SIGCONT, SIGINT, SIGKILL, SIGPIPE, SIGTERM, SIGTSTP};
use nix::sys::signal::Signal;
use nix::sys::termios::Termios;
use nix::unistd::Pid;

use super::blocking::{self, linger};
use super::sh::Return;
use super::{Descriptors, Output, Session, stream};
use crate::source::Location;
use crate::sys::children::{self, Child, State};
use crate::sys::fd::{Fd, Interest};
use crate::sys::fiber::{self, Fiber, Pause, Step};
use crate::sys::signals;
use crate::value::{Cause, Error, FaultKind, Result, Text, check_abort};

const READ_SIZE: usize = 64 << 10;
/// How long a program gets to notice that its output is closed, before it is sent SIGPIPE.
const CLOSING_GRACE: Duration = Duration::from_millis(200);
/// How long a stage gets to follow the others in stopping, before it is sent SIGTSTP.
const STOPPING_GRACE: Duration = Duration::from_millis(300);
/// How long a program gets to obey a signal, before it is killed.
const SIGNAL_GRACE: Duration = Duration::from_secs(1);
/// A program that outlives Ctrl-C by this long has dealt with it, and the shell goes on.
const SURVIVAL: Duration = Duration::from_millis(500);

/// A command that ends within this time is quick, and counts as repeated if it starts again as soon.
const QUICK: Duration = Duration::from_millis(100);

pub(super) enum Outcome {
    Process(Rc<Child>),
    Exited(i32),
    /// It could not run, and the error has yet to be raised.
    Refused(Error),
}

pub(super) struct Member {
    pub name: Text,
    pub outcome: Outcome,
    pub may_fail: bool,
    pub location: Option<Location>,
}

impl Member {
    fn state(&self) -> State {
        match &self.outcome {
            Outcome::Process(child) => child.state(),
            Outcome::Exited(status) => State::Exited(*status),
            Outcome::Refused(error) => State::Exited(error.status()),
        }
    }

    fn failure(&self) -> Option<Error> {
        let failed = |how: String| {
            Error::new(FaultKind::Failed(self.state().status()), format!("`{}` {how}", self.name))
        };
        let error = match (&self.outcome, self.state()) {
            (Outcome::Refused(error), _) => error.clone(),
            _ if self.may_fail => return None,
            (_, State::Exited(status @ 1..)) => failed(format!("failed with status {status}")),
            (_, State::Killed(signal)) if signal != SIGPIPE => {
                let name = Signal::try_from(signal)
                    .map_or_else(|_| format!("signal {signal}"), |signal| signal.to_string());
                failed(format!("was ended by {name} ({})", signals::describe(signal)))
            }
            _ => return None,
        };
        Some(self.location.iter().fold(error, Error::at))
    }
}

/// The Elk code that writes into a pipeline.
pub(super) struct Feeder {
    fiber: Fiber<Result<()>>,
    runs_to_end: bool,
}

impl Feeder {
    pub fn new(work: impl FnOnce() -> Result<()> + 'static, runs_to_end: bool) -> Result<Feeder> {
        Ok(Feeder { fiber: Fiber::new(work).map_err(|_| Error::out_of_memory())?, runs_to_end })
    }
}

pub struct Job {
    session: Rc<Session>,
    output: Output,
    pub(super) descriptors: Descriptors,
    pub(super) members: Vec<Member>,
    pub(super) tolerant: bool,
    pub(super) in_background: bool,
    pub(super) has_own_group: bool,
    pub(super) group: Option<Pid>,
    pub(super) reader: Option<Fd>,
    pub(super) error_reader: Option<Fd>,
    pub(super) errors: Vec<u8>,
    /// What a built-in command wrote.
    finished_output: Vec<u8>,
    feeder: Option<Feeder>,
    was_fed: bool,
    feeder_error: Option<Error>,
    was_read: bool,
    /// The terminal's modes when it was suspended.
    modes: Option<Termios>,
    /// How the list of jobs shows it.
    pub text: String,
    /// Its number in that list, which it gets back if it is stopped again.
    pub(super) number: Option<usize>,
    pub(super) sh_return: Option<Return>,
    /// Known only under job control.
    started: Option<Instant>,
}

impl Job {
    pub(super) fn new(session: Rc<Session>, output: Output) -> Job {
        Job {
            session,
            output,
            descriptors: Descriptors::default(),
            members: Vec::new(),
            tolerant: false,
            in_background: false,
            has_own_group: false,
            group: None,
            reader: None,
            error_reader: None,
            errors: Vec::new(),
            finished_output: Vec::new(),
            feeder: None,
            was_fed: false,
            feeder_error: None,
            was_read: false,
            modes: None,
            text: String::new(),
            number: None,
            sh_return: None,
            started: None,
        }
    }

    /// Whether the command at this place has only just run, and quickly. Starts the clock for this run.
    pub(super) fn repeats_quickly(&mut self, location: &Option<Location>) -> bool {
        let Some(location) = location.as_ref().filter(|_| self.session.terminal().is_some()) else {
            return false;
        };
        self.started = Some(Instant::now());
        let mut quick = self.session.quick_commands.borrow_mut();
        quick.retain(|(_, ended)| ended.elapsed() < QUICK);
        let is_same =
            |known: &Location| known.span == location.span && Rc::ptr_eq(&known.source, &location.source);
        quick
            .iter()
            .position(|(known, _)| is_same(known))
            .map(|position| quick.swap_remove(position))
            .is_some()
    }

    fn note_if_quick(&self) {
        if self.started.is_some_and(|started| started.elapsed() < QUICK)
            && let Some(first) =
                self.members.first().filter(|first| matches!(first.outcome, Outcome::Process(_)))
        {
            self.session
                .quick_commands
                .borrow_mut()
                .extend(first.location.clone().map(|at| (at, Instant::now())));
        }
    }

    pub(super) fn set_feeder(&mut self, feeder: Feeder) {
        (self.feeder, self.was_fed) = (Some(feeder), true);
    }

    pub(super) fn has_feeder(&self) -> bool {
        self.feeder.is_some()
    }

    pub(super) fn set_finished_output(&mut self, output: Vec<u8>) {
        self.finished_output = output;
    }

    pub(super) fn take_errors(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.errors)
    }

    pub fn children(&self) -> impl Iterator<Item = &Rc<Child>> {
        self.members.iter().filter_map(|member| {
            if let Outcome::Process(child) = &member.outcome { Some(child) } else { None }
        })
    }

    /// Its process group, as long as that is sure to exist.
    pub fn living_group(&self) -> Option<Pid> {
        self.group.filter(|_| !self.has_ended())
    }

    pub fn has_ended(&self) -> bool {
        self.children().all(|child| child.state().has_ended())
    }

    /// Running while any stage is, else stopped if any is, else as its last stage ended.
    pub fn state(&self) -> State {
        let states = || self.members.iter().map(Member::state);
        let unfinished = states()
            .find(|state| *state == State::Running)
            .or_else(|| states().find(|state| !state.has_ended()));
        unfinished.or_else(|| states().next_back()).unwrap_or(State::Exited(0))
    }

    pub(super) fn final_status(&self) -> Option<i32> {
        children::reap();
        (self.has_ended() && self.feeder.is_none()).then(|| self.state().status())
    }

    pub fn signal(&self, number: i32) {
        match self.living_group() {
            Some(group) => signals::send_to_all([-group.as_raw()], number),
            None => self.children().for_each(|child| child.signal(number)),
        }
    }

    /// Continues it after a stop, in the foreground or not. In the foreground, the caller then waits.
    pub fn resume(&mut self, in_foreground: bool) {
        (self.in_background, self.tolerant) = (!in_foreground, true);
        if let Some((terminal, group)) =
            self.session.terminal().zip(self.living_group()).filter(|_| in_foreground)
        {
            self.modes.iter().for_each(|modes| terminal.set_modes(modes));
            terminal.give_to(group);
        }
        self.signal(SIGCONT);
        self.children().for_each(|child| child.mark_continued());
    }

    /// Gives the feeder a turn. Returns what it waits for, or `None` if it can go on at once.
    fn feed(&mut self) -> Result<Option<Vec<Interest>>> {
        if self
            .feeder
            .as_ref()
            .is_some_and(|feeder| !feeder.runs_to_end && !self.members.is_empty() && self.has_ended())
        {
            self.feeder = None;
            return Ok(None);
        }
        let Some(feeder) = &mut self.feeder else { return Ok(Some(Vec::new())) };
        stream::flush()?;
        match feeder.fiber.resume() {
            Some(Step::Paused(Pause::Waiting(interests))) => return Ok(Some(interests)),
            Some(Step::Paused(Pause::Ready)) => blocking::pause(Pause::Ready)?,
            Some(Step::Finished(Err(error))) => {
                self.feeder = None;
                match error.cause() {
                    // As in sh, `exit` in a stage ends only the stage.
                    Cause::BrokenPipe | Cause::Exit(0) => {}
                    Cause::Exit(status) => {
                        self.feeder_error = Some(Error::new(
                            FaultKind::Failed(*status),
                            format!("a stage exited with status {status}"),
                        ))
                    }
                    Cause::Aborted(_) if signals::is_aborting() => {}
                    _ => self.feeder_error = Some(error),
                }
            }
            Some(Step::Finished(Ok(()))) | None => self.feeder = None,
        }
        Ok(None)
    }

    /// Lets something happen: the feeder runs, or the shell waits for it, `interests` or a child.
    fn advance(&mut self, interests: &[Interest]) -> Result<()> {
        if !self.has_own_group && self.session.terminal().is_some() && !signals::is_aborting() {
            for child in self.children().filter(|child| matches!(child.state(), State::Stopped(_))) {
                signals::send_to_all(child.family(), SIGCONT);
                child.mark_continued();
            }
        }
        let Some(mut awaited) = self.feed()? else { return Ok(()) };
        awaited.extend(interests);
        stream::flush()?;
        blocking::block_without_flush(awaited)
    }

    /// Whether nothing else can need the shell's attention, so that it may block in a plain system call.
    fn is_alone(&self) -> bool {
        self.feeder.is_none()
            && self.error_reader.is_none()
            && !fiber::is_inside()
            && (self.has_own_group || self.session.terminal().is_none())
    }

    /// Appends the next output. False at its end.
    pub(super) fn read(&mut self, data: &mut Vec<u8>) -> Result<bool> {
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
    pub fn wait(mut self: Box<Self>) -> Result<i32> {
        let (mut interrupted, mut has_spread_stop) = (None, false);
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
                if self.has_own_group {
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
                return Err(self.suspend(signal));
            }
            if self.is_alone() {
                stream::flush()?;
                children::wait_for_any();
            } else {
                self.advance(&[])?;
            }
        }
        let died_of_interrupt = self.children().any(|child| child.state() == State::Killed(SIGINT));
        let is_interrupted = match interrupted {
            Some(at) => died_of_interrupt || self.was_fed || at.elapsed() < SURVIVAL,
            None => died_of_interrupt && self.has_own_group && !self.in_background,
        };
        if is_interrupted {
            signals::simulate_abort(Signal::SIGINT);
        }
        self.conclude()
    }

    /// Ends the stages of a pipeline that started only in part, without waiting for them to finish.
    pub(super) fn give_up(mut self) {
        (self.in_background, self.was_read) = (false, true);
    }

    fn is_partly_stopped(&self) -> bool {
        self.state() == State::Running
            && self.children().any(|child| child.state() == State::Stopped(SIGTSTP))
    }

    /// A Ctrl-Z that comes while a pipeline starts misses the later stages, which would keep the terminal.
    fn spread_stop(&self) {
        // A stage that got it before `exec` ran the shell's handler.
        signals::take_suspend_request();
        if !linger(STOPPING_GRACE, || !self.is_partly_stopped()) {
            self.signal(SIGTSTP);
        }
    }

    fn suspend(mut self: Box<Self>, signal: i32) -> Error {
        let session = self.session.clone();
        if let Some(terminal) = session.terminal() {
            terminal.take_back();
            self.modes = terminal.current_modes();
            terminal.restore_modes();
        }
        self.in_background = true;
        session.status.set(128 + signal);
        session.add_stopped_job(*self);
        Cause::Abandoned(128 + signal).into()
    }

    fn conclude(&mut self) -> Result<i32> {
        self.return_terminal();
        let last = self.state();
        self.session.status.set(last.status());
        self.note_if_quick();
        let ends_shell = self.sh_return.take().map_or(Ok(false), |back| back.apply(&self.session))?;
        check_abort()?;
        if ends_shell && self.output == Output::Inherit && matches!(last, State::Exited(_)) {
            return Err(Cause::Exit(last.status()).into());
        }
        let is_status =
            |error: &Error| matches!(error.fault().map(|fault| &fault.kind), Some(FaultKind::Failed(_)));
        if let Some(error) = self.feeder_error.take().filter(|error| !(self.tolerant && is_status(error))) {
            return Err(error);
        }
        if self.tolerant {
            if let State::Killed(signal) = last
                && signal != SIGINT
                && signal != SIGPIPE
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
            self.descriptors
                .get(1)
                .is_some_and(|stream| stream.fd().is_some_and(|fd| fd.hung_up().is_ready()))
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

    fn return_terminal(&mut self) {
        let Some(terminal) = self.session.terminal().filter(|_| !self.in_background) else { return };
        let had_terminal = std::mem::take(&mut self.has_own_group);
        if had_terminal {
            terminal.take_back();
        }
        if self.children().any(|child| matches!(child.state(), State::Killed(signal) if signal != SIGPIPE)) {
            terminal.restore_modes();
        } else if had_terminal {
            terminal.keep_modes();
        }
    }

    /// Signals the stages and all that they started, then kills what does not obey.
    fn terminate(&self, signal: Option<i32>) {
        let family: Vec<i32> = self.children().flat_map(|child| child.family()).collect();
        for signal in signal.into_iter().chain([SIGCONT]) {
            signals::send_to_all(family.iter().copied(), signal);
        }
        if !linger(SIGNAL_GRACE, || self.has_ended()) {
            signals::send_to_all(self.children().flat_map(|child| child.family()), SIGKILL);
            linger(SIGNAL_GRACE, || self.has_ended());
        }
    }
}

/// A job that is dropped while it runs has been given up: by `break`, an error or an abort.
impl Drop for Job {
    fn drop(&mut self) {
        (self.reader, self.error_reader, self.feeder) = (None, None, None);
        if self.in_background || self.has_ended() && !self.has_own_group {
            return;
        }
        // A program whose output was never looked at was run for its effects.
        let patience = if self.was_read || fiber::is_inside() { CLOSING_GRACE } else { Duration::MAX };
        linger(patience, || self.has_ended() || signals::is_aborting());
        match signals::abort_signal() {
            _ if self.has_ended() => {}
            None => self.terminate(Some(SIGPIPE)),
            Some(_) if signals::abort_is_from_keyboard() && !self.has_own_group => self.terminate(None),
            Some(Signal::SIGALRM) => self.terminate(Some(SIGTERM)),
            Some(signal) => self.terminate(Some(signal as i32)),
        }
        self.return_terminal();
    }
}
