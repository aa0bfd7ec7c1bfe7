//! Paths and other strings of the system, which the shell keeps as bytes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

pub fn bytes_of(path: &impl AsRef<OsStr>) -> &[u8] {
    path.as_ref().as_bytes()
}
