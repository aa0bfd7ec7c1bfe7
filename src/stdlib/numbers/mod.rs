//! The library modules for numbers: `math`, `op`, `bitwise`, `int`, `float` and `random`.

mod bitwise;
pub mod decimals;
mod float;
mod int;
mod math;
mod op;
mod random;
mod total;

pub use total::Total;

use crate::vm::Module;

pub const MODULES: &[&Module] =
    &[&math::MODULE, &op::MODULE, &bitwise::MODULE, &int::MODULE, &float::MODULE, &random::MODULE];
