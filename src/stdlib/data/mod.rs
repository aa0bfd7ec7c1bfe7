//! Data formats, Tables and dates.

mod into;
mod table;

pub use table::{Header, Table, TableRow};

use crate::vm::Module;

pub const MODULES: &[&Module] = &[&into::MODULE, &table::MODULE];
