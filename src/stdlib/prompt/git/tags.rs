//! Finds a git tag that points at a commit, reading only a bounded amount so that the prompt stays fast.

use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::{MAX_LINE_BYTES, first_line, open};
use crate::sys::path::as_path;

const MAX_LOOSE: usize = 1000;
const MAX_PACKED_BYTES: u64 = 2 << 20;

pub fn at(git_directory: &Path, commit: &[u8]) -> Option<Vec<u8>> {
    // A linked worktree shares the refs of the main worktree, whose path is in `commondir`.
    let shared = first_line(&git_directory.join("commondir")).unwrap_or_default();
    let shared = git_directory.join(as_path(&shared));
    let folder = shared.join("refs/tags");
    checked_out(&git_directory.join("logs/HEAD"), &folder, commit)
        .or_else(|| loose(&folder, commit))
        .or_else(|| packed(&shared.join("packed-refs"), &folder, commit))
}

/// The tag named by the last checkout in the reflog. This finds annotated tags, whose ref files hold the tag
/// object's hash and not the commit's.
fn checked_out(log: &Path, folder: &Path, commit: &[u8]) -> Option<Vec<u8>> {
    let text = last_bytes(log, MAX_LINE_BYTES)?;
    let (change, message) = text.lines().next_back()?.split_once_str("\t")?;
    let (_, name) = message.strip_prefix(b"checkout: moving from ")?.rsplit_once_str(" to ")?;
    let name = name.strip_prefix(b"refs/tags/").or(name.strip_prefix(b"tags/")).unwrap_or(name);
    let written = |file: &Path| file.metadata().ok().filter(|file| file.is_file())?.modified().ok();
    let has_not_moved = written(&folder.join(as_path(name)))? <= written(log)?;
    (has_not_moved && change.fields().nth(1) == Some(commit)).then(|| name.to_vec())
}

fn loose(folder: &Path, commit: &[u8]) -> Option<Vec<u8>> {
    let (mut paths, mut next): (Vec<PathBuf>, _) = (vec![folder.into()], 0);
    while let Some(path) = paths.get(next) {
        let entries = path.read_dir().into_iter().flatten().take(MAX_LOOSE - paths.len());
        paths.extend(entries.flatten().map(|entry| entry.path()));
        next += 1;
    }
    let found = paths.iter().filter(|path| first_line(path).as_deref() == Some(commit)).max()?;
    Some(found.strip_prefix(folder).ok()?.as_os_str().as_encoded_bytes().to_vec())
}

/// Searches `packed-refs`. The file is sorted, so tags are at its end. A line `^HASH` gives the commit of the
/// annotated tag on the line above.
fn packed(file: &Path, folder: &Path, commit: &[u8]) -> Option<Vec<u8>> {
    let text = last_bytes(file, MAX_PACKED_BYTES)?;
    let mut places = text.rfind_iter(commit);
    places.find_map(|place| {
        let line = match text[..place].strip_suffix(b"\n^") {
            Some(above) => above.lines().next_back()?,
            None => text[place..].lines().next()?,
        };
        let (_, name) = line.split_once_str(" refs/tags/")?;
        // Skip a tag that also has a loose ref file, which overrides the packed entry.
        (!folder.join(as_path(name)).exists()).then(|| name.to_vec())
    })
}

fn last_bytes(path: &Path, count: u64) -> Option<Vec<u8>> {
    let (mut file, mut bytes) = (open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(count))).ok()?;
    file.take(count).read_to_end(&mut bytes).ok()?;
    Some(bytes)
}
