//! The terminal's modes while an entry is edited.

use std::cell::Cell;

use nix::sys::termios::SpecialCharacterIndices::VEOF;
use nix::sys::termios::{self, _POSIX_VDISABLE, InputFlags, LocalFlags, OutputFlags, SetArg, Termios};

use super::{ERRORS, INPUT, OUTPUT, write};

/// Undoes what `cat` of a binary file may do: another character set, no wrapping, and insert mode.
const PLAIN_TEXT: &str = "\x0f\x1b(B\x1b[?7h\x1b[4l";
const MARKED_PASTES: &str = "\x1b[?2004h";
const UNMARKED_PASTES: &str = "\x1b[?2004l";

thread_local! {
    /// What [`suspend_end_key`] has taken from the terminal.
    static END_KEY: Cell<Option<u8>> = const { Cell::new(None) };
}

fn change(change: impl FnOnce(&mut Termios)) {
    if let Ok(mut modes) = termios::tcgetattr(&INPUT) {
        change(&mut modes);
        let _ = termios::tcsetattr(&INPUT, SetArg::TCSANOW, &modes);
    }
}

fn has(flag: LocalFlags) -> bool {
    termios::tcgetattr(&INPUT).is_ok_and(|modes| modes.local_flags.contains(flag))
}

pub fn echoes() -> bool {
    has(LocalFlags::ECHO)
}

/// Whether the kernel gives whole lines only, and a Ctrl-D as a read of nothing.
pub fn gives_lines() -> bool {
    has(LocalFlags::ICANON)
}

/// A program may leave the terminal non-blocking, which would fail reedline's writes and other programs' reads.
pub fn make_blocking() {
    for stream in [INPUT, OUTPUT, ERRORS].iter().filter(|stream| nix::unistd::isatty(stream) == Ok(true)) {
        let _ = stream.set_blocking(true);
    }
}

/// Has the kernel keep Ctrl-D as a plain byte, until [`leave_raw`].
pub fn suspend_end_key() {
    change(|modes| {
        let key = std::mem::replace(&mut modes.control_chars[VEOF as usize], _POSIX_VDISABLE);
        END_KEY.set(END_KEY.get().or(Some(key)));
    });
}

/// Makes keys arrive one at a time, until [`leave_raw`]. reedline's own switch then changes nothing.
pub fn enter_raw() {
    if crossterm::terminal::is_raw_mode_enabled().unwrap_or(false) {
        return;
    }
    let Ok(before) = termios::tcgetattr(&INPUT) else { return };
    let _ = crossterm::terminal::enable_raw_mode();
    change(|modes| {
        // crossterm takes away a serial line's parity.
        modes.control_flags = before.control_flags;
        // Lines typed ahead may be read by a program, and background jobs may print.
        modes.input_flags |= InputFlags::ICRNL;
        modes.output_flags |= OutputFlags::OPOST | OutputFlags::ONLCR;
        modes.output_flags -= OutputFlags::OLCUC | OutputFlags::OCRNL | OutputFlags::ONOCR;
    });
}

pub fn leave_raw() {
    let _ = crossterm::terminal::disable_raw_mode();
    if let Some(key) = END_KEY.take() {
        change(|modes| modes.control_chars[VEOF as usize] = key);
    }
}

/// Gets a terminal that knows escape codes ready to be drawn on, until [`end_drawing`].
pub fn begin_drawing() {
    write([PLAIN_TEXT, MARKED_PASTES].concat());
}

pub fn end_drawing() {
    write(UNMARKED_PASTES);
}

/// Lets Ctrl-C interrupt `work`, which runs in raw mode.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> T {
    change(|modes| modes.local_flags |= LocalFlags::ISIG);
    let result = work();
    change(|modes| modes.local_flags -= LocalFlags::ISIG);
    result
}
