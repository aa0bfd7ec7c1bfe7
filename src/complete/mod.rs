//! Works out what could stand at the cursor, for any front end.

use std::ops::Range;

use crate::vm::Vm;

pub struct Completion {
    /// The bytes of the line that `text` replaces.
    pub replaces: Range<usize>,
    /// Elk source, quoted so that it reads back as what was meant.
    pub text: String,
    /// What a menu shows. Like `description`, it holds no control characters.
    pub label: String,
    pub description: Option<String>,
    /// Whether the word is whole, so that a space should follow.
    pub is_final: bool,
}

/// The completions at a byte offset in the line, best first.
pub fn complete(vm: &mut Vm, line: &str, cursor: usize) -> Vec<Completion> {
    let before = line.get(..cursor).unwrap_or(line);
    let start = before.trim_end_matches(|last: char| last.is_alphanumeric() || last == '_').len();
    let symbols = vm.shell.symbols.borrow();
    let names = symbols.top.variables.keys().chain(symbols.top.items.keys());
    let completion = |name: String| Completion {
        replaces: start..before.len(),
        label: name.clone(),
        text: name,
        description: None,
        is_final: false,
    };
    names.filter(|name| name.starts_with(&before[start..])).map(|name| completion(name.to_string())).collect()
}
