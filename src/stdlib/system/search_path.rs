//! `env::path`: the directories that `path.txt` puts at the front of `$PATH`.

use std::io::ErrorKind;
use std::os::unix::ffi::OsStringExt;

use bstr::ByteSlice;

use super::as_path;
use crate::exec::Session;
use crate::value::{Error, Result, Text};

fn home() -> Result<Vec<u8>> {
    let home = dirs::home_dir().ok_or_else(|| Error::other("there is no home directory: set `$HOME`"))?;
    Ok(home.into_os_string().into_vec())
}

fn list_file(session: &Session) -> Result<Vec<u8>> {
    let base = match session.variable("XDG_CONFIG_HOME").filter(|path| path.starts_with(b"/")) {
        Some(path) => path.to_vec(),
        None => [&home()?[..], b"/.config"].concat(),
    };
    Ok([&base[..], b"/elk/path.txt"].concat())
}

fn entries(session: &Session) -> Result<Vec<Text>> {
    let path = list_file(session)?;
    let content = match std::fs::read(as_path(&path)) {
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Vec::new(),
        content => content.map_err(|error| Error::io("read", &path, error))?,
    };
    let content = content.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&content);
    Ok(content.lines().map(<[u8]>::trim_ascii).filter(|line| !line.is_empty()).map(Text::new).collect())
}

/// Puts the directories that `path.txt` lists at the front of `$PATH`, each once.
pub fn prepend_saved_directories(session: &Session) -> Result<()> {
    let saved = entries(session)?;
    if saved.is_empty() {
        return Ok(());
    }
    let old = session.variable("PATH").unwrap_or_default();
    let mut directories: Vec<&[u8]> = Vec::new();
    for directory in saved.iter().map(|entry| &**entry).chain(old.split_str(":").filter(|_| !old.is_empty()))
    {
        if !directories.contains(&directory) {
            directories.push(directory);
        }
    }
    session.environment.borrow_mut().export(b"PATH", Some(bstr::join(":", directories).into()))
}
