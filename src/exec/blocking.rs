//! Waiting for descriptors and children, in a way that lets Elk stages take turns.

use std::time::Duration;

use super::foreground::{heed_suspend_request, refuse_suspend_request};
use super::stream;
use crate::sys::fd::{self, Interest, Wake};
use crate::sys::fiber::{self, Fiber, Pause};
use crate::sys::{children, signals};
use crate::value::{Cause, Error, Result, check_abort};

/// Each level of a recursion through a pipeline has a stack of its own, and often a process.
const MAX_DEPTH: usize = 500;

/// Code that pauses wherever it would wait.
pub fn new_fiber<T: 'static>(work: impl FnOnce() -> T + 'static) -> Result<Fiber<T>> {
    if fiber::depth() >= MAX_DEPTH {
        return Err(Error::other(format!("pipelines are nested more than {MAX_DEPTH} deep")));
    }
    Fiber::new(work).map_err(|_| Error::out_of_memory())
}

/// Waits until one of `interests` may be ready or a child may have changed state. Elk's signal handlers run here.
pub fn block_until(interests: Vec<Interest>) -> Result<()> {
    stream::flush()?;
    block_until_handler(interests)?;
    heed_suspend_request()?;
    check_abort().and_then(|()| super::traps::run_handlers())
}

/// Only waits, and no longer than until a signal comes that Elk code handles.
pub(super) fn block_until_handler(interests: Vec<Interest>) -> Result<()> {
    block(interests, Wake::OnHandler)
}

/// As [`block_until`], but it does not wait while any trap is pending, and runs none.
pub fn block_until_trap(interests: Vec<Interest>) -> Result<()> {
    stream::flush()?;
    block(interests, Wake::OnTrap)?;
    heed_suspend_request()?;
    check_abort()
}

/// The same, and not past the deadline.
pub(super) fn block_until_deadline(interest: Interest, deadline: std::time::Instant) -> Result<()> {
    // A fiber cannot hand on a time limit, so it sleeps by itself and lets the others run in between.
    const TURN: Duration = Duration::from_millis(5);
    stream::flush()?;
    let left = deadline.saturating_duration_since(std::time::Instant::now());
    fd::sleep(&mut [interest], Some(if fiber::is_inside() { left.min(TURN) } else { left }), Wake::OnTrap);
    heed_suspend_request()?;
    pause(Pause::Ready).and_then(|()| check_abort())
}

pub(super) fn block_without_flush(interests: Vec<Interest>) -> Result<()> {
    block(interests, Wake::OnAbort)?;
    // A write may come in the middle of anything, where the prompt could not safely take over.
    if !fiber::is_inside() {
        refuse_suspend_request();
    }
    Ok(())
}

fn block(mut interests: Vec<Interest>, wake: Wake) -> Result<()> {
    if fiber::is_inside() {
        return pause(Pause::Waiting(interests));
    }
    fd::sleep(&mut interests, None, wake);
    Ok(())
}

/// Waits for up to `limit` until `is_done`, whatever has been asked to abort. Says whether it is done.
pub(super) fn linger(limit: Duration, is_done: impl Fn() -> bool) -> bool {
    // No signal tells of the end of a process that is not the shell's own child.
    const RECHECK: Duration = Duration::from_millis(20);
    let (start, mut is_asked_to_suspend) = (std::time::Instant::now(), false);
    children::reap();
    while !is_done()
        && let Some(left) = limit.checked_sub(start.elapsed())
    {
        // A request that stood would end each sleep at once.
        is_asked_to_suspend |= signals::take_suspend_request();
        fd::sleep(&mut [], Some(left.min(RECHECK)), Wake::OnNews);
    }
    if is_asked_to_suspend {
        signals::request_suspension();
    }
    is_done()
}

/// Lets the other stages run. Fails if nobody wants this one any more.
pub fn pause(reason: Pause) -> Result<()> {
    fiber::pause(reason).map_err(|_| Error::from(Cause::Abandoned(0)))
}

/// Called from long computations: notices aborts, and lets what was printed out.
#[cold]
pub fn attend() -> Result<()> {
    let ticked = signals::take_tick();
    check_abort()?;
    heed_suspend_request()?;
    if ticked || signals::has_suspend_request() {
        stream::flush()?;
        pause(Pause::Ready)?;
    }
    Ok(())
}
