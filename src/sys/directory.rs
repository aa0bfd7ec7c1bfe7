//! The working directory of the process: changing it, and keeping a handle to return to it.

use nix::sys::stat;

use super::fd::{FIRST_PRIVATE, Fd};
use super::platform::os;

/// Makes `path` the working directory.
pub fn change_to(path: &[u8]) -> nix::Result<()> {
    nix::unistd::chdir(path)
}

/// Fails with the system's reason unless `path` leads to a directory.
pub fn check_exists(path: &[u8]) -> nix::Result<()> {
    stat::stat(&[path, b"/"].concat()[..]).map(drop)
}

/// An open directory. The shell can return to it even if it has been renamed since.
pub struct Directory(Fd);

impl Directory {
    pub fn current() -> Option<Directory> {
        let opened = Fd::open(b".", os::OPEN_FOR_CHDIR).ok()?;
        opened.duplicate(FIRST_PRIVATE).ok().map(Directory)
    }

    /// Makes this the working directory.
    pub fn enter(&self) -> nix::Result<()> {
        nix::unistd::fchdir(&self.0)
    }
}

impl PartialEq for Directory {
    fn eq(&self, other: &Directory) -> bool {
        let identity =
            |directory: &Directory| stat::fstat(&directory.0).map(|found| (found.st_dev, found.st_ino));
        identity(self) == identity(other)
    }
}
