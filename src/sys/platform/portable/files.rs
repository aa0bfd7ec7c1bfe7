//! Makes files that have no name by creating a temporary file and removing its name at once.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::path::Path;

use nix::errno::Errno;
use nix::fcntl::{AT_FDCWD, AtFlags, FcntlArg, FdFlag, fcntl};
use nix::unistd::{self, AccessFlags};
use tempfile::NamedTempFile;

// POSIX cannot link a file that has no name, so the only way to name its content is to copy it.
pub use crate::sys::platform::named_copy::named_copy as give_name;

/// A path to the file that this process runs, which works even after an upgrade has replaced that file. POSIX has none.
pub const RUNNING_BINARY: Option<&[u8]> = None;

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

/// Whether the effective user may read, write or execute the file at `path`.
pub fn permits(path: &[u8], access: AccessFlags) -> bool {
    unistd::faccessat(AT_FDCWD, path, access, AtFlags::AT_EACCESS).is_ok()
}
