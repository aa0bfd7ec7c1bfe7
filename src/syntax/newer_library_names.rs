//! Library names that came after the first release, and so must not take a name from a script that is older.
//!
//! Every new module, and every new function of an older module, belongs in one of these lists.

use super::NativeSignature;

/// `with name` loads `name.elk` if there is such a file.
pub const MODULES: &[&str] = &["base64", "job", "signal", "url"];

/// Under `using`, these count only where the name means nothing else.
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

/// These are named like well-known commands, so `using` leaves them out.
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
    /// It wins over earlier `using`s and the functions that need no prefix.
    First,
    Last,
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
