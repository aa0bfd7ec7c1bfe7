//! Tells a quick command that a loop repeats, which gets no process group of its own.

use std::time::{Duration, Instant};

use super::{Job, Outcome};
use crate::source::Location;

/// A command that ends within this time is quick, and counts as repeated if it starts again as soon.
const QUICK: Duration = Duration::from_millis(100);

/// The commands that have just ended almost at once, and when.
pub type QuickCommands = Vec<(Location, Instant)>;

impl Job {
    /// Whether the command at this place has only just run, and quickly. Starts the clock for this run.
    pub(in crate::exec) fn repeats_quickly(&mut self, location: &Option<Location>) -> bool {
        let Some(location) =
            location.as_ref().filter(|_| self.session.interactive.get() && self.session.terminal().is_some())
        else {
            return false;
        };
        self.started = Some(Instant::now());
        let mut quick = self.session.quick_commands.borrow_mut();
        quick.retain(|(_, ended)| ended.elapsed() < QUICK);
        quick
            .iter()
            .position(|(known, _)| known.is_same(location))
            .map(|position| quick.swap_remove(position))
            .is_some()
    }

    pub(super) fn note_if_quick(&self) {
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
}
