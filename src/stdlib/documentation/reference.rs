//! Generates the Markdown reference pages, `docs/library.md` and `docs/builtins.md`.

use std::collections::BTreeMap;

use super::Entry;
use crate::syntax::{Catalog, NativeSignature, ParameterType};
use crate::vm::Library;

/// The environment variable that makes the test of the reference pages regenerate them.
pub const UPDATE_VARIABLE: &str = "ELK_UPDATE_REFERENCE";

const FUNCTIONS_INTRODUCTION: &str = "\
Every function can be called as `module::name`, with no import. One whose signature has no prefix also works
without it. In a signature, `p?` is optional, `p = v` has a default, `p...` takes the remaining arguments and
`=> f` is a closure. [Library rules](library-rules.md) says how arguments are converted.
";

const BUILTINS_INTRODUCTION: &str = "\
These commands run inside the shell. They take words and give an exit status, as programs do.
";

/// The text of `docs/library.md`.
pub fn functions_page(library: &Library) -> String {
    let mut modules = BTreeMap::<&str, Vec<&NativeSignature>>::new();
    let mut signatures = library.signatures();
    signatures.sort_by_key(|signature| signature.name.to_lowercase());
    for signature in signatures {
        modules.entry(signature.module).or_default().push(signature);
    }
    let mut page = opening("Library", FUNCTIONS_INTRODUCTION) + "\n| Module | Functions |\n|---|---|\n";
    for (module, signatures) in &modules {
        let links = signatures.iter().map(|one| link(one.name, &format!("{module}{}", one.name)));
        page += &format!("| {} | {} |\n", link(module, module), links.collect::<Vec<_>>().join(", "));
    }
    for (module, signatures) in &modules {
        page += &format!("\n## {module}\n");
        page.extend(signatures.iter().map(|one| section("###", &Entry::of_function(one), &types(one))));
    }
    page
}

/// The text of `docs/builtins.md`.
pub fn builtins_page(library: &Library) -> String {
    let mut entries: Vec<_> = library.all_builtins().map(Entry::of_builtin).collect();
    entries.sort_by(|one, other| one.name.cmp(&other.name));
    let sections = entries.iter().map(|entry| section("##", entry, ""));
    opening("Built-in commands", BUILTINS_INTRODUCTION) + &sections.collect::<String>()
}

fn opening(title: &str, introduction: &str) -> String {
    let command = format!("{UPDATE_VARIABLE}=1 cargo test --test shell-tests -- reference::pages");
    format!("<!-- Generated from the declarations in src by `{command}`. -->\n\n# {title}\n\n{introduction}")
}

fn link(text: &str, heading: &str) -> String {
    format!("[{text}](#{})", heading.replace("::", "").to_lowercase())
}

/// The parameter types to show after a signature. Parameters that take any value are left out.
fn types(signature: &NativeSignature) -> String {
    let typed = signature.positional().iter().filter(|parameter| parameter.takes != ParameterType::Any);
    let typed: Vec<_> =
        typed.map(|parameter| format!("`{}`: {}", parameter.name, parameter.takes.name())).collect();
    if typed.is_empty() { String::new() } else { format!(" ({})", typed.join(", ")) }
}

fn section(level: &str, entry: &Entry, after_usage: &str) -> String {
    let Entry { name, usage, prose, example } = entry;
    let (prose, example) = (prose.join("\n"), example.join("\n"));
    format!("\n{level} `{name}`\n\n`{usage}`{after_usage}\n\n{prose}\n\n```elk-session\n{example}\n```\n")
}
