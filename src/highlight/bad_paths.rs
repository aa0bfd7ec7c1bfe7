//! Finds paths that are sure to make a line's first command fail, so that they can be highlighted as errors. It
//! checks the directory of a `cd` and the files of redirections.
//!
//! Later commands are not checked, since an earlier one may create their files or change the directory.

use std::ops::Range;
use std::path::Path;

use crate::history::{Location, Word, changes_to_directories, words};
use crate::syntax::{Mark, Role};
use crate::sys::path::as_path;
use crate::vm::Shell;

/// The most directory entries that are searched for a name that is still being typed, so that typing stays fast.
const MAX_ENTRIES: usize = 1000;

/// Returns the byte ranges in `text` of the paths that are sure to fail.
pub fn find(shell: &Shell, text: &str, marks: &[Mark]) -> Vec<Range<usize>> {
    let line = text.as_bytes().split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_in_command = |word: &Word| !word.is_operator || word.text.iter().any(|byte| b"<>".contains(byte));
    let command: Vec<Word> = words(line).take_while(is_in_command).collect();
    // Check only lines that start with a command. In an expression, `>` may be a comparison.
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

/// Whether `path` is the start of the name of an existing file that `is_wanted` accepts. A huge directory counts as a
/// match.
fn starts_name(path: &Path, is_wanted: fn(&Path) -> bool) -> bool {
    let (Some(start), Ok(entries)) = (path.file_name(), parent(path).read_dir()) else { return false };
    entries.flatten().enumerate().any(|(count, entry)| {
        count >= MAX_ENTRIES
            || entry.file_name().as_encoded_bytes().starts_with(start.as_encoded_bytes())
                && is_wanted(&entry.path())
    })
}
