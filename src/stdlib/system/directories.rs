//! Finds the home, working and XDG base directories, and expands `~`.

use crate::exec::Session;
use crate::sys::Errno;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, Result, Text};

pub fn home(session: &Session) -> Result<Text> {
    let home = session.home().filter(|home| !home.is_empty());
    home.ok_or_else(|| Error::other("there is no home directory").with_hint("set `$HOME`"))
}

pub fn working_directory(session: &Session) -> Result<Text> {
    let directory = session.environment.borrow().working_directory();
    directory.ok_or_else(|| Error::io("find the working directory", b"", Errno::ENOENT))
}

/// The XDG directory that `variable` names, or else `in_home` under the home directory. Only absolute paths are
/// accepted, since configuration holds code and must not be loaded from whatever the working directory is.
pub fn base_directory(session: &Session, variable: &str, in_home: &str) -> Result<Text> {
    if let Some(path) = session.variable(variable).filter(|path| path.starts_with(b"/")) {
        return Ok(path);
    }
    match home(session)? {
        home if home.starts_with(b"/") => Ok(Text::new(bytes_of(&as_path(&home).join(in_home)))),
        home => Err(Error::other(format!("`$HOME` is `{home}`, which is not an absolute path"))),
    }
}

pub fn config_directory(session: &Session) -> Result<Text> {
    base_directory(session, "XDG_CONFIG_HOME", ".config")
}

/// Expands a leading `~`.
pub fn with_home(session: &Session, path: &[u8]) -> Result<Vec<u8>> {
    match path {
        [b'~'] | [b'~', b'/', ..] => Ok([&home(session)?, &path[1..]].concat()),
        _ => Ok(path.to_vec()),
    }
}
