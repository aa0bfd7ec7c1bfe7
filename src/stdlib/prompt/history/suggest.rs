//! Finds the command that a line is most likely to become. It runs at every key.

use std::rc::Rc;

use super::store::{Entry, History};

const COMMAND_NOT_FOUND: i32 = 127;

/// A search for a suggestion, and the entries that it found.
pub struct Search {
    start: Vec<u8>,
    directory: Vec<u8>,
    /// The numbers of entries and of their bytes, which show whether the history has changed since.
    size: (usize, usize),
    anywhere: Option<usize>,
    here: Option<usize>,
}

impl History {
    /// The newest command that continues `start`, from this directory if there is one.
    pub fn suggest(&self, start: &[u8], directory: &[u8]) -> Option<&[u8]> {
        let continues = |entry: &Entry| {
            let command = self.command(entry);
            command.len() > start.len()
                && command.first() == start.first()
                && command.starts_with(start)
                && entry.outcome.is_none_or(|outcome| outcome.status != COMMAND_NOT_FOUND)
        };
        let newest = |before: usize, here: Option<*const [u8]>| {
            let is_here = |entry: &Entry| here.is_none() || entry.directory.as_ref().map(Rc::as_ptr) == here;
            self.entries[..before].iter().rposition(|entry| is_here(entry) && continues(entry))
        };
        // What did not continue a text does not continue a longer one, so each key goes on from the last.
        let size = (self.entries.len(), self.commands.len());
        let last = self.last_search.take().filter(|last| {
            last.size == size && last.directory == directory && start.starts_with(&last.start)
        });
        let after = |found: Option<usize>| found.map_or(0, |index| index + 1);
        let (before, before_here) =
            last.map_or((size.0, size.0), |last| (after(last.anywhere), after(last.here)));
        let anywhere = newest(before, None);
        let here = self
            .directories
            .get(directory)
            .and_then(|here| newest(before_here.min(after(anywhere)), Some(Rc::as_ptr(here))));
        self.last_search.set(Some(Search {
            start: start.to_vec(),
            directory: directory.to_vec(),
            size,
            anywhere,
            here,
        }));
        here.or(anywhere).map(|index| self.command(&self.entries[index]))
    }
}
