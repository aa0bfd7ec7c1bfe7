//! What the prompt offers to Elk code, and the state that the two share.

mod functions;
pub mod history;
mod keys;
pub mod place;
mod state;

use crate::vm::Module;

pub use keys::Key;
pub use state::{Hook, Line, PromptState};

pub const MODULES: &[&Module] = &[&functions::MODULE, &history::MODULE];
