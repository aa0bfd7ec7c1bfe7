//! Fallible allocation for buffers whose size depends on the script's data, so that running out of memory raises an
//! error instead of aborting.
//!
//! Small allocations need no such care. The allocator serves them from an emergency reserve, provided that the loops
//! that make them call [`check_abort`].

use super::{Error, Result, check_abort};

/// Allocations below this size need no check, because the allocator's emergency reserve can serve them.
const SMALL_ALLOCATION: usize = 256 << 10;

/// Fails unless this many bytes can be allocated now. Call it before an infallible allocation, which would abort the
/// process instead.
#[inline]
pub fn claim(bytes: usize) -> Result<()> {
    if bytes < SMALL_ALLOCATION { Ok(()) } else { probe(bytes) }
}

#[cold]
fn probe(bytes: usize) -> Result<()> {
    // Without `black_box`, the unused allocation would be optimised away.
    std::hint::black_box(with_capacity::<u8>(bytes)?);
    check_abort()
}

/// Like [`claim`], for `count` items of type `T`.
#[inline]
pub fn claim_items<T>(count: usize) -> Result<()> {
    claim(count.saturating_mul(size_of::<T>()))
}

#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    items.try_reserve(more).map_err(|_| Error::out_of_memory())
}

#[inline]
pub fn with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(count).map_err(|_| Error::out_of_memory())?;
    Ok(items)
}

#[inline]
pub fn push<T>(items: &mut Vec<T>, item: T) -> Result<()> {
    reserve(items, 1)?;
    items.push(item);
    Ok(())
}

#[inline]
pub fn append<T: Clone>(items: &mut Vec<T>, more: &[T]) -> Result<()> {
    reserve(items, more.len())?;
    items.extend_from_slice(more);
    Ok(())
}

pub fn copy<T: Clone>(items: &[T]) -> Result<Vec<T>> {
    claim_items::<T>(items.len()).map(|()| items.to_vec())
}

/// Like `Iterator::collect`, but it fails on Ctrl-C or when memory runs out.
#[inline]
pub fn gather<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    try_gather(items.into_iter().map(Ok))
}

/// Like [`gather`], for items that may be errors. It stops at the first error.
#[inline]
pub fn try_gather<T>(items: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    let items = items.into_iter();
    let mut gathered = with_capacity(items.size_hint().0)?;
    for item in items {
        check_abort()?;
        push(&mut gathered, item?)?;
    }
    Ok(gathered)
}
