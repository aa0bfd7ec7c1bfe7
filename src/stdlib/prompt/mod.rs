//! What the prompt offers to Elk code.

use crate::vm::Module;

pub const MODULES: &[&Module] = &[];
