//! Finds the autosuggestion for a half-typed line in the history. This runs at every key press, so it must be fast.

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashMap;

use super::paths::{self, Location};
use super::store::{Entry, History};

const COMMAND_NOT_FOUND: i32 = 127;
const HEAD_BYTES: usize = size_of::<u64>();
/// The most commands whose files one search checks on disk, so that a key press is never slow.
const MAX_CHECKS: usize = 16;

pub enum Suggestion<'a> {
    Found(&'a [u8]),
    Nothing,
    /// The search reached `MAX_CHECKS` while finding only commands whose files are missing. Calling it again resumes
    /// it.
    Undecided,
}

/// Speeds up the search for a suggestion.
#[derive(Default)]
pub struct Index {
    /// The first eight bytes of each entry's command, so that a search can skip most entries without loading their
    /// text.
    heads: Vec<u64>,
    last_search: Cell<Option<Search>>,
}

/// The result of the last search for a suggestion, from which the next search resumes.
struct Search {
    start: Vec<u8>,
    directory: Vec<u8>,
    /// The index of the newest matching entry from any directory.
    anywhere: Option<usize>,
    /// The index of the newest matching entry that ran in `directory`.
    here: Option<usize>,
    /// For each command checked so far, whether its files still exist.
    checked: HashMap<Vec<u8>, bool>,
}

fn head(text: &[u8]) -> u64 {
    let mut bytes = [0; HEAD_BYTES];
    let length = text.len().min(HEAD_BYTES);
    bytes[..length].copy_from_slice(&text[..length]);
    u64::from_ne_bytes(bytes)
}

impl Index {
    pub fn push(&mut self, command: &[u8]) {
        self.heads.push(head(command));
        self.forget_search();
    }

    pub fn forget_search(&self) {
        self.last_search.take();
    }
}

impl History {
    /// Finds the newest command that begins with `start`, is longer than it, and whose files still exist. A command
    /// that ran in the current directory is preferred. One that ended with status 127 (not found) is skipped.
    pub fn suggest(&self, start: &[u8], location: Location) -> Suggestion<'_> {
        let (entries, Index { heads, last_search }) = (self.entries(), &self.index);
        let directory = location.directory;
        // An entry that did not match a prefix cannot match a longer one, so resume where the last search stopped.
        let last =
            last_search.take().filter(|last| last.directory == directory && start.starts_with(&last.start));
        let after = |found: Option<usize>| found.map_or(0, |index| index + 1);
        let (before, before_here, mut checked) = match last {
            Some(last) => (after(last.anywhere), after(last.here), last.checked),
            None => (entries.len(), entries.len(), HashMap::new()),
        };
        let max_checked = checked.len() + MAX_CHECKS;
        let mut ends_search = |entry: &Entry| {
            let command = self.command(entry);
            let continues = command.len() > start.len()
                && command.starts_with(start)
                && entry.outcome.is_none_or(|outcome| outcome.status != COMMAND_NOT_FOUND);
            if continues && checked.len() < max_checked && !checked.contains_key(command) {
                let files_exist =
                    paths::files_still_exist(command, entry.directory.as_deref(), entry.paths, location);
                checked.insert(command.to_vec(), files_exist);
            }
            continues && checked.get(command) != Some(&false)
        };
        let (wanted, mask) = (head(start), head(&[u8::MAX; HEAD_BYTES][..start.len().min(HEAD_BYTES)]));
        let mut newest = |before: usize, here: Option<*const [u8]>| {
            let is_here = |entry: &Entry| here.is_none() || entry.directory.as_ref().map(Rc::as_ptr) == here;
            let mut all = heads[..before].iter().zip(&entries[..before]);
            all.rposition(|(head, entry)| head & mask == wanted && is_here(entry) && ends_search(entry))
        };
        let anywhere = newest(before, None);
        let here = self
            .directories
            .get(directory)
            .and_then(|here| newest(before_here.min(after(anywhere)), Some(Rc::as_ptr(here))));
        let suggestion = match here.or(anywhere).map(|index| self.command(&entries[index])) {
            Some(command) if checked.contains_key(command) => Suggestion::Found(command),
            Some(_) => Suggestion::Undecided,
            None => Suggestion::Nothing,
        };
        let (start, directory) = (start.to_vec(), directory.to_vec());
        last_search.set(Some(Search { start, directory, anywhere, here, checked }));
        suggestion
    }
}
