//! Memory that stays shared between the shell and the processes that it forks.

use std::ptr::NonNull;
use std::sync::atomic::AtomicU64;

use nix::errno::Errno;
use nix::libc;

/// An array of atomic integers that all start at zero. A child sees the same array only if it is forked afterwards.
pub(super) struct SharedWords<const COUNT: usize>(NonNull<[AtomicU64; COUNT]>);

// SAFETY: the mapping holds only atomics, and belongs to no thread.
unsafe impl<const COUNT: usize> Send for SharedWords<COUNT> {}
// SAFETY: a shared reference gives access only to atomics.
unsafe impl<const COUNT: usize> Sync for SharedWords<COUNT> {}

impl<const COUNT: usize> SharedWords<COUNT> {
    const SIZE: usize = size_of::<[AtomicU64; COUNT]>();

    pub fn new() -> nix::Result<Self> {
        let (access, kind) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_SHARED | libc::MAP_ANON);
        // SAFETY: a new anonymous mapping overlaps nothing.
        let address =
            Errno::result(unsafe { libc::mmap(std::ptr::null_mut(), Self::SIZE, access, kind, -1, 0) })?;
        NonNull::new(address.cast()).map(Self).ok_or(Errno::ENOMEM)
    }
}

impl<const COUNT: usize> std::ops::Deref for SharedWords<COUNT> {
    type Target = [AtomicU64; COUNT];

    fn deref(&self) -> &Self::Target {
        // SAFETY: the mapping is aligned to a page and lives as long as `self`. It starts as zeros, which are valid
        // atomics.
        unsafe { self.0.as_ref() }
    }
}

impl<const COUNT: usize> Drop for SharedWords<COUNT> {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made, and no reference to it is left.
        unsafe { libc::munmap(self.0.as_ptr().cast(), Self::SIZE) };
    }
}
