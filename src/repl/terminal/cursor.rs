//! The cursor's position, and keeping reedline from asking the terminal for it.

use std::io;

use nix::fcntl::OFlag;
use nix::unistd;

use super::{OUTPUT, size, write};
use crate::sys::fd::{FIRST_PRIVATE, Fd};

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

/// reedline draws on descriptor 2 and sends only its queries to descriptor 1, which this can shut.
pub struct Muffler {
    output: Fd,
    /// The terminal, opened for reading. It still tells its size, and the standard library ignores EBADF.
    deaf: Fd,
    is_on: bool,
}

impl Muffler {
    pub fn new() -> io::Result<Muffler> {
        let open = |path| Fd::open(path, OFlag::O_RDONLY | OFlag::O_NONBLOCK);
        let deaf = open(b"/dev/tty").or_else(|_| open(b"/proc/self/fd/1"))?;
        Ok(Muffler { output: OUTPUT.duplicate(FIRST_PRIVATE)?, deaf, is_on: false })
    }

    pub fn switch(&mut self, is_on: bool) {
        if std::mem::replace(&mut self.is_on, is_on) != is_on {
            let _ = unistd::dup2_stdout(if is_on { &self.deaf } else { &self.output });
        }
    }
}

impl Drop for Muffler {
    fn drop(&mut self) {
        self.switch(false);
    }
}
