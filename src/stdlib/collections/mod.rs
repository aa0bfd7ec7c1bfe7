//! The library modules for collections: `iter`, `list`, `dict`, `sort` and `range`.

mod adapters;
mod containers;
mod dict;
mod distinct;
mod iter;
mod lazy;
mod list;
mod range;
mod search;
mod sort;
mod sort_algorithms;

use crate::vm::Module;

pub use adapters::{derived, extreme, mapped};
pub use distinct::set_of;
pub use iter::{add_to_group, no_items};
pub use sort_algorithms::{Direction, sorted_by_columns};

pub const MODULES: &[&Module] = &[
    &iter::MODULE,
    &lazy::MODULE,
    &containers::MODULE,
    &search::MODULE,
    &distinct::MODULE,
    &list::MODULE,
    &dict::MODULE,
    &sort::MODULE,
    &range::MODULE,
];
