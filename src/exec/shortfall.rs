//! Records failures in captured pipelines that raise no error. Code such as `write` uses this to avoid replacing a file
//! with the output of a pipeline that failed.

use std::cell::Cell;
use std::rc::Rc;

use super::Session;

/// How a captured pipeline failed, ordered from least to most serious.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Shortfall {
    #[default]
    None,
    /// A stage ran and failed.
    StageFailed,
    /// A stage could not be started.
    StageMissing,
}

/// The shared cell in which a job records its failure. A job uses the cell that was the session's when it started.
pub(super) type Record = Rc<Cell<Shortfall>>;

impl Session {
    /// Calls `read`, and also returns the worst failure among the captured pipelines that had started earlier and ended
    /// during the call.
    pub fn watch_captures<T>(&self, read: impl FnOnce() -> T) -> (T, Shortfall) {
        let earlier = self.shortfall.take();
        earlier.take();
        let result = read();
        let worst = earlier.get();
        self.shortfall.replace(earlier);
        (result, worst)
    }
}
