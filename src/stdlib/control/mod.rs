//! The library functions for signal handling (`signal`) and execution tracing (`elk::trace`).

mod signal;
mod trace;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&signal::MODULE, &trace::MODULE];
