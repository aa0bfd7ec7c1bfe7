//! Memory that is held back, untouched, so that there is some left to report a lack of it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

use nix::sys::resource::{Resource, getrlimit};

const PIECE_SIZE: usize = 1 << 20;
const FEWEST_PIECES: usize = 4;
const MOST_PIECES: usize = 16;
/// Between those bounds, the reserve is this fraction of the process's limit.
const SHARE_OF_LIMIT: usize = 8;

type Piece = [*mut u8; PIECE_SIZE / size_of::<*mut u8>()];

pub struct Reserve {
    pieces: [Cell<*mut Piece>; MOST_PIECES],
    held: Cell<usize>,
    /// Zero until the first filling.
    wanted: Cell<usize>,
    /// The bytes asked of the system since the last filling. A short command never gets to one.
    requested: Cell<usize>,
}

fn new_piece() -> *mut Piece {
    // An allocation that is only freed again would be optimized away, and so always succeed.
    // SAFETY: the size is not zero.
    std::hint::black_box(unsafe { System.alloc(Layout::new::<Piece>()) }).cast()
}

impl Reserve {
    pub const fn new() -> Reserve {
        Reserve {
            pieces: [const { Cell::new(null_mut()) }; MOST_PIECES],
            held: Cell::new(0),
            wanted: Cell::new(0),
            requested: Cell::new(0),
        }
    }

    pub fn is_drawn_on(&self) -> bool {
        self.held.get() < self.wanted.get()
    }

    pub fn is_low(&self) -> bool {
        self.held.get() * 2 < self.wanted.get()
    }

    #[inline]
    pub fn note_request(&self, size: usize) {
        if self.held.get() == 0 || self.is_drawn_on() {
            self.requested.set(self.requested.get().saturating_add(size));
            if self.requested.get() >= PIECE_SIZE {
                self.fill();
            }
        }
    }

    /// Takes as many of the missing pieces as leave room for one more.
    #[cold]
    pub fn fill(&self) {
        self.requested.set(0);
        self.fit_to_limits();
        let room = new_piece();
        if room.is_null() {
            return;
        }
        while self.is_drawn_on() {
            let piece = new_piece();
            if piece.is_null() {
                break;
            }
            self.pieces[self.held.replace(self.held.get() + 1)].set(piece);
        }
        // SAFETY: it came from `new_piece`.
        unsafe { System.dealloc(room.cast(), Layout::new::<Piece>()) }
    }

    /// `ulimit` may have changed them.
    pub fn fit_to_limits(&self) {
        let limit = |resource| getrlimit(resource).ok().and_then(|(soft, _)| usize::try_from(soft).ok());
        let least = [Resource::RLIMIT_DATA, Resource::RLIMIT_AS].into_iter().filter_map(limit).min();
        let share = least.unwrap_or(usize::MAX) / SHARE_OF_LIMIT / PIECE_SIZE;
        self.wanted.set(share.clamp(FEWEST_PIECES, MOST_PIECES));
        while self.held.get() > self.wanted.get() {
            self.release_piece();
        }
    }

    /// Gives the system a piece, unless a block of this size would take over a quarter of what is left.
    pub fn draw_for(&self, size: usize) -> bool {
        let can_spare = size <= self.held.get() * PIECE_SIZE / 4;
        if can_spare {
            self.release_piece();
        }
        can_spare
    }

    fn release_piece(&self) {
        let Some(last) = self.held.get().checked_sub(1) else { return };
        self.held.set(last);
        // SAFETY: it came from `new_piece`, and is no longer counted as held.
        unsafe { System.dealloc(self.pieces[last].get().cast(), Layout::new::<Piece>()) }
    }

    /// Lets `work`, which must not allocate, use a piece. It is not called if there is none.
    pub fn lend(&self, work: impl FnOnce(&mut [*mut u8])) {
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
