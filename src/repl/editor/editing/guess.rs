//! The suggestion that comes from the completer, which may differ in case from what has been typed.

use reedline::ReedlineEvent;

use super::Editing;
use crate::complete::after_in_any_case;
use crate::line::Line;

#[derive(Default)]
pub struct Guess {
    /// The text that the completer was last asked about.
    pub asked: String,
    /// That text as the completer would finish it. Empty if it had no answer.
    pub line: String,
}

impl Guess {
    /// What it adds to the text, which may have grown since it was made.
    pub fn rest(&self, text: &str) -> Option<&str> {
        match text.starts_with(&self.asked) {
            false => None,
            true if self.line.starts_with(&self.asked) => self.line.strip_prefix(text),
            true => after_in_any_case(&self.line, text),
        }
    }
}

impl Editing {
    /// reedline only appends a suggestion. So before it does, `rea` becomes the `REA` of `README.md`.
    pub(super) fn take_case_of_guess(&mut self, event: &ReedlineEvent) {
        if accepts_suggestion(event)
            && self.line.cursor == self.line.text.len()
            && let Some(rest) = self.guess.rest(&self.line.text)
            && !rest.is_empty()
            && rest == self.suggestion
        {
            self.set_line(Line::new(&self.guess.line[..self.guess.line.len() - rest.len()]));
        }
    }
}

fn accepts_suggestion(event: &ReedlineEvent) -> bool {
    match event {
        ReedlineEvent::HistoryHintComplete | ReedlineEvent::HistoryHintWordComplete => true,
        ReedlineEvent::UntilFound(events) | ReedlineEvent::Multiple(events) => {
            events.iter().any(accepts_suggestion)
        }
        _ => false,
    }
}
