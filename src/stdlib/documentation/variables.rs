//! The `help` entries for variables, taken from the `##` comment above each `let`.

use super::{Entry, topics};
use crate::syntax::ast::Variable;
use crate::syntax::{Module, Scope, Symbols};
use crate::vm::Library;

/// The entry for one variable. Its value is left out, since it may be a secret or very long.
fn entry(name: &str, variable: Variable, symbols: &Symbols) -> Entry {
    let annotation =
        symbols.annotation_of(variable).map(|annotation| format!(": {annotation}")).unwrap_or_default();
    Entry::plain(name, format!("let {name}{annotation}"), symbols.documentation_of(variable))
}

fn entries(scope: &Scope, only_public: bool, symbols: &Symbols) -> Vec<Entry> {
    let variables = scope.variables.iter().filter(|(_, one)| one.public || !only_public);
    let mut entries: Vec<_> = variables.map(|(name, one)| entry(name, one.target, symbols)).collect();
    entries.sort_by(|one, other| one.name.cmp(&other.name));
    entries
}

/// A module's public variables, in order of name.
pub fn members(module: Module, symbols: &Symbols) -> Vec<Entry> {
    topics::scope(module, symbols).map(|scope| entries(scope, true, symbols)).unwrap_or_default()
}

/// The entry for the variable called `path`. A name without a `module::` prefix matches only a variable that has a doc
/// comment. Otherwise any variable that happened to be called WORD would stop `help WORD` from searching for it.
pub fn named(path: &str, symbols: &Symbols, library: &Library) -> Option<Entry> {
    let member = |module, name| {
        let found = topics::scope(module, symbols)?.variables.get(name)?;
        found.public.then_some(found.target)
    };
    if let Some((module, name)) = path.rsplit_once("::") {
        return Some(entry(name, member(topics::module(module, symbols, library)?, name)?, symbols));
    }
    let used = || symbols.top.usings.iter().rev().find_map(|&module| member(module, path));
    let variable = symbols.top.variables.get(path).map(|own| own.target).or_else(used)?;
    symbols.documentation_of(variable).map(|_| entry(path, variable, symbols))
}

/// The documented variables whose name or comment contains every word, ignoring case.
pub fn search(words: &[String], symbols: &Symbols) -> Vec<Entry> {
    let mut found = entries(&symbols.top, false, symbols);
    for (prefix, module) in &symbols.top.modules {
        let members = members(module.target, symbols).into_iter();
        found.extend(members.map(|entry| Entry { name: format!("{prefix}::{}", entry.name), ..entry }));
    }
    found.retain(|entry| {
        let text = format!("{} {}", entry.name, entry.prose.join(" ")).to_lowercase();
        !entry.prose.is_empty() && words.iter().all(|word| text.contains(&word.to_lowercase()))
    });
    found.sort_by(|one, other| one.name.cmp(&other.name));
    found
}
