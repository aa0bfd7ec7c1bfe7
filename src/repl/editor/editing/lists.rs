//! What the keys do, and what is shown, while a menu or a search is open.

use crossterm::event::KeyCode;
use reedline::ReedlineEvent;

use super::{Activity, Editing};
use crate::line::Line;
use crate::repl::editor::keymap::Action;
use crate::repl::editor::menu::{Menu, Step};
use crate::repl::editor::search::Search;
use crate::repl::terminal::{self, Size};
use crate::repl::theme::Ink;

const MAX_ROWS: usize = 16;

impl Editing {
    /// What follows the prompt.
    pub fn indicator(&self) -> String {
        match self.activity {
            Activity::Searching(_) => self.theme.paint(Ink::Faint, "search: "),
            _ => String::new(),
        }
    }

    /// What is shown below the line.
    pub fn list(&mut self) -> String {
        if !matches!(self.activity, Activity::Completing(_) | Activity::Searching(_)) {
            return String::new();
        }
        let Size { columns, rows } = terminal::size();
        let taken = self.prompt.cursor_place(&Line::new(self.indicator() + &self.line.text)).row + 1;
        // reedline keeps a row free, and a full row would wrap on some terminals.
        let rows = usize::from(rows).saturating_sub(taken + 1).clamp(1, MAX_ROWS);
        let width = usize::from(columns) - 1;
        let lines = match &mut self.activity {
            Activity::Completing(menu) => menu.lines(width, rows),
            Activity::Searching(search) => search.lines(width, rows),
            _ => Vec::new(),
        };
        lines.into_iter().map(|line| line.truncated(width).paint(self.theme) + "\n").collect()
    }

    pub(super) fn in_menu(&mut self, mut menu: Menu, action: Action, key: KeyCode) {
        let step = match (&action, key) {
            (Action::Complete, _) if menu.is_settled() => return self.set_line(menu.accept()),
            (Action::Complete | Action::Down, _) => Step::Next,
            (Action::CompleteBackwards | Action::Up, _) => Step::Previous,
            (_, KeyCode::Right) if menu.has_selection() => Step::Right,
            (_, KeyCode::Left) if menu.has_selection() => Step::Left,
            (_, KeyCode::PageDown) => Step::NextPage,
            (_, KeyCode::PageUp) => Step::PreviousPage,
            (Action::Enter, _) if menu.has_selection() => return self.set_line(menu.accept()),
            (Action::Escape(_), _) => {
                self.keymap.start_inserting();
                return self.set_line(menu.typed);
            }
            (&Action::Type(character), _) if !menu.has_selection() && character != ' ' => {
                self.insert(character);
                if menu.narrow(&self.line) {
                    self.activity = Activity::Completing(menu);
                }
                return;
            }
            _ => return self.act(action),
        };
        self.set_line(menu.select(step));
        self.activity = Activity::Completing(menu);
    }

    pub(super) fn in_search(&mut self, mut search: Search, action: Action) {
        if !matches!(action, Action::Type(_) | Action::Other(_)) {
            while search.score_slice(&self.history.borrow()) {}
        }
        match action {
            Action::Cancel => return self.act(action),
            Action::Enter | Action::Complete => return self.set_line(search.accept()),
            Action::Escape(_) | Action::Other(ReedlineEvent::CtrlD) => {
                self.keymap.start_inserting();
                return self.set_line(search.original);
            }
            Action::Search | Action::Down => search.select(1),
            Action::CompleteBackwards | Action::Up => search.select(-1),
            Action::Type(character) => self.insert(character),
            Action::Other(event) => self.pass_on(event),
            _ => {}
        }
        self.activity = Activity::Searching(search);
    }
}
