//! The terminal as the prompt uses it: its size, its modes, its keys and what it is told.

pub mod announce;
mod decoder;
mod keyboard;

use std::io::Write;

use nix::sys::termios::{self, InputFlags, LocalFlags, OutputFlags, SetArg, Termios};

use crate::exec::Session;
use crate::sys::fd::Fd;

pub use keyboard::{Input, Keyboard, typed_character};

const INPUT: Fd = Fd::Inherited(0);
const USUAL_SIZE: Size = Size { columns: 80, rows: 24 };

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub columns: u16,
    pub rows: u16,
}

/// A terminal that does not know its size is taken to have the usual one.
pub fn size() -> Size {
    match crossterm::terminal::window_size() {
        Ok(size) if size.columns > 0 && size.rows > 0 => Size { columns: size.columns, rows: size.rows },
        _ => USUAL_SIZE,
    }
}

/// Whether just one dimension is zero, which reedline does not allow for.
pub fn is_flat() -> bool {
    crossterm::terminal::window_size().is_ok_and(|size| (size.columns == 0) != (size.rows == 0))
}

pub fn is_dumb(session: &Session) -> bool {
    session.variable("TERM").is_some_and(|name| *name == *b"dumb")
}

/// Writes where the prompt is drawn. A terminal that is gone shows in the next read.
pub fn write(text: impl AsRef<[u8]>) {
    let _ = std::io::stderr().write_all(text.as_ref());
}

fn change_modes(change: impl FnOnce(&mut Termios)) {
    if let Ok(mut modes) = termios::tcgetattr(&INPUT) {
        change(&mut modes);
        let _ = termios::tcsetattr(&INPUT, SetArg::TCSANOW, &modes);
    }
}

pub fn echoes() -> bool {
    termios::tcgetattr(&INPUT).is_ok_and(|modes| modes.local_flags.contains(LocalFlags::ECHO))
}

/// Makes keys arrive one at a time, until [`leave_raw_mode`].
pub fn enter_raw_mode() {
    let _ = crossterm::terminal::enable_raw_mode();
    change_modes(|modes| {
        // Lines typed ahead may be read by a program, and background jobs may print.
        modes.input_flags |= InputFlags::ICRNL;
        modes.output_flags |= OutputFlags::OPOST | OutputFlags::ONLCR;
    });
}

pub fn leave_raw_mode() {
    let _ = crossterm::terminal::disable_raw_mode();
}

/// Lets Ctrl-C interrupt `work`, which runs in raw mode.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> T {
    change_modes(|modes| modes.local_flags |= LocalFlags::ISIG);
    let result = work();
    change_modes(|modes| modes.local_flags -= LocalFlags::ISIG);
    result
}
