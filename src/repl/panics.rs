//! Recovers from a panic in the shell, so that a bug neither ends the session nor leaves the terminal in a bad state.

use std::panic::{self, AssertUnwindSafe};

use super::terminal;
use crate::source::printable;
use crate::vm::{Shell, Vm};

/// The status of a command during which the shell panicked: `EX_SOFTWARE` from sysexits.h.
pub const STATUS: i32 = 70;
/// Ends bracketed paste and a synchronized update, and restores the cursor and the style.
const RESET: &str = "\x1b[?2004l\x1b[?2026l\x1b[?25h\x1b[0m";

pub fn install_hook(vm: &Vm) {
    let reset = if vm.descriptors.is_terminal(2) && !terminal::is_dumb(vm.session()) { RESET } else { "" };
    panic::set_hook(Box::new(move |panic| {
        let place = panic.location().map(ToString::to_string).unwrap_or_default();
        let message = printable(panic.payload_as_str().unwrap_or_default().as_bytes());
        terminal::write(format!("{reset}\nelk: internal error at {place}: {message}\n"));
    }));
}

/// Runs `work`. If it panics, restores the terminal, resets the VM and returns `None`.
pub fn recover_from<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> T) -> Option<T> {
    let result = panic::catch_unwind(AssertUnwindSafe(|| work(vm))).ok();
    if result.is_none() {
        terminal::modes::leave_raw();
        if let Some(terminal) = vm.session().terminal() {
            terminal.take_back();
            terminal.restore_modes();
        }
        vm.reset();
    }
    result
}

/// In a debug build, panics if the line equals `$ELK_PANIC_AT`. The tests need this, since no real input is known to
/// panic.
pub fn panic_if_requested(shell: &Shell, line: &str) {
    if cfg!(debug_assertions)
        && shell.session.variable("ELK_PANIC_AT").is_some_and(|text| *text == *line.as_bytes())
    {
        panic!("asked for by $ELK_PANIC_AT");
    }
}
