//! Waiting for descriptors and children, in a way that lets Elk stages take turns.

use std::time::Duration;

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
    check_abort()
}

/// The same, and not past the deadline.
pub(super) fn block_until_deadline(interest: Interest, deadline: std::time::Instant) -> Result<()> {
    // A fiber cannot hand on a time limit, so it sleeps by itself and lets the others run in between.
    const TURN: Duration = Duration::from_millis(5);
    stream::flush()?;
    let left = deadline.saturating_duration_since(std::time::Instant::now());
    fd::sleep(&mut [interest], Some(if fiber::is_inside() { left.min(TURN) } else { left }), Wake::OnTrap);
    refuse_suspension();
    pause(Pause::Ready).and_then(|()| check_abort())
}

pub(super) fn block_without_flush(interests: Vec<Interest>) -> Result<()> {
    block(interests, Wake::OnAbort)
}

fn block(mut interests: Vec<Interest>, wake: Wake) -> Result<()> {
    if fiber::is_inside() {
        return pause(Pause::Waiting(interests));
    }
    fd::sleep(&mut interests, None, wake);
    refuse_suspension();
    Ok(())
}

/// Waits for up to `limit` until `is_done`, whatever has been asked to abort. Says whether it is done.
pub(super) fn linger(limit: Duration, is_done: impl Fn() -> bool) -> bool {
    // No signal tells of the end of a process that is not the shell's own child.
    const RECHECK: Duration = Duration::from_millis(20);
    let start = std::time::Instant::now();
    children::reap();
    while !is_done()
        && let Some(left) = limit.checked_sub(start.elapsed())
    {
        fd::sleep(&mut [], Some(left.min(RECHECK)), Wake::OnNews);
        refuse_suspension();
    }
    is_done()
}

/// Lets the other stages run. Fails if nobody wants this one any more.
pub fn pause(reason: Pause) -> Result<()> {
    fiber::pause(reason).map_err(|_| Error::from(Cause::Abandoned(0)))
}

/// Ctrl-Z reaches the shell only while programs run in its own process group.
fn refuse_suspension() {
    if signals::take_suspend_request() {
        let reason =
            b"\nelk: cannot suspend this, since the shell itself runs a part of it; Ctrl-C ends it\n";
        let _ = nix::unistd::write(std::io::stderr(), reason);
        let _ = signals::send(0, nix::libc::SIGCONT);
    }
}

/// Called from long computations: notices aborts, and lets what was printed out.
#[cold]
pub fn attend() -> Result<()> {
    let ticked = signals::take_tick();
    check_abort()?;
    if ticked {
        refuse_suspension();
        stream::flush()?;
        pause(Pause::Ready)?;
    }
    Ok(())
}
