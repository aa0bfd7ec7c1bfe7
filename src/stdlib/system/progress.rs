//! The progress bar of `parallel`.
//!
//! Invariant: the cursor stays at the start of the bar. Erasing to the end of the line therefore removes the bar and
//! nothing printed before it.

use std::rc::Rc;

use crate::exec::Stream;
use crate::value::Result;
use crate::vm::Vm;

const BAR_WIDTH: usize = 20;
const ERASE: &str = "\x1b[K";
/// Saves the cursor position and turns line wrapping off, since a wrapped second line could not be erased.
const BEFORE: &str = "\x1b7\x1b[?7l";
const AFTER: &str = "\x1b[?7h\x1b8";

/// A progress bar on standard error, which is erased when this is dropped.
pub(super) struct Progress {
    /// The terminal to draw on, or `None` if no bar is shown.
    terminal: Option<Rc<Stream>>,
    /// The text of the bar currently on the screen.
    shown: String,
}

impl Progress {
    pub fn new(vm: &Vm, is_wanted: bool) -> Progress {
        let can_erase = || vm.session().variable("TERM").is_none_or(|name| *name != *b"dumb");
        let terminal =
            vm.descriptors.get(2).filter(|stream| is_wanted && stream.is_terminal() && can_erase());
        Progress { terminal, shown: String::new() }
    }

    pub fn show(&mut self, done: usize, failed: usize, total: usize) {
        if self.terminal.is_none() {
            return;
        }
        let bar = "#".repeat(done * BAR_WIDTH / total.max(1));
        let failures = if failed > 0 { format!(", {failed} failed") } else { String::new() };
        let line = format!("[{bar:.<BAR_WIDTH$}] {done}/{total}{failures}");
        if line != self.shown {
            self.send(&format!("{ERASE}{BEFORE}{line}{AFTER}"));
            self.shown = line;
        }
    }

    /// Writes a worker's output to `target`, first erasing the bar if `target` is a terminal.
    pub fn write(&mut self, target: &Stream, bytes: &[u8]) -> Result<()> {
        if !bytes.is_empty() && target.is_terminal() {
            self.erase();
        }
        target.write_now(bytes)
    }

    fn erase(&mut self) {
        if !std::mem::take(&mut self.shown).is_empty() {
            self.send(ERASE);
        }
    }

    fn send(&self, text: &str) {
        // Ignore errors: a closed terminal should not stop the work.
        let _ = self.terminal.iter().try_for_each(|terminal| terminal.write_now(text.as_bytes()));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.erase();
    }
}
