//! All that differs between operating systems, and the only place that chooses between the variants.
//!
//! - [`calls`] is `linux/` or `portable/`. The two folders have the same files and functions. `linux/` uses Linux's
//!   own system calls, and `portable/` does the same jobs with POSIX calls. The Cargo feature `portable` selects
//!   `portable/` on Linux too, so that the test suite can run it.
//! - [`os`] is the file in `os/` for the target system. It holds what POSIX has no call for, such as listing processes.

mod exec_polling;
mod named_copy;

#[cfg_attr(all(target_os = "linux", not(feature = "portable")), path = "linux/mod.rs")]
#[cfg_attr(any(not(target_os = "linux"), feature = "portable"), path = "portable/mod.rs")]
pub(super) mod calls;

#[cfg_attr(target_os = "linux", path = "os/linux.rs")]
#[cfg_attr(target_os = "macos", path = "os/macos.rs")]
#[cfg_attr(target_os = "freebsd", path = "os/freebsd.rs")]
pub(super) mod os;
