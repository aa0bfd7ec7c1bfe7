//! The line editor's state that lasts from one prompt to the next.

use std::cell::RefCell;

use super::kill_ring::KillRing;
use crate::history::DirectoryHistory;

/// What the user can get back at a later prompt: text that was cut, and directories that were visited.
#[derive(Default)]
pub struct PersistentState {
    pub(super) kill_ring: RefCell<KillRing>,
    pub directories: RefCell<DirectoryHistory>,
}
