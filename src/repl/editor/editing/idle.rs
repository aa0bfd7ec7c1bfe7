//! What is done between keys, so that no key waits for it.

use std::time::Duration;

use super::guess::Guess;
use super::{Activity, Editing};
use crate::complete;
use crate::history::changes_to_directories;
use crate::line;

/// A suggestion from the completer takes a process, so it is sought only once typing has paused.
const PAUSE: Duration = Duration::from_millis(120);

impl Editing {
    /// Does long work in slices: one, and more for as long as no key waits. Says whether there is news to show.
    pub(super) fn works_while_idle(&mut self) -> bool {
        while !self.has_history {
            self.has_history = !self.history.borrow_mut().take_in_slice();
            if self.has_history && self.suggest() != self.suggestion {
                return true;
            }
            if self.keyboard.borrow_mut().has_input() {
                return false;
            }
        }
        while self.is_undecided.get() && !self.keyboard.borrow_mut().has_input() {
            if self.suggest() != self.suggestion {
                return true;
            }
        }
        let Activity::Searching(search) = &mut self.activity else { return false };
        let mut has_worked = false;
        while !self.keyboard.borrow_mut().has_input() {
            if !search.score_slice(&self.history.borrow()) {
                return has_worked;
            }
            has_worked = true;
        }
        false
    }

    /// Says whether there is a new suggestion to show.
    pub(super) fn guesses_in_a_pause(&mut self) -> bool {
        let text = &self.line.text;
        let is_wanted = self.wants_suggestion()
            && self.line.cursor == text.len()
            && self.suggestion.is_empty()
            && self.guess.asked != *text;
        if !is_wanted || self.keyboard.borrow_mut().has_input_within(PAUSE) {
            return false;
        }
        let hint = complete::hint(&mut self.vm, text).filter(|whole| {
            self.at_location(|location| changes_to_directories(&line::original(whole), location))
        });
        self.guess = Guess { asked: text.clone(), line: hint.unwrap_or_default() };
        !self.guess.line.is_empty()
    }
}
