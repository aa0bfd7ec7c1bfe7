//! Reads the git branch and the operation in progress for the prompt, directly from `.git`, without running git.

mod tags;

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::location_info::{directory, one_line};
use crate::exec::Session;
use crate::sys::fd::OFlag;
use crate::sys::path::as_path;

const MAX_LINE_BYTES: u64 = 4096;
const SHORT_HASH: usize = 7;

/// The folders that git uses during a rebase, each with the files that hold the current and the last step number.
const REBASES: [(&str, &str, &str); 2] =
    [("rebase-merge", "msgnum", "end"), ("rebase-apply", "next", "last")];
/// The files that mark other operations in progress, with the labels that git's own prompt uses for them.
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
            // In a worktree or a submodule, `.git` is a file that holds the path of the real git directory.
            at(git.clone())
                .or_else(|| at(directory.join(as_path(first_line(&git)?.strip_prefix(b"gitdir: ")?))))
        })
    }

    /// The current branch, or the abbreviated commit hash if HEAD is detached.
    pub fn branch(&self) -> Option<String> {
        let name = match self.head.strip_prefix(b"ref: ") {
            Some(reference) => reference.strip_prefix(b"refs/heads/").unwrap_or(reference),
            None => self.head.get(..SHORT_HASH).filter(|hash| hash.iter().all(u8::is_ascii_hexdigit))?,
        };
        // In a repository with the reftable format, HEAD holds only the placeholder `.invalid`.
        (name != b".invalid").then(|| one_line(name))
    }

    /// A tag that points at the current commit, if HEAD is detached.
    pub fn tag(&self) -> Option<String> {
        let is_detached = self.head.len() >= SHORT_HASH && self.head.iter().all(u8::is_ascii_hexdigit);
        is_detached.then(|| tags::at(&self.git_directory, &self.head))?.map(|name| one_line(&name))
    }

    /// The branch being rebased. HEAD does not name it, since it is detached during a rebase.
    pub fn rebased_branch(&self) -> Option<String> {
        let reference = REBASES
            .iter()
            .find_map(|(folder, ..)| first_line(&self.git_directory.join(folder).join("head-name")))?;
        reference.strip_prefix(b"refs/heads/").map(one_line)
    }

    /// The operation in progress, such as `MERGING` or `REBASE 2/5`.
    pub fn operation(&self) -> Option<String> {
        let has = |name: &str| self.git_directory.join(name).exists();
        let Some((folder, step, last)) = REBASES.iter().find(|(folder, ..)| has(folder)) else {
            return OPERATIONS.iter().find(|(file, _)| has(file)).map(|(_, word)| (*word).to_owned());
        };
        let number = |file: &str| {
            first_line(&self.git_directory.join(folder).join(file))?.to_str().ok()?.parse::<u32>().ok()
        };
        // `git am` also uses `rebase-apply`, and marks it with the file `applying`.
        let word = if has("rebase-apply/applying") { "AM" } else { "REBASE" };
        Some(
            number(step)
                .zip(number(last))
                .map_or(word.into(), |(step, last)| format!("{word} {step}/{last}")),
        )
    }
}

/// Opens `path` only if it is a regular file. The directory may be untrusted, and a FIFO or a link to a device in it
/// must not hang the prompt.
fn open(path: &Path) -> Option<File> {
    path.is_file().then_some(())?;
    File::options().read(true).custom_flags((OFlag::O_NONBLOCK | OFlag::O_NOCTTY).bits()).open(path).ok()
}

fn first_line(path: &Path) -> Option<Vec<u8>> {
    let mut start = Vec::new();
    open(path)?.take(MAX_LINE_BYTES).read_to_end(&mut start).ok()?;
    start.lines().next().map(<[u8]>::to_vec)
}
