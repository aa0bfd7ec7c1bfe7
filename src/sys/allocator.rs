//! The global allocator: quick for small blocks, and able to outlive a lack of memory.
//!
//! Most of Rust aborts when an allocation fails. So a modest one that the system refuses is met from
//! a reserve, and the interpreter is told to raise an error at its next check. A large one does
//! fail: `value::memory` makes those, in ways that allow for it.

mod pool;
mod reserve;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::signals;
use pool::{Pool, class_of};
use reserve::Reserve;

pub struct Recycling;

static SHORTAGE: AtomicBool = AtomicBool::new(false);

thread_local! {
    // They have no destructors, so they work for as long as the thread does.
    static POOL: Pool = const { Pool::new() };
    static RESERVE: Reserve = const { Reserve::new() };
}

/// Whether the reserve has been drawn on since [`take_shortage`].
#[inline(always)]
pub fn has_shortage() -> bool {
    SHORTAGE.load(Relaxed)
}

pub fn take_shortage() -> bool {
    SHORTAGE.swap(false, Relaxed)
}

/// Refills the reserve from what has been freed since a shortage, and says whether half of it is there.
pub fn recover() -> bool {
    RESERVE.with(|reserve| {
        if reserve.is_drawn_on() {
            release_free_chunks(reserve);
            reserve.fill();
        }
        !reserve.is_low()
    })
}

fn release_free_chunks(reserve: &Reserve) {
    reserve.lend(|scratch| POOL.with(|pool| pool.release_free_chunks(scratch)));
}

/// Makes a request of the system, and makes it again if room can be found after a refusal.
#[inline(never)]
fn from_system(size: usize, request: impl Fn() -> *mut u8) -> *mut u8 {
    RESERVE.with(|reserve| reserve.note_request(size));
    let block = request();
    if block.is_null() { after_refusal(size, &request) } else { block }
}

#[cold]
fn after_refusal(size: usize, request: &dyn Fn() -> *mut u8) -> *mut u8 {
    RESERVE.with(|reserve| {
        reserve.fit_to_limits();
        release_free_chunks(reserve);
        let mut block = request();
        while block.is_null() && reserve.draw_for(size) {
            SHORTAGE.store(true, Relaxed);
            signals::ask_for_attention();
            block = request();
        }
        block
    })
}

// SAFETY: `class_of` sends a block back to where it came from, and both `Pool` and `System` give
// blocks of the size and alignment asked for. Nothing here unwinds or calls this allocator.
unsafe impl GlobalAlloc for Recycling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match class_of(layout) {
            Some(class) => POOL.with(|pool| pool.take(class)),
            // SAFETY: the caller's promises are passed on.
            None => from_system(layout.size(), move || unsafe { System.alloc(layout) }),
        }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `alloc` with this layout.
        unsafe {
            match class_of(layout) {
                Some(class) => POOL.with(|pool| pool.give_back(block, class)),
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises a valid new layout, a refusal leaves the block as it was, and
        // the copy stays within both blocks.
        unsafe {
            let resized = Layout::from_size_align_unchecked(size, layout.align());
            if class_of(layout).is_none() && class_of(resized).is_none() {
                return from_system(size, move || System.realloc(block, layout, size));
            }
            let moved = self.alloc(resized);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}
