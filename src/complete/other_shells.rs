//! Asks carapace and fish, where they are installed, under the same precautions as bash-completion.
//!
//! They run in `/`, so the paths that they list are of no use. Those only show that paths are wanted.

use bstr::ByteSlice;

use super::{live, precautions};
use crate::arguments::candidates::Candidate;
use crate::sys::path::as_path;
use crate::value::Text;
use crate::vm::Vm;

const FISH_SCRIPT: &str = include_str!("ask.fish");

/// Empty if neither offers anything but paths.
pub fn complete(vm: &Vm, command: &[u8], earlier: &[Text], word: &[u8]) -> Vec<Candidate> {
    // Their `echo`, `read` and `test` are not Elk's.
    if vm.shell.library.builtin(command).is_some() || !precautions::is_installed(vm, command) {
        return Vec::new();
    }
    // They are asked for all values, since only a listing of `/` shows that paths are among them.
    let asked = match word.find_byte(b'=') {
        _ if !word.starts_with(b"-") => b"",
        Some(sign) => &word[..=sign],
        None => word,
    };
    let (Some(command), Some(asked)) = (precautions::inert(command), precautions::inert(asked)) else {
        return Vec::new();
    };
    let earlier = earlier.iter().map(|word| precautions::inert(word).filter(|word| !word.is_empty()));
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
        (!found.is_empty()).then(|| if paths.is_empty() { found } else { live::with_files(word, found) })
    };
    [carapace, fish].into_iter().find_map(|ask| answer(ask(vm, &words)?)).unwrap_or_default()
}

/// A verb such as `init` may have a namesake there, and is told from it by its description.
fn is_path_in_root(reply: &Candidate) -> bool {
    (reply.description.is_none() || reply.text.ends_with(b"/"))
        && as_path(&[b"/", &reply.text[..]].concat()).symlink_metadata().is_ok()
}

fn output(vm: &Vm, program: &str, arguments: &[&str], words: &[&str]) -> Option<Vec<u8>> {
    precautions::is_installed(vm, program.as_bytes()).then_some(())?;
    Some(precautions::offline(vm, program, words.last()?)?.args(arguments).args(words).output().ok()?.stdout)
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
