//! Failures in captured pipelines that raise nothing, for a reader that must not trust their output.

use std::cell::Cell;
use std::rc::Rc;

use super::Session;

/// From best to worst.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shortfall {
    #[default]
    None,
    StageFailed,
    StageMissing,
}

/// Where a job reports its shortfall: the one that was current when it started.
pub(super) type Record = Rc<Cell<Shortfall>>;

impl Session {
    /// Calls `read`, and gives the worst shortfall of the captures that it finished and did not start itself.
    pub fn watch_captures<T>(&self, read: impl FnOnce() -> T) -> (T, Shortfall) {
        let earlier = self.shortfall.take();
        earlier.take();
        let result = read();
        let worst = earlier.get();
        self.shortfall.replace(earlier);
        (result, worst)
    }
}
