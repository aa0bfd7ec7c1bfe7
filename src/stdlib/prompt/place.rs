//! Where the shell is, in words that are safe to show: directory, git branch, virtual environment.

use std::fs::File;
use std::io::Read;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use bstr::ByteSlice;
use nix::libc::{O_NOCTTY, O_NONBLOCK};

use crate::exec::Session;
use crate::source::printable;
use crate::sys::path::{as_path, bytes_of};
use crate::value::Text;

const MAX_HEAD_BYTES: u64 = 4096;
const SHORT_HASH: usize = 7;

/// As [`printable`], and kept to one line.
pub fn one_line(bytes: &[u8]) -> String {
    printable(bytes).replace('\n', "\\n").replace('\t', "\\t")
}

/// The working directory, or the name that it had if it has been deleted.
pub fn directory(session: &Session) -> Text {
    let found = session.environment.borrow().working_directory();
    found.or_else(|| session.variable("PWD")).unwrap_or_else(|| ".".into())
}

/// The working directory, with the home directory as `~`.
pub fn shown_directory(session: &Session) -> String {
    let directory = directory(session);
    let home = session.home().filter(|home| home.len() > 1);
    match home.and_then(|home| as_path(&directory).strip_prefix(as_path(&home)).ok()) {
        Some(rest) if rest.as_os_str().is_empty() => "~".to_owned(),
        Some(rest) => format!("~/{}", one_line(bytes_of(&rest))),
        None => one_line(&directory),
    }
}

/// The git branch, or the start of the commit's hash when there is none. No process is started.
pub fn branch(session: &Session) -> Option<String> {
    let head = as_path(&directory(session)).ancestors().find_map(|directory| {
        let git = directory.join(".git");
        // In a worktree or a submodule, `.git` is a file that names the directory.
        first_line(&git.join("HEAD")).or_else(|| {
            first_line(&directory.join(as_path(first_line(&git)?.strip_prefix(b"gitdir: ")?)).join("HEAD"))
        })
    })?;
    let name = match head.strip_prefix(b"ref: ") {
        Some(reference) => reference.strip_prefix(b"refs/heads/").unwrap_or(reference),
        None => head.get(..SHORT_HASH).filter(|hash| hash.iter().all(u8::is_ascii_hexdigit))?,
    };
    // A repository that keeps its references in tables has only this stand-in.
    (name != b".invalid").then(|| one_line(name))
}

/// In a directory that the user visits, no FIFO or endless file may hold up the prompt, and no link may open a device.
fn first_line(path: &Path) -> Option<Vec<u8>> {
    path.is_file().then_some(())?;
    let file = File::options().read(true).custom_flags(O_NONBLOCK | O_NOCTTY).open(path).ok()?;
    let mut start = Vec::new();
    file.take(MAX_HEAD_BYTES).read_to_end(&mut start).ok()?;
    start.lines().next().map(<[u8]>::to_vec)
}

/// The name of the active Python or Conda environment.
pub fn virtual_environment(session: &Session) -> Option<String> {
    let set = |name| session.variable(name).filter(|value| !value.is_empty());
    let path = set("VIRTUAL_ENV").or_else(|| set("CONDA_DEFAULT_ENV"))?;
    Some(one_line(bytes_of(&as_path(&path).file_name()?)))
}
