//! Opens files by path, where a path such as `/dev/stdin` means the running code's own descriptor.

use std::os::fd::AsFd;
use std::rc::Rc;

use nix::errno::Errno;
use nix::fcntl::OFlag;

use super::{Descriptors, Stream};
use crate::sys::fd::Fd;
use crate::sys::path::{as_path, bytes_of};
use crate::value::Result;

const MAX_LINKS: usize = 8;

pub fn descriptor_number(text: &[u8]) -> Option<i32> {
    std::str::from_utf8(text)
        .ok()
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?
        .parse()
        .ok()
}

/// These paths mean the code's descriptors, which need not be the process's.
pub(super) fn aliased_descriptor(path: &[u8]) -> Option<i32> {
    match path {
        b"/dev/stdin" => Some(0),
        b"/dev/stdout" => Some(1),
        b"/dev/stderr" => Some(2),
        _ => descriptor_number(
            path.strip_prefix(b"/dev/fd/").or_else(|| path.strip_prefix(b"/proc/self/fd/"))?,
        ),
    }
}

/// The same, for a link that leads to such a path, as the log files in a container do.
fn linked_descriptor(path: &[u8]) -> Option<i32> {
    let mut path = as_path(path).to_owned();
    (0..MAX_LINKS)
        .map_while(|_| {
            path = path.parent()?.join(path.read_link().ok()?);
            Some(aliased_descriptor(bytes_of(&path)))
        })
        .flatten()
        .next()
}

impl Descriptors {
    /// What a path leads to, where one such as `/dev/stdin` means this table's descriptor.
    pub fn metadata(&self, path: &[u8]) -> Option<std::fs::Metadata> {
        match aliased_descriptor(path) {
            Some(number) => {
                self.inspect(number, |fd| std::fs::File::from(fd.as_fd().try_clone_to_owned()?).metadata())?
            }
            None => std::fs::metadata(as_path(path)),
        }
        .ok()
    }

    /// Whether the shell may read, write or run what a path leads to.
    pub fn permits(&self, path: &[u8], access: nix::unistd::AccessFlags) -> bool {
        match aliased_descriptor(path) {
            Some(number) => self
                .inspect(number, |fd| nix::unistd::eaccess(&*format!("/dev/fd/{}", fd.raw()), access))
                .is_some_and(|answer| answer.is_ok()),
            None => nix::unistd::eaccess(path, access).is_ok(),
        }
    }

    /// Output that is captured in memory must look like the pipe that it stands for.
    fn inspect<T>(&self, number: i32, look: impl FnOnce(&Fd) -> T) -> Option<T> {
        match self.get(number)?.fd() {
            Some(fd) => Some(look(fd)),
            None => Fd::pipe().ok().map(|(_, writer)| look(&writer)),
        }
    }

    /// Opens a file, or finds the descriptor that a path such as `/dev/stderr` names.
    pub fn open(&self, path: &[u8], flags: OFlag) -> Result<Rc<Stream>> {
        if let Some(number) = aliased_descriptor(path) {
            return self.require(number);
        }
        // Most paths are no links, and this way those cost no extra call.
        match Stream::try_open(path, flags | OFlag::O_NOFOLLOW)? {
            Ok(stream) => Ok(stream),
            Err(Errno::ELOOP) => linked_descriptor(path)
                .map_or_else(|| Stream::open(path, flags), |number| self.require(number)),
            Err(errno) => Err(crate::value::Error::io("open", path, errno)),
        }
    }

    pub fn read_file(&self, path: &[u8]) -> Result<Vec<u8>> {
        self.open(path, OFlag::O_RDONLY)?.read_to_end()
    }
}
