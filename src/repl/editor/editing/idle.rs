//! What is done between keys, so that no key waits for it.

use std::time::{Duration, Instant};

use super::{Activity, Editing};
use crate::complete;
use crate::sys::children::State;

/// A suggestion from the completer takes a process, so it is sought only once typing has paused.
const PAUSE: Duration = Duration::from_millis(120);
/// Asking for the cursor takes a round trip to the terminal, so it is not done between quick keys.
const LONG_PAUSE: Duration = Duration::from_millis(400);

impl Editing {
    /// Does long work in slices, for as long as no key waits. Says whether it has brought some to an end.
    pub(super) fn works_while_idle(&mut self) -> bool {
        let mut has_worked = false;
        while !self.keyboard.borrow_mut().has_input() {
            let mut history = self.history.borrow_mut();
            let goes_on = match &mut self.activity {
                Activity::Searching(search) => search.score_slice(&history),
                _ => history.take_in_slice(),
            };
            if !goes_on {
                // Nothing is suggested for an empty line.
                return has_worked
                    && (!self.line.text.is_empty() || matches!(self.activity, Activity::Searching(_)));
            }
            has_worked = true;
        }
        false
    }

    /// Says whether there is a new suggestion to show.
    pub(super) fn guesses_in_a_pause(&mut self) -> bool {
        let text = &self.line.text;
        let is_wanted = matches!(self.activity, Activity::Typing)
            && self.line.cursor == text.len()
            && self.suggestion.is_empty()
            && !text.is_empty()
            && self.guess.0 != *text;
        if !is_wanted || self.keyboard.borrow_mut().has_input_within(PAUSE) {
            return false;
        }
        self.guess = (text.clone(), complete::hint(&mut self.vm, text).unwrap_or_default());
        !self.guess.1.is_empty()
    }

    /// Whether a background job has printed since the line was drawn. Drawing it in place would erase that.
    pub(super) fn finds_output_of_jobs(&mut self) -> bool {
        let is_after_pause =
            self.last_key.replace(Instant::now()).is_none_or(|last| last.elapsed() >= LONG_PAUSE);
        let jobs = self.vm.session().jobs.borrow();
        is_after_pause
            && jobs.0.iter().any(|entry| !matches!(entry.job.state(), State::Stopped(_)))
            && self.prompt.cursor_place(&self.line).column > 0
            && self.keyboard.borrow_mut().can_spare_a_query()
            && crossterm::cursor::position().is_ok_and(|(column, _)| column == 0)
    }
}
