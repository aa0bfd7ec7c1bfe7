//! What the prompt offers to Elk code, and the state that the two share.

mod functions;
pub mod history;
pub mod place;
mod state;

use crate::vm::Module;

pub use state::{Hook, PromptState};

pub const MODULES: &[&Module] = &[&functions::MODULE, &history::MODULE];
