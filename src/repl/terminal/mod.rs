//! The prompt's access to the terminal: its size, its modes, reading keys, and drawing.

mod cursor;
mod descriptor_swap;
mod frame;
mod input_bytes;
mod key_boundaries;
mod keyboard;
pub mod modes;
mod screen;
pub mod shell_integration;

use std::io::Write;

use crate::exec::Session;
use crate::sys::fd::Fd;

pub use crate::highlight::theme::is_dumb;
pub use cursor::Position;
pub use descriptor_swap::OutputSilencer;
pub use frame::{Frame, NO_STYLE};
pub use keyboard::{Input, Keyboard};
pub use screen::Screen;

const INPUT: Fd = Fd::Inherited(0);
const OUTPUT: Fd = Fd::Inherited(1);
const ERRORS: Fd = Fd::Inherited(2);
const USUAL_SIZE: Size = Size { columns: 80, rows: 24 };

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub columns: u16,
    pub rows: u16,
}

/// Returns the terminal's size, or 80 by 24 if the terminal does not report one.
pub fn size() -> Size {
    match crossterm::terminal::window_size() {
        Ok(size) if size.columns > 0 && size.rows > 0 => Size { columns: size.columns, rows: size.rows },
        _ => USUAL_SIZE,
    }
}

/// Whether reedline can work on this terminal. It cannot if exactly one dimension is zero, or if the terminal is
/// dumb. reedline looks at the `$TERM` that the process started with, so that is checked as well as the shell's
/// variable.
pub fn suits_reedline(session: &Session) -> bool {
    let has_shape =
        crossterm::terminal::window_size().is_ok_and(|size| (size.columns == 0) == (size.rows == 0));
    has_shape && !is_dumb(session) && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

/// Writes to standard error, where the prompt is drawn. Errors are ignored, since the next read detects a closed
/// terminal.
pub fn write(text: impl AsRef<[u8]>) {
    if !descriptor_swap::hold_back(text.as_ref()) {
        let _ = std::io::stderr().write_all(text.as_ref());
    }
}
