//! Files, streams, processes and the environment.

mod env;
mod io;
mod pipe;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&env::MODULE, &io::MODULE, &pipe::MODULE];
