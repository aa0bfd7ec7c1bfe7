//! Private files and directories that last until the shell exits.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;

use crate::sys::path::bytes_of;
use crate::value::{Error, Result, Text};
use crate::vm::Vm;

const PREFIX: &str = "elk-";

fn failed(error: std::io::Error) -> Error {
    Error::io("create a temporary path in", bytes_of(&std::env::temp_dir()), error)
}

pub fn file(vm: &Vm) -> Result<Text> {
    let file = tempfile::Builder::new().prefix(PREFIX).tempfile().map_err(failed)?;
    let path = file.into_temp_path().keep().map_err(|refused| failed(refused.error))?;
    let doomed = path.clone();
    vm.shell.at_exit(move || drop(std::fs::remove_file(doomed)));
    Ok(Text::new(bytes_of(&path)))
}

pub fn directory(vm: &Vm) -> Result<Text> {
    let private = Permissions::from_mode(0o700);
    let path = tempfile::Builder::new().prefix(PREFIX).permissions(private).tempdir().map_err(failed)?.keep();
    let doomed = path.clone();
    vm.shell.at_exit(move || drop(std::fs::remove_dir_all(doomed)));
    Ok(Text::new(bytes_of(&path)))
}
