//! What the prompt offers to Elk code, and the state that the two share.

mod functions;
pub mod history;
mod keys;
pub mod line;
pub mod place;
mod state;

use crate::vm::Module;

pub use keys::Key;
pub use line::Line;
pub use state::{Hook, PromptState};

pub const MODULES: &[&Module] = &[&functions::MODULE, &history::MODULE];
