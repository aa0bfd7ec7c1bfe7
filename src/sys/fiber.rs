//! Fibers: coroutines for Elk code that writes into a pipeline while other Elk code reads from it.
//!
//! There is no scheduler. A fiber that would block pauses, and passes the descriptors that it waits for to the code
//! that resumed it. Only code outside any fiber sleeps in the kernel, apart from a clean-up that must not pause (see
//! [`run_uncancellable`]).

use std::cell::Cell;
use std::ptr::NonNull;

use corosensei::{Coroutine, CoroutineResult, Yielder};

use super::fd::Interest;
use super::stack::{self, Exhausted, FloorGuard};

/// Why a fiber gave up control.
pub enum Pause {
    /// The fiber only let other code have a turn, and can be resumed at once.
    Ready,
    /// The fiber waits for one of these events, or for a child process to change state.
    Waiting(Vec<Interest>),
}

/// The outcome of resuming a fiber.
pub enum Step<T> {
    Paused(Pause),
    Finished(T),
}

/// The error from [`pause`] when the fiber has been dropped. Its code must then return without pausing again.
pub struct Cancelled;

/// The state of a running fiber, which lives on that fiber's stack.
struct Context<'stack> {
    yielder: &'stack Yielder<bool, Pause>,
    cancelled: Cell<bool>,
    /// Whether the running code is a clean-up, which cancelling must not cut short.
    must_finish: Cell<bool>,
    may_pause: Cell<bool>,
    depth: usize,
}

thread_local! {
    static CURRENT: Cell<Option<NonNull<Context<'static>>>> = const { Cell::new(None) };
}

/// Saves which fiber is running and its stack limit before a switch of stacks, and restores both on drop.
struct SwitchGuard {
    current: Option<NonNull<Context<'static>>>,
    _floor: FloorGuard,
}

impl SwitchGuard {
    fn new() -> Self {
        Self { current: CURRENT.get(), _floor: FloorGuard::keep() }
    }
}

impl Drop for SwitchGuard {
    fn drop(&mut self) {
        CURRENT.set(self.current);
    }
}

/// A coroutine that returns a `T`. Dropping an unfinished one resumes it once more, cancelled, so that it can clean up.
pub struct Fiber<T>(Option<Coroutine<bool, Pause, T, stack::Segment>>);

impl<T: 'static> Fiber<T> {
    pub fn new(work: impl FnOnce() -> T + 'static) -> Result<Self, Exhausted> {
        let segment = stack::take_segment()?;
        let (floor, depth) = (stack::floor_of(&segment), depth() + 1);
        Ok(Self(Some(Coroutine::with_stack(segment, move |yielder, cancelled| {
            let _floor = FloorGuard::set(floor);
            let context = Context {
                yielder,
                cancelled: Cell::new(cancelled),
                must_finish: Cell::new(false),
                may_pause: Cell::new(true),
                depth,
            };
            CURRENT.set(Some(NonNull::from(&context).cast()));
            work()
        }))))
    }

    /// Runs the fiber until it pauses or ends. Returns `None` if it had ended already.
    pub fn resume(&mut self) -> Option<Step<T>> {
        let coroutine = self.0.as_mut().filter(|coroutine| !coroutine.done())?;
        let _switch = SwitchGuard::new();
        Some(match coroutine.resume(false) {
            CoroutineResult::Yield(pause) => Step::Paused(pause),
            CoroutineResult::Return(result) => Step::Finished(result),
        })
    }
}

impl<T> Drop for Fiber<T> {
    fn drop(&mut self) {
        let Some(mut coroutine) = self.0.take() else { return };
        if coroutine.started() && !coroutine.done() {
            let _switch = SwitchGuard::new();
            coroutine.resume(true);
        }
        if coroutine.done() {
            stack::return_segment(coroutine.into_stack());
        }
    }
}

impl Context<'_> {
    fn can_pause(&self) -> bool {
        self.may_pause.get() && !(self.cancelled.get() && self.must_finish.get())
    }
}

fn with_current<T>(work: impl FnOnce(Option<&Context>) -> T) -> T {
    // SAFETY: CURRENT is set only while the fiber whose first frame owns this
    // context is running, and `SwitchGuard` changes it at every switch.
    work(CURRENT.get().map(|context| unsafe { context.as_ref() }))
}

/// How deeply the running fiber is nested: 0 outside any fiber, 1 in a fiber created there, and so on.
pub fn depth() -> usize {
    with_current(|context| context.map_or(0, |context| context.depth))
}

/// Whether the running code is in a fiber that must call [`pause`] instead of blocking.
pub fn is_inside() -> bool {
    with_current(|context| context.is_some_and(|context| context.can_pause()))
}

/// Hands control to whoever resumed the current fiber. It does nothing outside a fiber, or in a clean-up that must not
/// pause (see [`run_uncancellable`]).
pub fn pause(reason: Pause) -> Result<(), Cancelled> {
    with_current(|context| {
        let Some(context) = context.filter(|context| context.can_pause()) else { return Ok(()) };
        if !context.cancelled.get() {
            let _switch = SwitchGuard::new();
            context.cancelled.set(context.yielder.suspend(reason));
        }
        if context.cancelled.get() && !context.must_finish.get() { Err(Cancelled) } else { Ok(()) }
    })
}

/// Runs a clean-up that cancelling the fiber does not interrupt. If the fiber is cancelled, or if `may_pause` is false,
/// the clean-up blocks when it waits and does not pause.
pub fn run_uncancellable<T>(may_pause: bool, work: impl FnOnce() -> T) -> T {
    with_current(|context| {
        let Some(context) = context else { return work() };
        let outer = (context.must_finish.replace(true), context.may_pause.get());
        context.may_pause.set(outer.1 && may_pause);
        let result = work();
        context.must_finish.set(outer.0);
        context.may_pause.set(outer.1);
        result
    })
}

/// Called in a new subshell. If it was forked inside a fiber, it must not pause, since that would run its parent's
/// code.
pub(super) fn forget_current() {
    CURRENT.set(None);
}
