//! Waits for file descriptors and child processes. Inside a fiber, a wait yields to the caller instead of sleeping, so
//! that the other Elk stages of a pipeline can run.

use std::time::Duration;

use super::running_line::{handle_suspend_request, refuse_suspend_request};
use super::{pause, stream};
use crate::sys::fd::{self, Interest, Wake};
use crate::sys::fiber::{self, Pause};
use crate::sys::{children, signals};
use crate::value::{Result, check_abort};

/// Waits until one of `interests` may be ready or a child may have changed state. Elk's signal handlers run here.
pub fn block_until(interests: Vec<Interest>) -> Result<()> {
    stream::flush()?;
    block_until_handler(interests)?;
    handle_suspend_request()?;
    check_abort().and_then(|()| super::traps::run_handlers())
}

/// Waits like [`block_until`], but neither flushes output nor runs handlers. It returns early when a signal arrives
/// that has an Elk handler.
pub(super) fn block_until_handler(interests: Vec<Interest>) -> Result<()> {
    block(interests, Wake::OnHandler)
}

/// Waits like [`block_until`], but returns at once while a trap is pending, and leaves running the trap to the caller.
pub fn block_until_trap(interests: Vec<Interest>) -> Result<()> {
    stream::flush()?;
    block(interests, Wake::OnTrap)?;
    handle_suspend_request()?;
    check_abort()
}

/// Waits like [`block_until_trap`], but no later than `deadline`.
pub(super) fn block_until_deadline(interest: Interest, deadline: std::time::Instant) -> Result<()> {
    // A fiber cannot pass a timeout to the code that resumed it, so it sleeps in short slices and yields between them.
    const TURN: Duration = Duration::from_millis(5);
    stream::flush()?;
    let left = deadline.saturating_duration_since(std::time::Instant::now());
    fd::sleep(&mut [interest], Some(if fiber::is_inside() { left.min(TURN) } else { left }), Wake::OnTrap);
    handle_suspend_request()?;
    pause(Pause::Ready).and_then(|()| check_abort())
}

/// Waits without flushing buffered output first. Writes use this, since they may be part of a flush.
pub(super) fn block_without_flush(interests: Vec<Interest>) -> Result<()> {
    block(interests, Wake::OnAbort)?;
    // A write can happen in the middle of any operation, where it is not safe to return to the prompt, so Ctrl-Z is
    // refused.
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

/// Waits for up to `limit` until `is_done` holds, and returns whether it does. Aborts such as Ctrl-C do not end the
/// wait.
pub(super) fn wait_up_to(limit: Duration, is_done: impl Fn() -> bool) -> bool {
    // The shell gets no SIGCHLD for a process that is not its own child, so it has to poll.
    const RECHECK: Duration = Duration::from_millis(20);
    let (start, mut is_asked_to_suspend) = (std::time::Instant::now(), false);
    children::reap();
    while !is_done()
        && let Some(left) = limit.checked_sub(start.elapsed())
    {
        // A pending Ctrl-Z request would end every sleep at once, so it is cleared here and restored after the loop.
        is_asked_to_suspend |= signals::take_suspend_request();
        fd::sleep(&mut [], Some(left.min(RECHECK)), Wake::OnNewEvent);
    }
    if is_asked_to_suspend {
        signals::request_suspension();
    }
    is_done()
}

/// Handles pending signals during a long computation: raises an abort, suspends on Ctrl-Z, and on each timer tick
/// flushes buffered output and lets other fibers run.
#[cold]
pub fn handle_pending_signals() -> Result<()> {
    let ticked = signals::take_tick();
    check_abort()?;
    handle_suspend_request()?;
    if ticked || signals::has_suspend_request() {
        stream::flush()?;
        pause(Pause::Ready)?;
    }
    Ok(())
}
