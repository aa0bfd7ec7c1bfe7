//! The commands that an interactive pure sh has read, for `fc` and for `!` in `$PS1`.
//!
//! `$HISTFILE` has a line for each command, and each further line of a command starts with a tab. Another
//! shell may share the file, so it is only ever added to.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;
use std::os::unix::fs::OpenOptionsExt;

use bstr::ByteSlice;

use super::Interpreter;
use crate::sys::path::as_path;

const DEFAULT_SIZE: usize = 500;

#[derive(Default)]
pub(super) struct History {
    /// Oldest first, with no line break at the end.
    commands: VecDeque<Vec<u8>>,
    /// How many have been dropped from the front.
    dropped: usize,
    /// Whether the last is the one that is being read or run.
    has_current: bool,
    /// What the file has yet to get of that one.
    unsaved: Vec<u8>,
}

impl History {
    pub fn next_number(&self) -> usize {
        self.dropped + self.commands.len() + 1
    }

    /// The numbers of the commands before the running one.
    pub fn earlier(&self) -> Range<usize> {
        self.dropped + 1..self.next_number() - usize::from(self.has_current)
    }

    pub fn get(&self, number: usize) -> &[u8] {
        number
            .checked_sub(self.dropped + 1)
            .and_then(|index| self.commands.get(index))
            .map_or(b"", |text| text)
    }

    fn add_line(&mut self, line: &[u8], is_continuation: bool) {
        match self.commands.back_mut().filter(|_| is_continuation) {
            Some(command) => command.extend([b"\n", line].concat()),
            None => self.commands.push_back(line.to_vec()),
        }
    }

    /// Keeps this many besides the running command.
    fn limit(&mut self, size: usize) {
        let excess = self.earlier().len().saturating_sub(size);
        self.commands.drain(..excess);
        self.dropped += excess;
    }
}

impl Interpreter {
    fn history_size(&self) -> usize {
        self.session
            .variable("HISTSIZE")
            .and_then(|size| size.to_string().parse().ok())
            .unwrap_or(DEFAULT_SIZE)
    }

    pub(super) fn load_history(&self) {
        let path = self.session.variable("HISTFILE").filter(|path| as_path(path).is_file());
        let text = path.and_then(|path| self.descriptors.read_file(&path).ok()).unwrap_or_default();
        let mut history = self.engine.history.borrow_mut();
        for line in text.split_str("\n").filter(|line| !line.is_empty()) {
            history.add_line(line.strip_prefix(b"\t").unwrap_or(line), line.starts_with(b"\t"));
        }
        history.limit(self.history_size());
        history.dropped = 0;
    }

    /// Notes a line that has just been read.
    pub(super) fn record_line(&self, line: &[u8], is_continuation: bool) {
        let mut history = self.engine.history.borrow_mut();
        let is_continuation = is_continuation && history.has_current;
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = if is_continuation { line } else { line.trim_ascii_start() };
        if line.is_empty() && !is_continuation {
            return;
        }
        history.add_line(line, is_continuation);
        history.has_current = true;
        history.limit(self.history_size());
        history.unsaved.extend([if is_continuation { &b"\t"[..] } else { b"" }, line, b"\n"].concat());
        drop(history);
        // The command may end the shell, so it is saved first. But `fc` may put another in its own place.
        if line.fields().next() != Some(b"fc") {
            self.save_history();
        }
    }

    /// Before a prompt: the command that was running is now one of the earlier ones.
    pub(super) fn close_history_entry(&self) {
        self.save_history();
        self.engine.history.borrow_mut().has_current = false;
    }

    /// Puts the commands that `fc` runs in the place of the `fc` command.
    pub(super) fn replace_history_entry(&self, text: &[u8]) {
        let mut history = self.engine.history.borrow_mut();
        if std::mem::take(&mut history.has_current) {
            history.commands.pop_back();
            history.unsaved.clear();
        }
        drop(history);
        text.lines_with_terminator().for_each(|line| self.record_line(line, true));
    }

    fn save_history(&self) {
        let unsaved = std::mem::take(&mut self.engine.history.borrow_mut().unsaved);
        let Some(path) = self.session.variable("HISTFILE").filter(|_| !unsaved.is_empty()) else { return };
        let mut options = std::fs::File::options();
        // A FIFO must not hold up the prompt.
        options
            .append(true)
            .create(true)
            .mode(0o600)
            .custom_flags(nix::libc::O_NONBLOCK | nix::libc::O_NOCTTY);
        // With no file, the history lasts as long as the shell.
        let _ = options.open(as_path(&path)).and_then(|mut file| file.write_all(&unsaved));
    }
}
