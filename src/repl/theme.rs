//! The colours. Blue and yellow are fixed mid-tones, since a palette's own fail on dark or on light.

use nu_ansi_term::{Color, Style};

use super::terminal;
use crate::exec::Session;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ink {
    Plain,
    Keyword,
    Variable,
    Function,
    Program,
    Text,
    Number,
    Path,
    Unknown,
    Mistake,
    Faint,
    Heading,
    Selected,
    Directory,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Theme {
    Colored,
    /// For `NO_COLOR`: only what cannot be told apart otherwise is set off, without colour.
    Monochrome,
    /// No escape codes at all.
    Bare,
}

impl Theme {
    pub fn of(session: &Session) -> Theme {
        if terminal::is_dumb(session) {
            Theme::Bare
        } else if session.variable("NO_COLOR").is_some_and(|value| !value.is_empty()) {
            Theme::Monochrome
        } else {
            Theme::Colored
        }
    }

    pub fn style(self, ink: Ink) -> Style {
        match (self, ink) {
            (Theme::Bare, _) | (_, Ink::Plain) => Style::new(),
            (_, Ink::Selected) => Style::new().reverse(),
            (Theme::Monochrome, Ink::Faint) => Style::new().dimmed(),
            (Theme::Monochrome, _) => Style::new(),
            (_, Ink::Keyword) => Color::Magenta.normal(),
            (_, Ink::Variable) => Color::Fixed(32).normal(),
            (_, Ink::Function) => Color::Cyan.normal(),
            (_, Ink::Program) => Color::Green.normal(),
            (_, Ink::Text) => Color::Fixed(136).normal(),
            (_, Ink::Number) => Color::Fixed(166).normal(),
            (_, Ink::Path) => Style::new().underline(),
            (_, Ink::Unknown) => Color::Red.normal(),
            (_, Ink::Mistake) => Color::Red.underline(),
            (_, Ink::Faint) => Color::Fixed(244).normal(),
            (_, Ink::Heading) => Color::Cyan.bold(),
            (_, Ink::Directory) => Color::Fixed(32).bold(),
        }
    }

    pub fn paint(self, ink: Ink, text: &str) -> String {
        self.style(ink).paint(text).to_string()
    }
}
