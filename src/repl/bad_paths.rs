//! Finds the paths on which a line's first command is sure to fail: the directory of a `cd`, and the file of a redirection.
//!
//! Later commands are left alone, since an earlier one may make their files or change the directory.

use std::ops::Range;
use std::path::Path;

use crate::history::{Location, Word, changes_to_directories, words};
use crate::syntax::{Mark, Role};
use crate::sys::path::as_path;
use crate::vm::Shell;

/// The search for a name that is still being typed gives up after this many, so that no key waits for it.
const MAX_ENTRIES: usize = 1000;

pub fn find(shell: &Shell, text: &str, marks: &[Mark]) -> Vec<Range<usize>> {
    let line = text.as_bytes().split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_in_command = |word: &Word| !word.is_operator || word.text.iter().any(|byte| b"<>".contains(byte));
    let command: Vec<Word> = words(line).take_while(is_in_command).collect();
    // After anything else, `>` may compare.
    let is_run = |name: &&Word| {
        marks.iter().any(|mark| {
            mark.span.range() == name.range
                && matches!(mark.role, Role::Program | Role::Builtin | Role::Alias)
        })
    };
    let Some(name) = command.first().filter(is_run) else { return Vec::new() };
    let fails = |previous: &Word, word: &Word| {
        let Some(bytes) = word.path() else { return false };
        let path = as_path(&bytes);
        let may_grow =
            |is_wanted: fn(&Path) -> bool| word.range.end == text.len() && starts_name(path, is_wanted);
        match previous.text {
            [.., b'>'] if previous.is_operator => !bytes.starts_with(b"/dev/") && !parent(path).is_dir(),
            b"<" => !bytes.starts_with(b"/dev/") && !path.exists() && !may_grow(|_| true),
            _ if previous.range == name.range || previous.text.starts_with(b"-") => {
                name.text == b"cd" && !can_enter(shell, &line[..word.range.end]) && !may_grow(Path::is_dir)
            }
            _ => false,
        }
    };
    command.windows(2).filter(|pair| fails(&pair[0], &pair[1])).map(|pair| pair[1].range.clone()).collect()
}

fn can_enter(shell: &Shell, command: &[u8]) -> bool {
    let cd_path = shell.session.variable("CDPATH").unwrap_or_default();
    shell.sh.has_function(b"cd")
        || changes_to_directories(command, Location { directory: b".", cd_path: &cd_path })
}

fn parent(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether more letters could make the path name a file that is wanted.
fn starts_name(path: &Path, is_wanted: fn(&Path) -> bool) -> bool {
    let (Some(start), Ok(entries)) = (path.file_name(), parent(path).read_dir()) else { return false };
    entries.flatten().enumerate().any(|(count, entry)| {
        count >= MAX_ENTRIES
            || entry.file_name().as_encoded_bytes().starts_with(start.as_encoded_bytes())
                && is_wanted(&entry.path())
    })
}
