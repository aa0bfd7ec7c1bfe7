//! The line on which `parallel` counts its finished items.
//!
//! Invariant: the cursor stays at the start of the count. So erasing the rest of the line removes the count and
//! nothing that was printed before it.

use std::rc::Rc;

use crate::exec::Stream;
use crate::value::Result;
use crate::vm::Vm;

const BAR_WIDTH: usize = 20;
const ERASE: &str = "\x1b[K";
/// Saves the cursor and turns wrapping off, since a second line could not be erased.
const BEFORE: &str = "\x1b7\x1b[?7l";
const AFTER: &str = "\x1b[?7h\x1b8";

/// Erases the count when it is dropped.
pub(super) struct Progress {
    /// `None` where nothing is shown.
    terminal: Option<Rc<Stream>>,
    /// What is on the screen.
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

    /// Writes a worker's output, which takes the place of the count if it goes to a terminal.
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
        // A terminal that has gone is no reason to stop the work.
        let _ = self.terminal.iter().try_for_each(|terminal| terminal.write_now(text.as_bytes()));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.erase();
    }
}
