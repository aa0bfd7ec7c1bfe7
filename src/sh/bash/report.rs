//! Reads the reports that bash writes about its state during a hand-over. Each is an unnamed file that bash inherits.
//!
//! Invariant: bash writes a report only to a descriptor from which it has just read `MARK`. A report holds every
//! variable, and the user's code may have closed that descriptor or reopened it on another file.

use std::collections::BTreeMap;
use std::rc::Rc;

use bstr::ByteSlice;

use crate::exec::Stream;
use crate::sys::fd::Fd;

/// The first line of a report file, which `driver.sh` checks for with `read`. Its last letter, `e`, must also occur
/// earlier in the line. Otherwise, if that letter were in `$IFS`, `read` would drop it as a trailing separator and the
/// check would fail.
const MARK: &[u8] = b"elk report file\n";

/// An in-memory file for one report. It cannot be reused, because bash cannot seek back to read the marker again.
pub(super) struct ReportFile(Rc<Stream>);

impl ReportFile {
    pub fn new() -> crate::sys::Result<ReportFile> {
        Ok(ReportFile(Stream::new(Fd::Private(Fd::in_memory()?))))
    }

    pub fn stream(&self) -> Rc<Stream> {
        self.0.clone()
    }

    /// Writes the marker line. Returns false if that failed, as it does under a small `ulimit -f`.
    pub fn mark(&self) -> bool {
        self.0.fd().is_some_and(|fd| fd.write_at(MARK, 0) == Ok(MARK.len()))
    }

    /// Reads the report. Returns `None` if bash never got as far as reading the marker.
    pub fn read(&self) -> Option<Report> {
        let fd = self.0.fd()?;
        // The file offset is shared with bash, so it tells how far bash has read and written.
        let end = usize::try_from(fd.seek_by(0).ok()?).ok()?;
        let mut content = vec![0; end.checked_sub(MARK.len())?];
        let length = fd.read_at(&mut content, MARK.len()).unwrap_or(0);
        let fields = Vec::from_iter(content[..length].split_str("\0").map(<[u8]>::to_vec));
        Some(Report(fields.as_chunks().0.to_vec()))
    }
}

/// How the code that was handed over to bash ended.
#[derive(Clone, Copy)]
pub(super) enum Ending {
    Finished,
    /// By `exit`, by a failure under `set -e`, or by any other error that ends a shell.
    Exit,
    Return,
    Break(u32),
    Continue(u32),
}

/// The records of a report, each a kind, a name and a value, such as `alias`, `ll` and `ls -l`.
pub(super) struct Report(Vec<[Vec<u8>; 3]>);

impl Report {
    fn records(&self, kind: &str) -> impl Iterator<Item = (&[u8], &[u8])> {
        let found = self.0.iter().filter(move |record| record[0] == kind.as_bytes());
        found.map(|[_, name, value]| (&name[..], &value[..]))
    }

    /// The records of one kind, by name.
    pub fn named(&self, kind: &str) -> BTreeMap<&[u8], &[u8]> {
        self.records(kind).collect()
    }

    /// The values of the records of one kind, in order.
    pub fn list(&self, kind: &str) -> Vec<&[u8]> {
        self.records(kind).map(|(_, value)| value).collect()
    }

    /// The value of the first record of one kind, or an empty string.
    pub fn text(&self, kind: &str) -> &[u8] {
        self.records(kind).next().map_or(b"", |(_, value)| value)
    }

    /// How the code ended. `None` if bash could not finish the report.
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
