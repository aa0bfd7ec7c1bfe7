//! Data formats, Tables and dates.

use crate::vm::Module;

pub const MODULES: &[&Module] = &[];
