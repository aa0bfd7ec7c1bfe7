//! The state of the git repository around the working directory, read from its files. No process is started.

mod tags;

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;
use nix::libc::{O_NOCTTY, O_NONBLOCK};

use super::place::{directory, one_line};
use crate::exec::Session;
use crate::sys::path::as_path;

const MAX_LINE_BYTES: u64 = 4096;
const SHORT_HASH: usize = 7;

/// The folders of a rebase, each with its files for the number of the current step and of the last.
const REBASES: [(&str, &str, &str); 2] =
    [("rebase-merge", "msgnum", "end"), ("rebase-apply", "next", "last")];
/// The files that show another operation, with the words that git's own prompt has for them.
const OPERATIONS: [(&str, &str); 4] = [
    ("MERGE_HEAD", "MERGING"),
    ("CHERRY_PICK_HEAD", "CHERRY-PICKING"),
    ("REVERT_HEAD", "REVERTING"),
    ("BISECT_LOG", "BISECTING"),
];

pub struct Repository {
    git_directory: PathBuf,
    head: Vec<u8>,
}

impl Repository {
    pub fn find(session: &Session) -> Option<Repository> {
        let at = |git_directory: PathBuf| {
            Some(Repository { head: first_line(&git_directory.join("HEAD"))?, git_directory })
        };
        as_path(&directory(session)).ancestors().find_map(|directory| {
            let git = directory.join(".git");
            // In a worktree or a submodule, `.git` is a file that names the directory.
            at(git.clone())
                .or_else(|| at(directory.join(as_path(first_line(&git)?.strip_prefix(b"gitdir: ")?))))
        })
    }

    /// The branch, or the start of the commit's hash when there is none.
    pub fn branch(&self) -> Option<String> {
        let name = match self.head.strip_prefix(b"ref: ") {
            Some(reference) => reference.strip_prefix(b"refs/heads/").unwrap_or(reference),
            None => self.head.get(..SHORT_HASH).filter(|hash| hash.iter().all(u8::is_ascii_hexdigit))?,
        };
        // A repository that keeps its references in tables has only this stand-in.
        (name != b".invalid").then(|| one_line(name))
    }

    /// A tag of the commit, when there is no branch.
    pub fn tag(&self) -> Option<String> {
        let is_detached = self.head.len() >= SHORT_HASH && self.head.iter().all(u8::is_ascii_hexdigit);
        is_detached.then(|| tags::at(&self.git_directory, &self.head))?.map(|name| one_line(&name))
    }

    /// The branch that a rebase has left for a detached commit, and will come back to.
    pub fn rebased_branch(&self) -> Option<String> {
        let reference = REBASES
            .iter()
            .find_map(|(folder, ..)| first_line(&self.git_directory.join(folder).join("head-name")))?;
        reference.strip_prefix(b"refs/heads/").map(one_line)
    }

    /// What has been begun and not finished, such as `MERGING` or `REBASE 2/5`.
    pub fn operation(&self) -> Option<String> {
        let has = |name: &str| self.git_directory.join(name).exists();
        let Some((folder, step, last)) = REBASES.iter().find(|(folder, ..)| has(folder)) else {
            return OPERATIONS.iter().find(|(file, _)| has(file)).map(|(_, word)| (*word).to_owned());
        };
        let number = |file: &str| {
            first_line(&self.git_directory.join(folder).join(file))?.to_str().ok()?.parse::<u32>().ok()
        };
        // `git am` shares a folder with one kind of rebase.
        let word = if has("rebase-apply/applying") { "AM" } else { "REBASE" };
        Some(
            number(step)
                .zip(number(last))
                .map_or(word.into(), |(step, last)| format!("{word} {step}/{last}")),
        )
    }
}

/// In a directory that the user visits, no FIFO or endless file may hold up the prompt, and no link may open a device.
fn open(path: &Path) -> Option<File> {
    path.is_file().then_some(())?;
    File::options().read(true).custom_flags(O_NONBLOCK | O_NOCTTY).open(path).ok()
}

fn first_line(path: &Path) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    open(path)?.take(MAX_LINE_BYTES).read_to_end(&mut start).ok()?;
    start.lines().next().map(<[u8]>::to_vec)
}
