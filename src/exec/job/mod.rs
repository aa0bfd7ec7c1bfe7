//! A job, which is a pipeline that has started. This folder holds its stages, its state, and the code that signals it,
//! waits for it and terminates it.
//!
//! Under job control, a pipeline made only of programs gets its own process group and the terminal. Pipelines that the
//! shell writes to or reads from share one process group, in which a sentinel process forwards Ctrl-C and Ctrl-Z to the
//! shell.

mod feeder;
mod member;
mod suspended;
mod termination;
mod waiting;

use std::rc::Rc;
use std::time::{Duration, Instant};

use super::blocking::wait_up_to;
use super::capture_failure::FailureCell;
use super::shared_group::Membership;
use super::{Descriptors, FinalStateCell, Output, Session, ShellOption, SuspendedCode};
use crate::sys::Pid;
use crate::sys::children::{self, Child, State};
use crate::sys::fd::Fd;
use crate::sys::sentinel::Sentinel;
use crate::sys::signals::{self, SIGCONT, SIGINT, SIGPIPE, SIGQUIT};
use crate::sys::terminal::Termios;
use crate::value::Error;

pub(super) use feeder::Feeder;
pub(super) use member::{Member, Outcome};
pub use termination::end_processes;

/// How long the other processes of a group get to exit, after Ctrl-C or Ctrl-\ has killed one stage.
const DYING_GRACE: Duration = Duration::from_millis(100);

pub struct Job {
    session: Rc<Session>,
    output: Output,
    pub(super) descriptors: Descriptors,
    pub(super) members: Vec<Member>,
    /// Whether the script itself has signalled the job. If so, death by a signal is not reported.
    pub(super) was_signalled: bool,
    /// Whether a signal handler raised an error or called `exit` while the shell was waiting for this job.
    is_interrupted: bool,
    /// Whether a failure only sets the exit status, instead of raising an error.
    pub(super) tolerant: bool,
    pub(super) in_background: bool,
    pub(super) has_own_group: bool,
    pub(super) group: Option<Pid>,
    /// The sentinel process in the job's own process group, which forwards Ctrl-C and Ctrl-Z to the shell.
    pub(super) sentinel: Option<Rc<Sentinel>>,
    pub(super) shared_group: Option<Membership>,
    pub(super) reader: Option<Fd>,
    pub(super) error_reader: Option<Fd>,
    pub(super) errors: Vec<u8>,
    /// The captured output of a built-in command that has already run in the shell.
    finished_output: Vec<u8>,
    feeder: Option<Feeder>,
    was_fed: bool,
    feeder_error: Option<Error>,
    was_read: bool,
    /// Whether a stage could not start and no error was raised for it, because the job is `tolerant`.
    pub(super) has_unstarted_stage: bool,
    capture_failure: FailureCell,
    /// The terminal modes at the time the job was stopped, which `fg` restores.
    modes: Option<Termios>,
    /// The command text that `jobs` shows.
    pub text: String,
    /// The job number, as in `%1`. The job keeps it if it is continued and then stopped again.
    pub(super) number: Option<usize>,
    pub(super) final_state: Option<FinalStateCell>,
    pub rest: Option<SuspendedCode>,
    /// The deadline of the `timeout` that enclosed the job when it was stopped. It applies again after `fg`.
    pub(super) deadline: Option<Instant>,
    /// `set -o pipefail`, as it was when the job started.
    fails_with_any_stage: bool,
}

impl Job {
    pub(super) fn new(session: Rc<Session>, output: Output) -> Job {
        let capture_failure = session.capture_failure.borrow().clone();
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
            has_unstarted_stage: false,
            capture_failure,
            modes: None,
            text: String::new(),
            number: None,
            final_state: None,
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

    /// The job's process group, or `None` once all its processes have ended and the id could be reused.
    pub fn living_group(&self) -> Option<Pid> {
        self.group.filter(|_| !self.has_ended())
    }

    pub fn has_ended(&self) -> bool {
        self.children().all(|child| child.state().has_ended())
    }

    /// The job is running if any stage is, and otherwise stopped if any stage is. Once all have ended, it has the last
    /// stage's state, or under `pipefail` that of the last stage that failed.
    pub fn state(&self) -> State {
        self.state_by(Member::state)
    }

    /// Like [`Job::state`], but each process's state comes from [`Child::last_seen`].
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

    /// The ids to pass to `kill` to signal the job: its negated process group id, or else the ids of its living
    /// processes.
    pub fn targets(&self) -> Vec<i32> {
        match self.living_group() {
            Some(group) => vec![-group.as_raw()],
            None => self.children().filter_map(|child| child.living_id()).collect(),
        }
    }

    pub fn signal(&self, number: i32) {
        signals::send_to_all(self.targets(), number);
    }

    /// Continues a stopped job, as `fg` or `bg` does. For the foreground, the caller must then wait for the job.
    pub fn resume(&mut self, in_foreground: bool) {
        self.in_background = !in_foreground;
        // If suspended code is waiting for this job, a failure still raises an error in that code, as if the job had
        // never stopped. Otherwise a failure only sets the exit status.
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

    /// Takes the terminal back after a foreground job has ended. The terminal modes are restored if a signal other than
    /// SIGPIPE killed any of the job's processes.
    fn return_terminal(&mut self) {
        let Some(terminal) = self.session.terminal().filter(|_| !self.in_background) else { return };
        let had_terminal = std::mem::take(&mut self.has_own_group);
        let was_interrupted =
            self.children().any(|child| matches!(child.state(), State::Killed(SIGINT | SIGQUIT)));
        let sentinel = self.sentinel.take();
        sentinel.iter().filter(|_| was_interrupted).for_each(|sentinel| sentinel.settle());
        if let Some(group) = self.group.filter(|_| had_terminal && was_interrupted) {
            // A stage's child process that was reading the terminal would steal the prompt's input until it has died
            // too.
            wait_up_to(DYING_GRACE, || signals::send(-group.as_raw(), 0).is_err());
        }
        // Even a program in the shell's own process group may have taken the terminal, as a nested shell does.
        if had_terminal || self.children().next().is_some() {
            terminal.take_back();
        }
        // If Ctrl-C killed a program, the sentinel must have forwarded the signal before the shell looks at the exit
        // status.
        sentinel.iter().for_each(|sentinel| sentinel.settle());
        self.shared_group.take().inspect(|membership| membership.0.sentinel.settle());
        if self.children().any(|child| matches!(child.state(), State::Killed(signal) if signal != SIGPIPE)) {
            terminal.restore_modes();
        } else if had_terminal {
            terminal.keep_modes();
        }
    }
}
