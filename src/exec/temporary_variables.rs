//! Applies the `NAME=value` prefixes of a call to Elk code. While Ctrl-Z has that code suspended, the old values are
//! swapped back in, so that the prompt does not see the temporary ones.

use std::cell::Cell;
use std::rc::Rc;

use super::foreground::{StopHook, around_stops};
use super::{Saved, Session};
use crate::value::{Result, Text};

/// Temporary assignments that are in effect, with the old values that they hide. `None` if the call has no assignments.
#[must_use = "the assignments last until `remove`"]
pub struct TemporaryVariables(Option<(Rc<Cell<Saved>>, StopHook)>);

impl TemporaryVariables {
    pub fn apply(session: &Rc<Session>, assignments: &[(Rc<str>, Text)]) -> Result<TemporaryVariables> {
        if assignments.is_empty() {
            return Ok(TemporaryVariables(None));
        }
        let hidden = Rc::new(Cell::new(session.environment.borrow_mut().overlay(assignments)?));
        let (session, other) = (session.clone(), hidden.clone());
        let hook = around_stops(move || other.set(session.environment.borrow_mut().exchange(other.take())));
        Ok(TemporaryVariables(Some((hidden, hook))))
    }

    pub fn remove(self, session: &Session) {
        if let Some((hidden, _)) = self.0 {
            session.environment.borrow_mut().restore(hidden.take());
        }
    }
}
