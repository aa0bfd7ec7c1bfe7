//! Replaces a file's content so that a failure while producing the new content leaves the old intact.
//!
//! The new content is written to an unnamed temporary file. That is renamed over the old file or, if renaming would
//! lose hard links or metadata, copied into it.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use crate::sys::path::as_path;
use crate::sys::replacement;
use crate::value::{Error, Result, check_abort};

const BUFFER_SIZE: usize = 64 << 10;

pub type Sink<'a> = dyn FnMut(&[u8]) -> Result<()> + 'a;

/// Replaces the content of the regular file at `path` with what `produce` writes. A missing file is created.
pub fn replace(path: &[u8], produce: impl FnOnce(&mut Sink) -> Result<()>) -> Result<()> {
    let failed = |error: io::Error| Error::io("write", path, error);
    let old = File::options().write(true).create(true).truncate(false).open(as_path(path)).map_err(failed)?;
    let real_path = as_path(path).canonicalize().unwrap_or_else(|_| as_path(path).to_owned());
    let directory = real_path.parent().unwrap_or(Path::new("."));
    let mut staged =
        BufWriter::with_capacity(BUFFER_SIZE, replacement::staging_file(directory).map_err(failed)?);
    produce(&mut |bytes| staged.write_all(bytes).map_err(failed))?;
    let staged = staged.into_inner().map_err(|refused| failed(refused.into_error()))?;
    // Check for Ctrl-C, which may have killed the producer in a way that looks like the normal end of its output.
    check_abort()?;
    let before = old.metadata().map_err(failed)?;
    // Renaming a new file over the old would leave the old content under the file's other hard links.
    let is_replaceable = before.nlink() <= 1;
    if is_replaceable && replacement::rename_over(&staged, &old, directory, &real_path).is_ok() {
        return Ok(());
    }
    copy_over(&staged, &old, before.len()).map_err(failed)
}

/// Copies `staged` into `old`. The part beyond the old length goes first, so that a full disk is detected before any
/// old byte is overwritten.
fn copy_over(mut staged: &File, mut old: &File, old_length: u64) -> io::Result<()> {
    let length = staged.metadata()?.len();
    let mut copy = |start: u64, end: u64| {
        staged.seek(SeekFrom::Start(start))?;
        old.seek(SeekFrom::Start(start))?;
        io::copy(&mut staged.take(end - start), &mut old).map(drop)
    };
    if length > old_length
        && let Err(error) = copy(old_length, length)
    {
        return old.set_len(old_length).and(Err(error));
    }
    copy(0, length.min(old_length))?;
    if length < old_length { old.set_len(length) } else { Ok(()) }
}
