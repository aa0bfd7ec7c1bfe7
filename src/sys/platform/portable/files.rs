//! Makes files that have no name by creating a temporary file and removing its name at once.

use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::OwnedFd;
use std::path::Path;

use nix::errno::Errno;
use nix::fcntl::{AT_FDCWD, AtFlags, FcntlArg, FdFlag, fcntl};
use nix::unistd::{self, AccessFlags};
use tempfile::{Builder, NamedTempFile, TempPath};

use crate::sys::path::bytes_of;

/// Makes an empty file with no name, in `$TMPDIR` or else in `/tmp`.
pub fn scratch_file() -> nix::Result<OwnedFd> {
    // `mkstemp` keeps the error's number, which `tempfile` hides behind a message with the path.
    let create_in = |directory: &Path| {
        let (file, name) = unistd::mkstemp(&directory.join("elk-XXXXXX"))?;
        unistd::unlink(&name)?;
        fcntl(&file, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        Ok(file)
    };
    create_in(&std::env::temp_dir()).or_else(|_: Errno| create_in(Path::new("/tmp")))
}

/// Makes an empty file with no name on the file system of `directory`.
pub fn unnamed_file_in(directory: &Path) -> io::Result<File> {
    NamedTempFile::new_in(directory).map(NamedTempFile::into_file)
}

/// Makes the content of `unnamed` appear in `directory`, under a name that `names` picks.
/// `set_metadata` is called on the file that gets the name.
///
/// POSIX cannot link a file that has no name, so the content is copied. Writing to a named file from the start would
/// save the copy, but `ls | write("list")` would then list that file, and a killed shell would leave it behind.
pub fn give_name(
    mut unnamed: &File,
    names: &Builder,
    directory: &Path,
    set_metadata: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<TempPath> {
    let mut named = names.tempfile_in(directory)?;
    unnamed.rewind()?;
    io::copy(&mut unnamed, named.as_file_mut())?;
    set_metadata(named.as_file())?;
    Ok(named.into_temp_path())
}

/// Whether the effective user may read, write or execute the file at `path`.
pub fn permits(path: &[u8], access: AccessFlags) -> bool {
    unistd::faccessat(AT_FDCWD, path, access, AtFlags::AT_EACCESS).is_ok()
}

/// The path that this process was started from. After an upgrade it leads to the new binary, or to nothing.
pub fn running_binary() -> Option<Vec<u8>> {
    std::env::current_exe().ok().map(|path| bytes_of(&path).to_vec())
}
