//! A small hash set of numbers in memory that the shell shares with its subshells.
//! It records, for example, which warnings have been shown, so that a subshell does not repeat one.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::shared_memory::SharedWords;

const SLOTS: usize = 4096;
/// How many slots are tried for one key, so that a full table costs little.
const PROBES: usize = 32;
/// The value of an unused slot. The key 0 is stored as 1.
const EMPTY: u64 = 0;

type Table = SharedWords<SLOTS>;

/// Mapped at its first use. It holds `None` if the system refused the memory.
static TABLE: OnceLock<Option<Table>> = OnceLock::new();

fn table() -> Option<&'static Table> {
    TABLE.get_or_init(|| Table::new().ok()).as_ref()
}

/// Maps the table now, because a subshell shares only memory that was mapped before it was forked.
pub(super) fn prepare_for_fork() {
    table();
}

/// The slots that may hold `key`, in the order in which they are tried.
fn candidates(table: &Table, key: u64) -> impl Iterator<Item = &AtomicU64> {
    (0..PROBES).map(move |step| &table[(key as usize).wrapping_add(step) % SLOTS])
}

/// Adds the key, and returns whether it is new. A key for which there is no room counts as new every time.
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
    let (key, table) = (key.max(EMPTY + 1), TABLE.get().and_then(Option::as_ref));
    table.is_some_and(|table| candidates(table, key).any(|slot| slot.load(Relaxed) == key))
}
