//! Opens and inspects files by path. Paths such as `/dev/stdin` and `/dev/fd/3` are resolved through the
//! [`Descriptors`] table, so they follow redirections.

use std::os::fd::AsFd;
use std::rc::Rc;

use super::{Descriptors, Stream};
use crate::sys::fd::{DESCRIPTOR_DIRECTORIES, Fd, NOFOLLOW_ERROR, OFlag};
use crate::sys::path::{as_path, bytes_of};
use crate::sys::permissions::{self, AccessFlags};
use crate::value::Result;

const MAX_LINKS: usize = 8;

pub fn descriptor_number(text: &[u8]) -> Option<i32> {
    std::str::from_utf8(text)
        .ok()
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_digit()))?
        .parse()
        .ok()
}

/// Returns the descriptor number that a path such as `/dev/stdout` or `/dev/fd/3` names. The kernel must not resolve
/// these paths, because redirections do not change the process's real descriptors.
pub(super) fn aliased_descriptor(path: &[u8]) -> Option<i32> {
    match path {
        b"/dev/stdin" => Some(0),
        b"/dev/stdout" => Some(1),
        b"/dev/stderr" => Some(2),
        _ => descriptor_number(
            DESCRIPTOR_DIRECTORIES.iter().find_map(|&directory| path.strip_prefix(directory))?,
        ),
    }
}

/// Returns the descriptor number for a symbolic link to a path such as `/dev/stdout`. Log files in containers are often
/// such links.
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
    /// Returns the metadata of a file. A path such as `/dev/stdin` means the descriptor in this table.
    pub fn metadata(&self, path: &[u8]) -> Option<std::fs::Metadata> {
        match aliased_descriptor(path) {
            Some(number) => {
                self.inspect(number, |fd| std::fs::File::from(fd.as_fd().try_clone_to_owned()?).metadata())?
            }
            None => std::fs::metadata(as_path(path)),
        }
        .ok()
    }

    /// Whether the shell has the given permission (read, write or execute) for a file.
    pub fn permits(&self, path: &[u8], access: AccessFlags) -> bool {
        match aliased_descriptor(path) {
            Some(number) => self.inspect(number, |fd| fd.permits(access)) == Some(true),
            None => permissions::permits(path, access),
        }
    }

    /// Calls `look` with the real descriptor behind `number`. Output that is captured in memory has none, so a
    /// temporary pipe is used: the script expects captured output to be a pipe.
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
        // Opening with `O_NOFOLLOW` detects a symbolic link without an extra system call for ordinary files.
        match Stream::try_open(path, flags | OFlag::O_NOFOLLOW)? {
            Ok(stream) => Ok(stream),
            Err(NOFOLLOW_ERROR) => linked_descriptor(path)
                .map_or_else(|| Stream::open(path, flags), |number| self.require(number)),
            Err(errno) => Err(crate::value::Error::io("open", path, errno)),
        }
    }

    pub fn read_file(&self, path: &[u8]) -> Result<Vec<u8>> {
        self.open(path, OFlag::O_RDONLY)?.read_to_end()
    }
}
