//! The stack of directories: `pushd`, `popd` and `dirs`.

use super::directories::change_directory;
use super::{options, show, usage_error};
use crate::sh::Interpreter;
use crate::value::{Error, Result, Text};

builtins! {
    /// Changes the working directory and remembers the old one. With no path, swaps the two newest;
    /// `+N` or `-N` rotates the stack to that entry, counted from the left or the right.
    ///
    ///     > cd /; pushd /usr
    ///     /usr /
    "pushd" "[DIRECTORY|+N|-N]", Extension, InPipeline, pushd;

    /// Returns to the directory that `pushd` left. `+N` or `-N` only removes that entry.
    ///
    ///     > cd /; pushd /usr > /dev/null; popd
    ///     /
    "popd" "[+N|-N]", Extension, InPipeline, popd;

    /// Shows the stack of directories: one a line with `-p`, numbered with `-v`, without `~` with `-l`.
    /// `-c` empties it.
    ///
    ///     > cd /usr; dirs
    ///     /usr
    "dirs" "[-clpv] [+N|-N]", Extension, InPipeline, dirs;
}

/// The whole stack, with the working directory first.
fn entries(sh: &Interpreter) -> Vec<Text> {
    let current = sh.session.variable("PWD").unwrap_or_else(|| ".".into());
    [&[current], &sh.engine.directories.borrow()[..]].concat()
}

/// The entry that a lone `+N` or `-N` names.
fn position(arguments: &[Text], length: usize) -> Result<Option<usize>> {
    let [word] = arguments else { return Ok(None) };
    let [sign @ (b'+' | b'-'), digits @ ..] = &**word else { return Ok(None) };
    match String::from_utf8_lossy(digits).parse::<usize>() {
        Err(_) => Ok(None),
        Ok(count) if count >= length => Err(Error::other(format!("the stack has no entry `{word}`"))),
        Ok(count) => Ok(Some(if *sign == b'+' { count } else { length - 1 - count })),
    }
}

/// Makes `stack` the stack, if its first directory can be entered, and shows it.
fn adopt(sh: &mut Interpreter, mut stack: Vec<Text>, moves: bool) -> Result<i32> {
    let first = stack.remove(0);
    if moves {
        change_directory(&sh.session, Some(&first), false)?;
    }
    sh.engine.directories.replace(stack);
    dirs(sh, &[])
}

fn pushd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let mut stack = entries(sh);
    match position(arguments, stack.len())? {
        Some(position) => stack.rotate_left(position),
        None => match options(arguments, "")?.1 {
            [] if stack.len() < 2 => return Err(Error::other("there is no other directory")),
            [] => stack.swap(0, 1),
            [directory] => stack.insert(0, directory.clone()),
            _ => return Err(usage_error("too many arguments")),
        },
    }
    adopt(sh, stack, true)
}

fn popd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let mut stack = entries(sh);
    if stack.len() < 2 {
        return Err(Error::other("the stack of directories is empty"));
    }
    let position = position(arguments, stack.len())?.or(arguments.is_empty().then_some(0));
    let position = position.ok_or_else(|| usage_error("the only argument that it takes is `+N` or `-N`"))?;
    stack.remove(position);
    adopt(sh, stack, position == 0)
}

fn dirs(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let stack = entries(sh);
    let chosen = position(&arguments[arguments.len().saturating_sub(1)..], stack.len())?;
    let (flags, extra) = options(&arguments[..arguments.len() - usize::from(chosen.is_some())], "clpv")?;
    if !extra.is_empty() {
        return Err(usage_error("too many arguments"));
    }
    if flags.contains('c') {
        sh.engine.directories.take();
        return Ok(0);
    }
    let home = sh.session.variable("HOME").filter(|home| home.len() > 1 && !flags.contains('l'));
    let shown = stack.iter().enumerate().filter(|(index, _)| chosen.is_none_or(|chosen| chosen == *index));
    let shown = shown.map(|(index, path)| {
        let number = if flags.contains('v') { format!("{index:>2}  ") } else { String::new() };
        match home.as_ref().and_then(|home| path.strip_prefix(&**home)) {
            Some(rest @ ([] | [b'/', ..])) => [number.as_bytes(), b"~", rest].concat(),
            _ => [number.as_bytes(), path].concat(),
        }
    });
    let line = bstr::join(if flags.contains(['p', 'v']) { "\n" } else { " " }, shown);
    show(sh, &[&line[..], b"\n"].concat()).map(|()| 0)
}
