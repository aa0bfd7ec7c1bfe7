//! Command history: the history file, its copy in memory, import from other shells, and the search for
//! autosuggestions. The history of visited directories is here too.

mod directories;
mod file;
pub mod import;
mod paths;
mod record;
mod store;
mod suggest;
mod words;

pub use directories::{Direction, DirectoryHistory};
pub use paths::{Location, changes_to_directories};
pub use store::{Entry, History};
pub use suggest::Suggestion;
pub use words::{Word, words};
