//! The library modules for text: strings, paths, regexes, formatting, encodings and terminal escapes.

pub mod ansi;
mod base64;
mod format;
pub mod path;
mod re;
mod replacement;
pub mod split;
mod str;
mod url;

use crate::vm::Module;

pub const MODULES: &[&Module] = &[
    &str::MODULE,
    &split::MODULE,
    &path::MODULE,
    &re::MODULE,
    &ansi::MODULE,
    &format::MODULE,
    &base64::MODULE,
    &url::MODULE,
];
