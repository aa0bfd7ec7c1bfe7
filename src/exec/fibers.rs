//! Creates and yields from the fibers in which the Elk stages of a pipeline run.

use crate::sys::fiber::{self, Fiber, Pause};
use crate::value::{Cause, Error, Result};

/// The limit on nested fibers. Each level of recursion through a pipeline costs a stack, and often a process.
const MAX_DEPTH: usize = 500;

/// Creates a fiber (a coroutine with its own stack) for `work`. The fiber yields wherever `work` would block.
pub fn new_fiber<T: 'static>(work: impl FnOnce() -> T + 'static) -> Result<Fiber<T>> {
    if fiber::depth() >= MAX_DEPTH {
        return Err(Error::other(format!("pipelines are nested more than {MAX_DEPTH} deep")));
    }
    Fiber::new(work).map_err(|_| Error::out_of_memory())
}

/// Yields from the current fiber so that other pipeline stages can run. Fails if the fiber has been cancelled.
pub fn pause(reason: Pause) -> Result<()> {
    fiber::pause(reason).map_err(|_| Error::from(Cause::Abandoned(0)))
}
