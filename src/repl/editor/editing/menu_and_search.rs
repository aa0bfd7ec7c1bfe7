//! Draws the completion menu, the search results or a signature below the line, and handles keys while a menu or
//! search is open.

use crossterm::event::KeyCode;
use reedline::ReedlineEvent;

use super::{Activity, Editing};
use crate::complete::calls;
use crate::highlight::theme::ColorRole;
use crate::line::Line;
use crate::repl::editor::keymap::Action;
use crate::repl::editor::menu::{Menu, Step};
use crate::repl::editor::search::Search;
use crate::repl::layout::Spans;
use crate::repl::terminal::{self, Size};
use crate::stdlib::prompt::location_info::one_line;

const MAX_ROWS: usize = 16;

impl Editing {
    /// Returns the text shown right after the prompt: `search:` during a search, and otherwise nothing.
    pub fn indicator(&self) -> String {
        match self.activity {
            Activity::Searching(_) => self.theme.paint(ColorRole::Faint, "search: "),
            _ => String::new(),
        }
    }

    /// Returns the text shown below the line: the menu, the search results or a function's signature.
    pub fn list(&mut self) -> String {
        if !matches!(self.activity, Activity::Completing(_) | Activity::Searching(_)) {
            return self.signature().unwrap_or_default();
        }
        let Size { columns, rows } = terminal::size();
        let taken = self.prompt.cursor_place(&Line::new(self.indicator() + &self.line.text)).row + 1;
        // Leave one row free. The last column is left free too, since a full row wraps on some terminals.
        let free = usize::from(rows).saturating_sub(taken + 1);
        // Even if the line being edited is tall, the list may take half of the screen.
        let rows = free.max(usize::from(rows) / 2).clamp(1, MAX_ROWS);
        let width = usize::from(columns) - 1;
        let lines = match &mut self.activity {
            Activity::Completing(menu) => menu.lines(width, rows),
            Activity::Searching(search) => search.lines(width, rows),
            _ => Vec::new(),
        };
        lines.into_iter().map(|line| line.truncated(width).paint(self.theme) + "\n").collect()
    }

    /// Returns the signature of the function whose arguments are being typed, with the current parameter highlighted.
    fn signature(&self) -> Option<String> {
        let shell = &self.vm.shell;
        let call = calls::open_call(self.line.before_cursor(), &shell.symbols.borrow(), shell.library)?;
        let (text, current) = (call.signature.as_bytes(), call.current.unwrap_or_default());
        let mut line = Spans::of(ColorRole::Faint, &one_line(&text[..current.start]));
        line.push(ColorRole::Selected, &one_line(&text[current.clone()]));
        line.push(ColorRole::Faint, &one_line(&text[current.end..]));
        Some(line.truncated(usize::from(terminal::size().columns) - 1).paint(self.theme) + "\n")
    }

    pub(super) fn in_menu(&mut self, mut menu: Menu, action: Action, key: KeyCode) {
        if let Some(query) = changed_query(menu.query(), &action, key) {
            self.set_line(menu.search(query));
            self.activity = Activity::Completing(menu);
            return;
        }
        let step = match (&action, key) {
            // The only completion is already on the line. It may be a directory, so complete again to list its
            // entries.
            (Action::Complete, _)
                if menu.has_single_match() && !menu.has_selection() && menu.accept() == self.line =>
            {
                return self.act(action);
            }
            (Action::Complete, _) if menu.has_single_match() => return self.set_line(menu.accept()),
            (Action::Complete, _) if !menu.has_selection() && menu.query().is_none() && menu.extend() => {
                self.set_line(menu.typed.clone());
                self.activity = Activity::Completing(menu);
                return;
            }
            (Action::Complete | Action::Down, _) => Step::Next,
            (Action::CompleteBackwards | Action::Up, _) => Step::Previous,
            (_, KeyCode::Right) if menu.has_selection() => Step::Right,
            (_, KeyCode::Left) if menu.has_selection() => Step::Left,
            (_, KeyCode::PageDown) => Step::NextPage,
            (_, KeyCode::PageUp) => Step::PreviousPage,
            (Action::Enter, _) if menu.has_selection() => return self.set_line(menu.accept()),
            // The menu is being searched and nothing is selected. Enter only closes the menu, and does not run the
            // line.
            (Action::Enter, _) if menu.query().is_some() => return,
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
            while search.score_batch(&self.history.borrow()) {}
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
            Action::Other(event) => self.forward_to_reedline(event),
            _ => {}
        }
        self.activity = Activity::Searching(search);
    }
}

/// Returns the menu's new search query if the key starts, edits or ends the search. The inner `None` ends the search,
/// and the outer `None` means that the key does not affect it.
fn changed_query(query: Option<&str>, action: &Action, key: KeyCode) -> Option<Option<String>> {
    Some(match (query, action, key) {
        // Ctrl-S toggles the search. It arrives as an empty event, because the keymap does not bind it.
        (_, Action::Other(ReedlineEvent::None), KeyCode::Char('s')) => query.is_none().then(String::new),
        (Some(query), Action::Type(character), _) => Some(format!("{query}{character}")),
        (Some(query), Action::Other(_), KeyCode::Backspace | KeyCode::Char('h')) => {
            Some(query[..query.char_indices().next_back().map_or(0, |(last, _)| last)].to_owned())
        }
        (Some(_), Action::Other(_), KeyCode::Char('u' | 'w')) => Some(String::new()),
        _ => return None,
    })
}
