//! Reads the history files of bash, zsh and fish.

use std::cell::Cell;
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use std::rc::Rc;

use bstr::ByteSlice;

use super::record::{Time, unescape};
use crate::exec::Session;
use crate::sh::syntax::{Dialect, Lines, Parser};
use crate::source::Source;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, Result};

/// zsh escapes some bytes in its history file as this byte, followed by the original byte XOR 0x20.
const ZSH_META: u8 = 0x83;
/// A command that is still incomplete after this many lines is assumed to have been abandoned by the user.
const MAX_COMMAND_LINES: usize = 2000;
/// bash writes timestamps as `#1700000000`. With fewer digits, the line is a comment or part of a here-document.
const MIN_STAMP_DIGITS: usize = 9;
/// How much of a file to read to see whether it starts with zsh's `: time:duration;` prefix.
const MAX_STAMP_BYTES: u64 = 64;
/// A file whose name contains one of these is assumed to be zsh's history.
const ZSH_NAMES: [&str; 3] = ["zsh", "zhistory", ".histfile"];

type Commands = Vec<(Time, Vec<u8>)>;

/// Returns the history file of `shell` according to `$HISTFILE`, or for zsh one of its usual files, if there is one.
pub fn chosen_file(session: &Session, shell: &[u8]) -> Option<Vec<u8>> {
    histfile(session, shell).or_else(|| usual_zsh_file(session, shell))
}

/// Like [`chosen_file`], for when the user has not said which shell to import from. `$HISTFILE` is attributed to only
/// one of bash and zsh, since reading bash's file by zsh's rules would split a here-document into commands.
pub fn detected_file(session: &Session, shell: &[u8]) -> Option<Vec<u8>> {
    let is_own = |path: &Vec<u8>| is_of_zsh(path) == (shell == b"zsh");
    histfile(session, shell).filter(is_own).or_else(|| usual_zsh_file(session, shell))
}

fn is_named_for(path: &[u8], names: &[&str]) -> bool {
    let file_name = path.rsplit_str("/").next().unwrap_or_default();
    names.iter().any(|name| file_name.contains_str(name))
}

/// Whether a history file is zsh's, judging by its name or by a first line like `: time:duration;command`.
fn is_of_zsh(path: &[u8]) -> bool {
    let mut start = Vec::new();
    let mut read = || File::open(as_path(path))?.take(MAX_STAMP_BYTES).read_to_end(&mut start);
    is_named_for(path, &ZSH_NAMES)
        || as_path(path).is_file() && read().is_ok() && zsh_stamped(&start).is_some()
}

fn histfile(session: &Session, shell: &[u8]) -> Option<Vec<u8>> {
    // bash and zsh both use `$HISTFILE`, so ignore a file that is named after the other shell.
    let others: &[&str] = match shell {
        b"bash" => &ZSH_NAMES,
        b"zsh" => &["bash"],
        _ => return None,
    };
    let path = session.variable("HISTFILE")?.to_vec();
    (!matches!(&path[..], b"" | b"/dev/null") && !is_named_for(&path, others)).then_some(path)
}

fn usual_zsh_file(session: &Session, shell: &[u8]) -> Option<Vec<u8>> {
    let directory = session.variable("ZDOTDIR").or_else(|| session.home()).filter(|_| shell == b"zsh")?;
    let usual = [".zsh_history", ".zhistory", ".histfile"]
        .map(|name| [&directory, &b"/"[..], name.as_bytes()].concat());
    usual.into_iter().find(|path| as_path(path).is_file())
}

/// Reads the history of `shell`, oldest command first, from `path` or else from that shell's default file.
pub fn read(shell: &[u8], path: Option<&[u8]>) -> Result<Commands> {
    let (parse, base, name): (fn(&[u8]) -> Commands, _, _) = match shell {
        b"bash" => (bash, dirs::home_dir(), ".bash_history"),
        b"zsh" => (zsh, dirs::home_dir(), ".zsh_history"),
        b"fish" => (fish, dirs::data_dir(), "fish/fish_history"),
        _ => return Err(Error::other("history can be imported from bash, zsh or fish")),
    };
    let path: PathBuf = path.map_or_else(|| base.unwrap_or_default().join(name), |path| as_path(path).into());
    let content = std::fs::read(&path).map_err(|error| Error::io("read", bytes_of(&path), error))?;
    let mut commands = parse(&content);
    commands.retain(|(_, command)| !command.trim_ascii().is_empty());
    Ok(commands)
}

fn seconds(digits: &[u8]) -> Option<Time> {
    digits.to_str().ok()?.parse::<Time>().ok()?.checked_mul(1_000_000)
}

/// Parses one of bash's timestamp lines, such as `#1700000000`.
fn stamp(line: &[u8]) -> Option<Time> {
    line.strip_prefix(b"#").filter(|digits| digits.len() >= MIN_STAMP_DIGITS).and_then(seconds)
}

/// Parses bash's history: commands as they were typed, each optionally preceded by a `#time` line.
///
/// Nothing marks the end of a command, so the sh parser has to find it. Even the lines between two timestamps may be
/// several commands, since a bash that writes no timestamps may have appended to the same file.
fn bash(content: &[u8]) -> Commands {
    let lines: Rc<[Box<[u8]>]> = content.lines().map(Box::from).collect();
    let (mut commands, mut next) = (Commands::new(), 0);
    while next < lines.len() {
        let time = stamp(&lines[next]);
        next += usize::from(time.is_some());
        let length = match command_length(&lines, next) {
            Some(length) => length,
            // The command is incomplete. Keep everything up to the next timestamp together, so that the body of an
            // unfinished here-document is not imported as separate commands.
            None if time.is_some() => lines[next..].iter().take_while(|line| stamp(line).is_none()).count(),
            None => 1,
        };
        let mut command = bstr::join("\n", &lines[next..next + length]);
        command.truncate(command.trim_end_with(|last| last == '\n').len());
        commands.push((time.unwrap_or(0), command));
        next += length;
    }
    commands
}

/// Returns how many lines the command that starts at line `first` spans, according to sh's grammar. Returns `None` if
/// the command is still incomplete at the next timestamp, at the end of the file or after [`MAX_COMMAND_LINES`], or if
/// it spans several lines and has a syntax error.
fn command_length(lines: &Rc<[Box<[u8]>]>, first: usize) -> Option<usize> {
    // A blank line or a comment counts as one line. The parser would skip it and read the next command too.
    if matches!(lines.get(first).filter(|line| stamp(line).is_none())?.trim_ascii(), [] | [b'#', ..]) {
        return Some(1);
    }
    // The parser fetches a line only when it needs one, so the number of lines fetched is the command's length. The
    // count becomes `None` if the parser asks for a line that is not available.
    let fetched = Rc::new(Cell::new(Some(0)));
    let (lines, counter) = (lines.clone(), fetched.clone());
    let read = move |text: &mut Vec<u8>, _| {
        let count = counter.take().filter(|&count| count < MAX_COMMAND_LINES);
        let line = count.and_then(|count| lines.get(first + count)).filter(|line| stamp(line).is_none());
        if let Some(line) = line {
            text.extend(line.iter().chain(b"\n"));
            counter.set(count.map(|count| count + 1));
        }
        Ok(line.is_some())
    };
    let mut parser = Parser::new(Lines::Reader(Box::new(read)), Source::new("history", ""), Dialect::Bash);
    let is_valid = parser.next_command().is_ok();
    fetched.get().filter(|&count| count == 1 || is_valid && count > 0)
}

fn zsh_stamped(line: &[u8]) -> Option<(Time, &[u8])> {
    let (stamp, command) = line.strip_prefix(b": ")?.split_once_str(";")?;
    Some((seconds(stamp.split_once_str(":")?.0)?, command))
}

/// Parses zsh's history. Each command is written as `: time:duration;command` or by itself, with a backslash before
/// each line break inside it.
fn zsh(content: &[u8]) -> Commands {
    let mut bytes = content.iter().copied();
    let plain: Vec<u8> = std::iter::from_fn(|| match bytes.next()? {
        ZSH_META => Some(bytes.next()? ^ 0x20),
        byte => Some(byte),
    })
    .collect();
    let mut commands = Commands::new();
    let mut lines = plain.lines();
    while let Some(line) = lines.next() {
        // zsh puts a backslash before a command that starts with a colon and has no timestamp.
        let bare = || line.strip_prefix(b"\\").filter(|rest| rest.starts_with(b":")).unwrap_or(line);
        let (time, start) = zsh_stamped(line).unwrap_or_else(|| (0, bare()));
        let mut command = start.to_vec();
        while let Some(last @ b'\\') = command.last_mut()
            && let Some(more) = lines.next()
        {
            *last = b'\n';
            command.extend(more);
        }
        // zsh adds a space after a command's final backslash, which would otherwise look like a line continuation.
        if command.ends_with(b" ") && command.trim_end_with(|last| last == ' ').ends_with(b"\\") {
            command.pop();
        }
        commands.push((time, command));
    }
    commands
}

/// Parses fish's history, in which a `- cmd: command` line is followed by an indented `when: time` line.
fn fish(content: &[u8]) -> Commands {
    let mut commands = Commands::new();
    for line in content.lines() {
        if let Some(command) = line.strip_prefix(b"- cmd: ") {
            commands.push((0, unescape(command).into_owned()));
        } else if let Some(stamp) = line.strip_prefix(b"  when: ").and_then(seconds)
            && let Some((time, _)) = commands.last_mut()
        {
            *time = stamp;
        }
    }
    commands
}
