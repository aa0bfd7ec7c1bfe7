//! A working directory to return to, whatever it is called by then.

use nix::fcntl::OFlag;
use nix::sys::stat;

use super::fd::{FIRST_PRIVATE, Fd};

pub struct Directory(Fd);

impl Directory {
    pub fn current() -> Option<Directory> {
        let opened = Fd::open(b".", OFlag::O_PATH | OFlag::O_DIRECTORY).ok()?;
        opened.duplicate(FIRST_PRIVATE).ok().map(Directory)
    }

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
