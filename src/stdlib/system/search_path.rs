//! The `env::path` module: directories saved in `path.txt`, which are put at the front of `$PATH`.

use bstr::ByteSlice;

use super::replace::replace;
use super::{config_directory, with_home};
use crate::exec::{Descriptors, Session};
use crate::library;
use crate::source::decode_script;
use crate::stdlib::text::path::absolute;
use crate::sys::path::as_path;
use crate::value::{Error, FaultKind, Result, Text, Value};
use crate::vm::Vm;

fn list_file(session: &Session) -> Result<Vec<u8>> {
    Ok([&config_directory(session)?, &b"/elk/path.txt"[..]].concat())
}

fn entries(session: &Session) -> Result<Vec<Text>> {
    // Having no home directory, or an inaccessible one, is not an error.
    let Some(path) = list_file(session).ok().filter(|path| as_path(path).exists()) else {
        return Ok(Vec::new());
    };
    let content = decode_script(Descriptors::default().read_file(&path)?);
    Ok(content.lines().filter(|line| !line.trim_ascii().is_empty()).map(Text::new).collect())
}

fn save(session: &Session, entries: &[Text]) -> Result<()> {
    let path = list_file(session)?;
    let created = as_path(&path).parent().map_or(Ok(()), std::fs::create_dir_all);
    created.map_err(|error| Error::io("create the directory of", &path, error))?;
    replace(&path, |write| entries.iter().try_for_each(|entry| write(entry).and_then(|()| write(b"\n"))))
}

/// Removes the `removed` directories from `$PATH`, puts `first` at its front, and drops duplicates.
fn rearrange(session: &Session, first: &[Vec<u8>], removed: &[Vec<u8>]) -> Result<()> {
    let mut environment = session.environment.borrow_mut();
    let mut directories: Vec<&[u8]> = Vec::new();
    for directory in first.iter().map(Vec::as_slice).chain(environment.search_path()) {
        if !directories.contains(&directory) && !removed.iter().any(|gone| gone == directory) {
            directories.push(directory);
        }
    }
    let joined = bstr::join(":", directories);
    environment.export(b"PATH", Some(joined.into()))
}

/// Puts the directories that `path.txt` lists at the front of `$PATH`, each once.
pub fn prepend_saved_directories(session: &Session) -> Result<()> {
    let saved =
        entries(session)?.iter().map(|entry| with_home(session, entry)).collect::<Result<Vec<_>>>()?;
    if saved.is_empty() { Ok(()) } else { rearrange(session, &saved, &[]) }
}

fn add_entry(vm: &Vm, path: &[u8]) -> Result<()> {
    let (session, directory) = (vm.session(), absolute(vm, path)?);
    if directory.find_byteset(b":\n\r\0").is_some() {
        let shown = directory.as_bstr();
        return Err(Error::other(format!(
            "{shown:?} cannot be on `$PATH`: it holds a colon, line break or NUL"
        )));
    }
    let mut entries = entries(session)?;
    if !entries.iter().any(|entry| **entry == *directory) {
        entries.push(Text::new(&directory));
        save(session, &entries)?;
    }
    rearrange(session, &[directory], &[])
}

fn remove_entry(session: &Session, index: usize) -> Result<()> {
    let mut entries = entries(session)?;
    if index >= entries.len() {
        let error = Error::new(FaultKind::Lookup, format!("path.txt has no entry {index}"));
        return Err(error.with_hint("`env::path::list` shows the entries"));
    }
    let removed = with_home(session, &entries.remove(index))?;
    save(session, &entries)?;
    rearrange(session, &[], &[removed])
}

library! {
    module "env::path";

    /// Puts a directory first in `$PATH`, and saves it in `path.txt` for later shells.
    ///
    ///     > env::path::add("/opt/tools"); split($PATH, ":")[0]
    ///     /opt/tools
    fn add(vm, path: Text) -> Result<()> {
        add_entry(vm, &path)
    }

    /// A List of the directories in `path.txt`.
    ///
    ///     > env::path::add("/opt/tools"); env::path::all()
    ///     ["/opt/tools"]
    fn all(vm) -> Result<Vec<Value>> {
        Ok(entries(vm.session())?.into_iter().map(Value::Text).collect())
    }

    /// The directories in `path.txt` as numbered lines.
    ///
    ///     > env::path::add("/opt/tools"); env::path::list()
    ///     0. /opt/tools
    fn list(vm) -> Result<Vec<u8>> {
        let line = |(index, entry): (usize, &Text)| [format!("{index}. ").as_bytes(), entry].concat();
        Ok(bstr::join("\n", entries(vm.session())?.iter().enumerate().map(line)))
    }

    /// Takes the directory with this number out of `path.txt` and `$PATH`.
    ///
    ///     > env::path::add("/opt/tools"); env::path::remove(0); env::path::all()
    ///     []
    fn remove(vm, index: usize) -> Result<()> {
        remove_entry(vm.session(), index)
    }
}
