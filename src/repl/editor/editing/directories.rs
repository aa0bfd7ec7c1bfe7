//! The keys that move through visited directories: back and forward, or by choosing one in the directory picker.

use hashbrown::HashSet;

use super::{Activity, Editing};
use crate::history::Direction;
use crate::line::Line;
use crate::repl::editor::search::Search;
use crate::sh::builtins::directories::change_directory;
use crate::sys::path::as_path;
use crate::value::Text;

/// The most directories in the picker. Each one is checked on disk when the picker opens.
const MAX_LISTED: usize = 300;

impl Editing {
    pub(super) fn step_through_directories(&mut self, direction: Direction) {
        let enter = |path: &Text| change_directory(self.vm.session(), Some(path), false).is_ok();
        self.persistent.directories.borrow_mut().step(direction, enter);
        self.follow_directory();
    }

    /// Opens the picker with the directories visited in this shell, followed by those recorded in the command
    /// history.
    pub(super) fn open_directory_picker(&mut self) {
        self.history.borrow_mut().refresh();
        self.has_history = true;
        self.set_line(Line::default());
        self.keymap.start_inserting();
        let (history, own) = (self.history.borrow(), self.persistent.directories.borrow());
        let mut seen = HashSet::<&[u8]>::from([&*self.directory]);
        let earlier = history.entries().iter().rev().filter_map(|entry| entry.directory.as_deref());
        let listed = own.visited().chain(earlier).filter(|&path| seen.insert(path)).take(MAX_LISTED);
        let paths = listed.filter(|path| as_path(path).is_dir());
        self.activity = Activity::Searching(Search::of_directories(paths, self.vm.session().home()));
    }

    pub(super) fn enter_picked_directory(&mut self, search: &Search) {
        self.set_line(Line::default());
        let Some(path) = search.directory() else { return };
        match change_directory(self.vm.session(), Some(path), false) {
            Ok(_) => self.follow_directory(),
            Err(error) => self.lend_terminal(|vm, _| vm.report(&error)),
        }
    }
}
