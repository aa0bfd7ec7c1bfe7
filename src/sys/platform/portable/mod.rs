//! Does the jobs of `../linux` with POSIX calls alone, for macOS, FreeBSD and the Cargo feature `portable`.

pub mod descriptors;
pub mod files;
pub mod key_relay;
pub mod poll;
pub mod spawn;
