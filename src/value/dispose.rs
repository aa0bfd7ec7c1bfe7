//! Drops deeply nested data without deep recursion.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

const MAX_DEPTH: usize = 100;

thread_local! {
    static DEPTH: Cell<usize> = const { Cell::new(0) };
    static HAS_POSTPONED: Cell<bool> = const { Cell::new(false) };
    // This list has no destructor, so that it is still usable while other thread-locals are being destroyed.
    static POSTPONED: ManuallyDrop<RefCell<Vec<Box<dyn Any>>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// Drops a container's contents. If drops are already nested too deeply, the contents are queued, and the outermost
/// call drops them.
#[inline]
pub fn dispose<T: 'static>(contents: T) {
    let depth = DEPTH.get();
    if depth > MAX_DEPTH {
        return postpone(Box::new(contents));
    }
    DEPTH.set(depth + 1);
    drop(contents);
    if depth == 0 && HAS_POSTPONED.get() {
        drop_postponed();
    }
    DEPTH.set(depth);
}

#[cold]
fn postpone(contents: Box<dyn Any>) {
    HAS_POSTPONED.set(true);
    POSTPONED.with(|postponed| postponed.borrow_mut().push(contents));
}

#[cold]
fn drop_postponed() {
    while let Some(contents) = POSTPONED.with(|postponed| postponed.borrow_mut().pop()) {
        drop(contents);
    }
    HAS_POSTPONED.set(false);
}
