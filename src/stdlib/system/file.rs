//! `file`: asking about files.

use super::{as_path, temporary};
use crate::library;
use crate::value::{Result, Text};

library! {
    module "file";

    /// Whether the path leads to something other than a directory.
    ///
    ///     > touch notes; println(file::exists("notes"), file::exists("."))
    ///     true false
    fn exists(_, path: Text) -> Result<bool> {
        Ok(as_path(&path).metadata().is_ok_and(|file| !file.is_dir()))
    }

    /// The path of a new, empty file that only this user can read. It is removed when the shell exits.
    ///
    ///     > let path = file::temp()
    ///     > "draft" | write(path); read(path)
    ///     draft
    fn temp(vm) -> Result<Text> {
        temporary::file(vm)
    }
}
