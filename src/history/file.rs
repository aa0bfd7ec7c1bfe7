//! Reads, appends to and erases from the history file, which any number of shells share.
//!
//! Invariant: records are added by one `write` in append mode, and no lock is taken. A file that has content but does
//! not start with the header is never written to.

use std::fs::{DirBuilder, File, Metadata};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, MetadataExt, OpenOptionsExt};
use std::path::PathBuf;

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::record::{HEADER, Record};

/// How many bytes are read at a time. The prompt checks for key presses between chunks.
const CHUNK_BYTES: u64 = 32 << 10;
/// Only this many bytes at the end of the file are read, so that a huge file cannot exhaust memory.
const MAX_BYTES: u64 = 256 << 20;

pub struct HistoryFile {
    pub path: PathBuf,
    /// The device and inode of the file that was last read, to detect that it has been replaced.
    identity: (u64, u64),
    /// How many bytes of the file have been read so far.
    consumed: u64,
    /// The file's length when reading last restarted from the beginning.
    old_length: u64,
}

/// The next complete lines of the history file that have not been read yet.
#[derive(Default)]
pub struct Chunk {
    pub lines: Vec<u8>,
    /// Whether reading has restarted from the beginning, so that everything read earlier must be discarded.
    pub starts_over: bool,
    /// Whether some of these lines were appended to the file after reading last restarted.
    pub has_new_records: bool,
    /// Whether the file has more lines to read after these.
    pub has_more: bool,
}

impl HistoryFile {
    pub fn new(path: PathBuf) -> HistoryFile {
        HistoryFile { path, identity: (0, 0), consumed: 0, old_length: 0 }
    }

    /// Opens the file and checks its header. The file is reopened for each use, so that the user can move or remove
    /// it while a shell is running.
    fn open(&self, options: &mut std::fs::OpenOptions) -> io::Result<(File, Metadata)> {
        let file = options
            .read(true)
            .mode(0o600)
            .custom_flags(crate::sys::fd::OFlag::O_NONBLOCK.bits())
            .open(&self.path)?;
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

    /// Makes the next [`read_chunk`](Self::read_chunk) start at the beginning of the file.
    pub fn rewind(&mut self) {
        self.consumed = 0;
    }

    pub fn read_chunk(&mut self) -> io::Result<Chunk> {
        let (file, metadata) = match self.open(&mut File::options()) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                self.rewind();
                return Ok(Chunk::default());
            }
            opened => opened?,
        };
        let (identity, length) = ((metadata.dev(), metadata.ino()), metadata.len());
        if std::mem::replace(&mut self.identity, identity) != identity || length < self.consumed {
            self.rewind();
        }
        let starts_over = self.consumed == 0 && length > 0;
        if starts_over {
            self.old_length = length;
        }
        let (mut file, start) = (BufReader::new(file), self.consumed.max(length.saturating_sub(MAX_BYTES)));
        file.seek(SeekFrom::Start(start))?;
        if start > self.consumed {
            self.consumed = start + file.skip_until(b'\n')? as u64;
        }
        let mut lines = Vec::new();
        file.by_ref().take(CHUNK_BYTES).read_to_end(&mut lines)?;
        file.read_until(b'\n', &mut lines)?;
        let has_more = lines.ends_with(b"\n") && self.consumed + (lines.len() as u64) < length;
        lines.truncate(lines.rfind_byte(b'\n').map_or(0, |last| last + 1));
        self.consumed += lines.len() as u64;
        Ok(Chunk { lines, starts_over, has_new_records: self.consumed > self.old_length, has_more })
    }

    /// Whether the file is so large that its oldest part was skipped.
    pub fn is_partly_read(&self) -> bool {
        self.old_length > MAX_BYTES
    }

    /// Appends records, creating the file if needed. With empty `lines`, only checks that the file is writable.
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
            // A crash may have left the last line unfinished, so start a new line.
            Some(end) if file.read_exact_at(&mut last, end).is_ok() && last != *b"\n" => b"\n",
            Some(_) => b"",
        };
        let written = file.write(&[lead, lines].concat())?;
        if written == lead.len() + lines.len() {
            return Ok(());
        }
        // The write was cut short, so undo it. A partial command would be recalled as if it were complete, and a
        // partial header would make the file unreadable.
        let end = file.stream_position()?;
        if file.metadata()?.len() == end {
            file.set_len(end - written as u64)?;
        }
        Err(io::Error::other("there is no room for more"))
    }

    /// Erases the commands that `should_erase` selects, and their outcomes. The lines are overwritten with spaces in
    /// place, because rewriting the file could lose what another shell appends at the same time.
    pub fn erase(&self, should_erase: impl Fn(&[u8]) -> bool) -> io::Result<()> {
        let (file, _) = self.open(File::options().write(true))?;
        let (mut lines, mut whole) = (BufReader::new(&file), Vec::new());
        let mut erased_times = HashSet::new();
        let mut offset = 0;
        while lines.by_ref().take(MAX_BYTES).read_until(b'\n', &mut whole)? > 0 {
            let line = whole.strip_suffix(b"\n").unwrap_or(&whole);
            let erases = match Record::parse(line) {
                Some(Record::Entered { time, command, .. } | Record::Imported { time, command })
                    if should_erase(&command) =>
                {
                    erased_times.insert(time);
                    true
                }
                Some(Record::Finished { time, .. }) => erased_times.contains(&time),
                Some(_) => false,
                // A damaged line may still hold part of the secret that the user is erasing.
                None => should_erase(line),
            };
            if erases {
                file.write_all_at(&vec![b' '; line.len()], offset)?;
            }
            offset += whole.len() as u64;
            whole.clear();
        }
        Ok(())
    }
}
