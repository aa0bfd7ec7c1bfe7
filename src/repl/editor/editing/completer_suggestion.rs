//! The autosuggestion that comes from the completer rather than the history. It may differ in case from the typed
//! text.

use reedline::ReedlineEvent;

use super::Editing;
use crate::complete::after_in_any_case;
use crate::line::Line;

#[derive(Default)]
pub struct CompleterSuggestion {
    /// The text that the completer was last asked about.
    pub asked: String,
    /// The whole line as the completer would finish it, or empty if the completer had no suggestion.
    pub line: String,
}

impl CompleterSuggestion {
    /// Returns what the suggestion adds to `text`. The user may have typed more since the completer was asked.
    pub fn rest(&self, text: &str) -> Option<&str> {
        match text.starts_with(&self.asked) {
            false => None,
            true if self.line.starts_with(&self.asked) => self.line.strip_prefix(text),
            true => after_in_any_case(&self.line, text),
        }
    }
}

impl Editing {
    /// Corrects the case of the typed text before a suggestion is accepted, since reedline only appends. For example,
    /// `rea` becomes `REA` for `README.md`.
    pub(super) fn adopt_suggestion_case(&mut self, event: &ReedlineEvent) {
        if accepts_suggestion(event)
            && self.line.cursor == self.line.text.len()
            && let Some(rest) = self.completer_suggestion.rest(&self.line.text)
            && !rest.is_empty()
            && rest == self.suggestion
        {
            self.set_line(Line::new(
                &self.completer_suggestion.line[..self.completer_suggestion.line.len() - rest.len()],
            ));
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
