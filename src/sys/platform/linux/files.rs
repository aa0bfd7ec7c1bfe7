//! Makes files that have no name with `memfd_create` and `O_TMPFILE`, and finds open files through `/proc/self`.

use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use nix::fcntl::{AT_FDCWD, AtFlags};
use nix::libc;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::unistd::{self, AccessFlags};
use tempfile::{Builder, TempPath};

use crate::sys::platform::named_copy::named_copy;

/// A path to the file that this process runs, which works even after an upgrade has replaced that file.
pub const RUNNING_BINARY: Option<&[u8]> = Some(b"/proc/self/exe");

/// Makes an empty file with no name. It is in memory, or on disk if the kernel or a sandbox refuses that.
pub fn scratch_file() -> nix::Result<OwnedFd> {
    memfd_create("elk", MFdFlags::MFD_CLOEXEC)
        .or_else(|errno| tempfile::tempfile().map(Into::into).or(Err(errno)))
}

/// Makes an empty file with no name on the file system of `directory`.
pub fn unnamed_file_in(directory: &Path) -> io::Result<File> {
    // `tempfile` also uses O_TMPFILE, but adds O_EXCL, which forbids giving the file a name later.
    let mut options = File::options();
    options.read(true).write(true).mode(0o600).custom_flags(libc::O_TMPFILE);
    options.open(directory).or_else(|_| tempfile::tempfile_in(directory))
}

/// Makes the content of `unnamed` appear in `directory`, under a name that `names` picks.
/// `set_metadata` is called on the file that gets the name.
pub fn give_name(
    unnamed: &File,
    names: &Builder,
    directory: &Path,
    set_metadata: impl Fn(&File) -> io::Result<()>,
) -> io::Result<TempPath> {
    set_metadata(unnamed)?;
    let source = format!("/proc/self/fd/{}", unnamed.as_raw_fd());
    let link =
        |name: &Path| Ok(unistd::linkat(AT_FDCWD, &*source, AT_FDCWD, name, AtFlags::AT_SYMLINK_FOLLOW)?);
    match names.make_in(directory, link) {
        Ok(linked) => Ok(linked.into_temp_path()),
        // Linking needs `/proc`, and a file system that supports O_TMPFILE.
        Err(_) => named_copy(unnamed, names, directory, set_metadata),
    }
}

/// Whether the effective user may read, write or execute the file at `path`.
pub fn permits(path: &[u8], access: AccessFlags) -> bool {
    unistd::eaccess(path, access).is_ok()
}
