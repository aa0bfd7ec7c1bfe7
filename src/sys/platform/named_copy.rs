//! Gives the content of an unnamed file a name by copying it. This is the fallback for when the file cannot be linked.

use std::fs::File;
use std::io::{self, Seek};
use std::path::Path;

use tempfile::{Builder, TempPath};

/// Copies `unnamed` to a new file in `directory`, with a name that `names` picks, and calls `set_metadata` on the copy.
///
/// Writing to a named file from the start would save the copy, but `ls | write("list")` would then list that file, and
/// a killed shell would leave it behind.
pub fn named_copy(
    mut unnamed: &File,
    names: &Builder,
    directory: &Path,
    set_metadata: impl Fn(&File) -> io::Result<()>,
) -> io::Result<TempPath> {
    let mut named = names.tempfile_in(directory)?;
    unnamed.rewind()?;
    io::copy(&mut unnamed, named.as_file_mut())?;
    set_metadata(named.as_file())?;
    Ok(named.into_temp_path())
}
