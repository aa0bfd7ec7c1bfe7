//! The `dir` module: listing and testing directories.

use std::io::ErrorKind;
use std::path::Path;

use super::file::{modified, type_name};
use super::temporary;
use crate::library;
use crate::stdlib::data::Table;
use crate::stdlib::text::path::absolute;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, Result, Text, Value, check_abort, memory};
use crate::vm::Vm;

/// The sorted absolute paths of the directory's entries for which `wanted` is true.
fn children(vm: &Vm, path: &[u8], wanted: fn(&Path) -> bool) -> Result<Vec<Value>> {
    let failed = |error| Error::io("list", path, error);
    let mut paths = Vec::new();
    for entry in as_path(&absolute(vm, path)?).read_dir().map_err(failed)? {
        check_abort()?;
        paths.extend(
            Some(entry.map_err(failed)?.path())
                .filter(|child| wanted(child))
                .map(|child| child.into_os_string()),
        );
    }
    paths.sort();
    Ok(paths.into_iter().map(|child| bytes_of(&child).into()).collect())
}

fn listing(path: &[u8]) -> Result<Table> {
    let failed = |error| Error::io("list", path, error);
    let mut files = Vec::new();
    for entry in as_path(path).read_dir().map_err(failed)? {
        check_abort()?;
        let entry = entry.map_err(failed)?;
        match entry.metadata() {
            Ok(file) => memory::push(&mut files, (entry.file_name(), file))?,
            // The file was removed after the directory was read, so skip it.
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(Error::io("look at", bytes_of(&entry.path()), error)),
        }
    }
    files.sort_by(|(one, _), (other, _)| one.cmp(other));
    let rows = files.iter().map(|(name, file)| {
        let size = file.len() as i64;
        Ok(vec![
            bytes_of(name).into(),
            type_name(file.file_type()).into(),
            size.into(),
            modified(file).into(),
        ])
    });
    Table::try_new(["name", "type", "size", "modified"].map(Text::from).into(), rows)
}

library! {
    module "dir";

    /// Whether the path leads to a directory.
    ///
    ///     > println(dir::exists("."), dir::exists("nowhere"))
    ///     true false
    fn exists(_, path: Text) -> Result<bool> {
        Ok(as_path(&path).is_dir())
    }

    /// A List of the absolute paths of all that is in a directory, hidden or not, sorted by name.
    ///
    ///     > mkdir src; touch .hidden; dir::entries() | map => &str::path::fileName
    ///     [".hidden", "src"]
    fn entries(vm, path: Text = ".") -> Result<Vec<Value>> {
        children(vm, &path, |_| true)
    }

    /// Like `dir::entries`, but only the directories.
    ///
    ///     > mkdir src; touch .hidden; dir::dirs() | map => &str::path::fileName
    ///     ["src"]
    fn dirs(vm, path: Text = ".") -> Result<Vec<Value>> {
        children(vm, &path, Path::is_dir)
    }

    /// Like `dir::entries`, but without the directories.
    ///
    ///     > mkdir src; touch .hidden; dir::files() | map => &str::path::fileName
    ///     [".hidden"]
    fn files(vm, path: Text = ".") -> Result<Vec<Value>> {
        children(vm, &path, |child| !child.is_dir())
    }

    /// A Table of all that is in a directory, hidden or not, sorted by `name`. Its other columns are `type`, `size`
    /// and `modified`, as in `file::info`.
    ///
    ///     > "abc" | write("notes"); dir::list() | table::drop modified | into::csv
    ///     name,type,size
    ///     notes,file,3
    fn list(_, path: Text = ".") -> Result<Table> {
        listing(&path)
    }

    /// The path of a new directory that only this user can enter. It is removed, with all that is
    /// in it, when the shell exits.
    ///
    ///     > dir::temp() | dir::exists
    ///     true
    fn temp(vm) -> Result<Text> {
        temporary::directory(vm)
    }
}
