//! The `prompt` library module: colours, hooks, key bindings, history commands, git status and saved definitions.

mod colors;
mod deletion;
mod functions;
pub mod git;
mod history;
pub mod location_info;
pub mod name_lookup;
pub mod palette;
pub mod saved;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&functions::MODULE, &colors::MODULE, &saved::MODULE, &history::MODULE];
