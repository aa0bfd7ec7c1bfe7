//! Library functions about the language itself: calls, types, conversions, errors and assertions.

mod difference;
mod elk;
mod error;
mod foreign;
mod into;
mod testing;
mod types;

use crate::vm::Module;

pub const MODULES: &[&Module] =
    &[&elk::MODULE, &error::MODULE, &into::MODULE, &testing::MODULE, &types::MODULE];
