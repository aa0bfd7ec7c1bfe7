//! Reads the start-up files before the first command. An error in one of them does not keep the shell from starting.

mod greeting;

use super::invocation::{Invocation, Task};
use crate::exec::stream;
use crate::stdlib::evaluation::{run_file, script};
use crate::stdlib::prompt::saved;
use crate::stdlib::system::{config_directory, prepend_saved_directories};
use crate::sys::path::{as_path, bytes_of};
use crate::sys::{Signal, signals};
use crate::value::{Cause, Error, Mode, Result, Text};
use crate::vm::Vm;

pub fn read_files(vm: &mut Vm, invocation: &Invocation) -> Result<()> {
    let is_interactive = vm.session().interactive.get();
    // If `$PS1` is set, /etc/profile loads bash's interactive files. So it is set this early only when there will be a
    // prompt.
    if is_interactive && matches!(invocation.task, Task::Input) {
        vm.shell.sh.set_prompt_variables();
    }
    if invocation.is_login && !invocation.skips_profiles {
        run_step(vm, |vm| read_profile(vm, b"/etc/profile"))?;
        if let Some(home) = vm.session().home().filter(|home| home.starts_with(b"/")) {
            run_step(vm, |vm| read_profile(vm, &[&home, &b"/.profile"[..]].concat()))?;
        }
        run_step(vm, |vm| read_elk_file(vm, "login.elk"))?;
    }
    if !matches!(invocation.task, Task::Script(_)) {
        run_step(vm, |vm| prepend_saved_directories(vm.session()))?;
    }
    if is_interactive {
        vm.shell.sh.set_prompt_variables();
    }
    if is_interactive && !invocation.skips_init {
        // Later sources override earlier ones: the imported `.bashrc`, then `init.elk`, then the settings saved at the
        // prompt.
        if let Some(bashrc) = saved::imported_bashrc(vm.session()) {
            run_step(vm, |vm| read_profile(vm, bytes_of(&bashrc)))?;
        }
        run_step(vm, |vm| read_elk_file(vm, "init.elk"))?;
        run_step(vm, saved::restore)?;
        if matches!(invocation.task, Task::Input) {
            greeting::greet_newcomer(vm);
        }
    }
    vm.session().status.set(0);
    Ok(())
}

/// Runs one start-up step, and reports a failure without stopping. In an interactive shell, Ctrl-C skips a file that
/// hangs.
fn run_step(vm: &mut Vm, read: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
    let Err(error) = read(vm).and_then(|()| stream::flush()) else { return Ok(()) };
    match error.cause() {
        Cause::Aborted(Signal::SIGINT) if vm.session().interactive.get() => signals::clear_abort(),
        Cause::Aborted(_) => return Err(error),
        _ => vm.report(&error),
    }
    Ok(())
}

fn read_profile(vm: &mut Vm, path: &[u8]) -> Result<()> {
    if !as_path(path).exists() {
        return Ok(());
    }
    let (file, name) = (script(path, vm.descriptors.read_file(path)?), Text::new(path));
    let stage = vm.sh_stage(name.clone(), move |sh| sh.source_for_elk(&file, &name, &[]));
    vm.run_stage(stage, Mode::STATUS).map(drop)
}

fn read_elk_file(vm: &mut Vm, name: &str) -> Result<()> {
    let path =
        config_directory(vm.session()).map(|directory| [&directory, &b"/elk/"[..], name.as_bytes()].concat());
    let Some(path) = path.ok().filter(|path| as_path(path).symlink_metadata().is_ok()) else { return Ok(()) };
    run_file(vm, &path, Vec::new(), Mode::UNUSED).map(drop).map_err(|error| match error.cause() {
        Cause::Exit(_) => Error::other(format!("{name} cannot end the shell, so the rest of it is skipped"))
            .with_hint("to leave the shell along with a program, start that with `exec`"),
        _ => error,
    })
}
