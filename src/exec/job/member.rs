//! One stage of a job, and what its end means.

use std::cell::Cell;
use std::rc::Rc;

use nix::libc::SIGPIPE;
use nix::sys::signal::Signal;

use crate::exec::quote::quoted_if_needed;
use crate::source::Location;
use crate::sys::children::{Child, State};
use crate::sys::signals;
use crate::value::{Error, FaultKind, Text};

pub enum Outcome {
    Process(Rc<Child>),
    Exited(i32),
    /// It runs as the job's feeder, and leaves its status here.
    Fed(Rc<Cell<i32>>),
    /// It could not run, and the error has yet to be raised.
    Refused(Error),
}

pub struct Member {
    pub name: Text,
    pub outcome: Outcome,
    pub may_fail: bool,
    pub location: Option<Location>,
    /// Those of a program whose failure could raise.
    pub arguments: Vec<Text>,
    /// Whether it is a `<(...)` or `>(...)` of the stage after it.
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
            Outcome::Refused(error) => State::Exited(error.status()),
        }
    }

    /// See [`Child::last_seen`].
    pub(super) fn last_seen(&self) -> State {
        if let Outcome::Process(child) = &self.outcome { child.last_seen() } else { self.state() }
    }

    /// The command as it was written.
    pub(in crate::exec) fn text(&self) -> &[u8] {
        self.location.as_ref().map_or(&self.name, |at| at.source.slice(at.span))
    }

    /// The program and its arguments, quoted so that a shell reads them back. Without them, the text as written.
    fn command(&self) -> Text {
        match &self.arguments[..] {
            [] => Text::new(self.text()),
            arguments => bstr::join(" ", arguments.iter().map(|word| quoted_if_needed(word))).into(),
        }
    }

    pub(in crate::exec) fn failure(&self) -> Option<Error> {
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
        let error = error.reworded(|fault| {
            if fault.kind.status().is_some() {
                fault.command.get_or_insert_with(|| self.command());
            }
        });
        Some(self.location.iter().fold(error, Error::at))
    }
}
