//! Chooses between colour, monochrome and plain output, according to `$TERM` and `$NO_COLOR`.

use nu_ansi_term::Style;

use crate::exec::Session;
pub use crate::stdlib::prompt::palette::Ink;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Theme {
    Colored,
    /// For `$NO_COLOR`: no colours, but selections are shown in reverse video and faint text is dimmed.
    Monochrome,
    /// No escape codes at all.
    Bare,
}

impl Theme {
    pub fn of(session: &Session) -> Theme {
        if is_dumb(session) {
            Theme::Bare
        } else if session.variable("NO_COLOR").is_some_and(|value| !value.is_empty()) {
            Theme::Monochrome
        } else {
            Theme::Colored
        }
    }

    pub fn style(self, ink: Ink) -> Style {
        match (self, ink) {
            (Theme::Colored, _) => ink.style(),
            (Theme::Monochrome, Ink::Selected) => Style::new().reverse(),
            (Theme::Monochrome, Ink::Faint | Ink::Duration) => Style::new().dimmed(),
            (Theme::Monochrome | Theme::Bare, _) => Style::new(),
        }
    }

    pub fn paint(self, ink: Ink, text: &str) -> String {
        self.style(ink).paint(text).to_string()
    }
}

/// Whether `$TERM` says that the terminal understands no escape sequences.
pub fn is_dumb(session: &Session) -> bool {
    session.variable("TERM").is_some_and(|name| *name == *b"dumb")
}
