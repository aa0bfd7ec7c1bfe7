//! Adds `--color=auto` to `ls`, `grep` and `diff`, if the installed program is known to support it.
//!
//! Invariant: support is detected by searching the binary, never by running it. A user's script with the same name
//! could have any side effect.

use std::cell::RefCell;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;

use bstr::ByteSlice;

use crate::exec::Environment;
use crate::sys::path::as_path;

/// The flag to add. It goes before the other arguments, so that a `--color` given by the user overrides it.
pub const FLAG: &[u8] = b"--color=auto";

/// Each program, with a marker string that its binary contains only if it supports [`FLAG`]. The busybox and BSD
/// versions lack the marker.
const MARKERS: [(&[u8], &[u8]); 3] =
    [(b"ls", b"LS_COLORS"), (b"grep", b"GREP_COLORS"), (b"diff", b"--palette")];
const BINARY_MAGIC: &[u8] = b"\x7fELF";
const MAX_BINARY_BYTES: u64 = 32 << 20;

/// A cache key: the marker string, and the device, inode and change time of the file that was searched for it.
type Search = (&'static [u8], u64, u64, i64);

thread_local! {
    static FINDINGS: RefCell<Vec<(Search, bool)>> = const { RefCell::new(Vec::new()) };
}

/// Returns the marker to look for in the program's binary, or `None` if this command should not get colours.
pub fn marker_for(name: &[u8], environment: &Environment) -> Option<&'static [u8]> {
    let (_, marker) = MARKERS.iter().find(|(known, _)| *known == name)?;
    let is_wanted = environment.get(b"NO_COLOR").is_none_or(|value| value.is_empty())
        && environment.get(b"TERM").is_none_or(|name| **name != *b"dumb");
    is_wanted.then_some(marker)
}

/// Whether the file is an ELF binary that contains the marker. The answer is cached, so each file is read once.
pub fn binary_contains(path: &[u8], marker: &'static [u8]) -> bool {
    let Some(file) = as_path(path).metadata().ok().filter(|file| file.is_file()) else { return false };
    let search = (marker, file.dev(), file.ino(), file.ctime());
    FINDINGS.with_borrow_mut(|findings| {
        if let Some((_, is_found)) = findings.iter().find(|(earlier, _)| *earlier == search) {
            return *is_found;
        }
        let mut content = Vec::new();
        let read =
            File::open(as_path(path)).and_then(|file| file.take(MAX_BINARY_BYTES).read_to_end(&mut content));
        let is_found = read.is_ok() && content.starts_with(BINARY_MAGIC) && content.contains_str(marker);
        findings.push((search, is_found));
        is_found
    })
}
