//! Turns each frame into the codes that draw it over the last one.
//!
//! A background job can print at any moment. It prints at the cursor and takes the cursor along, so its finished lines
//! are always above the cursor.
//!
//! Invariant: every move is counted from the cursor, and goes up only to a row that has changed. So a frame that does
//! not [climb](Screen::climbs_for) cannot erase such a line. A frame must be sent in one write, which the kernel keeps whole.

use super::frame::{Frame, NO_STYLE};
use super::{Position, Size, size};
use crate::repl::layout::Place;

/// A synchronized update, with the cursor hidden.
const BEGIN: &str = "\x1b[?2026h\x1b[?25l\x1b[0m";
const END: &str = "\x1b[?25h\x1b[?2026l";
/// Clears from the start of the cursor's row down. Starting in the first column would make tmux forget that the row
/// above wraps, or at the top of the screen copy it all to the scrollback. So that column is cleared separately.
const CLEAR_DOWN: &str = "\r\x1b[C\x1b[J\r\x1b[X";

#[derive(Default)]
pub struct Screen {
    /// What was drawn last, unless the next frame starts afresh at the cursor.
    shown: Option<Frame>,
    /// How many of its first rows may not be where they were drawn. No move goes up to them.
    lost_rows: usize,
    /// Whether a fresh frame may find text before the cursor.
    pub may_follow_text: bool,
}

fn up(rows: usize) -> String {
    if rows > 0 { format!("\x1b[{rows}A") } else { String::new() }
}

impl Screen {
    /// Leaves what is on the screen alone. Gives the codes that lead to a free row from the cursor, if that is known.
    pub fn start_at(&mut self, cursor: Option<Position>) -> &'static str {
        *self = Screen { may_follow_text: cursor.is_none(), ..Screen::default() };
        if cursor.is_some_and(|cursor| cursor.column > 0) { "\r\n" } else { "" }
    }

    /// Where the last frame left the cursor.
    pub fn cursor(&self) -> Option<Place> {
        self.shown.as_ref().map(|shown| shown.cursor)
    }

    /// Allows for what the terminal does to the last frame when its width changes. Most break the lines again,
    /// but xterm and the Linux console leave the rows as they are. The cursor's column can tell the two apart.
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

    /// Whether drawing the frame starts above the cursor, where a job's output would be.
    pub fn climbs_for(&self, frame: &Frame) -> bool {
        self.height_above(self.rows_kept_for(frame)) > 0
    }

    /// How far up the drawing starts if it keeps that many rows.
    fn height_above(&self, kept: usize) -> usize {
        self.cursor().map_or(0, |cursor| cursor.row - kept.max(self.lost_rows))
    }

    /// Takes note that output may have come between the first `rows` of the last frame and the rest.
    pub fn lose_rows(&mut self, rows: usize) {
        self.lost_rows = rows;
    }

    /// Has the next frame drawn whole.
    pub fn forget_rows(&mut self) {
        self.shown.iter_mut().for_each(|shown| shown.rows.clear());
    }

    fn clear_after(&mut self, kept: usize) -> String {
        let climb = up(self.height_above(kept));
        // A row's worth of spaces wraps only if text is before the cursor.
        let pads = std::mem::take(&mut self.may_follow_text) && self.shown.is_none();
        let padding = " ".repeat(if pads { size().columns.into() } else { 0 });
        self.lost_rows = self.lost_rows.min(kept);
        [BEGIN, &padding, &climb, CLEAR_DOWN].concat()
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

    /// Draws a frame that stays, and goes to the row below it.
    pub fn draw_last(&mut self, frame: &Frame) -> String {
        let codes = self.codes_for_rows(frame) + "\r\n" + END;
        *self = Screen::default();
        codes
    }

    /// Takes the last frame off the screen.
    pub fn erase(&mut self) -> String {
        let codes = self.clear_after(0) + END;
        *self = Screen::default();
        codes
    }
}
