//! Tells reedline where on the screen the prompt is.
//!
//! reedline asks for the cursor when it starts, after a resize and after clearing the screen. It would read
//! the terminal to get the answer, so the keyboard asks instead, and reedline finds the answer waiting.

use std::time::{Duration, Instant};

use reedline::ReedlineEvent;

use super::Editing;
use crate::line::Line;
use crate::repl::layout::without_escapes;
use crate::repl::terminal::{self, Input, Position};
use crate::sys::children::State;

/// Asking for the cursor takes a round trip to the terminal. So it is done only after a pause between keys
/// of ten times the last round trip, within these bounds.
pub(super) const SHORTEST_PAUSE: Duration = Duration::from_millis(25);
const LONGEST_PAUSE: Duration = Duration::from_millis(400);

impl Editing {
    /// The query itself goes nowhere, until the line is next drawn.
    pub fn answer_next_query(&mut self, cursor: Position) {
        self.keyboard.borrow_mut().answer_for_terminal(cursor);
        self.muffler.switch(true);
    }

    pub(super) fn pass_on(&mut self, event: ReedlineEvent) {
        self.take_case_of_guess(&event);
        if event == ReedlineEvent::ClearScreen {
            self.answer_next_query(Position::default());
        }
        self.events.push(event);
    }

    fn ask_for_cursor(&self) -> Option<Position> {
        self.keyboard.borrow_mut().ask_for_cursor()
    }

    pub(super) fn follow_resize(&mut self) {
        match self.ask_for_cursor() {
            Some(cursor) => self.draw_around(cursor),
            None => {
                self.prompt.erase(&self.line);
                self.draw_from(Position::start_at_bottom());
            }
        }
    }

    /// Has the prompt drawn below whatever has been printed, and not where it was.
    pub(super) fn draw_afresh(&mut self) {
        self.draw_from(self.ask_for_cursor().unwrap_or_else(Position::start_at_bottom));
    }

    /// Writes the notices of jobs where the prompt is, and has the prompt drawn below them.
    pub(super) fn announce_jobs(&mut self, notices: &str) {
        let shown =
            Line::new(without_escapes(self.indicator().as_bytes(), false) + self.line.before_cursor());
        let column = self.prompt.cursor_place(&shown).column;
        match self.ask_for_cursor().filter(|cursor| usize::from(cursor.column) != column) {
            // A job has printed below the prompt, and erasing that would take the output along.
            Some(cursor) => terminal::write(if cursor.column > 0 { "\n\x1b[J" } else { "\x1b[J" }),
            None => self.prompt.erase(&shown),
        }
        terminal::write(notices);
        self.draw_afresh();
    }

    /// Moves the prompt if a background job has printed, which drawing in place would erase. The input then waits.
    pub(super) fn make_way_for_jobs(&mut self, input: Input) -> Option<Input> {
        let is_after_pause = matches!(input, Input::Key(_) | Input::Paste(_))
            && self.last_key.replace(Instant::now()).is_none_or(|last| last.elapsed() >= self.pause);
        let jobs = &self.vm.session().jobs;
        let has_jobs =
            jobs.borrow().entries.iter().any(|entry| !matches!(entry.job.state(), State::Stopped(_)));
        if !(is_after_pause && has_jobs && self.prompt.cursor_place(&self.line).column > 0) {
            return Some(input);
        }
        self.keyboard.borrow_mut().put_back(input);
        let asked = Instant::now();
        let cursor = self.ask_for_cursor();
        self.pause = (10 * asked.elapsed()).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        self.last_key = Some(Instant::now());
        match cursor.filter(|cursor| cursor.column == 0) {
            Some(cursor) => self.draw_from(cursor),
            None => return Some(self.keyboard.borrow_mut().next()),
        }
        None
    }

    fn draw_from(&mut self, start: Position) {
        let last_row = start.row.max(terminal::size().rows - 1);
        let rows = usize::from(start.column > 0) + self.prompt.cursor_place(&self.line).row;
        let rows = u16::try_from(rows).unwrap_or(u16::MAX).min(last_row + 1);
        terminal::write("\n".repeat(rows.into()));
        self.draw_around(Position { row: start.row.saturating_add(rows).min(last_row), column: 0 });
    }

    /// After a resize, reedline finds the prompt by counting rows up from the cursor.
    fn draw_around(&mut self, cursor: Position) {
        self.answer_next_query(cursor);
        let size = terminal::size();
        self.events.push(ReedlineEvent::Resize(size.columns, size.rows));
    }
}
