//! The `prompt` library module, and the state that it shares with the interactive prompt: colours, hooks, history
//! commands, git status and saved definitions.

mod colors;
mod deletion;
mod functions;
pub mod git;
pub mod history;
pub mod location_info;
pub mod name_lookup;
pub mod palette;
pub mod saved;
mod state;

use crate::vm::Module;

pub use state::{Hook, PromptState};

pub const MODULES: &[&Module] = &[&functions::MODULE, &colors::MODULE, &saved::MODULE, &history::MODULE];
