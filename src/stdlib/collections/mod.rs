//! Iterables, Lists, Dictionaries and Ranges.

mod iter;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&iter::MODULE];
