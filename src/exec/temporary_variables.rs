//! Applies the `NAME=value` prefixes of a call to Elk code. While Ctrl-Z has that code suspended, the old values are
//! swapped back in, so that the prompt does not see the temporary ones.

use std::cell::Cell;
use std::rc::Rc;

use super::running_line::{SuspendHook, add_suspend_hook};
use super::{Saved, Session};
use crate::value::{Result, Text};

/// Temporary assignments that are in effect, with the old values that they hide. `None` if the call has no assignments.
#[must_use = "the assignments last until `remove`"]
pub struct TemporaryVariables(Option<Rc<HiddenVariables>>);

impl TemporaryVariables {
    pub fn apply(session: &Rc<Session>, assignments: &[(Rc<str>, Text)]) -> Result<TemporaryVariables> {
        if assignments.is_empty() {
            return Ok(TemporaryVariables(None));
        }
        let saved = Cell::new(session.environment.borrow_mut().overlay(assignments)?);
        Ok(TemporaryVariables(Some(add_suspend_hook(HiddenVariables { session: session.clone(), saved }))))
    }

    pub fn remove(self) {
        if let Some(hidden) = self.0 {
            hidden.session.environment.borrow_mut().restore(hidden.saved.take());
        }
    }
}

/// The values that are not in effect: the old ones while the code runs, and the temporary ones while it is suspended.
struct HiddenVariables {
    session: Rc<Session>,
    saved: Cell<Saved>,
}

impl HiddenVariables {
    fn swap(&self) {
        self.saved.set(self.session.environment.borrow_mut().exchange(self.saved.take()));
    }
}

impl SuspendHook for HiddenVariables {
    fn on_suspend(&self) {
        self.swap();
    }

    fn on_resume(&self) {
        self.swap();
    }
}
