//! Helps to run other programs for completion safely. [`program`] runs one outside the working directory, [`offline`]
//! also takes away its network access where that is possible, and [`safe_word`] rejects text that could be run as code.

use std::process::Command;

use crate::exec::find_program;
use crate::sys::path::as_path;
use crate::value::Result;
use crate::vm::Vm;

/// The flags that make `unshare` run a program without network access.
const OFFLINE: [&str; 3] = ["--user", "--map-current-user", "--net"];
/// The time limit, in seconds, for a program whose output is optional. Large manual pages take seconds to format.
const OPTIONAL_TIMEOUT_SECONDS: &str = "0.7";

/// Removes relative entries from `$PATH` and `$LD_LIBRARY_PATH`. With `.` or an empty entry there, a completer that
/// runs `git` could load that program, or its libraries, from the working directory.
pub fn drop_relative_directories(vm: &Vm) -> Result<()> {
    let mut environment = vm.session().environment.borrow_mut();
    if let Some(libraries) = environment.get(b"LD_LIBRARY_PATH") {
        let absolute =
            libraries.split(|byte| b":;".contains(byte)).filter(|directory| directory.starts_with(b"/"));
        let libraries = bstr::join(":", absolute);
        environment.export(b"LD_LIBRARY_PATH", Some(libraries.into()))?;
    }
    let path = bstr::join(":", environment.search_path().filter(|directory| directory.starts_with(b"/")));
    environment.export(b"PATH", Some(if path.is_empty() { "/usr/bin:/bin".into() } else { path.into() }))
}

/// Prepares a program to run in `/`, so that it cannot read configuration or code from the working directory.
pub fn program(vm: &Vm, name: &str) -> Command {
    let mut command = Command::new(name);
    command.env_clear().current_dir("/");
    for (name, value, _) in vm.session().environment.borrow().all().filter(|(.., exported)| *exported) {
        command.env(as_path(name), as_path(value));
    }
    command.env("PWD", "/").env_remove("OLDPWD");
    command
}

/// Like [`program`], but the program is killed if it is slow.
pub fn with_timeout(vm: &Vm, name: &str) -> Command {
    let mut timeout = program(vm, "timeout");
    timeout.args([OPTIONAL_TIMEOUT_SECONDS, name]);
    timeout
}

/// Like [`program`], but without network access, for a helper that will be asked to complete `word`. If `unshare`
/// does not work here, returns `None` unless `word` is the name of a flag, which is safe to complete anyway.
pub fn offline(vm: &Vm, name: &str, word: &str) -> Option<Command> {
    let unshare = |name: &str| {
        let mut unshare = program(vm, "unshare");
        unshare.args(OFFLINE).arg(name);
        unshare
    };
    if unshare("true").status().is_ok_and(|status| status.success()) {
        return Some(unshare(name));
    }
    (word.starts_with('-') && !word.contains('=')).then(|| program(vm, name))
}

pub fn is_installed(vm: &Vm, name: &[u8]) -> bool {
    find_program(name, &vm.session().environment.borrow()).is_ok()
}

/// Returns the word if it is safe to pass to another shell's completer: it has no shell syntax, and cannot name
/// another directory or host.
pub fn safe_word(word: &[u8]) -> Option<&str> {
    let is_safe = word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.,=+@%".contains(byte));
    std::str::from_utf8(word).ok().filter(|word| is_safe && !word.starts_with('.') && !word.contains("=."))
}
