//! Reads the history files of bash, zsh and fish.

use std::path::PathBuf;

use bstr::ByteSlice;

use super::record::{Time, unescape};
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, Result};

/// zsh writes some bytes as this one followed by the byte with one bit flipped.
const ZSH_META: u8 = 0x83;

type Commands = Vec<(Time, Vec<u8>)>;

/// Oldest first, from `path` or from where that shell keeps them.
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

/// A command a line, each perhaps after a `#time` line. bash joins the lines of a long command itself.
fn bash(content: &[u8]) -> Commands {
    let mut time = 0;
    let command = |line: &[u8]| match line.strip_prefix(b"#").and_then(seconds) {
        Some(stamp) => {
            time = stamp;
            None
        }
        None => Some((std::mem::take(&mut time), line.to_vec())),
    };
    content.lines().filter_map(command).collect()
}

/// `: time:duration;command` or the bare command, with a backslash before each inner line break.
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
        let extended = || {
            let (stamp, command) = line.strip_prefix(b": ")?.split_once_str(";")?;
            Some((seconds(stamp.split_once_str(":")?.0)?, command))
        };
        let (time, start) = extended().unwrap_or((0, line));
        let mut command = start.to_vec();
        while let Some(last @ b'\\') = command.last_mut()
            && let Some(more) = lines.next()
        {
            *last = b'\n';
            command.extend(more);
        }
        commands.push((time, command));
    }
    commands
}

/// `- cmd: command`, then `  when: time`.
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
