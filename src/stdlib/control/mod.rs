//! How the running script is steered and watched from outside.

mod signal;
mod trace;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&signal::MODULE, &trace::MODULE];
