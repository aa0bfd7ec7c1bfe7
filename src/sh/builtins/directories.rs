//! The `cd` and `pwd` builtins, and the logic for changing the working directory.

use super::{options, show, usage_error};
use crate::exec::{Session, ShellOption};
use crate::sh::{Dialect, Interpreter};
use crate::sys::path::{as_path, bytes_of};
use crate::sys::{Errno, directory};
use crate::value::{Error, FaultKind, Result, Text, memory};

builtins! {
    /// Changes the working directory: to the home directory with no path, or back with `-`.
    /// `..` undoes a step through a link, unless `-P` is given or `set -P` is on. With `-e`, it then fails if the new directory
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

/// Whether to resolve symbolic links. The last `-L` or `-P` flag decides, and otherwise `set -P`.
fn is_physical(sh: &Interpreter, flags: &str) -> bool {
    let last = flags.chars().rfind(|letter| matches!(letter, 'L' | 'P'));
    last.map_or(sh.has_option(ShellOption::Physical), |letter| letter == 'P')
}

/// Implements `shopt -s cdable_vars`: if `name` is not a directory, returns the value of the variable `name`.
fn directory_in_variable(sh: &Interpreter, name: &[u8]) -> Option<Text> {
    let applies = sh.engine.toggled_options.borrow().contains("cdable_vars")
        && !as_path(name).is_dir()
        && search_cdpath(sh, name).is_none();
    sh.variable(crate::exec::Name::known(name).filter(|_| applies)?)
}

fn cd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, paths) = options(arguments, "LPe")?;
    let is_checked = is_physical(sh, &flags) && flags.contains('e');
    let path = paths.first().map(|path| &**path);
    match path {
        _ if paths.len() > 1 => {
            let message = "too many arguments";
            let error = if sh.follows_bash() { Error::other(message) } else { usage_error(message) };
            return Err(error.with_hint("put quotes around a name with spaces"));
        }
        Some(b"") if sh.is_posix() => return Err(Error::other("the name of the directory is empty")),
        None if !sh.is_called_from_elk && sh.session.variable("HOME").is_none() => {
            return Err(Error::other("`$HOME` is not set"));
        }
        _ => {}
    }
    if let Some(directory) = path.and_then(|name| directory_in_variable(sh, name)) {
        enter(sh, Some(&directory), &flags, false)?;
        return show(sh, &[&directory, &b"\n"[..]].concat()).map(|()| 0);
    }
    // Under `-P -e`, status 1 means that the directory did change but its name cannot be found, so a failure to change
    // must give status 2.
    enter(sh, path, &flags, true).map_err(|error| {
        if is_checked { error.map_fault(|fault| fault.kind = FaultKind::NotStarted(2)) } else { error }
    })?;
    Ok(i32::from(is_checked && physical_directory().is_err()))
}

/// Changes directory as `cd` does with these flags. If `searches` is true, it also searches `$CDPATH`, and prints
/// the new directory when it came from `$CDPATH` or from `-`.
pub(super) fn enter(sh: &Interpreter, path: Option<&[u8]>, flags: &str, searches: bool) -> Result<()> {
    let found = path.filter(|_| searches).and_then(|path| search_cdpath(sh, path));
    let dialect = (!sh.is_called_from_elk).then_some(sh.dialect);
    let arrived =
        change_directory_in_dialect(&sh.session, found.as_deref().or(path), is_physical(sh, flags), dialect)?;
    if searches && path == Some(b"-") || found.is_some() {
        show(sh, &[&arrived, &b"\n"[..]].concat())?;
    }
    Ok(())
}

/// Searches `$CDPATH` for a directory. Returns `None` if there is no match, or if the first match comes from an empty
/// entry, which stands for the working directory. When Elk code is the caller, the entry `.` gives `None` too.
fn search_cdpath(sh: &Interpreter, path: &[u8]) -> Option<Vec<u8>> {
    let first = path.split(|&byte| byte == b'/').next()?;
    let list = sh.session.variable("CDPATH").filter(|_| !matches!(first, b"" | b"." | b".." | b"-"))?;
    let joined = |base: &[u8]| match base {
        b"" => [b"./", path].concat(),
        [.., b'/'] => [base, path].concat(),
        _ => [base, b"/", path].concat(),
    };
    let base = list.split(|&byte| byte == b':').find(|base| as_path(&joined(base)).is_dir())?;
    (!base.is_empty() && (base != b"." || !sh.is_called_from_elk)).then(|| joined(base))
}

fn pwd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let is_physical = is_physical(sh, &options(arguments, "LP")?.0);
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

/// Resolves `path` against `start` as `cd -L` does: `..` removes the previous component, which must be a directory.
fn logical_path(start: &[u8], path: &[u8], keeps_two_slashes: bool) -> crate::sys::Result<Vec<u8>> {
    let mut place = if path.starts_with(b"/") { Vec::new() } else { start.to_vec() };
    let mut has_descended = false;
    for part in path.split(|&byte| byte == b'/') {
        if part == b".." && std::mem::take(&mut has_descended) {
            directory::check_exists(&normalize(&place))?;
        }
        has_descended |= !matches!(part, b"" | b"." | b"..");
        place.extend([b"/", part].concat());
    }
    // POSIX lets a system give a special meaning to exactly two leading slashes, so they are preserved for sh code,
    // which passes `keeps_two_slashes`.
    let root = if path.starts_with(b"/") { path } else { start };
    let has_two_slashes = keeps_two_slashes && root.starts_with(b"//") && !root.starts_with(b"///");
    Ok([if has_two_slashes { &b"/"[..] } else { b"" }, &normalize(&place)].concat())
}

/// Changes to the absolute path `logical`. If that fails, tries it relative to the working directory `start`, which
/// can work when the absolute path is too long or passes through a directory without search permission.
fn enter_logically(start: &[u8], logical: &[u8]) -> crate::sys::Result<()> {
    directory::change_to(logical).or_else(|errno| match logical.strip_prefix(start) {
        Some(rest @ ([] | [b'/', ..])) => directory::change_to(&[b".", rest].concat()[..]),
        _ => Err(errno),
    })
}

/// Changes the working directory for Elk code, and sets `$PWD` and `$OLDPWD`. Returns the new directory.
pub fn change_directory(session: &Session, path: Option<&[u8]>, physical: bool) -> Result<Text> {
    change_directory_in_dialect(session, path, physical, None)
}

/// Changes the working directory by the rules of the calling sh code's `dialect`, or by Elk's if that is `None`.
fn change_directory_in_dialect(
    session: &Session,
    path: Option<&[u8]>,
    physical: bool,
    dialect: Option<Dialect>,
) -> Result<Text> {
    let unset = |name: &str| Error::new(FaultKind::Io, format!("`${name}` is not set"));
    // Resolving the path makes several copies of it, so check first that there is memory for them.
    memory::claim(path.map_or(0, |path| path.len().saturating_mul(6)))?;
    let path = match path {
        None => session.home().ok_or_else(|| unset("HOME"))?,
        Some(b"-") => session.variable("OLDPWD").ok_or_else(|| unset("OLDPWD"))?,
        Some(b"") => ".".into(),
        Some(path) => Text::new(path),
    };
    // If the working directory was deleted, `$PWD` still holds its path, so `cd ..` can leave it.
    let before = session.environment.borrow().working_directory().or_else(|| session.variable("PWD"));
    let start = before.as_deref().unwrap_or_default();
    let logical = (!physical && (path.starts_with(b"/") || start.starts_with(b"/"))).then(|| {
        let logical = logical_path(start, &path, dialect.is_some())?;
        if dialect.is_some() { enter_logically(start, &logical) } else { directory::change_to(&logical[..]) }
            .map(|()| logical)
    });
    let arrived = match logical {
        Some(Ok(logical)) => logical.into(),
        // POSIX mode makes no second attempt with the physical path, unless the logical one was too long.
        Some(Err(errno)) if dialect == Some(Dialect::Posix) && errno != Errno::ENAMETOOLONG => {
            return Err(Error::io("change to", &path, errno));
        }
        _ => {
            directory::change_to(&path[..]).map_err(|errno| Error::io("change to", &path, errno))?;
            // The system cannot name a deleted directory, so fall back to the path that led to it.
            physical_directory().unwrap_or_else(|_| {
                match start.starts_with(b"/") && !path.starts_with(b"/") {
                    true => normalize(&[start, b"/", &path].concat()).into(),
                    false => path,
                }
            })
        }
    };
    let before = session.variable("PWD").filter(|_| dialect.is_some()).or(before);
    let mut environment = session.environment.borrow_mut();
    // Both `export` calls run, because the argument of `Result::and` is always evaluated. So if one of the variables is
    // read-only, the other is still set.
    environment.export(b"OLDPWD", before).and(environment.export(b"PWD", Some(arrived.clone())))?;
    Ok(arrived)
}
