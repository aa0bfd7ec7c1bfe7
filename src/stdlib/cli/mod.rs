//! The argument parser that scripts and completions are written with.

use crate::vm::Module;

pub const MODULES: &[&Module] = &[];
