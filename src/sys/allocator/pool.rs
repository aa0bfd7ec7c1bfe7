//! Allocates blocks of up to 256 bytes from free lists, in a few instructions.
//!
//! Scripts make and drop short Strings, Tuples and structs by the million. Blocks are cut from 32 KB chunks. A freed
//! block goes on the free list for its size class, and a chunk goes back to the system only when memory runs out. The
//! general allocators that are as quick as this cost memory and time at start-up.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::mem::MaybeUninit;
use std::ptr::null_mut;

/// Block sizes are multiples of this, and blocks are aligned to it.
const SIZE_STEP: usize = 16;
const LARGEST: usize = 256;
const CHUNK_SIZE: usize = 32 << 10;

/// One allocation from the system. Blocks are cut from the front of `space`.
#[repr(C, align(16))]
struct Chunk {
    older: *mut Chunk,
    /// How many bytes have been made into blocks.
    carved: u32,
    /// How many of the carved bytes are on the free lists. Only `release_free_chunks` computes this.
    free: u32,
    space: [MaybeUninit<u8>; SPACE],
}

const SPACE: usize = CHUNK_SIZE - SIZE_STEP;
const _: () = assert!(size_of::<Chunk>() == CHUNK_SIZE && align_of::<Chunk>() == SIZE_STEP);

pub struct Pool {
    /// For each size, the first free block. A free block starts with the address of the next.
    free: [Cell<*mut u8>; LARGEST / SIZE_STEP],
    newest: Cell<*mut Chunk>,
}

/// The size class of a layout, which is the index of its free list. Returns `None` if the pool cannot serve the layout.
#[inline(always)]
pub fn class_of(layout: Layout) -> Option<usize> {
    let below = layout.size().wrapping_sub(1);
    (below < LARGEST && layout.align() <= SIZE_STEP).then_some(below / SIZE_STEP)
}

fn size_of_class(class: usize) -> u32 {
    ((class + 1) * SIZE_STEP) as u32
}

impl Pool {
    pub const fn new() -> Pool {
        Pool { free: [const { Cell::new(null_mut()) }; LARGEST / SIZE_STEP], newest: Cell::new(null_mut()) }
    }

    /// Allocates a block of a size class. Returns null if there is no memory.
    #[inline(always)]
    pub fn take(&self, class: usize) -> *mut u8 {
        let block = self.free[class].get();
        if block.is_null() {
            return self.take_from_chunk(class);
        }
        // SAFETY: `give_back` wrote the address of the next block here.
        self.free[class].set(unsafe { block.cast::<*mut u8>().read() });
        block
    }

    /// Puts a block on the free list of its size class.
    ///
    /// # Safety
    ///
    /// The block must have been taken for this class, from any thread's pool, and be no longer in use.
    #[inline(always)]
    pub unsafe fn give_back(&self, block: *mut u8, class: usize) {
        // SAFETY: even the smallest block has room for an address.
        unsafe { block.cast::<*mut u8>().write(self.free[class].replace(block)) }
    }

    /// Cuts a new block from the newest chunk, or from a new chunk if that one is full.
    #[inline(never)]
    fn take_from_chunk(&self, class: usize) -> *mut u8 {
        let (size, mut chunk) = (size_of_class(class), self.newest.get());
        // SAFETY: a chunk's header is written before it becomes the newest, and is this pool's alone.
        // The block ends within `space`.
        unsafe {
            if chunk.is_null() || ((*chunk).carved + size) as usize > SPACE {
                chunk = super::from_system(CHUNK_SIZE, || System.alloc(Layout::new::<Chunk>())).cast();
                if chunk.is_null() {
                    return null_mut();
                }
                ((*chunk).older, (*chunk).carved, (*chunk).free) = (self.newest.replace(chunk), 0, 0);
            }
            let block = (&raw mut (*chunk).space).cast::<u8>().add((*chunk).carved as usize);
            (*chunk).carved += size;
            block
        }
    }

    /// Frees each chunk whose blocks are all on this pool's free lists. `scratch` is used to sort the chunks'
    /// addresses, since nothing can be allocated here. Chunks that do not fit in it are kept.
    pub fn release_free_chunks(&self, scratch: &mut [*mut u8]) {
        // SAFETY: the list of chunks and the lists of blocks are this pool's alone. A chunk is released
        // only when none of its blocks is in use, and after they have left the lists.
        unsafe {
            let (mut chunk, mut count) = (self.newest.get(), 0);
            while !chunk.is_null() && count < scratch.len() {
                (scratch[count], (*chunk).free) = (chunk.cast(), 0);
                (chunk, count) = ((*chunk).older, count + 1);
            }
            let chunks = &mut scratch[..count];
            chunks.sort_unstable();
            let owner = |block: *mut u8| {
                let below = *chunks[..chunks.partition_point(|&chunk| chunk < block)].last()?;
                (block.addr() - below.addr() < CHUNK_SIZE).then_some(below.cast::<Chunk>())
            };
            let is_free = |chunk: *mut Chunk| (*chunk).free == (*chunk).carved;

            self.retain_blocks(|block, class| {
                owner(block).into_iter().for_each(|chunk| (*chunk).free += size_of_class(class));
                true
            });
            self.retain_blocks(|block, _| !owner(block).is_some_and(is_free));
            let mut link = self.newest.as_ptr();
            for _ in 0..count {
                let chunk = *link;
                if is_free(chunk) {
                    *link = (*chunk).older;
                    System.dealloc(chunk.cast(), Layout::new::<Chunk>());
                } else {
                    link = &raw mut (*chunk).older;
                }
            }
        }
    }

    /// Removes from the free lists each block for which `keep`, given the block and its size class, returns false.
    fn retain_blocks(&self, keep: impl Fn(*mut u8, usize) -> bool) {
        for (class, first) in self.free.iter().enumerate() {
            let mut link = first.as_ptr();
            // SAFETY: `link` is the head of a list or the start of a free block, and holds an address.
            unsafe {
                while !(*link).is_null() {
                    let block = *link;
                    if keep(block, class) {
                        link = block.cast()
                    } else {
                        *link = block.cast::<*mut u8>().read()
                    }
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chunk_count(pool: &Pool) -> usize {
        let present = |chunk: *mut Chunk| (!chunk.is_null()).then_some(chunk);
        // SAFETY: the chunks on the list are alive.
        std::iter::successors(present(pool.newest.get()), |&chunk| present(unsafe { (*chunk).older })).count()
    }

    #[test]
    fn only_chunks_with_no_block_in_use_are_released() {
        let pool = Pool::new();
        let blocks: Vec<_> = (0..5000).map(|turn| (pool.take(turn % 16), turn % 16)).collect();
        let (kept, class) = blocks[2500];
        // SAFETY: each block is given back once, with its class, and `kept` stays in use.
        unsafe {
            kept.write_bytes(7, size_of_class(class) as usize);
            let others = blocks.iter().filter(|(block, _)| *block != kept);
            others.for_each(|&(block, class)| pool.give_back(block, class));
            assert!(chunk_count(&pool) > 10);
            pool.release_free_chunks(&mut [null_mut(); 64]);
            assert_eq!(chunk_count(&pool), 1);
            (0..5000).for_each(|turn| pool.take(turn % 16).write_bytes(0, size_of_class(turn % 16) as usize));
            assert!((0..size_of_class(class)).all(|offset| *kept.add(offset as usize) == 7));
        }
    }
}
