//! The directory stack builtins: `pushd`, `popd` and `dirs`.

use super::directories::enter;
use super::{operands, options, show, usage_error};
use crate::sh::Interpreter;
use crate::value::{Error, Result, Text};

builtins! {
    /// Changes the working directory and remembers the old one. With no path, swaps the two newest;
    /// `+N` or `-N` rotates the stack to that entry, counted from the left or the right. `-n` changes only
    /// the stack.
    ///
    ///     > cd /; pushd /usr
    ///     /usr /
    "pushd" "[-n] [DIRECTORY|+N|-N]", Extension, InPipeline, pushd;

    /// Returns to the directory that `pushd` left. `+N` or `-N` only removes that entry, and `-n` the newest
    /// but one.
    ///
    ///     > cd /; pushd /usr > /dev/null; popd
    ///     /
    "popd" "[-n] [+N|-N]", Extension, InPipeline, popd;

    /// Shows the stack of directories: one a line with `-p`, numbered with `-v`, without `~` with `-l`.
    /// `-c` empties it.
    ///
    ///     > cd /usr; dirs
    ///     /usr
    "dirs" "[-clpv] [+N|-N]", Extension, InPipeline, dirs;
}

/// Returns the whole directory stack, with the working directory first.
fn entries(sh: &Interpreter) -> Vec<Text> {
    let current = sh.session.variable("PWD").unwrap_or_else(|| ".".into());
    [&[current], &sh.engine.directories.borrow()[..]].concat()
}

/// If the only argument is `+N` or `-N`, returns the index of that entry in a stack of this length.
fn position(arguments: &[Text], length: usize) -> Result<Option<usize>> {
    let [word] = arguments else { return Ok(None) };
    let [sign @ (b'+' | b'-'), digits @ ..] = &**word else { return Ok(None) };
    match String::from_utf8_lossy(digits).parse::<usize>() {
        Err(_) => Ok(None),
        Ok(count) if count >= length => Err(Error::other(format!("the stack has no entry `{word}`"))),
        Ok(count) => Ok(Some(if *sign == b'+' { count } else { length - 1 - count })),
    }
}

/// Removes each `-n` from the arguments. Returns whether there was one, and the remaining arguments.
fn split_off_n_flag(arguments: &[Text]) -> (bool, Vec<Text>) {
    let (flags, rest) = arguments.split_at(arguments.iter().take_while(|word| ***word != *b"--").count());
    let others: Vec<Text> = flags.iter().filter(|word| ***word != *b"-n").chain(rest).cloned().collect();
    (others.len() < arguments.len(), others)
}

/// Replaces the directory stack. With `moves`, first changes to its top entry, and keeps the old stack if that fails.
fn install_stack(sh: &mut Interpreter, mut stack: Vec<Text>, moves: bool) -> Result<()> {
    let first = stack.remove(0);
    if moves {
        enter(sh, Some(&first), "", sh.follows_bash())?;
    }
    sh.engine.directories.replace(stack);
    Ok(())
}

fn pushd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (mut stack, (stays, arguments)) = (entries(sh), split_off_n_flag(arguments));
    let position = position(&arguments, stack.len())?;
    match position {
        Some(position) => stack.rotate_left(position),
        None => match options(&arguments, "")?.1 {
            [] if stays => return Ok(0),
            [] if stack.len() < 2 => return Err(Error::other("there is no other directory")),
            [] => stack.swap(0, 1),
            [directory] => stack.insert(usize::from(stays), directory.clone()),
            _ if sh.follows_bash() => return Err(Error::other("too many arguments")),
            _ => return Err(usage_error("too many arguments")),
        },
    }
    install_stack(sh, stack, !stays)?;
    if stays && position.is_some() { Ok(0) } else { dirs(sh, &[]) }
}

fn popd(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (mut stack, (stays, arguments)) = (entries(sh), split_off_n_flag(arguments));
    let position = position(&arguments, stack.len())?.or(operands(&arguments).is_empty().then_some(0));
    let position = position.ok_or_else(|| usage_error("the only argument that it takes is `+N` or `-N`"))?;
    if stack.len() < 2 {
        return Err(Error::other("the stack of directories is empty"));
    }
    stack.remove(position.max(usize::from(stays)));
    install_stack(sh, stack, position == 0 && !stays)?;
    dirs(sh, &[])
}

fn dirs(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (stack, mut flags, mut chosen) = (entries(sh), String::new(), None);
    for word in arguments.chunks(1) {
        if let Some(position) = position(word, stack.len())? {
            chosen = Some(position);
            continue;
        }
        let (letters, extra) = options(word, "clpv")?;
        if !extra.is_empty() {
            return Err(usage_error("too many arguments"));
        }
        flags += &letters;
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
