//! Turns each frame (the prompt and the line, laid out in rows) into the escape sequences that draw it over the
//! previous one.
//!
//! A background job can print at any moment. Its output starts at the cursor and pushes the cursor down, so its
//! complete lines are always above the cursor.
//!
//! Invariant: every cursor movement is relative, and goes up only as far as the first row that has changed. So a
//! redraw that does not [move up](Screen::moves_up_for) cannot erase a job's complete lines. A frame must be sent in
//! one write, which the kernel does not interleave with other output.

use super::frame::{Frame, NO_STYLE};
use super::{Position, Size, size};
use crate::repl::layout::Place;

/// Starts a redraw: begins a synchronized update, hides the cursor and resets the style.
const BEGIN: &str = "\x1b[?2026h\x1b[?25l\x1b[0m";
const END: &str = "\x1b[?25h\x1b[?2026l";
/// Clears the cursor's row and everything below. Clearing down from the first column would make tmux forget that the
/// row above wraps or, at the top of the screen, copy the screen to the scrollback. So the first column is cleared
/// separately.
const CLEAR_DOWN: &str = "\r\x1b[C\x1b[J\r\x1b[X";

#[derive(Default)]
pub struct Screen {
    /// The frame that was drawn last, or `None` if the next frame starts from scratch at the cursor.
    shown: Option<Frame>,
    /// How many of the last frame's first rows may have been displaced by a job's output. The cursor never moves up
    /// into them.
    lost_rows: usize,
    /// Whether there may be text before the cursor on its row, which a frame drawn from scratch must not overwrite.
    pub may_follow_text: bool,
}

fn up(rows: usize) -> String {
    if rows > 0 { format!("\x1b[{rows}A") } else { String::new() }
}

impl Screen {
    /// Makes the next frame start at the cursor, leaving the screen's contents alone. If the cursor is known to be in
    /// the middle of a row, returns the line break that the caller must write first.
    pub fn start_at(&mut self, cursor: Option<Position>) -> &'static str {
        *self = Screen { may_follow_text: cursor.is_none(), ..Screen::default() };
        if cursor.is_some_and(|cursor| cursor.column > 0) { "\r\n" } else { "" }
    }

    /// Where the last frame left the cursor.
    pub fn cursor(&self) -> Option<Place> {
        self.shown.as_ref().map(|shown| shown.cursor)
    }

    /// Updates the remembered cursor after the terminal's width has changed. Most terminals rewrap the lines, but xterm
    /// and the Linux console do not. If rewrapping would change the cursor's row and column, `ask_for_cursor` is
    /// called, and the real column shows whether the terminal has rewrapped.
    pub fn follow_resize(&mut self, size: Size, ask_for_cursor: impl FnOnce() -> Option<Position>) {
        if let Some(shown) = self.shown.as_mut().filter(|shown| shown.columns != usize::from(size.columns)) {
            let mut cursor = shown.reflowed_cursor(size.columns.into());
            let column = shown.cursor.column.min(usize::from(size.columns) - 1);
            if cursor.row != shown.cursor.row
                && cursor.column != column
                && ask_for_cursor().is_some_and(|found| usize::from(found.column) == column)
            {
                cursor = Place { row: shown.cursor.row, column };
            }
            if self.lost_rows > 0 {
                self.lost_rows = cursor.row;
            } else {
                cursor.row = cursor.row.min(usize::from(size.rows) - 1);
            }
            *shown = Frame::new(size.columns);
            shown.rows.clear();
            shown.cursor = cursor;
        }
    }

    /// How many of the frame's first rows are on the screen already, and need not be drawn.
    pub fn rows_kept_for(&self, frame: &Frame) -> usize {
        let Some(shown) = &self.shown else { return 0 };
        let same = shown.rows.iter().zip(&frame.rows).take_while(|(old, new)| old == new).count();
        Some(same.min(shown.cursor.row).min(frame.cursor.row))
            .filter(|&kept| kept >= self.lost_rows)
            .unwrap_or(0)
    }

    /// Whether drawing the frame moves the cursor up, where it could overwrite a background job's output.
    pub fn moves_up_for(&self, frame: &Frame) -> bool {
        self.height_above(self.rows_kept_for(frame)) > 0
    }

    /// Returns how many rows the cursor must move up to redraw all but the first `kept` rows.
    fn height_above(&self, kept: usize) -> usize {
        self.cursor().map_or(0, |cursor| cursor.row - kept.max(self.lost_rows))
    }

    /// Records that a job's output may lie between the first `rows` of the last frame and the rest.
    pub fn lose_rows(&mut self, rows: usize) {
        self.lost_rows = rows;
    }

    /// Makes the next redraw draw every row, even those that have not changed.
    pub fn forget_rows(&mut self) {
        self.shown.iter_mut().for_each(|shown| shown.rows.clear());
    }

    fn clear_after(&mut self, kept: usize) -> String {
        let move_up = up(self.height_above(kept));
        // Write as many spaces as the screen is wide. If there is text before the cursor, they wrap to a fresh row.
        // Otherwise they exactly fill this row, and the cursor stays on it.
        let pads = std::mem::take(&mut self.may_follow_text) && self.shown.is_none();
        let padding = " ".repeat(if pads { size().columns.into() } else { 0 });
        self.lost_rows = self.lost_rows.min(kept);
        [BEGIN, &padding, &move_up, CLEAR_DOWN].concat()
    }

    fn codes_for_rows(&mut self, frame: &Frame) -> String {
        let kept = self.rows_kept_for(frame);
        let mut codes = self.clear_after(kept);
        for (index, row) in frame.rows.iter().enumerate().skip(kept) {
            codes.extend([&row.text, NO_STYLE]);
            if !row.wraps && index + 1 < frame.rows.len() {
                codes += "\r\n";
            }
        }
        codes
    }

    pub fn draw(&mut self, frame: Frame) -> String {
        let mut codes = self.codes_for_rows(&frame) + "\r" + &up(frame.rows.len() - 1 - frame.cursor.row);
        if frame.cursor.column > 0 {
            codes += &format!("\x1b[{}C", frame.cursor.column);
        }
        self.shown = Some(frame);
        codes + END
    }

    /// Returns the sequences that draw a final frame and move the cursor to the row below it.
    pub fn draw_last(&mut self, frame: &Frame) -> String {
        let codes = self.codes_for_rows(frame) + "\r\n" + END;
        *self = Screen::default();
        codes
    }

    /// Returns the sequences that erase the last frame.
    pub fn erase(&mut self) -> String {
        let codes = self.clear_after(0) + END;
        *self = Screen::default();
        codes
    }
}
