//! A small set of numbers that the shell shares with its forked copies.

use std::cell::OnceCell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use nix::libc;

const SLOTS: usize = 4096;
/// How many slots are tried for one key, so that a full table costs little.
const PROBES: usize = 32;
/// What a new mapping holds.
const EMPTY: u64 = 0;

type Table = [AtomicU64; SLOTS];

thread_local! {
    /// Holds `None` if the system refused the memory.
    static TABLE: OnceCell<Option<&'static Table>> = const { OnceCell::new() };
}

fn table() -> Option<&'static Table> {
    let map = || {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANONYMOUS);
        // SAFETY: a new anonymous mapping overlaps nothing. It is aligned to a page, is filled with
        // zeros, which are valid atomics, and is never unmapped.
        unsafe {
            let address = libc::mmap(std::ptr::null_mut(), size_of::<Table>(), access, kind, -1, 0);
            (address != libc::MAP_FAILED).then(|| &*address.cast::<Table>())
        }
    };
    TABLE.with(|table| *table.get_or_init(map))
}

/// A copy shares only what was mapped before it was forked.
pub(super) fn prepare_for_fork() {
    table();
}

fn candidates(table: &Table, key: u64) -> impl Iterator<Item = &AtomicU64> {
    (0..PROBES).map(move |step| &table[(key as usize).wrapping_add(step) % SLOTS])
}

/// Says whether the key is new. One for which there is no room always is.
pub fn insert(key: u64) -> bool {
    let key = key.max(EMPTY + 1);
    let mut slots = table().into_iter().flat_map(|table| candidates(table, key));
    let outcome = slots.find_map(|slot| match slot.compare_exchange(EMPTY, key, Relaxed, Relaxed) {
        Ok(_) => Some(true),
        Err(other) => (other == key).then_some(false),
    });
    outcome.unwrap_or(true)
}

pub fn contains(key: u64) -> bool {
    let (key, table) = (key.max(EMPTY + 1), TABLE.with(|table| table.get().copied().flatten()));
    table.is_some_and(|table| candidates(table, key).any(|slot| slot.load(Relaxed) == key))
}
