//! The global allocator. It serves small blocks from free lists, and lets the shell survive running out of memory.
//!
//! Most Rust code aborts when an allocation fails. So when the system refuses a small one, the allocator frees part of
//! a reserve and tries again, and the interpreter raises an error at its next check. A large allocation does fail, so
//! `value::memory` makes those with calls that return an error.

mod pool;
mod reserve;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::signals;
use pool::{Pool, class_of};
use reserve::Reserve;

pub struct PoolAllocator;

/// Set when an allocation succeeded only by freeing part of the reserve.
static SHORTAGE: AtomicBool = AtomicBool::new(false);

thread_local! {
    // Neither has a destructor, so allocation still works while the thread's other locals are being dropped.
    static POOL: Pool = const { Pool::new() };
    static RESERVE: Reserve = const { Reserve::new() };
}

/// Whether memory has run out since the last call of [`take_shortage`].
#[inline(always)]
pub fn has_shortage() -> bool {
    SHORTAGE.load(Relaxed)
}

/// Returns whether memory has run out, and clears that flag.
pub fn take_shortage() -> bool {
    SHORTAGE.swap(false, Relaxed)
}

/// Refills the reserve from memory that the script has freed, and returns whether the reserve is at least half full.
pub fn recover() -> bool {
    RESERVE.with(|reserve| {
        if reserve.needs_refill() {
            release_free_chunks(reserve);
            reserve.fill();
        }
        !reserve.is_low()
    })
}

fn release_free_chunks(reserve: &Reserve) {
    reserve.with_scratch_space(|scratch| POOL.with(|pool| pool.release_free_chunks(scratch)));
}

/// Calls `request`, which asks the system allocator for `size` bytes. If that fails, it frees what it can and tries
/// again.
#[inline(never)]
fn from_system(size: usize, request: impl Fn() -> *mut u8) -> *mut u8 {
    RESERVE.with(|reserve| reserve.note_request(size));
    let block = request();
    if block.is_null() { after_refusal(size, &request) } else { block }
}

#[cold]
fn after_refusal(size: usize, request: &dyn Fn() -> *mut u8) -> *mut u8 {
    RESERVE.with(|reserve| {
        release_free_chunks(reserve);
        let mut block = request();
        while block.is_null() && reserve.release_for(size) {
            SHORTAGE.store(true, Relaxed);
            signals::ask_for_attention();
            block = request();
        }
        block
    })
}

// SAFETY: `class_of` picks the same allocator to free a block as to allocate it, and both `Pool` and `System` give
// blocks of the size and alignment asked for. Nothing here unwinds or calls this allocator.
unsafe impl GlobalAlloc for PoolAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match class_of(layout) {
            Some(class) => POOL.with(|pool| pool.take(class)),
            // SAFETY: `System.alloc` has the same requirements as this function.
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
