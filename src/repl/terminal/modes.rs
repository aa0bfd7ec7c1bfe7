//! The terminal's modes while an entry is edited, and those that a program has left behind.

use std::cell::Cell;

use nix::sys::termios::SpecialCharacterIndices::VEOF;
use nix::sys::termios::{self, _POSIX_VDISABLE, InputFlags, LocalFlags, OutputFlags, SetArg, Termios};

use super::{ERRORS, INPUT, OUTPUT, write};

/// Undoes what `cat` of a binary file may do: another character set, no wrapping, and insert mode.
const PLAIN_TEXT: &str = "\x0f\x1b(B\x1b[?7h\x1b[4l";
const MARKED_PASTES: &str = "\x1b[?2004h";
const UNMARKED_PASTES: &str = "\x1b[?2004l";

/// Ends a synchronized update, which holds back all that is drawn.
const DRAW_NOW: &str = "\x1b[?2026l";
/// Leaving the alternate screen moves the cursor to where it was last saved, even if that screen is not on.
/// So it is entered first, which saves the cursor if it was off and leaves the saved place alone if it was on.
const ALTERNATE_SCREEN: &str = "\x1b[?1049h";
const MAIN_SCREEN: &str = "\x1b[?1049l";
/// Turns off kitty's keyboard protocol, which each screen has for itself, and xterm's `modifyOtherKeys`.
const USUAL_KEY_CODES: &str = "\x1b[<99u\x1b[>4;0m";
/// This moves the cursor, as some terminals do for a code in [`USUAL_KEY_CODES`] that they misread.
const WHOLE_SCREEN_SCROLLS: &str = "\x1b[r";
const SAVE_CURSOR: &str = "\x1b7";
const RESTORE_CURSOR: &str = "\x1b8";
/// Each kind of mouse report, their encodings, and reports of the focus.
const NO_REPORTS: &str =
    "\x1b[?9l\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1005l\x1b[?1006l\x1b[?1015l\x1b[?1016l\x1b[?1004l";
/// Usual arrow keys and keypad, a visible cursor, and no colour or style.
const USUAL_KEYS_AND_LOOK: &str = "\x1b[?1l\x1b>\x1b[?25h\x1b[0m";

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

/// Undoes what a full-screen program turns on and has had no chance to turn off. Where none of it is on, the
/// screen and the cursor stay as they are. A console would print the codes of the keyboard protocols.
pub fn leave_full_screen(is_emulator: bool) {
    let key_codes = if is_emulator { USUAL_KEY_CODES } else { "" };
    let screen = [DRAW_NOW, ALTERNATE_SCREEN, key_codes, MAIN_SCREEN].concat();
    let in_place = [SAVE_CURSOR, key_codes, WHOLE_SCREEN_SCROLLS, RESTORE_CURSOR].concat();
    write([&screen, &in_place, NO_REPORTS, USUAL_KEYS_AND_LOOK].concat());
}

/// Lets Ctrl-C interrupt `work`, which runs in raw mode.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> T {
    change(|modes| modes.local_flags |= LocalFlags::ISIG);
    let result = work();
    change(|modes| modes.local_flags -= LocalFlags::ISIG);
    result
}
