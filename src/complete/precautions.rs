//! Keeps the programs that completers run away from the working directory and from the text on the line.

use std::process::Command;

use crate::exec::find_program;
use crate::sys::path::as_path;
use crate::value::Result;
use crate::vm::Vm;

const OFFLINE: [&str; 3] = ["--user", "--map-current-user", "--net"];
/// How long to wait for what only adds to an answer. Large manual pages take seconds to format.
const SECONDS_TO_SPARE: &str = "0.7";

/// With `.` or an empty entry in a search path, a completer's `git`, or its libraries, could come from the working directory.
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

/// A program that runs in `/`, where it finds nothing of the working directory's.
pub fn program(vm: &Vm, name: &str) -> Command {
    let mut command = Command::new(name);
    command.env_clear().current_dir("/");
    for (name, value, _) in vm.session().environment.borrow().all().filter(|(.., exported)| *exported) {
        command.env(as_path(name), as_path(value));
    }
    command.env("PWD", "/").env_remove("OLDPWD");
    command
}

/// As `program`, and ended if it is slow.
pub fn hurried(vm: &Vm, name: &str) -> Command {
    let mut timeout = program(vm, "timeout");
    timeout.args([SECONDS_TO_SPARE, name]);
    timeout
}

/// As `program`, with no network, for a completer that is to be asked about the word.
/// Where the network cannot be taken away, only the names of flags are safe to ask for.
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

/// The word, if it means nothing as shell code and leads to no other directory or host.
pub fn inert(word: &[u8]) -> Option<&str> {
    let is_inert = word.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.,=+@%".contains(byte));
    std::str::from_utf8(word).ok().filter(|word| is_inert && !word.starts_with('.') && !word.contains("=."))
}
