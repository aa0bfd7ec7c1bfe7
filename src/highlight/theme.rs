//! Chooses between colour, monochrome and plain output, according to `$TERM` and `$NO_COLOR`.

use nu_ansi_term::Style;

use crate::exec::Session;
pub use crate::stdlib::prompt::palette::ColorRole;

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

    pub fn style(self, color_role: ColorRole) -> Style {
        match (self, color_role) {
            (Theme::Colored, _) => color_role.style(),
            (Theme::Monochrome, ColorRole::Selected) => Style::new().reverse(),
            (Theme::Monochrome, ColorRole::Faint | ColorRole::Duration) => Style::new().dimmed(),
            (Theme::Monochrome | Theme::Bare, _) => Style::new(),
        }
    }

    pub fn paint(self, color_role: ColorRole, text: &str) -> String {
        self.style(color_role).paint(text).to_string()
    }
}

/// Whether `$TERM` says that the terminal understands no escape sequences.
pub fn is_dumb(session: &Session) -> bool {
    session.variable("TERM").is_some_and(|name| *name == *b"dumb")
}
