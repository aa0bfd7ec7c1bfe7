//! A stack segment: the memory for an additional stack, with a guard area at its lower end.

use std::alloc::{Layout, alloc, dealloc};
use std::ptr::NonNull;

use corosensei::stack::{DefaultStack, Stack, StackPointer};
use nix::libc;

pub const SIZE: usize = 2 << 20;
/// The size of the guard area, which faults when it is touched. It is the largest page size in common use.
const GUARD: usize = 64 << 10;
const LAYOUT: Layout = match Layout::from_size_align(SIZE, GUARD) {
    Ok(layout) => layout,
    Err(_) => panic!("the guard's size is a power of two"),
};

pub struct Segment(Memory);

enum Memory {
    Mapped(DefaultStack),
    /// Taken from the heap when `mmap` fails. Once the heap has grown to the limit of `ulimit -d`, it counts against
    /// that limit even after most of it has been freed, so `mmap` can fail while the heap has room.
    Allocated(NonNull<u8>),
}

impl Segment {
    pub fn new() -> Option<Segment> {
        DefaultStack::new(SIZE).ok().map(|stack| Segment(Memory::Mapped(stack))).or_else(Segment::allocated)
    }

    #[cold]
    fn allocated() -> Option<Segment> {
        // SAFETY: the size is not zero.
        let block = NonNull::new(unsafe { alloc(LAYOUT) })?;
        let segment = Segment(Memory::Allocated(block));
        protect_guard(block, libc::PROT_NONE).then_some(segment)
    }
}

fn protect_guard(block: NonNull<u8>, access: libc::c_int) -> bool {
    // SAFETY: these are whole pages of a block that the segment owns, and they hold nothing.
    unsafe { libc::mprotect(block.as_ptr().cast(), GUARD, access) == 0 }
}

impl Drop for Segment {
    fn drop(&mut self) {
        // If the guard area cannot be made writable again, the block is leaked, since its next user would crash.
        if let Memory::Allocated(block) = self.0
            && protect_guard(block, libc::PROT_READ | libc::PROT_WRITE)
        {
            // SAFETY: it was allocated with this layout.
            unsafe { dealloc(block.as_ptr(), LAYOUT) }
        }
    }
}

// SAFETY: either kind of memory is aligned to a page, has a guard at its lower end, and lives as long
// as the segment.
unsafe impl Stack for Segment {
    fn base(&self) -> StackPointer {
        match &self.0 {
            Memory::Mapped(stack) => stack.base(),
            Memory::Allocated(_) => self.limit().saturating_add(SIZE),
        }
    }

    fn limit(&self) -> StackPointer {
        match &self.0 {
            Memory::Mapped(stack) => stack.limit(),
            Memory::Allocated(block) => block.expose_provenance(),
        }
    }
}
