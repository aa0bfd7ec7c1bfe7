//! The cursor's position, and the escape sequences with which the terminal is asked for it and reports it.

pub const QUERY: &str = "\x1b[6n";

/// A position on the screen, counted from 0 at the top left.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub row: u16,
    pub column: u16,
}

impl Position {
    /// Parses the terminal's reply to [`QUERY`].
    pub fn from_report(report: &[u8]) -> Option<Position> {
        let numbers = report.strip_prefix(b"\x1b[")?.strip_suffix(b"R")?;
        let (row, column) = std::str::from_utf8(numbers).ok()?.split_once(';')?;
        let number = |digits: &str| Some(digits.parse::<u16>().ok()?.saturating_sub(1));
        Some(Position { row: number(row)?, column: number(column)? })
    }

    pub fn report(self) -> String {
        format!("\x1b[{};{}R", self.row + 1, self.column + 1)
    }
}
