//! The reports that bash makes of its state, each in a file with no name that it inherits as a descriptor.
//!
//! Invariant: bash writes only to a descriptor from which it has just read `MARK`. A report holds
//! every variable, and the text may have closed that number or opened something else under it.

use std::collections::BTreeMap;
use std::rc::Rc;

use bstr::ByteSlice;
use nix::sys::uio::{pread, pwrite};
use nix::unistd::{Whence, lseek};

use crate::exec::Stream;
use crate::sys::fd::Fd;

/// The file's first line, which `driver.sh` knows too. Its last letter occurs twice, since `read` would drop a
/// lone final letter that is in `$IFS`.
const MARK: &[u8] = b"elk report file\n";

/// It takes one report, since bash cannot go back to read the mark again.
pub(super) struct ReportFile(Rc<Stream>);

impl ReportFile {
    pub fn new() -> nix::Result<ReportFile> {
        Ok(ReportFile(Stream::new(Fd::Private(Fd::in_memory()?))))
    }

    pub fn stream(&self) -> Rc<Stream> {
        self.0.clone()
    }

    /// Says whether there was room for the mark, which `ulimit -f` may deny.
    pub fn mark(&self) -> bool {
        self.0.fd().is_some_and(|fd| pwrite(fd, MARK, 0) == Ok(MARK.len()))
    }

    /// `None` if bash has not even read the mark.
    pub fn read(&self) -> Option<Report> {
        let fd = self.0.fd()?;
        // bash shares the position in the file.
        let end = usize::try_from(lseek(fd, 0, Whence::SeekCur).ok()?).ok()?;
        let mut content = vec![0; end.checked_sub(MARK.len())?];
        let length = pread(fd, &mut content, MARK.len() as _).unwrap_or(0);
        let fields = Vec::from_iter(content[..length].split_str("\0").map(<[u8]>::to_vec));
        Some(Report(fields.as_chunks().0.to_vec()))
    }
}

/// How the text ended.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Finished,
    /// Also a failure under `set -e`, and any other error that ends a shell.
    Exit,
    Return,
    Break(u32),
    Continue(u32),
}

/// Kind, name and value.
pub(super) struct Report(Vec<[Vec<u8>; 3]>);

impl Report {
    fn records(&self, kind: &str) -> impl Iterator<Item = (&[u8], &[u8])> {
        let found = self.0.iter().filter(move |record| record[0] == kind.as_bytes());
        found.map(|[_, name, value]| (&name[..], &value[..]))
    }

    pub fn named(&self, kind: &str) -> BTreeMap<&[u8], &[u8]> {
        self.records(kind).collect()
    }

    pub fn list(&self, kind: &str) -> Vec<&[u8]> {
        self.records(kind).map(|(_, value)| value).collect()
    }

    pub fn text(&self, kind: &str) -> &[u8] {
        self.records(kind).next().map_or(b"", |(_, value)| value)
    }

    /// `None` if bash could not finish the report.
    pub fn ending(&self) -> Option<Ending> {
        let written = self.text("end").to_str().ok()?;
        match written.split_once(' ').unwrap_or((written, "")) {
            ("finished", _) => Some(Ending::Finished),
            ("exit", _) => Some(Ending::Exit),
            ("return", _) => Some(Ending::Return),
            ("break", count) => count.parse().ok().map(Ending::Break),
            ("continue", count) => count.parse().ok().map(Ending::Continue),
            _ => None,
        }
    }
}
