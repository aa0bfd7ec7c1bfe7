//! Converts between the bytes in which the shell keeps paths and the standard library's `Path` and `OsStr`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

/// The system refuses a path that is this many bytes long, or longer.
pub const PATH_MAX: usize = nix::libc::PATH_MAX as usize;

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn bytes_of(path: &impl AsRef<OsStr>) -> &[u8] {
    path.as_ref().as_bytes()
}
