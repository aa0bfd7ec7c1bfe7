//! The names of the machine and of its operating system.

use super::path::bytes_of;
use super::platform::os;
pub use super::platform::os::OS_TYPE;

pub fn name() -> nix::Result<Vec<u8>> {
    nix::unistd::gethostname().map(|name| bytes_of(&name).to_vec())
}

/// bash's `$MACHTYPE`, such as `x86_64-pc-linux-gnu`.
pub fn machine_type() -> String {
    format!("{}-{}-{OS_TYPE}", std::env::consts::ARCH, os::VENDOR)
}
