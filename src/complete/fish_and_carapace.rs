//! Gets completions from carapace and fish, if they are installed. They run in `/` with no network. Where the network
//! cannot be taken away, they are asked only for the names of flags.
//!
//! Since they do not run in the user's directory, the paths that they list are discarded. Such paths only tell Elk
//! that it should list files itself.

use bstr::ByteSlice;

use super::{sandbox, shell_state};
use crate::arguments::candidates::Candidate;
use crate::sys::path::as_path;
use crate::value::Text;
use crate::vm::Vm;

const FISH_SCRIPT: &str = include_str!("ask.fish");

/// Returns the completions of carapace, or else of fish. Returns nothing if neither offers anything but paths.
pub fn complete(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    // Skip built-in commands such as `echo`, `read` and `test`, since fish and carapace describe their own versions.
    if vm.shell.library.builtin(command).is_some() || !sandbox::is_installed(vm, command) {
        return Vec::new();
    }
    // Ask with an empty word, or only the flag, and filter afterwards. The only sign that paths are wanted is that
    // files from `/` appear in the reply, and a typed prefix could filter those out.
    let asked = match word.find_byte(b'=') {
        _ if !word.starts_with(b"-") => b"",
        Some(sign) => &word[..=sign],
        None => word,
    };
    let (Some(command), Some(asked)) = (sandbox::safe_word(command), sandbox::safe_word(asked)) else {
        return Vec::new();
    };
    let earlier = earlier.iter().map(|word| sandbox::safe_word(word).filter(|word| !word.is_empty()));
    let words: Vec<&str> =
        [command].into_iter().chain(earlier.map(|word| word.unwrap_or("_"))).chain([asked]).collect();
    let head = if asked.ends_with('=') { asked.as_bytes() } else { b"" };
    let answer = |replies: Vec<Candidate>| {
        let bare = |reply: Candidate| {
            Candidate::new(reply.text.strip_prefix(head).unwrap_or(&reply.text)).described(reply.description)
        };
        let (paths, others): (Vec<_>, Vec<_>) = replies.into_iter().map(bare).partition(is_path_in_root);
        let mut found: Vec<Candidate> = others.into_iter().map(|reply| reply.after(head)).collect();
        found.retain(|reply| {
            reply.text.starts_with(word) && (word.starts_with(b"-") || !reply.text.starts_with(b"-"))
        });
        (!found.is_empty())
            .then(|| if paths.is_empty() { found } else { shell_state::with_files(word, found) })
    };
    [carapace, fish].into_iter().find_map(|ask| answer(ask(vm, &words)?)).unwrap_or_default()
}

/// Whether a reply is a file in `/`. A subcommand such as `init` may have the same name as a file there, but has a
/// description.
fn is_path_in_root(reply: &Candidate) -> bool {
    (reply.description.is_none() || reply.text.ends_with(b"/"))
        && as_path(&[b"/", &reply.text[..]].concat()).symlink_metadata().is_ok()
}

fn output(vm: &Vm, program: &str, arguments: &[&str], words: &[&str]) -> Option<Vec<u8>> {
    sandbox::is_installed(vm, program.as_bytes()).then_some(())?;
    Some(sandbox::offline(vm, program, words.last()?)?.args(arguments).args(words).output().ok()?.stdout)
}

fn carapace(vm: &Vm, words: &[&str]) -> Option<Vec<Candidate>> {
    let output = output(vm, "carapace", &[words.first()?, "export"], words)?;
    let answer: serde_json::Value = serde_json::from_slice(&output).ok()?;
    let reply = |entry: &serde_json::Value| {
        Some(Candidate::new(entry["value"].as_str()?).described(entry["description"].as_str()))
    };
    Some(answer["values"].as_array()?.iter().filter_map(reply).collect())
}

fn fish(vm: &Vm, words: &[&str]) -> Option<Vec<Candidate>> {
    let output = output(vm, "fish", &["--no-config", "-c", FISH_SCRIPT, "--"], words)?;
    let reply = |line: &[u8]| {
        let (text, description) = line.split_once_str("\t").unwrap_or((line, b""));
        Candidate::new(text).described(Some(description.trim_ascii()))
    };
    Some(output.lines().map(reply).collect())
}
