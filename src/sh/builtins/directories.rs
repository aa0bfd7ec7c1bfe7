//! The working directory: `cd` and `pwd`.

use super::{options, show, usage_error};
use crate::exec::Session;
use crate::sh::Interpreter;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, FaultKind, Result, Text, memory};

builtins! {
    /// Changes the working directory: to the home directory with no path, or back with `-`.
    /// `..` undoes a step through a link, unless `-P` is given. With `-e`, it then fails if the new directory
    /// has no name that can be found.
    ///
    ///     > cd /usr/bin; cd ..; pwd
    ///     /usr
    "cd" "[-L|-P [-e]] [DIRECTORY]", Intrinsic, InPipeline, cd;

    /// Writes the working directory. `-P` resolves the links in it.
    ///
    ///     > cd /; pwd
    ///     /
    "pwd" "[-L|-P]", Regular, Unneeded, pwd;
}

fn cd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, paths) = options(arguments, "LPe")?;
    let is_physical = flags.trim_end_matches('e').ends_with('P');
    let is_checked = is_physical && flags.contains('e');
    let path = paths.first().map(|path| &**path);
    match path {
        _ if paths.len() > 1 => {
            return Err(usage_error("too many arguments").with_hint("put quotes around a name with spaces"));
        }
        Some(b"") if sh.is_posix() => return Err(Error::other("the name of the directory is empty")),
        None if sh.is_posix() && sh.session.variable("HOME").is_none() => {
            return Err(Error::other("`$HOME` is not set"));
        }
        _ => {}
    }
    let found = path.and_then(|path| search_cdpath(sh, path));
    // Under `-e`, status 1 says that the change was made.
    let arrived = change_directory(&sh.session, found.as_deref().or(path), is_physical).map_err(|error| {
        if is_checked { error.reworded(|fault| fault.kind = FaultKind::NotStarted(2)) } else { error }
    })?;
    if path == Some(b"-") || found.is_some() {
        show(sh, &[&arrived, &b"\n"[..]].concat())?;
    }
    Ok(i32::from(is_checked && physical_directory().is_err()))
}

/// Where `$CDPATH` leads for a path, unless that is the working directory's own entry.
fn search_cdpath(sh: &Interpreter, path: &[u8]) -> Option<Vec<u8>> {
    let first = path.split(|&byte| byte == b'/').next()?;
    let list = sh.session.variable("CDPATH").filter(|_| !matches!(first, b"" | b"." | b".." | b"-"))?;
    let joined = |base: &[u8]| [if base.is_empty() { b"." } else { base }, b"/", path].concat();
    let base = list.split(|&byte| byte == b':').find(|base| as_path(&joined(base)).is_dir())?;
    (!base.is_empty() && (base != b"." || !sh.serves_elk)).then(|| joined(base))
}

fn pwd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let is_physical = options(arguments, "LP")?.0.ends_with('P');
    let logical = sh.session.environment.borrow().working_directory();
    let directory = match logical {
        Some(directory) if !is_physical => directory,
        _ => physical_directory()?,
    };
    show(sh, &[&directory, &b"\n"[..]].concat()).map(|()| 0)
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
