//! Functions about Elk itself: calls, types, conversions and errors.

mod elk;
mod error;
mod into;
mod types;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&elk::MODULE, &error::MODULE, &into::MODULE, &types::MODULE];
