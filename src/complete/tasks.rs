//! Completes the task names of yarn, pnpm, bun and just, by reading the project's files as text.
//!
//! fish and carapace cannot offer these names, because Elk runs them in `/` to keep them from running a project's
//! code.

use regex::bytes::Regex;

use super::completion_files;
use crate::arguments::candidates::Candidate;
use crate::value::Text;
use crate::vm::Vm;

pub fn of(vm: &Vm, command: &[u8], arguments: &[Text]) -> Vec<Candidate> {
    let follows_run = matches!(arguments, [verb] if **verb == *b"run");
    match command {
        b"yarn" | b"pnpm" | b"bun" if arguments.is_empty() || follows_run => {
            completion_files::complete(vm, b"npm", &["run".into()], b"").unwrap_or_default()
        }
        b"just" if arguments.is_empty() => recipes().unwrap_or_default(),
        _ => Vec::new(),
    }
}

/// The recipes of the nearest justfile, each described by the comment above it. Private recipes are left out only if
/// their names start with `_`.
fn recipes() -> Option<Vec<Candidate>> {
    let here = std::env::current_dir().ok()?;
    let mut files = here
        .ancestors()
        .flat_map(|directory| ["justfile", "Justfile", ".justfile"].map(|name| directory.join(name)));
    let text = std::fs::read(files.find(|file| file.is_file())?).ok()?;
    let recipe = Regex::new(r"(?m)^(?:# *(.*)\n)?@?([A-Za-z][\w-]*)(?: [^:\n]*)?:(?:[^=]|$)").ok()?;
    let recipes = recipe.captures_iter(&text);
    Some(
        recipes
            .map(|found| Candidate::new(&found[2]).described(found.get(1).map(|comment| comment.as_bytes())))
            .collect(),
    )
}
