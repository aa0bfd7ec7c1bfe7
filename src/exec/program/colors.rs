//! Asks `ls`, `grep` and `diff` for colours, where the program of that name is known to have them.
//!
//! Invariant: nothing is run to find out. A user's script of the same name could have any effect.

use std::cell::RefCell;
use std::fs::File;
use std::io::Read;
use std::os::unix::fs::MetadataExt;

use bstr::ByteSlice;

use crate::exec::Environment;
use crate::sys::path::as_path;

/// It goes first, so that a `--color` of the user's comes later and wins.
pub const FLAG: &[u8] = b"--color=auto";

/// Each program, and a text that only its builds with [`FLAG`] hold. Those of busybox and the BSDs lack it.
const SIGNS: [(&[u8], &[u8]); 3] =
    [(b"ls", b"LS_COLORS"), (b"grep", b"GREP_COLORS"), (b"diff", b"--palette")];
const BINARY_MAGIC: &[u8] = b"\x7fELF";
const MAX_BINARY_BYTES: u64 = 32 << 20;

/// A sign, and the device, inode and time of change of the file that was searched for it.
type Search = (&'static [u8], u64, u64, i64);

thread_local! {
    static FINDINGS: RefCell<Vec<(Search, bool)>> = const { RefCell::new(Vec::new()) };
}

/// The sign to look for, if this command is to have colours on a terminal.
pub fn sign_for(name: &[u8], environment: &Environment) -> Option<&'static [u8]> {
    let (_, sign) = SIGNS.iter().find(|(known, _)| *known == name)?;
    let is_wanted = environment.get(b"NO_COLOR").is_none_or(|value| value.is_empty())
        && environment.get(b"TERM").is_none_or(|name| **name != *b"dumb");
    is_wanted.then_some(sign)
}

/// Whether the file is a binary that holds the sign. Each is read once.
pub fn binary_holds(path: &[u8], sign: &'static [u8]) -> bool {
    let Some(file) = as_path(path).metadata().ok().filter(|file| file.is_file()) else { return false };
    let search = (sign, file.dev(), file.ino(), file.ctime());
    FINDINGS.with_borrow_mut(|findings| {
        if let Some((_, is_found)) = findings.iter().find(|(earlier, _)| *earlier == search) {
            return *is_found;
        }
        let mut content = Vec::new();
        let read =
            File::open(as_path(path)).and_then(|file| file.take(MAX_BINARY_BYTES).read_to_end(&mut content));
        let is_found = read.is_ok() && content.starts_with(BINARY_MAGIC) && content.contains_str(sign);
        findings.push((search, is_found));
        is_found
    })
}
