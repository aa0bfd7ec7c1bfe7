//! Work done while waiting for a key, so that typing is never delayed: loading history, suggestions and search
//! results.

use std::time::Duration;

use super::{Activity, Editing};
use crate::complete;
use crate::history::changes_to_directories;
use crate::line;
use crate::repl::editor::completer_suggestion::CompleterSuggestion;

/// How long typing must pause before the completer is asked for a suggestion, since asking forks a process.
const PAUSE: Duration = Duration::from_millis(120);

impl Editing {
    /// Loads the history and continues unfinished searches in small steps, stopping as soon as a key is waiting.
    /// Returns whether the screen needs redrawing.
    pub(super) fn works_while_idle(&mut self) -> bool {
        while !self.has_history {
            self.has_history = !self.history.borrow_mut().load_chunk();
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
            if !search.score_batch(&self.history.borrow()) {
                return has_worked;
            }
            has_worked = true;
        }
        false
    }

    /// Asks the completer for a suggestion if typing pauses and there is none yet. Returns whether it found one.
    pub(super) fn asks_completer_in_pause(&mut self) -> bool {
        let text = &self.line.text;
        let is_wanted = self.wants_suggestion()
            && self.line.cursor == text.len()
            && self.suggestion.is_empty()
            && self.completer_suggestion.asked != *text;
        if !is_wanted || self.keyboard.borrow_mut().has_input_within(PAUSE) {
            return false;
        }
        let hint = complete::hint(&mut self.vm, text).filter(|whole| {
            self.at_location(|location| changes_to_directories(&line::decode_edited(whole), location))
        });
        self.completer_suggestion =
            CompleterSuggestion { asked: text.clone(), line: hint.unwrap_or_default() };
        !self.completer_suggestion.line.is_empty()
    }
}
