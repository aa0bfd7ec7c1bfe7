//! The working directory: `cd` and `pwd`.

use super::{options, show, usage_error};
use crate::builtins;
use crate::exec::Session;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, FaultKind, Result, Text, memory};
use crate::vm::Vm;

builtins! {
    /// Changes the working directory: to the home directory with no path, or back with `-`.
    /// `..` undoes a step through a link, unless `-P` is given.
    ///
    ///     > cd /usr/bin; cd ..; pwd
    ///     /usr
    "cd" "[-L|-P] [DIRECTORY]", InPipeline, cd;

    /// Writes the working directory. `-P` resolves the links in it.
    ///
    ///     > cd /; pwd
    ///     /
    "pwd" "[-L|-P]", Unneeded, pwd;
}

fn cd(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let (flags, paths) = options(arguments, "LP")?;
    if paths.len() > 1 {
        return Err(usage_error("too many arguments").with_hint("put quotes around a name with spaces"));
    }
    let path = paths.first().map(|path| &**path);
    let found = path.and_then(|path| search_cdpath(vm.session(), path));
    let arrived = change_directory(vm.session(), found.as_deref().or(path), flags.ends_with('P'))?;
    if path == Some(b"-") || found.is_some() {
        show(vm, &[&arrived, &b"\n"[..]].concat())?;
    }
    Ok(0)
}

/// Where `$CDPATH` leads for a path, unless that is the working directory's own entry.
fn search_cdpath(session: &Session, path: &[u8]) -> Option<Vec<u8>> {
    let first = path.split(|&byte| byte == b'/').next()?;
    let list = session.variable("CDPATH").filter(|_| !matches!(first, b"" | b"." | b".." | b"-"))?;
    let bases = list.split(|&byte| byte == b':').map(|base| if base.is_empty() { b"." } else { base });
    let found = bases.map(|base| [base, b"/", path].concat()).find(|path| as_path(path).is_dir());
    found.filter(|found| !found.starts_with(b"./"))
}

fn pwd(vm: &mut Vm, arguments: &[Text]) -> Result<i32> {
    let logical = vm.session().environment.borrow().working_directory();
    let directory = match logical {
        Some(directory) if !options(arguments, "LP")?.0.ends_with('P') => directory,
        _ => physical_directory()?,
    };
    show(vm, &[&directory, &b"\n"[..]].concat()).map(|()| 0)
}

fn physical_directory() -> Result<Text> {
    let directory =
        std::env::current_dir().map_err(|error| Error::io("find the working directory", b"", error))?;
    Ok(Text::new(bytes_of(&directory)))
}

/// Folds `.` and `..` in an absolute path without looking at the file system.
pub fn normalize(path: &[u8]) -> Vec<u8> {
    let mut parts: Vec<&[u8]> = Vec::new();
    for part in path.split(|&byte| byte == b'/') {
        match part {
            b"" | b"." => {}
            b".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    [b"/".to_vec(), bstr::join("/", parts)].concat()
}

/// Where `path` leads if `..` undoes the step before it, which must have been into a directory.
fn logical_path(start: Option<&[u8]>, path: &[u8]) -> Option<Vec<u8>> {
    let mut place = if path.starts_with(b"/") { Vec::new() } else { start?.to_vec() };
    let mut has_descended = false;
    for part in path.split(|&byte| byte == b'/') {
        if part == b".." && std::mem::take(&mut has_descended) && !as_path(&normalize(&place)).is_dir() {
            return None;
        }
        has_descended |= !matches!(part, b"" | b"." | b"..");
        place.extend([b"/", part].concat());
    }
    place.starts_with(b"/").then(|| normalize(&place))
}

/// Also sets `$PWD` and `$OLDPWD`. Returns the new directory.
pub fn change_directory(session: &Session, path: Option<&[u8]>, physical: bool) -> Result<Text> {
    let unset = |name: &str| Error::new(FaultKind::Io, format!("`${name}` is not set"));
    // Working out where a path leads takes several copies of it.
    memory::claim(path.map_or(0, |path| path.len().saturating_mul(6)))?;
    let path = match path {
        None => session.home().ok_or_else(|| unset("HOME"))?,
        Some(b"-") => session.variable("OLDPWD").ok_or_else(|| unset("OLDPWD"))?,
        Some(b"") => ".".into(),
        Some(path) => Text::new(path),
    };
    // `$PWD` still says where a directory was after it is deleted, so `cd ..` can leave it.
    let before = session.environment.borrow().working_directory().or_else(|| session.variable("PWD"));
    let arrived = match logical_path(before.as_deref(), &path).filter(|_| !physical) {
        Some(logical) if nix::unistd::chdir(&logical[..]).is_ok() => logical.into(),
        _ => {
            nix::unistd::chdir(&path[..]).map_err(|errno| Error::io("change to", &path, errno))?;
            physical_directory().unwrap_or(path)
        }
    };
    let mut environment = session.environment.borrow_mut();
    environment.export(b"OLDPWD", before)?;
    environment.export(b"PWD", Some(arrived.clone()))?;
    Ok(arrived)
}
