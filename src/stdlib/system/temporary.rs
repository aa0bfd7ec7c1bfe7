//! Private files and directories that last until the shell exits.

use std::fs::Permissions;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use crate::value::{Error, Result, Text};
use crate::vm::Vm;

const PREFIX: &str = "elk-";

fn failed(error: std::io::Error) -> Error {
    Error::io("create a temporary path", b"", error)
}

fn as_text(path: PathBuf) -> Text {
    path.into_os_string().into_vec().into()
}

pub fn file(vm: &Vm) -> Result<Text> {
    let file = tempfile::Builder::new().prefix(PREFIX).tempfile().map_err(failed)?;
    let path = file.into_temp_path().keep().map_err(|refused| failed(refused.error))?;
    let doomed = path.clone();
    vm.shell.at_exit(move || drop(std::fs::remove_file(doomed)));
    Ok(as_text(path))
}

pub fn directory(vm: &Vm) -> Result<Text> {
    let private = Permissions::from_mode(0o700);
    let path = tempfile::Builder::new().prefix(PREFIX).permissions(private).tempdir().map_err(failed)?.keep();
    let doomed = path.clone();
    vm.shell.at_exit(move || drop(std::fs::remove_dir_all(doomed)));
    Ok(as_text(path))
}
