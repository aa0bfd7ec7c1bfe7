//! Text, paths and regexes.

mod str;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&str::MODULE];
