//! bash's programmable completion: the specifications that `complete` registers, and the matches that they generate.

mod actions;
mod command_line;
mod files;
mod generate;
mod quotes;

use std::collections::BTreeMap;

use crate::value::Text;

pub use actions::Action;
pub use command_line::{CommandLine, rest_of_command};
pub use generate::Matches;
pub use quotes::unquoted;

bitflags::bitflags! {
    /// The options of `complete -o`, which control how matches are handled. The order matches [`OPTION_NAMES`].
    #[derive(Clone, Copy, Default, PartialEq)]
    pub struct CompletionOptions: u8 {
        const BASH_DEFAULT = 1;
        const DEFAULT = 1 << 1;
        const DIRECTORY_NAMES = 1 << 2;
        const FILE_NAMES = 1 << 3;
        const NO_QUOTE = 1 << 4;
        const NO_SORT = 1 << 5;
        const NO_SPACE = 1 << 6;
        const PLUS_DIRECTORIES = 1 << 7;
    }
}

const OPTION_NAMES: [&str; 8] =
    ["bashdefault", "default", "dirnames", "filenames", "noquote", "nosort", "nospace", "plusdirs"];

impl CompletionOptions {
    /// Returns each option with the name that `complete -o` has for it.
    pub fn named() -> impl Iterator<Item = (&'static str, CompletionOptions)> {
        OPTION_NAMES.into_iter().zip(CompletionOptions::all().iter())
    }
}

/// The command name under which the specification of `complete -D` is stored. The next two constants do the same for
/// `-E` and `-I`. All three must match bash's names, because completion functions receive them as `$1`.
pub const ANY_COMMAND: &[u8] = b"_DefaultCmD_";
pub const EMPTY_LINE: &[u8] = b"_EmptycmD_";
pub const FIRST_WORD: &[u8] = b"_InitialWorD_";

/// How to complete one command's arguments, as given by the options of `complete`.
#[derive(Clone, Default, PartialEq)]
pub struct Specification {
    pub completion_options: CompletionOptions,
    pub actions: Vec<Action>,
    pub glob: Option<Text>,
    pub words: Option<Text>,
    pub prefix: Option<Text>,
    pub suffix: Option<Text>,
    pub filter: Option<Text>,
    pub command: Option<Text>,
    pub function: Option<Text>,
    /// Whether a file of the bash-completion package registered it, and not the user's own configuration.
    pub is_packaged: bool,
}

#[derive(Default)]
pub struct Completions {
    pub specifications: BTreeMap<Vec<u8>, Specification>,
    /// While a completion is being generated: the command's name, and the options that `compopt` may change.
    pub running: Option<(Text, CompletionOptions)>,
}

impl Completions {
    /// Finds a command's specification. For a path such as `/usr/bin/git`, it falls back to that of `git`.
    pub fn of_command(&self, command: &[u8]) -> Option<&Specification> {
        let name = command.rsplit(|byte| *byte == b'/').next()?;
        self.specifications.get(command).or_else(|| self.specifications.get(name))
    }
}
