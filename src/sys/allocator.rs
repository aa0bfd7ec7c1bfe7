//! An allocator that recycles small blocks in a few instructions.
//!
//! Scripts make and drop short Strings, Tuples and structs by the million. A
//! freed block goes on a list for its size and is never returned to the system.
//! General allocators that are as quick reserve memory and time at start-up.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

const GRAIN: usize = 16;
const LARGEST: usize = 256;
const CHUNK: usize = 32 << 10;

pub struct Recycling;

struct Pool {
    /// For each size, the first free block. A free block starts with the address of the next.
    free: [Cell<*mut u8>; LARGEST / GRAIN],
    /// What is left of the newest chunk.
    fresh: Cell<*mut u8>,
    left: Cell<usize>,
}

thread_local! {
    // It has no destructor, so it works for as long as the thread does.
    static POOL: Pool = const {
        Pool { free: [const { Cell::new(null_mut()) }; LARGEST / GRAIN], fresh: Cell::new(null_mut()), left: Cell::new(0) }
    };
}

/// The list that blocks of this layout go on, if they are small.
#[inline(always)]
fn class_of(layout: Layout) -> Option<usize> {
    let below = layout.size().wrapping_sub(1);
    (below < LARGEST && layout.align() <= GRAIN).then_some(below / GRAIN)
}

impl Pool {
    #[inline(never)]
    fn carve(&self, class: usize) -> *mut u8 {
        let size = (class + 1) * GRAIN;
        if self.left.get() < size {
            // SAFETY: the size is not zero, and the alignment is a power of two.
            let chunk = unsafe { System.alloc(Layout::from_size_align_unchecked(CHUNK, GRAIN)) };
            if chunk.is_null() {
                return chunk;
            }
            self.fresh.set(chunk);
            self.left.set(CHUNK);
        }
        self.left.set(self.left.get() - size);
        self.fresh.replace(self.fresh.get().wrapping_add(size))
    }
}

// SAFETY: a block has its class's size and alignment, and is on at most one list. Chunks are
// never freed, so a block may be given back on another thread than the one that took it.
unsafe impl GlobalAlloc for Recycling {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are passed on.
        let Some(class) = class_of(layout) else { return unsafe { System.alloc(layout) } };
        POOL.with(|pool| {
            let block = pool.free[class].get();
            if block.is_null() {
                return pool.carve(class);
            }
            // SAFETY: `dealloc` wrote the address of the next block here.
            pool.free[class].set(unsafe { block.cast::<*mut u8>().read() });
            block
        })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block came from `alloc` with this layout, so it has room for an address.
        unsafe {
            match class_of(layout) {
                Some(class) => {
                    POOL.with(|pool| block.cast::<*mut u8>().write(pool.free[class].replace(block)))
                }
                None => System.dealloc(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises a valid new layout, and the copy stays within both blocks.
        unsafe {
            let resized = Layout::from_size_align_unchecked(size, layout.align());
            if class_of(layout).is_none() && class_of(resized).is_none() {
                return System.realloc(block, layout, size);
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
