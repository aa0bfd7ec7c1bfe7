//! Lets recursive code outgrow the machine stack by moving to fresh segments.

mod segment;

use std::cell::{Cell, RefCell};

use corosensei::stack::Stack;
use nix::sys::resource::{Resource, getrlimit, rlim_t};

pub(super) use segment::Segment;

/// What code may use between two calls of [`with_stack_room`].
const RED_ZONE: usize = 256 << 10;

/// How much of a thread's own stack is used.
const OWN_STACK: usize = 1 << 20;
/// Ends a recursion that counts no calls, as in a Generator of itself, before it fills the machine.
const MOST_SEGMENTS: usize = (1 << 30) / segment::SIZE;
const SPARE_SEGMENTS: usize = 4;
const UNMEASURED: usize = usize::MAX;
/// The floor of a stack that has no room at all.
const FULL: usize = UNMEASURED - 1;

thread_local! {
    /// The address below which the current stack counts as full.
    static FLOOR: Cell<usize> = const { Cell::new(UNMEASURED) };
    /// The floor of the thread's own stack as it was measured, and as it is since `ulimit -s` last changed.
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

/// Under a small `ulimit -s`, the thread's own stack counts as full from the start.
fn is_ample() -> bool {
    getrlimit(Resource::RLIMIT_STACK).is_ok_and(|(soft, _)| soft >= 2 * OWN_STACK as rlim_t)
}

/// To be called when the limit on the stack's size has changed.
pub fn note_new_limit() {
    let (measured, _) = OWN_FLOOR.get();
    if measured != UNMEASURED && !is_ample() {
        OWN_FLOOR.set((measured, FULL));
        set_floor(FLOOR.get());
    }
}

fn set_floor(floor: usize) {
    let (measured, current) = OWN_FLOOR.get();
    FLOOR.set(if floor == measured { current } else { floor });
}

#[cold]
#[inline(never)]
fn grow<T>(work: impl FnOnce() -> T) -> Result<T, Exhausted> {
    if FLOOR.get() == UNMEASURED {
        let floor = if is_ample() { position().saturating_sub(OWN_STACK - RED_ZONE) } else { FULL };
        FLOOR.set(floor);
        OWN_FLOOR.set((floor, floor));
        if floor != FULL {
            return Ok(work());
        }
    }
    let _counted = Counted::new()?;
    let mut segment = take_segment()?;
    let result = {
        let _floor = FloorGuard::set(floor_of(&segment));
        corosensei::on_stack(&mut segment, work)
    };
    return_segment(segment);
    Ok(result)
}

/// One of the segments in use.
struct Counted;

impl Counted {
    fn new() -> Result<Counted, Exhausted> {
        if IN_USE.get() == MOST_SEGMENTS {
            return Err(Exhausted);
        }
        IN_USE.set(IN_USE.get() + 1);
        Ok(Counted)
    }
}

impl Drop for Counted {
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

/// Holds the floor of the stack that was left, and puts it back on drop.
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
