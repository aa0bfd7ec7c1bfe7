//! The commands that were entered at the prompt: their file, the copy in memory, and the search for a suggestion.

mod file;
pub mod import;
mod record;
mod store;
mod suggest;

pub use store::{Entry, History};
