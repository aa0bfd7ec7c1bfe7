//! Arithmetic and random numbers.

use crate::vm::Module;

pub const MODULES: &[&Module] = &[];
