//! Text, paths, regexes and terminal escapes.

pub mod ansi;
pub mod path;
mod re;
mod replacement;
pub mod split;
mod str;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&str::MODULE, &split::MODULE, &path::MODULE, &re::MODULE, &ansi::MODULE];
