//! Opens files by path, where a path such as `/dev/stdin` means the running code's own descriptor.

use std::os::fd::AsFd;
use std::rc::Rc;

use nix::fcntl::OFlag;

use super::{Descriptors, Stream};
use crate::sys::path::as_path;
use crate::value::Result;

pub(super) fn descriptor_number(text: &[u8]) -> Option<i32> {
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
        _ => descriptor_number(path.strip_prefix(b"/dev/fd/")?),
    }
}

impl Descriptors {
    /// What a path leads to, where one such as `/dev/stdin` means this table's descriptor.
    pub fn metadata(&self, path: &[u8]) -> Option<std::fs::Metadata> {
        match aliased_descriptor(path) {
            Some(number) => {
                std::fs::File::from(self.get(number)?.fd()?.as_fd().try_clone_to_owned().ok()?).metadata()
            }
            None => std::fs::metadata(as_path(path)),
        }
        .ok()
    }

    /// Opens a file, or finds the descriptor that a path such as `/dev/stderr` names.
    pub fn open(&self, path: &[u8], flags: OFlag) -> Result<Rc<Stream>> {
        aliased_descriptor(path).map_or_else(|| Stream::open(path, flags), |number| self.require(number))
    }

    pub fn read_file(&self, path: &[u8]) -> Result<Vec<u8>> {
        self.open(path, OFlag::O_RDONLY)?.read_to_end()
    }
}
