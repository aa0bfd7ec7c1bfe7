//! Prevents stack overflow in recursive Rust code, by continuing on a new stack segment when the current stack is
//! nearly full.
//!
//! Stacks grow downwards. A stack's "floor" is the address below which it counts as full.

mod segment;

use std::cell::{Cell, RefCell};

use corosensei::stack::Stack;

use super::limits::Resource;
pub(super) use segment::Segment;

/// The stack space that is left below the floor. Code may use this much between two calls of [`with_stack_room`].
const RED_ZONE: usize = 256 << 10;

/// How much of the thread's original stack is used before the first segment.
const OWN_STACK: usize = 1 << 20;
/// Limits the segments to 1 GB. This stops a recursion that the VM's call counter does not see, such as a Generator
/// that reads from itself.
const MAX_SEGMENTS: usize = (1 << 30) / segment::SIZE;
/// How many unused segments are kept for reuse.
const SPARE_SEGMENTS: usize = 4;
/// The floor until the first call of [`with_stack_room`], which finds no room and so measures the real floor.
const UNMEASURED: usize = usize::MAX;
/// The floor of a stack that has no room at all.
const FULL: usize = UNMEASURED - 1;

thread_local! {
    /// The address below which the current stack counts as full.
    static FLOOR: Cell<usize> = const { Cell::new(UNMEASURED) };
    /// The floor of the thread's original stack: as first measured, and as it is now. They differ once `ulimit -s` is
    /// lowered.
    static OWN_FLOOR: Cell<(usize, usize)> = const { Cell::new((UNMEASURED, UNMEASURED)) };
    /// How many segments [`with_stack_room`] is using.
    static IN_USE: Cell<usize> = const { Cell::new(0) };
    static SPARES: RefCell<Vec<Segment>> = const { RefCell::new(Vec::new()) };
}

/// No memory was left for another stack segment, or too many are in use.
#[derive(Debug)]
pub struct Exhausted;

/// Runs `work` on a stack with room for another level of recursion.
#[inline(always)]
pub fn with_stack_room<T>(work: impl FnOnce() -> T) -> Result<T, Exhausted> {
    if has_room() { Ok(work()) } else { grow(work) }
}

#[inline(always)]
pub fn has_room() -> bool {
    position() > FLOOR.get()
}

#[inline(always)]
fn position() -> usize {
    let marker = 0u8;
    (&raw const marker).addr()
}

/// Whether `ulimit -s` is large enough to use the thread's original stack. If not, that stack counts as full from the
/// start.
fn has_large_stack_limit() -> bool {
    Resource::STACK_SIZE.own_limit().is_ok_and(|limit| limit.soft >= 2 * OWN_STACK as u64)
}

/// Called after a resource limit has changed. If `ulimit -s` is now too small, the original stack counts as full.
pub fn note_new_limit() {
    let (measured, _) = OWN_FLOOR.get();
    if measured != UNMEASURED && !has_large_stack_limit() {
        OWN_FLOOR.set((measured, FULL));
        set_floor(FLOOR.get());
    }
}

/// Restores a saved floor. If it is that of the original stack, any change to `ulimit -s` since is taken into account.
fn set_floor(floor: usize) {
    let (measured, current) = OWN_FLOOR.get();
    FLOOR.set(if floor == measured { current } else { floor });
}

#[cold]
#[inline(never)]
fn grow<T>(work: impl FnOnce() -> T) -> Result<T, Exhausted> {
    if FLOOR.get() == UNMEASURED {
        let floor =
            if has_large_stack_limit() { position().saturating_sub(OWN_STACK - RED_ZONE) } else { FULL };
        FLOOR.set(floor);
        OWN_FLOOR.set((floor, floor));
        if floor != FULL {
            return Ok(work());
        }
    }
    let _counted = SegmentCountGuard::new()?;
    let mut segment = take_segment()?;
    let result = {
        let _floor = FloorGuard::set(floor_of(&segment));
        corosensei::on_stack(&mut segment, work)
    };
    return_segment(segment);
    Ok(result)
}

/// Counts one segment in [`IN_USE`] until it is dropped.
struct SegmentCountGuard;

impl SegmentCountGuard {
    fn new() -> Result<SegmentCountGuard, Exhausted> {
        if IN_USE.get() == MAX_SEGMENTS {
            return Err(Exhausted);
        }
        IN_USE.set(IN_USE.get() + 1);
        Ok(SegmentCountGuard)
    }
}

impl Drop for SegmentCountGuard {
    fn drop(&mut self) {
        IN_USE.set(IN_USE.get() - 1);
    }
}

pub(super) fn take_segment() -> Result<Segment, Exhausted> {
    SPARES.with_borrow_mut(Vec::pop).or_else(Segment::new).ok_or(Exhausted)
}

pub(super) fn return_segment(segment: Segment) {
    SPARES.with_borrow_mut(|spares| {
        if spares.len() < SPARE_SEGMENTS {
            spares.push(segment);
        }
    });
}

pub(super) fn floor_of(segment: &Segment) -> usize {
    segment.limit().get() + RED_ZONE
}

/// Saves the current floor before a switch to another stack, and restores it on drop.
pub(super) struct FloorGuard(usize);

impl FloorGuard {
    pub(super) fn set(floor: usize) -> Self {
        Self(FLOOR.replace(floor))
    }

    pub(super) fn keep() -> Self {
        Self(FLOOR.get())
    }
}

impl Drop for FloorGuard {
    fn drop(&mut self) {
        set_floor(self.0);
    }
}
