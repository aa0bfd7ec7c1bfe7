//! Runs Elk as a plain sh or bash: when it is started as `sh`, with `--sh` or `--bash`, or on an sh script.

use std::rc::Rc;

use super::invocation::{Invocation, Task};
use crate::exec::{Descriptors, Name, ShellOption};
use crate::sh::{Dialect, Interpreter};
use crate::source::{BYTE_ORDER_MARK, Language, Source, Utf16, Utf16Evidence, decode_script};
use crate::sys::fd::OFlag;
use crate::sys::path::as_path;
use crate::sys::{process, traps, users};
use crate::value::{Cause, Result};
use crate::vm::{Evaluation, Vm};

/// The sh dialect in which `elk FILE` should run a file, or `None` if the file is Elk code.
pub fn dialect_of(vm: &Vm, path: &[u8], file: &Rc<Source>) -> Option<Dialect> {
    if Language::declared(path, &file.text) != Some(Language::Sh) {
        return None;
    }
    match Language::interpreter(&file.text) {
        Some(b"sh" | b"dash" | b"ash") => Some(Dialect::Posix),
        Some(_) => Some(Dialect::Bash),
        None => match vm.shell.sh.dialect_of(file) {
            // Only the file name suggests sh. The text is not POSIX sh but is valid Elk, so it runs as Elk.
            found
                if found != Some(Dialect::Posix)
                    && vm.parse(file, &Evaluation::script()).verdict().is_none() =>
            {
                None
            }
            _ if path.ends_with(b"bash") => Some(Dialect::Bash),
            found => found.or(Some(Dialect::Posix)),
        },
    }
}

/// Decodes an sh script for `elk FILE`. It is converted only if its first line shows CRLF, UTF-16 or a byte-order mark.
/// Any other script is returned unchanged, because it may contain binary data.
pub fn decoded(content: Vec<u8>) -> Vec<u8> {
    let first_line = content.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_foreign = first_line.ends_with(b"\r")
        || first_line.starts_with(BYTE_ORDER_MARK)
        || Utf16::detect(&content, Utf16Evidence::TwoAsciiCharacters).is_some();
    if is_foreign { decode_script(content) } else { content }
}

/// Reads sh's start-up files, and runs the script, command or input. `file` is the script, if it has been read already.
pub fn run(vm: &mut Vm, invocation: &Invocation, dialect: Dialect, file: Option<Rc<Source>>) -> Result<i32> {
    let session = vm.session().clone();
    vm.shell.sh.become_pure(dialect);
    let mut sh = Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone());
    let controls_jobs = !invocation.sh_options.contains(&(ShellOption::Monitor, false));
    mark_inherited_closed_descriptors()?;
    let is_interactive = super::is_interactive(vm, invocation);
    traps::keep_inherited(is_interactive);
    if is_interactive {
        super::become_interactive(vm, controls_jobs);
    }
    if invocation.is_login && !invocation.skips_profiles {
        read_start_up_file(&mut sh, b"/etc/profile")?;
        if let Some(home) = session.variable("HOME").filter(|home| home.starts_with(b"/")) {
            read_start_up_file(&mut sh, &[&home, &b"/.profile"[..]].concat())?;
        }
    }
    let is_own_user =
        users::user_id() == users::effective_user_id() && users::group_id() == users::effective_group_id();
    if session.interactive.get() && is_own_user {
        let path = sh.expand_prompt_variable(Name::new(b"ENV"));
        read_start_up_file(&mut sh, &path)?;
    }
    if dialect == Dialect::Bash && !session.interactive.get() && is_own_user {
        let path = sh.expand_prompt_variable(Name::new(b"BASH_ENV"));
        read_start_up_file(&mut sh, &path)?;
    }
    invocation.sh_options.iter().for_each(|(option, is_on)| session.set_option(*option, *is_on));
    match (&invocation.task, file) {
        (_, Some(file)) if invocation.only_checks => sh.check_syntax(&file),
        // The shell replaces itself with `exec` only to hand the script to bash. Otherwise this process keeps running
        // until the script ends, as in other shells, so that `ps` shows the script.
        (_, Some(file)) => sh.run_main_text(&file, dialect == Dialect::Bash && vm.shell.sh.needs_bash(&file)),
        (Task::Command(text), _) => sh.run_main_text(&Source::new("-c", &text[..]), true),
        (Task::Script(path), _) if as_path(path).is_file() => {
            sh.run_main_text(&Source::of_sh_file(path, super::read_script(vm, path)?), false)
        }
        (Task::Script(path), _) => {
            let stream = vm
                .descriptors
                .open(path, OFlag::O_RDONLY)
                .map_err(|error| super::not_started(path, error))?;
            sh.run_main_input(&Source::of_sh_file(path, Vec::new()), Some(stream))
        }
        _ => {
            // POSIX requires blocking mode here, because programs that share standard input expect their reads to wait.
            vm.descriptors
                .get(0)
                .as_deref()
                .and_then(|input| input.fd())
                .map(|input| input.set_blocking(true));
            sh.run_main_input(&Source::new("input", ""), None)
        }
    }
}

/// Marks as closed each standard descriptor that was closed when the shell started, so that programs find it closed
/// too.
fn mark_inherited_closed_descriptors() -> Result<()> {
    process::closed_on_entry().try_for_each(|number| {
        let mut closed = Descriptors::default();
        closed.set(number, None);
        closed.install()
    })
}

/// Sources a start-up file if it can be read. An error in the file ends only that file, not the shell.
fn read_start_up_file(sh: &mut Interpreter, path: &[u8]) -> Result<()> {
    let Ok(text) = sh.descriptors.read_file(path) else { return Ok(()) };
    match sh.source_for_elk(&Source::of_sh_file(path, text), path, &[]) {
        Err(error) if sh.session.interactive.get() || matches!(error.cause(), Cause::Fatal(_)) => {
            sh.recover_at_prompt(error)
        }
        outcome => outcome.map(drop),
    }
}
