//! The cursor's position.

use super::{size, write};

pub const QUERY: &str = "\x1b[6n";

/// Counted from 0 at the top left of the screen.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub row: u16,
    pub column: u16,
}

impl Position {
    /// Reads the terminal's answer to [`QUERY`].
    pub fn from_report(report: &[u8]) -> Option<Position> {
        let numbers = report.strip_prefix(b"\x1b[")?.strip_suffix(b"R")?;
        let (row, column) = std::str::from_utf8(numbers).ok()?.split_once(';')?;
        let number = |digits: &str| Some(digits.parse::<u16>().ok()?.saturating_sub(1));
        Some(Position { row: number(row)?, column: number(column)? })
    }

    pub fn report(self) -> String {
        format!("\x1b[{};{}R", self.row + 1, self.column + 1)
    }

    /// Moves the cursor to a new row at the bottom, whose position is known without asking.
    pub fn start_at_bottom() -> Position {
        let rows = size().rows;
        write(format!("\x1b[{rows}B\n"));
        Position { row: rows - 1, column: 0 }
    }
}
