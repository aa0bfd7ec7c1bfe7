//! bash's programmable completion: what `complete` has said about each command, and the words that this gives.

mod actions;
mod files;
mod generate;
mod line;
mod scan;

use std::collections::BTreeMap;

use crate::value::Text;

pub use actions::Action;
pub use generate::Replies;
pub use line::{CommandLine, rest_of_command};
pub use scan::unquoted;

bitflags::bitflags! {
    /// How the words are treated: what bash calls the options of `complete -o`, in the order of [`TREATMENT_NAMES`].
    #[derive(Clone, Copy, Default, PartialEq)]
    pub struct Treatment: u8 {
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

const TREATMENT_NAMES: [&str; 8] =
    ["bashdefault", "default", "dirnames", "filenames", "noquote", "nosort", "nospace", "plusdirs"];

impl Treatment {
    pub fn named() -> impl Iterator<Item = (&'static str, Treatment)> {
        TREATMENT_NAMES.into_iter().zip(Treatment::all().iter())
    }
}

/// The names that stand for `-D`, `-E` and `-I`. They are bash's, and its functions get them as `$1`.
pub const ANY_COMMAND: &[u8] = b"_DefaultCmD_";
pub const EMPTY_LINE: &[u8] = b"_EmptycmD_";
pub const FIRST_WORD: &[u8] = b"_InitialWorD_";

#[derive(Clone, Default, PartialEq)]
pub struct Specification {
    pub treatment: Treatment,
    pub actions: Vec<Action>,
    pub glob: Option<Text>,
    pub words: Option<Text>,
    pub prefix: Option<Text>,
    pub suffix: Option<Text>,
    pub filter: Option<Text>,
    pub command: Option<Text>,
    pub function: Option<Text>,
    /// Whether a file of the bash-completion package gave it, and not the user's own setup.
    pub is_packaged: bool,
}

#[derive(Default)]
pub struct Completions {
    pub specifications: BTreeMap<Vec<u8>, Specification>,
    /// While Tab is being answered: the command, and the treatment that `compopt` changes.
    pub running: Option<(Text, Treatment)>,
}

impl Completions {
    /// A command that is given by its path also goes by its last name.
    pub fn of_command(&self, command: &[u8]) -> Option<&Specification> {
        let name = command.rsplit(|byte| *byte == b'/').next()?;
        self.specifications.get(command).or_else(|| self.specifications.get(name))
    }
}
