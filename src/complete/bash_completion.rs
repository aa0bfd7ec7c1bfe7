//! Gets completions from the bash-completion package, if it is installed, by running bash.
//!
//! The package's functions evaluate words, run build files and contact servers. So they run in `/` with no network, and
//! are given only words that are harmless as shell code and are not paths. Where the network cannot be taken away, they
//! are asked only for the names of flags.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use super::{sandbox, shell_state};
use crate::arguments::candidates::{Candidate, in_menu_order};
use crate::value::Text;
use crate::vm::Vm;

const SCRIPT: &str = include_str!("ask.bash");
/// The line that `ask.bash` prints when a completion function asks for file names.
const FILES: &[u8] = b"/";

pub fn complete(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    let output = ask(vm, command, earlier, word).unwrap_or_default();
    let head = &word[..word.find_byte(b'=').map_or(0, |sign| sign + 1)];
    let mut replies: Vec<&[u8]> =
        output.lines().map(<[u8]>::trim_ascii_end).filter(|reply| !reply.is_empty()).collect();
    // A reply such as `host:` also means that file names are wanted. The functions that offer hosts list local files by
    // themselves instead of calling `compgen`, so `ask.bash` does not print `FILES` for them.
    let wants_files = replies.iter().any(|reply| reply.ends_with(FILES) || reply.ends_with(b":"));
    replies.retain(|reply| !reply.ends_with(FILES));
    in_menu_order(&mut replies, |reply| reply);
    let candidate = |reply: &[u8]| Candidate::new(reply.strip_prefix(head).unwrap_or(reply)).after(head);
    let mut found: Vec<Candidate> = replies.into_iter().map(candidate).collect();
    found.retain(|candidate| candidate.text.starts_with(word));
    if wants_files && !found.is_empty() { shell_state::with_files(word, found) } else { found }
}

fn ask(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Option<Vec<u8>> {
    let (library, word) = (library(vm)?, sandbox::safe_word(word)?);
    sandbox::is_installed(vm, command).then_some(())?;
    let mut bash = sandbox::offline(vm, "bash", word)?;
    bash.env_remove("BASH_ENV").args(["--norc", "--noprofile", "-c", SCRIPT, "bash"]).arg(library);
    bash.arg(sandbox::safe_word(command)?)
        .args(earlier.iter().map(|word| sandbox::safe_word(word).unwrap_or("_")))
        .arg(word);
    Some(bash.output().ok()?.stdout)
}

fn library(vm: &Vm) -> Option<PathBuf> {
    let listed = vm.session().variable("XDG_DATA_DIRS").unwrap_or_default().to_string();
    let directories = listed.split(':').chain(["/usr/local/share", "/usr/share"]).map(Path::new);
    let mut files = directories.map(|directory| directory.join("bash-completion/bash_completion"));
    files.find(|file| file.is_absolute() && file.is_file())
}
