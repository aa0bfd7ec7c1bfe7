//! File permissions: what the shell may do with a path, and the umask.

use nix::sys::stat::{self, Mode};
pub use nix::unistd::AccessFlags;

pub use super::platform::calls::files::permits;

/// The permission bits that new files do not get.
pub fn umask() -> u32 {
    // The only way to read the mask is to replace it.
    let mask = stat::umask(Mode::empty());
    stat::umask(mask);
    mask.bits() as _
}

pub fn set_umask(mask: u32) {
    stat::umask(Mode::from_bits_truncate((mask & 0o777) as _));
}
