//! A file with no name, which sh inherits as a descriptor and writes its report to.
//!
//! Invariant: sh writes only to a descriptor from which it has just read `MARK`. The report holds
//! every variable, and the text may have closed that number or opened something else under it.

use std::rc::Rc;

use nix::sys::uio::{pread, pwrite};
use nix::unistd::{Whence, lseek};

use crate::exec::Stream;
use crate::sys::fd::Fd;

/// The file's first line, which `driver.sh` knows too. Its last letter occurs twice, since `read` would drop a
/// lone final letter that is in `$IFS`.
const MARK: &[u8] = b"elk report file\n";

/// It takes one report, since sh cannot go back to read the mark again.
pub(super) struct ReportFile(pub Rc<Stream>);

impl ReportFile {
    pub fn new() -> nix::Result<ReportFile> {
        Ok(ReportFile(Stream::new(Fd::Private(Fd::in_memory()?))))
    }

    /// Says whether there was room for the mark, which `ulimit -f` may deny.
    pub fn mark(&self) -> bool {
        self.0.fd().is_some_and(|fd| pwrite(fd, MARK, 0) == Ok(MARK.len()))
    }

    /// What sh has written. `None` if it has not even read the mark.
    pub fn content(&self) -> Option<Vec<u8>> {
        let fd = self.0.fd()?;
        // sh shares the position in the file.
        let end = usize::try_from(lseek(fd, 0, Whence::SeekCur).ok()?).ok()?;
        let mut content = vec![0; end.checked_sub(MARK.len())?];
        let length = pread(fd, &mut content, MARK.len() as _).unwrap_or(0);
        content.truncate(length);
        Some(content)
    }
}
