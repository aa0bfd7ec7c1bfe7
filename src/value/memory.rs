//! Allocations that are as large as the script's data, made so that a refusal is an error.
//!
//! The allocator covers small ones, for as long as loops that make them call [`check_abort`].

use super::{Error, Result, check_abort};

/// The allocator's reserve covers a request below this size.
const MODEST: usize = 256 << 10;

/// Fails unless this many bytes can be allocated now. It goes before code that would abort instead.
#[inline]
pub fn claim(bytes: usize) -> Result<()> {
    if bytes < MODEST { Ok(()) } else { probe(bytes) }
}

#[cold]
fn probe(bytes: usize) -> Result<()> {
    // Unused, the allocation would be optimized away.
    std::hint::black_box(with_capacity::<u8>(bytes)?);
    check_abort()
}

/// [`claim`] for this many `T`s.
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

/// `collect`, which Ctrl-C or a lack of memory can stop.
#[inline]
pub fn gather<T>(items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    try_gather(items.into_iter().map(Ok))
}

/// [`gather`], up to the first error.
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
