//! Checks that the files named by a command in the history still exist, so that a stale command is not suggested.
//!
//! Only the file system can tell that `build` is a file and `status` is not. So the history records which words named
//! files when the command was entered, and only those words are checked later.

use std::path::PathBuf;

use super::words::{Word, words};
use crate::sys::path::as_path;

/// A bit set over a command's first 32 words. Bit `n` is set if word `n` named an existing file.
pub type PathWords = u32;

/// Commands that create their file arguments, so that those files need not exist.
const CREATORS: [&[u8]; 3] = [b"mkdir", b"touch", b"tee"];
const DIRECTORY_CHANGERS: [&[u8]; 2] = [b"cd", b"pushd"];

/// The directory in which a command would run, and what else is needed to resolve its paths.
#[derive(Clone, Copy)]
pub struct Location<'a> {
    pub directory: &'a [u8],
    /// The value of `$CDPATH`.
    pub cd_path: &'a [u8],
}

/// A word that may name a file which the command needs.
struct Operand {
    /// The bit for this word in [`PathWords`].
    bit: PathWords,
    path: Vec<u8>,
    follows_cd: bool,
}

/// Returns the words that may name files which the command needs. Stops after a `cd` command, since later paths are
/// relative to another directory.
fn operands(command: &[u8]) -> Vec<Operand> {
    let all: Vec<Word> = words(command).take(PathWords::BITS as usize).collect();
    let (mut found, mut program) = (Vec::new(), None);
    for (index, word) in all.iter().enumerate() {
        let previous = all[..index].last().map_or(&b""[..], |previous| previous.text);
        if word.is_operator {
            match word.text.iter().any(|byte| b"<>".contains(byte)) {
                true => {}
                false if program.is_some_and(|name| DIRECTORY_CHANGERS.contains(&name)) => break,
                false => program = None,
            }
            continue;
        }
        let is_output = previous.contains(&b'>') && all[index - 1].is_operator || previous == b"-o";
        let is_needed = match program {
            // In command position, a word is a path if it has a slash, or if it is the whole line, since a
            // directory's name alone changes to that directory.
            None => word.text.contains(&b'/') && !word.text.contains(&b'=') || all.len() == 1,
            Some(name) => !CREATORS.contains(&name) && !matches!(word.text, [b'-' | b'+', ..]),
        };
        if let Some(path) = word.path().filter(|_| is_needed && !is_output) {
            let follows_cd = program.is_some_and(|name| DIRECTORY_CHANGERS.contains(&name));
            found.push(Operand { bit: 1 << index, path, follows_cd });
        }
        program = program.or(Some(word.text));
    }
    found
}

impl Operand {
    fn within(&self, directory: &[u8]) -> PathBuf {
        as_path(directory).join(as_path(&self.path))
    }

    fn exists_in(&self, directory: &[u8]) -> bool {
        self.within(directory).symlink_metadata().is_ok()
    }

    fn can_be_entered(&self, location: Location) -> bool {
        let mut bases = location.cd_path.split(|&byte| byte == b':');
        self.within(location.directory).is_dir()
            || bases.any(|base| as_path(location.directory).join(self.within(base)).is_dir())
    }
}

/// Records which words of the command name files that exist in `directory` now.
pub fn path_words(command: &[u8], directory: &[u8]) -> PathWords {
    operands(command).iter().filter(|operand| operand.exists_in(directory)).map(|operand| operand.bit).sum()
}

/// Whether every argument of the command's first `cd` or `pushd` is a directory that exists, at `location` or under
/// `$CDPATH`. Flags, and words that need an expansion other than `~`, are not checked.
pub fn changes_to_directories(command: &[u8], location: Location) -> bool {
    operands(command).iter().all(|operand| !operand.follows_cd || operand.can_be_entered(location))
}

/// Whether the files that a command from the history needs exist at `location`.
///
/// `origin` is the directory where the command originally ran. `noted` says which words named files at that time. It
/// is `None` for a command that was imported or saved by an earlier release, whose paths have to be guessed.
pub fn files_still_exist(
    command: &[u8],
    origin: Option<&[u8]>,
    noted: Option<PathWords>,
    location: Location,
) -> bool {
    let other_directory = origin.filter(|&origin| origin != location.directory);
    let was_path = |operand: &Operand| match noted {
        // `noted` lacks a file that did not exist until the command created it, as an editor does. So a word also
        // counts as a file if it now names one in the directory where the command ran.
        Some(noted) => {
            noted & operand.bit != 0 || other_directory.is_some_and(|other| operand.within(other).is_file())
        }
        None => {
            [&b"/"[..], b"./", b"../"].iter().any(|start| operand.path.starts_with(start))
                || other_directory.is_some_and(|other| operand.exists_in(other))
        }
    };
    operands(command).iter().all(|operand| match operand.follows_cd {
        true => operand.can_be_entered(location),
        false => !was_path(operand) || operand.exists_in(location.directory),
    })
}
