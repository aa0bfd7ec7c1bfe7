//! Switches the terminal's modes for line editing, and resets the modes that a program has left on.

use std::cell::Cell;

use super::{ERRORS, INPUT, OUTPUT, write};
use crate::sys::terminal::SpecialCharacterIndices::VEOF;
use crate::sys::terminal::{
    self, _POSIX_VDISABLE, InputFlags, LocalFlags, OutputFlags, Termios, UPPERCASE_OUTPUT,
};

/// Undoes the modes that `cat` of a binary file can set by accident: an alternate character set, no line wrapping,
/// and insert mode.
const PLAIN_TEXT: &str = "\x0f\x1b(B\x1b[?7h\x1b[4l";
const BRACKETED_PASTE_ON: &str = "\x1b[?2004h";
const BRACKETED_PASTE_OFF: &str = "\x1b[?2004l";

/// Ends a synchronized update, during which the terminal displays nothing new.
const END_SYNCHRONIZED_UPDATE: &str = "\x1b[?2026l";
/// Enters the alternate screen. This is sent just before [`MAIN_SCREEN`], which always moves the cursor to the last
/// saved position, even if the main screen was already active. Entering first saves the current position in that case,
/// so the cursor stays put. If the alternate screen was active, the position saved earlier is kept.
const ALTERNATE_SCREEN: &str = "\x1b[?1049h";
const MAIN_SCREEN: &str = "\x1b[?1049l";
/// Turns off kitty's keyboard protocol, which is set separately for each screen, and xterm's `modifyOtherKeys`.
const USUAL_KEY_CODES: &str = "\x1b[<99u\x1b[>4;0m";
/// Resets the scrolling region. This moves the cursor, and so does [`USUAL_KEY_CODES`] on terminals that misread it.
/// So the cursor is saved and restored around both.
const RESET_SCROLL_REGION: &str = "\x1b[r";
const SAVE_CURSOR: &str = "\x1b7";
const RESTORE_CURSOR: &str = "\x1b8";
/// Turns off every kind of mouse report, their encodings, and focus reports.
const NO_REPORTS: &str =
    "\x1b[?9l\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1005l\x1b[?1006l\x1b[?1015l\x1b[?1016l\x1b[?1004l";
/// Resets the arrow keys and keypad to their normal modes, shows the cursor, and clears colours and styles.
const USUAL_KEYS_AND_LOOK: &str = "\x1b[?1l\x1b>\x1b[?25h\x1b[0m";

thread_local! {
    /// The terminal's end-of-file character (usually Ctrl-D), saved while [`disable_eof_key`] is in effect.
    static EOF_KEY: Cell<Option<u8>> = const { Cell::new(None) };
}

fn change(change: impl FnOnce(&mut Termios)) {
    if let Some(mut modes) = terminal::modes_of(&INPUT) {
        change(&mut modes);
        let _ = terminal::set_modes_now(&INPUT, &modes);
    }
}

fn has(flag: LocalFlags) -> bool {
    terminal::modes_of(&INPUT).is_some_and(|modes| modes.local_flags.contains(flag))
}

pub fn echoes() -> bool {
    has(LocalFlags::ECHO)
}

/// Whether the terminal is in canonical mode, where reads return whole lines and Ctrl-D makes a read return nothing.
pub fn is_canonical() -> bool {
    has(LocalFlags::ICANON)
}

/// Puts the terminal's descriptors in blocking mode. A program may leave them non-blocking, which would make
/// reedline's writes and other programs' reads fail.
pub fn make_blocking() {
    for stream in [INPUT, OUTPUT, ERRORS].iter().filter(|stream| stream.is_terminal()) {
        let _ = stream.set_blocking(true);
    }
}

/// Makes the kernel pass Ctrl-D through as an ordinary byte, until [`leave_raw`] is called.
pub fn disable_eof_key() {
    change(|modes| {
        let key = std::mem::replace(&mut modes.control_chars[VEOF as usize], _POSIX_VDISABLE);
        EOF_KEY.set(EOF_KEY.get().or(Some(key)));
    });
}

/// Enters raw mode, in which keys arrive one at a time, until [`leave_raw`] is called. reedline's own switch to raw
/// mode then has no effect.
pub fn enter_raw() {
    if crossterm::terminal::is_raw_mode_enabled().unwrap_or(false) {
        return;
    }
    let Some(before) = terminal::modes_of(&INPUT) else { return };
    let _ = crossterm::terminal::enable_raw_mode();
    change(|modes| {
        // Restore the control flags, since crossterm turns off a serial line's parity.
        modes.control_flags = before.control_flags;
        // Keep newline translation on, because a program may read lines that are typed ahead, and background jobs may
        // print.
        modes.input_flags |= InputFlags::ICRNL;
        modes.output_flags |= OutputFlags::OPOST | OutputFlags::ONLCR;
        modes.output_flags -= UPPERCASE_OUTPUT | OutputFlags::OCRNL | OutputFlags::ONOCR;
    });
}

pub fn leave_raw() {
    let _ = crossterm::terminal::disable_raw_mode();
    if let Some(key) = EOF_KEY.take() {
        change(|modes| modes.control_chars[VEOF as usize] = key);
    }
}

/// Resets stray text modes and turns on bracketed paste, until [`end_drawing`] is called. The terminal must
/// understand escape sequences.
pub fn begin_drawing() {
    write([PLAIN_TEXT, BRACKETED_PASTE_ON].concat());
}

pub fn end_drawing() {
    write(BRACKETED_PASTE_OFF);
}

/// Turns off the modes that a crashed or killed full-screen program may have left on. If none is on, the screen and
/// the cursor do not change. Keyboard protocols are reset only if `is_emulator`, since a console would print those
/// sequences.
pub fn leave_full_screen(is_emulator: bool) {
    let key_codes = if is_emulator { USUAL_KEY_CODES } else { "" };
    let screen = [END_SYNCHRONIZED_UPDATE, ALTERNATE_SCREEN, key_codes, MAIN_SCREEN].concat();
    let in_place = [SAVE_CURSOR, key_codes, RESET_SCROLL_REGION, RESTORE_CURSOR].concat();
    write([&screen, &in_place, NO_REPORTS, USUAL_KEYS_AND_LOOK].concat());
}

/// Lets Ctrl-C interrupt `work`, which runs in raw mode.
pub fn interruptibly<T>(work: impl FnOnce() -> T) -> T {
    change(|modes| modes.local_flags |= LocalFlags::ISIG);
    let result = work();
    change(|modes| modes.local_flags -= LocalFlags::ISIG);
    result
}
