//! One stage of a running job, and the error that its exit status turns into.

use std::cell::Cell;
use std::rc::Rc;

use crate::exec::quote::quoted_if_needed;
use crate::source::Location;
use crate::sys::Signal;
use crate::sys::children::{Child, State};
use crate::sys::signals::{self, SIGPIPE};
use crate::value::{Error, FaultKind, Text};

/// Where a stage's exit status comes from.
pub enum Outcome {
    Process(Rc<Child>),
    Exited(i32),
    /// The stage runs in the shell as the job's feeder, and stores its exit status in this cell.
    Fed(Rc<Cell<i32>>),
    /// The stage could not start. The error is raised when the job is waited for.
    FailedToStart(Error),
}

/// One stage of a job that has started.
pub struct Member {
    pub name: Text,
    pub outcome: Outcome,
    pub may_fail: bool,
    pub location: Option<Location>,
    /// The program's name and arguments, for the error message. Empty if the stage is not a program, or if its failure
    /// cannot raise an error.
    pub arguments: Vec<Text>,
    /// Whether this is a process substitution, `<(...)` or `>(...)`, that belongs to a later member.
    pub is_substitution: bool,
}

impl Member {
    pub fn new(name: Text, outcome: Outcome, may_fail: bool, location: Option<Location>) -> Member {
        Member { name, outcome, may_fail, location, arguments: Vec::new(), is_substitution: false }
    }

    pub(in crate::exec) fn state(&self) -> State {
        match &self.outcome {
            Outcome::Process(child) => child.state(),
            Outcome::Exited(status) => State::Exited(*status),
            Outcome::Fed(status) => State::Exited(status.get()),
            Outcome::FailedToStart(error) => State::Exited(error.status()),
        }
    }

    /// Like `state`, but a process's state comes from [`Child::last_seen`].
    pub(super) fn last_seen(&self) -> State {
        if let Outcome::Process(child) = &self.outcome { child.last_seen() } else { self.state() }
    }

    /// The command as it was written.
    pub(in crate::exec) fn text(&self) -> &[u8] {
        self.location.as_ref().map_or(&self.name, |at| at.source.slice(at.span))
    }

    /// The program and its arguments, quoted so that a shell can parse them again. If the arguments were not kept, this
    /// is the command's source text.
    fn command(&self) -> Text {
        match &self.arguments[..] {
            [] => Text::new(self.text()),
            arguments => bstr::join(" ", arguments.iter().map(|word| quoted_if_needed(word))).into(),
        }
    }

    /// The error to raise for this stage, if it could not start, or if it failed and was not allowed to. Being killed
    /// by SIGPIPE does not count as a failure.
    pub(in crate::exec) fn failure(&self) -> Option<Error> {
        let failed = |how: String| {
            Error::new(FaultKind::Failed(self.state().status()), format!("`{}` {how}", self.name))
        };
        let error = match (&self.outcome, self.state()) {
            (Outcome::FailedToStart(error), _) => error.clone(),
            _ if self.may_fail => return None,
            (_, State::Exited(status @ 1..)) => failed(format!("failed with status {status}")),
            (_, State::Killed(signal)) if signal != SIGPIPE => {
                let name = Signal::try_from(signal)
                    .map_or_else(|_| format!("signal {signal}"), |signal| signal.to_string());
                failed(format!("was ended by {name} ({})", signals::describe(signal)))
            }
            _ => return None,
        };
        let error = error.map_fault(|fault| {
            if fault.kind.status().is_some() {
                fault.command.get_or_insert_with(|| self.command());
            }
        });
        Some(self.location.iter().fold(error, Error::at))
    }
}
