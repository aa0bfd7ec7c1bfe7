//! The autosuggestion that comes from the completer rather than the history. It may differ in case from the typed
//! text.

use reedline::ReedlineEvent;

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

    /// If `event` accepts this suggestion, returns the typed line with its letter case changed to match: `rea` becomes
    /// `REA` for `README.md`. reedline only appends, so this correction must come first. `shown` is the suggestion on
    /// screen.
    pub fn recased(&self, event: &ReedlineEvent, typed: &Line, shown: &str) -> Option<Line> {
        if !accepts_suggestion(event) || typed.cursor != typed.text.len() {
            return None;
        }
        let rest = self.rest(&typed.text).filter(|rest| !rest.is_empty() && *rest == shown)?;
        Some(Line::new(&self.line[..self.line.len() - rest.len()]))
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
