//! The lines that a user sees before their very first prompt.

use std::fs::{DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;

use crate::exec::Session;
use crate::stdlib::system::{base_directory, config_directory};
use crate::sys::path::as_path;
use crate::vm::Vm;

const GREETING: &str = "\
Welcome to Elk. Your sh commands work here, and `help` shows the rest.
To bring along your bash, zsh or fish history and ~/.bashrc: prompt::import
";

pub fn greet_newcomer(vm: &Vm) {
    let session = vm.session();
    // There is no greeting under `TERM=dumb`, where a program rather than a person usually reads the output.
    let has_reader = vm.descriptors.is_terminal(0)
        && vm.descriptors.is_terminal(2)
        && session.variable("TERM").is_none_or(|name| *name != *b"dumb");
    let is_wanted = session.variable("ELK_NO_GREETING").is_none_or(|value| value.is_empty());
    if has_reader && is_wanted && record_first_run(session).is_some() {
        // A write error is ignored. If the terminal is gone, the prompt's first read will notice.
        let _ = vm.descriptors.print_error(GREETING.as_bytes());
    }
}

/// Returns `Some` on the first run of a user with no configuration and no history, and records that run in a file. If
/// the file cannot be created it returns `None`, or the greeting would appear every time.
fn record_first_run(session: &Session) -> Option<()> {
    let data = as_path(&base_directory(session, "XDG_DATA_HOME", ".local/share").ok()?).join("elk");
    let settings = as_path(&config_directory(session).ok()?).join("elk");
    if data.join("history").exists() || settings.read_dir().is_ok_and(|mut files| files.next().is_some()) {
        return None;
    }
    // The directory is private because the history will be stored in it too.
    DirBuilder::new().recursive(true).mode(0o700).create(&data).ok()?;
    File::create_new(data.join("greeted")).ok().map(drop)
}
