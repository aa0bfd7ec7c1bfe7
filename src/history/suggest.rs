//! Finds the command that a line is most likely to become. It runs at every key.

use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashMap;

use super::paths::{self, Location};
use super::store::{Entry, History};

const COMMAND_NOT_FOUND: i32 = 127;
const HEAD_BYTES: usize = size_of::<u64>();
/// For how many commands one search may look at the disk.
const MAX_CHECKS: usize = 16;

pub enum Suggestion<'a> {
    Found(&'a [u8]),
    Nothing,
    /// Many commands have named missing files. The next search goes on from where this one stopped.
    Undecided,
}

#[derive(Default)]
pub struct Index {
    /// The first bytes of each entry's command, so that a search passes over most entries without loading them.
    heads: Vec<u64>,
    last_search: Cell<Option<Search>>,
}

/// A search for a suggestion, and the entries that it found.
struct Search {
    start: Vec<u8>,
    directory: Vec<u8>,
    anywhere: Option<usize>,
    here: Option<usize>,
    /// For the commands that have been checked, whether their files are at hand.
    verdicts: HashMap<Vec<u8>, bool>,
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
    /// The newest command that continues `start` and names no missing file, from this directory if there is one.
    pub fn suggest(&self, start: &[u8], location: Location) -> Suggestion<'_> {
        let (entries, Index { heads, last_search }) = (self.entries(), &self.index);
        let directory = location.directory;
        // What did not continue a text does not continue a longer one, so each key goes on from the last.
        let last =
            last_search.take().filter(|last| last.directory == directory && start.starts_with(&last.start));
        let after = |found: Option<usize>| found.map_or(0, |index| index + 1);
        let (before, before_here, mut verdicts) = match last {
            Some(last) => (after(last.anywhere), after(last.here), last.verdicts),
            None => (entries.len(), entries.len(), HashMap::new()),
        };
        let most_verdicts = verdicts.len() + MAX_CHECKS;
        let mut ends_search = |entry: &Entry| {
            let command = self.command(entry);
            let continues = command.len() > start.len()
                && command.starts_with(start)
                && entry.outcome.is_none_or(|outcome| outcome.status != COMMAND_NOT_FOUND);
            if continues && verdicts.len() < most_verdicts && !verdicts.contains_key(command) {
                let verdict = paths::are_at_hand(command, entry.directory.as_deref(), entry.paths, location);
                verdicts.insert(command.to_vec(), verdict);
            }
            continues && verdicts.get(command) != Some(&false)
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
            Some(command) if verdicts.contains_key(command) => Suggestion::Found(command),
            Some(_) => Suggestion::Undecided,
            None => Suggestion::Nothing,
        };
        let (start, directory) = (start.to_vec(), directory.to_vec());
        last_search.set(Some(Search { start, directory, anywhere, here, verdicts }));
        suggestion
    }
}
