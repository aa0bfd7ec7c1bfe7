//! The history file, which any number of shells share.
//!
//! Invariant: records are added by one `write` in append mode, and no lock is
//! taken. A file that does not start with the header is never written to.

use std::fs::{DirBuilder, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt};
use std::path::PathBuf;

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::record::{HEADER, Record};

pub struct HistoryFile {
    pub path: PathBuf,
    /// The device and inode that `consumed` counts in.
    identity: (u64, u64),
    consumed: u64,
}

/// Whole lines that have not been read before.
pub struct News {
    pub lines: Vec<u8>,
    /// Whether they start at the top, and so replace all that was read earlier.
    pub is_whole_file: bool,
}

impl HistoryFile {
    pub fn new(path: PathBuf) -> HistoryFile {
        HistoryFile { path, identity: (0, 0), consumed: 0 }
    }

    /// It is opened for each use, so that it can be moved or removed under a running shell.
    fn open(&self, options: &mut std::fs::OpenOptions) -> io::Result<(File, Metadata)> {
        let file = options.read(true).mode(0o600).custom_flags(nix::libc::O_NONBLOCK).open(&self.path)?;
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        let mut start = [0; HEADER.len()];
        if metadata.len() > 0 && (file.read_exact_at(&mut start, 0).is_err() || start != HEADER) {
            return Err(io::Error::other("it is damaged, or from a newer Elk"));
        }
        Ok((file, metadata))
    }

    /// Makes the next [`read`](Self::read) start at the top.
    pub fn rewind(&mut self) {
        self.consumed = 0;
    }

    pub fn read(&mut self) -> io::Result<News> {
        let (mut file, metadata) = match self.open(&mut File::options()) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.rewind();
                return Ok(News { lines: Vec::new(), is_whole_file: false });
            }
            opened => opened?,
        };
        let identity = (metadata.dev(), metadata.ino());
        if std::mem::replace(&mut self.identity, identity) != identity || metadata.len() < self.consumed {
            self.rewind();
        }
        let mut news = News { lines: Vec::new(), is_whole_file: self.consumed == 0 && metadata.len() > 0 };
        file.seek(SeekFrom::Start(self.consumed))?;
        file.read_to_end(&mut news.lines)?;
        news.lines.truncate(news.lines.rfind_byte(b'\n').map_or(0, |last| last + 1));
        self.consumed += news.lines.len() as u64;
        Ok(news)
    }

    /// With no lines, it only checks that they could be added.
    pub fn append(&self, lines: &[u8]) -> io::Result<()> {
        if let Some(directory) = self.path.parent() {
            DirBuilder::new().recursive(true).mode(0o700).create(directory)?;
        }
        let (mut file, metadata) = self.open(File::options().append(true).create(true))?;
        if lines.is_empty() {
            return Ok(());
        }
        let mut last = [0];
        let lead: &[u8] = match metadata.len().checked_sub(1) {
            None => HEADER,
            // A full disk may have cut the last line short.
            Some(end) if file.read_exact_at(&mut last, end).is_ok() && last != *b"\n" => b"\n",
            Some(_) => b"",
        };
        file.write_all(&[lead, lines].concat())
    }

    /// Blanks lines where they stand, so that no other shell's append can be lost.
    pub fn erase(&self, is_doomed: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        let (mut file, _) = self.open(File::options().write(true))?;
        let mut content = Vec::new();
        file.read_to_end(&mut content)?;
        let mut erased_times = HashSet::new();
        let mut offset = 0;
        for line in content.split_str("\n") {
            let erases = match Record::parse(line) {
                Some(Record::Entered { time, command, .. } | Record::Imported { time, command })
                    if is_doomed(&command) =>
                {
                    erased_times.insert(time);
                    true
                }
                Some(Record::Finished { time, .. }) => erased_times.contains(&time),
                Some(_) => false,
                // What is left of a secret in a damaged line must go too.
                None => is_doomed(line),
            };
            if erases {
                file.write_all_at(&vec![b' '; line.len()], offset)?;
            }
            offset += line.len() as u64 + 1;
        }
        Ok(())
    }
}
