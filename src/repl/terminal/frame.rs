//! A frame: the prompt, the line being edited and any menu below them, laid out as rows of the screen.

use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use crate::repl::layout::{Place, TAB_WIDTH, without_escapes};
use crate::source::sequence_length;

pub const NO_STYLE: &str = "\x1b[0m";

/// One row of the screen. Its text starts with the style in effect at that point, so it can be drawn without the rows
/// above.
#[derive(Default, PartialEq)]
pub struct Row {
    pub text: String,
    pub width: usize,
    /// Whether the line continues on the next row. The terminal must be left to wrap such a row itself, or text
    /// copied from the screen would have a line break there.
    pub wraps: bool,
}

pub struct Frame {
    /// The rows, of which there is at least one.
    pub rows: Vec<Row>,
    pub cursor: Place,
    pub columns: usize,
    /// The colour and style sequences written since the last reset.
    style: String,
}

impl Frame {
    pub fn new(columns: u16) -> Frame {
        let cursor = Place { row: 0, column: 0 };
        Frame { rows: vec![Row::default()], cursor, columns: columns.into(), style: String::new() }
    }

    fn last_row(&mut self) -> &mut Row {
        self.rows.last_mut().expect("a frame starts with a row")
    }

    fn add_row(&mut self, wraps: bool) {
        self.last_row().wraps = wraps;
        self.rows.push(Row { text: self.style.clone(), ..Row::default() });
    }

    /// Appends text, wrapping it into rows. Any escape sequences in it must not move the cursor.
    pub fn write(&mut self, mut text: &str) {
        while let Some(start) = text.find('\x1b') {
            self.write_plain(&text[..start]);
            let code;
            (code, text) = text[start..].split_at(sequence_length(&text.as_bytes()[start..]));
            match code {
                NO_STYLE | "\x1b[m" => self.style.clear(),
                _ if code.ends_with('m') => self.style += code,
                _ => {}
            }
            self.last_row().text += code;
        }
        self.write_plain(text);
    }

    fn write_plain(&mut self, text: &str) {
        for grapheme in text.graphemes(true) {
            let column = self.last_row().width;
            match grapheme {
                "\n" | "\r\n" => self.add_row(false),
                "\t" => {
                    let width = (TAB_WIDTH - column % TAB_WIDTH).min(self.columns.saturating_sub(column));
                    self.write_plain(&" ".repeat(width));
                }
                _ => {
                    let width = grapheme.width();
                    if column > 0 && column + width > self.columns {
                        self.add_row(true);
                    }
                    let row = self.last_row();
                    row.text += grapheme;
                    row.width += width;
                }
            }
        }
    }

    /// Like [`write`](Self::write), but inserts an unstyled `prefix` after each line break.
    pub fn write_continued(&mut self, text: &str, prefix: &str) {
        let mut lines = text.split('\n');
        self.write(lines.next().unwrap_or_default());
        for line in lines {
            self.write(&format!("{NO_STYLE}\n{prefix}{}{line}", self.style));
        }
    }

    /// Appends each line of `text` on a new row.
    pub fn write_below(&mut self, text: &str) {
        text.lines().for_each(|line| self.write(&format!("\n{line}")));
    }

    /// Puts the cursor at the end of the text written so far. If the row is full, the cursor stays in its last
    /// column.
    pub fn place_cursor(&mut self) {
        self.cursor = Place { row: self.rows.len() - 1, column: self.last_row().width.min(self.columns - 1) };
    }

    /// Whether the last row has no room left.
    pub fn is_at_margin(&self) -> bool {
        self.rows.last().is_some_and(|row| row.width >= self.columns)
    }

    /// Moves a cursor that was placed at the right margin to the start of the next row. Call this after all the text
    /// being edited has been written.
    pub fn wrap_cursor(&mut self) {
        self.cursor = Place { row: self.cursor.row + 1, column: 0 };
        if self.cursor.row == self.rows.len() {
            self.add_row(false);
        }
    }

    /// Puts text at the right end of a row, if it has room.
    pub fn align_right(&mut self, row: usize, text: &str) {
        let (row, width) = (&mut self.rows[row], without_escapes(text.as_bytes(), false).width());
        if width > 0 && !row.wraps && row.width + width < self.columns {
            row.text += &format!("{NO_STYLE}\x1b[{}C{text}", self.columns - width - row.width);
            row.width = self.columns;
        }
    }

    /// Drops the rows that do not fit in `height`. `top` is the index of the first visible row. It is changed as little
    /// as possible to keep the cursor on the screen.
    pub fn crop(&mut self, height: usize, top: &mut usize) {
        let lowest = self.cursor.row.min(self.rows.len().saturating_sub(height));
        *top = (*top).min(lowest).max((self.cursor.row + 1).saturating_sub(height));
        self.rows.drain(..*top);
        self.rows.truncate(height);
        self.cursor.row -= *top;
    }

    /// Returns where the cursor ends up after the terminal has rewrapped the rows for a new width.
    pub fn reflowed_cursor(&self, columns: usize) -> Place {
        let (mut rows, mut width) = (0, 0);
        for row in self.rows.iter().take(self.cursor.row) {
            width += row.width;
            if !row.wraps {
                rows += std::mem::take(&mut width).div_ceil(columns).max(1);
            }
        }
        width += self.cursor.column;
        // A terminal adds no row just for the cursor. After a line that exactly fills its last row, the cursor stays
        // at the margin.
        if self.rows.get(self.cursor.row).is_some_and(|row| row.width == self.cursor.column)
            && width % columns == 0
        {
            width = width.saturating_sub(1);
        }
        Place { row: rows + width / columns, column: width % columns }
    }
}
