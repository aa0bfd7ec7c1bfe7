//! Warnings about code that runs as it always has, but probably not as its author meant.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;

use hashbrown::HashSet;

use super::Vm;
use crate::exec::stream;
use crate::source::{Diagnostic, Location};
use crate::value::{Error, FaultKind, Result};

#[derive(Default)]
pub struct Warnings {
    /// `--strict`
    pub are_errors: Cell<bool>,
    given: RefCell<HashSet<u64>>,
}

impl Warnings {
    /// Whether this is the first warning on the topic at that place.
    fn is_first(&self, topic: &str, place: Option<&Location>) -> bool {
        let place = place.map(|place| (&place.source.name, place.span));
        self.given.borrow_mut().insert(foldhash::fast::FixedState::default().hash_one((topic, place)))
    }
}

impl Vm {
    pub(super) fn give_warning(&mut self, topic: &str, describe: &dyn Fn() -> Diagnostic) -> Result<()> {
        if self.shell.warnings.are_errors.get() {
            return Err(Error::from_diagnostic(FaultKind::Other, describe()));
        }
        let place = self.location();
        if self.shell.warnings.is_first(topic, place.as_ref()) {
            let mut warning = describe();
            warning.location = warning.location.or(place);
            stream::flush()?;
            // A script that worked must not start to fail because it has no standard error.
            let _ = self.descriptors.print_error(warning.render_warning(self.colors_reports()).as_bytes());
        }
        Ok(())
    }
}
