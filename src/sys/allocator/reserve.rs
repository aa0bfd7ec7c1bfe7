//! An emergency reserve of memory. It is freed piece by piece when the system refuses an allocation, so that the shell
//! has enough left to raise "out of memory" as an error. Until then it is not touched, and so takes no physical memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

const PIECE_SIZE: usize = 1 << 20;
const PIECE_COUNT: usize = 4;

/// One piece of the reserve. It is an array of pointers so that [`Reserve::with_scratch_space`] can lend it out as a
/// slice of pointers.
type Piece = [*mut u8; PIECE_SIZE / size_of::<*mut u8>()];

pub struct Reserve {
    pieces: [Cell<*mut Piece>; PIECE_COUNT],
    /// How many of `pieces`, from the first on, are allocated.
    held: Cell<usize>,
    /// Whether the reserve has ever been filled. A short command never needs one, so it starts empty.
    is_in_use: Cell<bool>,
    /// The bytes requested from the system since the last attempt to fill the reserve.
    requested: Cell<usize>,
}

/// Returns null if the system refuses the memory.
fn new_piece() -> *mut Piece {
    // Without `black_box`, an allocation that is only freed again would be optimized away, and so always succeed.
    // SAFETY: the size is not zero.
    std::hint::black_box(unsafe { System.alloc(Layout::new::<Piece>()) }).cast()
}

impl Reserve {
    pub const fn new() -> Reserve {
        Reserve {
            pieces: [const { Cell::new(null_mut()) }; PIECE_COUNT],
            held: Cell::new(0),
            is_in_use: Cell::new(false),
            requested: Cell::new(0),
        }
    }

    /// Whether a reserve that is in use lacks some of its pieces.
    pub fn needs_refill(&self) -> bool {
        self.is_in_use.get() && self.held.get() < PIECE_COUNT
    }

    /// Whether a reserve that is in use has less than half of its pieces.
    pub fn is_low(&self) -> bool {
        self.is_in_use.get() && self.held.get() * 2 < PIECE_COUNT
    }

    /// Records that `size` bytes were requested from the system allocator. While the reserve is not full, this tries to
    /// refill it after each megabyte of requests.
    #[inline]
    pub fn note_request(&self, size: usize) {
        if self.held.get() < PIECE_COUNT {
            self.requested.set(self.requested.get().saturating_add(size));
            if self.requested.get() >= PIECE_SIZE {
                self.fill();
            }
        }
    }

    /// Allocates as many of the missing pieces as it can while leaving one piece's worth of memory free for the script.
    #[cold]
    pub fn fill(&self) {
        self.requested.set(0);
        self.is_in_use.set(true);
        let headroom = new_piece();
        if headroom.is_null() {
            return;
        }
        while self.needs_refill() {
            let piece = new_piece();
            if piece.is_null() {
                break;
            }
            self.pieces[self.held.replace(self.held.get() + 1)].set(piece);
        }
        // SAFETY: `headroom` came from `new_piece`.
        unsafe { System.dealloc(headroom.cast(), Layout::new::<Piece>()) }
    }

    /// Frees one piece to make room for an allocation of `size` bytes, and returns whether it did. It refuses if the
    /// allocation would take more than a quarter of what is left.
    pub fn release_for(&self, size: usize) -> bool {
        let held = self.held.get();
        let can_spare = held > 0 && size <= held * PIECE_SIZE / 4;
        if can_spare {
            self.held.set(held - 1);
            // SAFETY: the piece came from `new_piece`, and is no longer counted as held.
            unsafe { System.dealloc(self.pieces[held - 1].get().cast(), Layout::new::<Piece>()) }
        }
        can_spare
    }

    /// Calls `work` with one piece as scratch space, unless the reserve is empty. `work` must not allocate.
    pub fn with_scratch_space(&self, work: impl FnOnce(&mut [*mut u8])) {
        if self.held.get() > 0 {
            let piece = self.pieces[0].get();
            // SAFETY: the piece is held and nothing else refers to it. Zeros are null pointers.
            work(unsafe {
                piece.write_bytes(0, 1);
                &mut *piece
            });
        }
    }
}
