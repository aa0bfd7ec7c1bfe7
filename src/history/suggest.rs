//! Finds the command that a line is most likely to become. It runs at every key.

use std::cell::Cell;
use std::rc::Rc;

use super::store::{Entry, History};

const COMMAND_NOT_FOUND: i32 = 127;
const HEAD_BYTES: usize = size_of::<u64>();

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
        self.last_search.take();
    }
}

impl History {
    /// The newest command that continues `start`, from this directory if there is one.
    pub fn suggest(&self, start: &[u8], directory: &[u8]) -> Option<&[u8]> {
        let (entries, Index { heads, last_search }) = (self.entries(), &self.index);
        let continues = |entry: &Entry| {
            let command = self.command(entry);
            command.len() > start.len()
                && command.starts_with(start)
                && entry.outcome.is_none_or(|outcome| outcome.status != COMMAND_NOT_FOUND)
        };
        let (wanted, mask) = (head(start), head(&[u8::MAX; HEAD_BYTES][..start.len().min(HEAD_BYTES)]));
        let newest = |before: usize, here: Option<*const [u8]>| {
            let is_here = |entry: &Entry| here.is_none() || entry.directory.as_ref().map(Rc::as_ptr) == here;
            let mut all = heads[..before].iter().zip(&entries[..before]);
            all.rposition(|(head, entry)| head & mask == wanted && is_here(entry) && continues(entry))
        };
        // What did not continue a text does not continue a longer one, so each key goes on from the last.
        let last =
            last_search.take().filter(|last| last.directory == directory && start.starts_with(&last.start));
        let after = |found: Option<usize>| found.map_or(0, |index| index + 1);
        let (before, before_here) =
            last.map_or((entries.len(), entries.len()), |last| (after(last.anywhere), after(last.here)));
        let anywhere = newest(before, None);
        let here = self
            .directories
            .get(directory)
            .and_then(|here| newest(before_here.min(after(anywhere)), Some(Rc::as_ptr(here))));
        last_search.set(Some(Search {
            start: start.to_vec(),
            directory: directory.to_vec(),
            anywhere,
            here,
        }));
        here.or(anywhere).map(|index| self.command(&entries[index]))
    }
}
