//! A pipeline that has started: its stages, its state, and signals to it.
//!
//! Under job control, a pipeline of programs alone has a process group and the
//! terminal. Those that the shell feeds or reads share a group, in which a sentinel
//! passes the keys on to the shell.

mod ending;
mod feeder;
mod member;
mod rest;
mod waiting;

use std::rc::Rc;
use std::time::{Duration, Instant};

use nix::libc::{SIGCONT, SIGINT, SIGPIPE, SIGQUIT};
use nix::sys::termios::Termios;
use nix::unistd::Pid;

use super::blocking::linger;
use super::shared_group::Membership;
use super::shortfall::Record;
use super::{Descriptors, OnEnd, Output, Session, ShellOption};
use crate::sys::children::{self, Child, State};
use crate::sys::fd::Fd;
use crate::sys::sentinel::Sentinel;
use crate::sys::signals;
use crate::value::Error;

pub(super) use ending::CLOSING_GRACE;
pub use ending::end_processes;
pub(super) use feeder::Feeder;
pub(super) use member::{Member, Outcome};
pub use rest::{Continuation, Rest};
pub(super) use waiting::STOPPING_GRACE;

/// How long the rest of a process group gets to follow a stage that a key has ended.
const DYING_GRACE: Duration = Duration::from_millis(100);

pub struct Job {
    session: Rc<Session>,
    output: Output,
    pub(super) descriptors: Descriptors,
    pub(super) members: Vec<Member>,
    /// Whether the script has sent it a signal, so that its death is no news.
    pub(super) was_signalled: bool,
    /// Whether a signal handler has raised an error or called `exit` while the shell waited for it.
    is_interrupted: bool,
    pub(super) tolerant: bool,
    pub(super) in_background: bool,
    pub(super) has_own_group: bool,
    pub(super) group: Option<Pid>,
    /// One that is in the job's own group.
    pub(super) sentinel: Option<Rc<Sentinel>>,
    pub(super) shared_group: Option<Membership>,
    pub(super) reader: Option<Fd>,
    pub(super) error_reader: Option<Fd>,
    pub(super) errors: Vec<u8>,
    /// What a built-in command wrote.
    finished_output: Vec<u8>,
    feeder: Option<Feeder>,
    was_fed: bool,
    feeder_error: Option<Error>,
    was_read: bool,
    /// Whether a stage could not start, where that raises nothing.
    pub(super) lacks_a_stage: bool,
    shortfall: Record,
    /// The terminal's modes when it was suspended.
    modes: Option<Termios>,
    /// How the list of jobs shows it.
    pub text: String,
    /// Its number in that list, which it gets back if it is stopped again.
    pub(super) number: Option<usize>,
    pub(super) on_end: Option<OnEnd>,
    pub rest: Option<Rest>,
    /// That of a `timeout` around it when it was stopped, which applies again after `fg`.
    pub(super) deadline: Option<Instant>,
    /// `set -o pipefail`, as it was when the job started.
    fails_with_any_stage: bool,
}

impl Job {
    pub(super) fn new(session: Rc<Session>, output: Output) -> Job {
        let shortfall = session.shortfall.borrow().clone();
        Job {
            fails_with_any_stage: session.has_option(ShellOption::PipeFail),
            session,
            output,
            descriptors: Descriptors::default(),
            members: Vec::new(),
            is_interrupted: false,
            was_signalled: false,
            tolerant: false,
            in_background: false,
            has_own_group: false,
            group: None,
            sentinel: None,
            shared_group: None,
            reader: None,
            error_reader: None,
            errors: Vec::new(),
            finished_output: Vec::new(),
            feeder: None,
            was_fed: false,
            feeder_error: None,
            was_read: false,
            lacks_a_stage: false,
            shortfall,
            modes: None,
            text: String::new(),
            number: None,
            on_end: None,
            rest: None,
            deadline: None,
        }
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
        self.state_by(Member::state)
    }

    /// See [`Child::last_seen`].
    pub fn last_seen(&self) -> State {
        self.state_by(Member::last_seen)
    }

    fn state_by(&self, state_of: fn(&Member) -> State) -> State {
        let states = || self.members.iter().map(state_of);
        let unfinished = states()
            .find(|state| *state == State::Running)
            .or_else(|| states().find(|state| !state.has_ended()));
        let failed = || states().rfind(|state| self.fails_with_any_stage && state.status() != 0);
        unfinished.or_else(failed).or_else(|| states().next_back()).unwrap_or(State::Exited(0))
    }

    pub(super) fn final_status(&self) -> Option<i32> {
        children::reap();
        (self.has_ended() && self.feeder.is_none()).then(|| self.state().status())
    }

    /// What a signal for it is sent to: its group, or else its stages.
    pub fn targets(&self) -> Vec<i32> {
        match self.living_group() {
            Some(group) => vec![-group.as_raw()],
            None => self.children().filter_map(|child| child.living_id()).collect(),
        }
    }

    pub fn signal(&self, number: i32) {
        signals::send_to_all(self.targets(), number);
    }

    /// Continues it after a stop, in the foreground or not. In the foreground, the caller then waits.
    pub fn resume(&mut self, in_foreground: bool) {
        self.in_background = !in_foreground;
        // Code that waits for it is to hear of a failure as it would have.
        self.tolerant |= self.rest.is_none();
        if let Some((terminal, group)) =
            self.session.terminal().zip(self.living_group()).filter(|_| in_foreground)
        {
            self.modes.iter().for_each(|modes| terminal.set_modes(modes));
            terminal.give_to(group);
        }
        self.signal(SIGCONT);
        self.children().for_each(|child| child.mark_continued());
    }

    fn return_terminal(&mut self) {
        let Some(terminal) = self.session.terminal().filter(|_| !self.in_background) else { return };
        let had_terminal = std::mem::take(&mut self.has_own_group);
        let was_interrupted =
            self.children().any(|child| matches!(child.state(), State::Killed(SIGINT | SIGQUIT)));
        let sentinel = self.sentinel.take();
        sentinel.iter().filter(|_| was_interrupted).for_each(|sentinel| sentinel.settle());
        if let Some(group) = self.group.filter(|_| had_terminal && was_interrupted) {
            // A stage's own child that was reading takes the prompt's input until it has died too.
            linger(DYING_GRACE, || signals::send(-group.as_raw(), 0).is_err());
        }
        // A program in the shell's own group may have taken the terminal too, as another shell does.
        if had_terminal || self.children().next().is_some() {
            terminal.take_back();
        }
        // A key that has ended a program must have reached the shell before that end is judged.
        sentinel.iter().for_each(|sentinel| sentinel.settle());
        self.shared_group.take().inspect(|membership| membership.0.sentinel.settle());
        if self.children().any(|child| matches!(child.state(), State::Killed(signal) if signal != SIGPIPE)) {
            terminal.restore_modes();
        } else if had_terminal {
            terminal.keep_modes();
        }
    }
}
