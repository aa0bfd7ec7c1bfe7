//! The commands that were entered at the prompt: their file, the copy in memory, and the search for a suggestion.
//! Also the directories that were visited.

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
