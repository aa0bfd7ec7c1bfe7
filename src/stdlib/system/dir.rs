//! `dir`: asking about directories.

use super::{as_path, temporary};
use crate::library;
use crate::value::{Result, Text};

library! {
    module "dir";

    /// Whether the path leads to a directory.
    ///
    ///     > println(dir::exists("."), dir::exists("nowhere"))
    ///     true false
    fn exists(_, path: Text) -> Result<bool> {
        Ok(as_path(&path).is_dir())
    }

    /// The path of a new directory that only this user can enter. It is removed, with all in it, when the shell exits.
    ///
    ///     > dir::temp() | dir::exists
    ///     true
    fn temp(vm) -> Result<Text> {
        temporary::directory(vm)
    }
}
