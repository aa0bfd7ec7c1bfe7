//! The command history when Elk runs as an interactive `sh`, used by `fc` and by `!` in `$PS1`.
//!
//! `$HISTFILE` has one line per command, and the continuation lines of a command start with a tab. Other shells may
//! share the file, so it is only ever appended to.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::Range;
use std::os::unix::fs::OpenOptionsExt;

use bstr::ByteSlice;

use super::Interpreter;
use crate::sys::fd::OFlag;
use crate::sys::path::as_path;

const DEFAULT_SIZE: usize = 500;

#[derive(Default)]
pub(super) struct History {
    /// The commands, oldest first, without their final newline.
    commands: VecDeque<Vec<u8>>,
    /// How many old commands have been dropped from the front. The others keep their numbers.
    dropped: usize,
    /// Whether the last entry is the command that is being read or run.
    has_current: bool,
    /// The lines of the current command that have not been written to `$HISTFILE` yet.
    unsaved: Vec<u8>,
}

impl History {
    pub fn next_number(&self) -> usize {
        self.dropped + self.commands.len() + 1
    }

    /// The history numbers of all commands before the current one.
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

    /// Drops the oldest commands until at most `size` remain besides the current one.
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

    /// Adds a line that has just been read to the history. A continuation line extends the current command.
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
        // Save before the command runs, since it may end the shell. `fc` is saved later, because it may replace its own
        // entry with the commands that it runs. The line has not been parsed yet, so `fc` is recognised by the first
        // word of the text.
        if line.fields().next() != Some(b"fc") {
            self.save_history();
        }
    }

    /// Saves the current command and marks it as finished. Called before each new prompt.
    pub(super) fn close_history_entry(&self) {
        self.save_history();
        self.engine.history.borrow_mut().has_current = false;
    }

    /// Replaces the history entry of the running `fc` command with the commands that it is about to run.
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
        // Open without blocking, so that a FIFO in `$HISTFILE` cannot hang the prompt.
        options
            .append(true)
            .create(true)
            .mode(0o600)
            .custom_flags((OFlag::O_NONBLOCK | OFlag::O_NOCTTY).bits());
        // Errors are ignored: without a writable file, the history is only kept in memory.
        let _ = options.open(as_path(&path)).and_then(|mut file| file.write_all(&unsaved));
    }
}
