//! Library functions and built-in commands, each declared once with `library!` or `builtins!`.
// Functions and parameters carry their Elk names.
#![allow(non_snake_case)]

mod builtins;
mod elk;
mod env;
mod error;
mod into;
mod io;
mod iter;
mod pipe;
mod str;
mod types;

use crate::vm::Library;

pub static LIBRARY: Library = Library {
    modules: &[
        &elk::MODULE,
        &env::MODULE,
        &error::MODULE,
        &into::MODULE,
        &io::MODULE,
        &iter::MODULE,
        &pipe::MODULE,
        &str::MODULE,
        &types::MODULE,
    ],
    builtins: builtins::ALL,
};
