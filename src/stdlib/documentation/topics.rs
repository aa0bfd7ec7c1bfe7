//! Looks up the `help` entries for a name, a keyword, a module or search words.

use super::Entry;
use crate::syntax::{Catalog, Item, Module, Scope, Symbols};
use crate::vm::Library;

/// The help for keywords. Each row has the keywords that it covers, their syntax and a description.
const KEYWORDS: [(&str, &str, &str); 14] = [
    ("let", "let NAME = VALUE", "Declares a variable. `let a, b = pair` takes a value apart."),
    (
        "fn",
        "fn NAME(a, b = 1, rest...) { ... }",
        "Defines a function, whose result is its last value.\n`fn NAME(a): VALUE` is the short form, and `fn(a): VALUE` has no name.",
    ),
    (
        "if else",
        "if CONDITION { ... } else { ... }",
        "Chooses a branch. A program is true if it succeeds.\n`if c: a else b` and `STATEMENT if c` are the short forms.",
    ),
    ("for", "for NAME in ITEMS { ... }", "Loops over a collection, a range or a program's lines."),
    (
        "while loop",
        "while CONDITION { ... }",
        "Loops as long as the condition holds. `loop { ... }` goes on until `break`.",
    ),
    (
        "break continue return",
        "break [VALUE], continue, return [VALUE]",
        "Leaves a loop, its round or a function. Each may be followed by `if CONDITION`.",
    ),
    ("match", "match VALUE { PATTERN => RESULT, _ => RESULT }", "Takes the first arm whose pattern fits."),
    (
        "try catch throw",
        "try { ... } catch e with KIND { ... }",
        "Handles an error, a failed program or what `throw VALUE` raised.\nThe name and the kind are optional.",
    ),
    (
        "defer finally",
        "defer { ... }",
        "Runs the block when the one around it ends, in whatever way. At the top level, that is when the script ends.\n`try { ... } finally { ... }` does the same for one block.",
    ),
    (
        "struct new",
        "struct NAME(a, b = 1)",
        "Defines a type with fields. `new NAME(1)` makes one, and `value->a` reads a field.",
    ),
    (
        "enum",
        "enum NAME { A, B(field) }",
        "Defines a type whose values are one of several variants, which `match` tells apart.",
    ),
    (
        "trait impl",
        "trait NAME { fn f(self) }",
        "Declares functions that `impl NAME for TYPE { ... }` defines for each type.\nThe first argument's type picks one.",
    ),
    (
        "module pub",
        "module NAME { pub fn f(): 1 }",
        "Groups definitions. Those marked `pub` can be used outside, as `NAME::f`.",
    ),
    (
        "with using from include",
        "with ./FILE",
        "Imports FILE.elk as a module. `with a, b from ./FILE` imports some of its names,\n`using ./FILE` all public ones, and `include \"FILE.elk\"` its text.",
    ),
];

pub fn keyword(word: &str) -> Option<Entry> {
    let (_, usage, prose) =
        KEYWORDS.iter().find(|(words, ..)| words.split(' ').any(|known| known == word))?;
    Some(Entry::plain(word, (*usage).to_owned(), Some(prose)))
}

pub(super) fn scope(module: Module, symbols: &Symbols) -> Option<&Scope> {
    let Module::User(module) = module else { return None };
    symbols.modules.get(module)
}

/// Resolves a module path such as `str::path` in the top-level scope.
pub fn module(path: &str, symbols: &Symbols, library: &Library) -> Option<Module> {
    let (parent, name) = match path.rsplit_once("::") {
        Some((parent, name)) => {
            (module(parent, symbols, library).and_then(|parent| scope(parent, symbols)), name)
        }
        None => (Some(&symbols.top), path),
    };
    let own = parent.and_then(|parent| Some(parent.modules.get(name)?.target));
    own.or_else(|| library.module(path).map(Module::Library))
}

/// A module's public functions and structs, in order of name.
pub fn members(module: Module, symbols: &Symbols, library: &Library) -> Vec<Entry> {
    let mut entries: Vec<_> = match module {
        Module::Library(name) => library
            .signatures()
            .into_iter()
            .filter(|one| one.module == name)
            .map(Entry::of_function)
            .collect(),
        Module::User(_) => {
            let items = scope(module, symbols).into_iter().flat_map(|scope| scope.items.values());
            items
                .filter(|item| item.public)
                .filter_map(|item| Entry::of_item(item.target, symbols, library))
                .collect()
        }
    };
    entries.sort_by_key(|entry| entry.name.to_lowercase());
    entries
}

/// The entries for every keyword, command, function or struct called `path`. A user's own definition hides the
/// others.
pub fn named(path: &str, symbols: &Symbols, library: &Library) -> Vec<Entry> {
    let (scopes, name): (Vec<&Scope>, _) = match path.rsplit_once("::") {
        Some((parent, name)) => {
            (Vec::from_iter(module(parent, symbols, library).and_then(|one| scope(one, symbols))), name)
        }
        None => {
            let used = symbols.top.usings.iter().rev().filter_map(|&one| scope(one, symbols));
            ([&symbols.top].into_iter().chain(used).collect(), path)
        }
    };
    let own = scopes.iter().find_map(|scope| Some(scope.items.get(name)?.target));
    if let Some(item) = own.filter(|item| !matches!(item, Item::Native(_))) {
        return Vec::from_iter(Entry::of_item(item, symbols, library));
    }
    let mut functions = library.signatures();
    functions.retain(|one| one.name == name && (name == path || path == format!("{}::{name}", one.module)));
    functions.sort_by_key(|one| !one.global);
    let has_function = functions.iter().any(|one| one.global);
    let builtin = library
        .builtin(path.as_bytes())
        .filter(|one| !(one.is_for_sh() && has_function))
        .map(Entry::of_builtin);
    keyword(path).into_iter().chain(builtin).chain(functions.into_iter().map(Entry::of_function)).collect()
}

/// Every function, struct and built-in command, the user's own first. Each has the name that it is called by.
pub fn all(symbols: &Symbols, library: &Library) -> Vec<Entry> {
    let own = symbols.top.items.values().filter(|item| !matches!(item.target, Item::Native(_)));
    let mut entries: Vec<_> = own.filter_map(|item| Entry::of_item(item.target, symbols, library)).collect();
    for (name, module) in
        symbols.top.modules.iter().filter(|(_, module)| matches!(module.target, Module::User(_)))
    {
        let members = members(module.target, symbols, library).into_iter();
        entries.extend(members.map(|entry| Entry { name: format!("{name}::{}", entry.name), ..entry }));
    }
    entries.sort_by(|one, other| one.name.cmp(&other.name));
    entries.extend(library.all_builtins().map(Entry::of_builtin));
    entries.extend(library.signatures().into_iter().map(Entry::of_function));
    entries
}

/// Whether a word in `text` starts with `start`, which must be lower case. A capital also starts a word, as in
/// `flatMap`.
fn has_word_starting(text: &str, start: &str) -> bool {
    text.to_ascii_lowercase().match_indices(start).any(|(offset, _)| {
        !text[..offset].ends_with(char::is_alphanumeric) || text[offset..].starts_with(char::is_uppercase)
    })
}

/// The entries in which each of `words` starts a word of the name or description, ignoring case. Those with the
/// words in their name come first.
pub fn search(words: &[String], symbols: &Symbols, library: &Library) -> Vec<Entry> {
    let words: Vec<String> = words.iter().map(|word| word.to_ascii_lowercase()).collect();
    let hits = |text: &str| words.iter().filter(|word| has_word_starting(text, word)).count();
    let mut found = all(symbols, library);
    found.retain(|entry| hits(&format!("{} {}", entry.name, entry.prose.join(" "))) == words.len());
    found.sort_by_cached_key(|entry| std::cmp::Reverse((hits(&entry.name), hits(&entry.summary()))));
    found
}
