//! Library names that were added after the first release, and so must not hide a name that an older script uses.
//!
//! Every new module, and every new function of an older module, belongs in one of these lists.

use super::NativeSignature;

/// Newer modules. For these, `with name` loads the file `name.elk` instead if it exists.
pub const MODULES: &[&str] = &["base64", "job", "signal", "url"];

/// Newer functions, by module. `using` makes one visible only where its name means nothing else.
const FUNCTIONS: &[(&str, &[&str])] = &[
    ("cli", &["setDefaults"]),
    ("dateTime", &["daysBetween"]),
    ("dict", &["mergeDeep"]),
    ("dir", &["list"]),
    ("elk", &["trace"]),
    ("env", &["load", "loadFile"]),
    ("error", &["output"]),
    ("into", &["yamlDocuments"]),
    ("parse", &["yamlDocuments"]),
    ("pipe", &["capture"]),
    ("prompt", &["color", "colors", "forget", "gitOperation", "ps1", "save", "saved", "theme", "themes"]),
    ("re", &["allNamedGroups", "namedGroups"]),
    ("sort", &["by"]),
    ("str", &["format", "removePrefix", "removeSuffix"]),
    ("table", &["add", "drop", "filter", "group"]),
    ("testing", &["assertRaises"]),
];

/// Newer functions that are named like well-known commands. `using` never makes them visible.
const LIKE_COMMANDS: &[(&str, &[&str])] = &[
    ("dict", &["merge"]),
    ("error", &["command"]),
    ("parse", &["env"]),
    ("prompt", &["import"]),
    ("table", &["join", "rename", "sort"]),
];

/// How `using` treats a library function.
#[derive(Clone, Copy, PartialEq)]
pub enum Precedence {
    /// The function hides any of the same name that comes from an earlier `using` or that never needs a prefix.
    First,
    /// The function is used only if its name means nothing else.
    Last,
    /// The function always needs its module's prefix.
    Never,
}

pub fn precedence(function: &NativeSignature) -> Precedence {
    let is_in = |list: &[(&str, &[&str])]| {
        list.iter().any(|(module, names)| *module == function.module && names.contains(&function.name))
    };
    match (is_in(LIKE_COMMANDS), is_in(FUNCTIONS)) {
        (true, _) => Precedence::Never,
        (_, true) => Precedence::Last,
        _ => Precedence::First,
    }
}
