//! Files, streams, processes and the environment.

mod dir;
mod env;
mod file;
mod io;
mod pipe;
mod search_path;
mod temporary;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

pub use search_path::prepend_saved_directories;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&dir::MODULE, &env::MODULE, &file::MODULE, &io::MODULE, &pipe::MODULE];

fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}
