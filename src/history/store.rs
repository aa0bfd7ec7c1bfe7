//! The command history in memory, kept in sync with the history file.

use std::io;
use std::ops::Range;
use std::rc::Rc;
use std::time::Duration;

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::file::HistoryFile;
use super::paths::{PathWords, path_words};
use super::record::{Outcome, Record, Time};
use super::suggest::Index;
use crate::source::printable;
use crate::sys::path::bytes_of;
use crate::value::{Error, Result};

/// How many recent entries are searched for the command that a `Finished` record belongs to. Other shells may have
/// added entries while that command ran.
const MAX_OUTCOME_DISTANCE: usize = 4096;

pub struct Entry {
    pub time: Time,
    pub outcome: Option<Outcome>,
    /// Where the command's text is in `History::commands`.
    command: Range<usize>,
    /// The directory in which the command ran, or `None` for an imported command.
    pub directory: Option<Rc<[u8]>>,
    pub(super) paths: Option<PathWords>,
}

/// The command history. If the file cannot be read or written, the history keeps working in memory.
#[derive(Default)]
pub struct History {
    file: Option<HistoryFile>,
    /// All entries, oldest first.
    entries: Vec<Entry>,
    pub(super) index: Index,
    has_unsorted_imports: bool,
    /// The text of all commands, concatenated so that a search reads memory sequentially.
    commands: Vec<u8>,
    pub(super) directories: HashSet<Rc<[u8]>>,
    /// When this shell first accessed the history.
    opened: Time,
    /// The timestamps of the commands entered in this shell. They tell its commands from those of other shells that
    /// share the file.
    own: HashSet<Time>,
    /// The last command, if it was private (for example, typed with a leading space). It can be recalled but is not
    /// saved.
    private: Option<Vec<u8>>,
    warning: Option<String>,
    has_warned: bool,
    /// Whether the last command that this shell saved is still running.
    pub is_running: bool,
}

fn now() -> Time {
    jiff::Timestamp::now().as_microsecond()
}

impl History {
    /// Creates the history of this shell, which is saved in the user's data directory. The file is not read until
    /// [`refresh`](Self::refresh).
    pub fn open() -> History {
        // Make the path absolute, so that with a relative `$HOME` it does not change after a `cd`.
        let data = dirs::data_dir().and_then(|data| std::path::absolute(data).ok());
        let file = data.map(|data| HistoryFile::new(data.join("elk/history")));
        History { opened: now(), file, ..History::default() }
    }

    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub fn command(&self, entry: &Entry) -> &[u8] {
        &self.commands[entry.command.clone()]
    }

    /// Returns the commands, newest first. Commands that other shells have added since this one started come last.
    pub fn recent(&self) -> impl Iterator<Item = &[u8]> {
        self.private.as_deref().into_iter().chain(self.saved())
    }

    /// Like [`recent`](Self::recent), but without the last command if that was private.
    pub fn saved(&self) -> impl Iterator<Item = &[u8]> {
        let from = move |other_shells: bool| {
            self.entries.iter().rev().filter(move |entry| {
                other_shells == (entry.time >= self.opened && !self.own.contains(&entry.time))
            })
        };
        from(false).chain(from(true)).map(|entry| self.command(entry))
    }

    /// Returns the pending warning about the history file, if any. Only a session's first problem is reported.
    pub fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    fn warn(&mut self, problem: std::fmt::Arguments) {
        if !std::mem::replace(&mut self.has_warned, true) {
            self.warning = Some(format!("elk: {}\n", printable(problem.to_string().as_bytes())));
        }
    }

    fn with_file<T>(
        &mut self,
        action: &str,
        work: impl FnOnce(&mut HistoryFile) -> io::Result<T>,
    ) -> Result<T> {
        let file = self.file.as_mut().ok_or_else(|| Error::other("there is no home for the history"))?;
        work(file).map_err(|error| Error::io(action, bytes_of(&file.path), error))
    }

    fn warn_of(&mut self, error: &Error) {
        if let Some(fault) = error.fault() {
            self.warn(format_args!("{}; history is kept for this session only", fault.message));
        }
    }

    /// Checks that the history file is writable, and queues a warning if it is not.
    pub fn check(&mut self) {
        self.add(&[]);
    }

    /// Loads all records that any shell has appended to the file since it was last read.
    pub fn refresh(&mut self) {
        while self.load_chunk() {}
    }

    /// Loads one chunk of the file, which is quick enough to do between keys. Returns whether more remains.
    pub fn load_chunk(&mut self) -> bool {
        // This runs at every prompt. Drop the cached suggestion search, because files that it checked may have been
        // created or removed since.
        self.index.forget_search();
        let chunk = self.with_file("read the history", HistoryFile::read_chunk);
        let chunk = chunk.inspect_err(|error| self.warn_of(error)).unwrap_or_default();
        if chunk.starts_over {
            self.entries.clear();
            self.commands.clear();
            self.reindex();
        }
        if chunk.has_new_records
            && chunk.lines.lines().any(|line| Record::parse(line) == Some(Record::Erased))
        {
            self.file.iter_mut().for_each(HistoryFile::rewind);
            return true;
        }
        self.load_lines(&chunk.lines);
        if !chunk.has_more && std::mem::take(&mut self.has_unsorted_imports) {
            self.entries.sort_by_key(|entry| entry.directory.is_some());
            self.reindex();
        }
        chunk.has_more
    }

    fn load_lines(&mut self, lines: &[u8]) {
        for line in lines.lines_with_terminator() {
            match Record::parse(&line[..line.len() - 1]) {
                Some(Record::Entered { time, directory, command, paths }) => {
                    let directory =
                        self.directories.get_or_insert_with(&*directory, |new| new.into()).clone();
                    self.push(time, Some(directory), &command, paths);
                }
                Some(Record::Imported { time, command }) => {
                    self.has_unsorted_imports |=
                        self.entries.last().is_some_and(|last| last.directory.is_some());
                    self.push(time, None, &command, None);
                }
                Some(Record::Finished { time, outcome }) => {
                    let mut latest = self.entries.iter_mut().rev().take(MAX_OUTCOME_DISTANCE);
                    if let Some(entry) = latest.find(|entry| entry.time == time) {
                        entry.outcome = Some(outcome);
                    }
                }
                Some(Record::Erased | Record::Other) => {}
                None => {
                    let path = self.file.as_ref().map(|file| file.path.clone()).unwrap_or_default();
                    self.warn(format_args!("passing over damaged lines in the history {}", path.display()));
                }
            }
        }
    }

    fn push(&mut self, time: Time, directory: Option<Rc<[u8]>>, command: &[u8], paths: Option<PathWords>) {
        let start = self.commands.len();
        self.commands.extend_from_slice(command);
        self.index.push(command);
        self.entries.push(Entry {
            time,
            directory,
            paths,
            command: start..self.commands.len(),
            outcome: None,
        });
    }

    fn reindex(&mut self) {
        self.index = Index::default();
        self.entries.iter().for_each(|entry| self.index.push(&self.commands[entry.command.clone()]));
    }

    /// Appends records to the file. They appear in memory only when the next refresh reads them back.
    fn save(&mut self, records: &[Record]) -> Result<()> {
        self.with_file("save the history", |file| file.append(&lines_of(records)))
    }

    /// Saves records to the file, or keeps them only in memory if that fails.
    fn add(&mut self, records: &[Record]) {
        if let Err(error) = self.save(records) {
            self.warn_of(&error);
            if !records.is_empty() {
                self.refresh();
                self.load_lines(&lines_of(records));
            }
        }
    }

    /// Saves a command that is about to run, unless it is private or starts with a space. Returns the time under
    /// which it was saved, to be passed to [`finish`](Self::finish).
    pub fn begin(&mut self, command: &[u8], directory: &[u8], is_private: bool) -> Option<Time> {
        self.private = (is_private || command.starts_with(b" ")).then(|| command.to_vec());
        if self.private.is_some() {
            return None;
        }
        let time = now();
        self.own.insert(time);
        self.is_running = true;
        let paths = Some(path_words(command, directory));
        self.add(&[Record::Entered { time, directory: directory.into(), command: command.into(), paths }]);
        Some(time)
    }

    /// When this shell's running command was entered, if it was saved.
    pub fn running(&self) -> Option<Time> {
        self.own.iter().copied().max().filter(|_| self.is_running)
    }

    pub fn finish(&mut self, time: Time, status: i32, duration: Duration) {
        self.is_running = false;
        let milliseconds = duration.as_millis().try_into().unwrap_or(u32::MAX);
        self.add(&[Record::Finished { time, outcome: Outcome { status, milliseconds } }]);
    }

    /// Saves the imported commands that are not in the history yet, and returns how many there were.
    pub fn import(&mut self, commands: &[(Time, Vec<u8>)]) -> Result<usize> {
        let mut known: HashSet<&[u8]> = self.entries.iter().map(|entry| self.command(entry)).collect();
        let new = commands.iter().rev().filter(|(_, command)| known.insert(command));
        let mut records: Vec<Record> =
            new.map(|(time, command)| Record::Imported { time: *time, command: command.into() }).collect();
        records.reverse();
        drop(known);
        self.save(&records).map(|()| records.len())
    }

    /// Removes the selected commands from memory and from the file, and returns how many were removed.
    pub fn delete(&mut self, should_erase: impl Fn(&[u8]) -> bool) -> Result<usize> {
        let before = self.entries.len();
        self.entries.retain(|entry| !should_erase(&self.commands[entry.command.clone()]));
        self.reindex();
        let count = before - self.entries.len();
        // If only the end of a huge file was read, the file may hold matches even though memory held none.
        if count > 0 || self.file.as_ref().is_some_and(HistoryFile::is_partly_read) {
            self.with_file("change the history", |file| file.erase(should_erase))?;
            self.save(&[Record::Erased])?;
        }
        Ok(count)
    }
}

fn lines_of(records: &[Record]) -> Vec<u8> {
    let mut lines = Vec::new();
    records.iter().for_each(|record| record.write(&mut lines));
    lines
}
