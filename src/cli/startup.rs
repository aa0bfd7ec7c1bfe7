//! The files that a shell reads before its first command. None of them can keep it from starting.

use nix::sys::signal::Signal;

use super::invocation::{Invocation, Task};
use crate::exec::Body;
use crate::exec::sh::HandOver;
use crate::stdlib::evaluation::run_file;
use crate::stdlib::system::{config_directory, prepend_saved_directories};
use crate::sys::signals;
use crate::value::{Cause, Mode, Result};
use crate::vm::Vm;

/// Each is a hand-over of its own, so that a broken one costs nothing of the other.
const PROFILES: [&str; 2] = ["/etc/profile", "~/.profile"];

pub fn read_files(vm: &mut Vm, invocation: &Invocation) -> Result<()> {
    if invocation.is_login && !invocation.skips_profiles {
        for profile in PROFILES {
            survive(vm, |vm| read_profile(vm, profile))?;
        }
        survive(vm, |vm| read_own(vm, "login.elk"))?;
    }
    if !matches!(invocation.task, Task::Script(_)) {
        survive(vm, |vm| prepend_saved_directories(vm.session()))?;
    }
    if vm.session().interactive.get() && !invocation.skips_init {
        survive(vm, |vm| read_own(vm, "init.elk"))?;
    }
    vm.session().status.set(0);
    Ok(())
}

/// Reports a failure and goes on. At a prompt, Ctrl-C skips a file that hangs.
fn survive(vm: &mut Vm, read: impl FnOnce(&mut Vm) -> Result<()>) -> Result<()> {
    let Err(error) = read(vm) else { return Ok(()) };
    match error.cause() {
        Cause::Raised(_) | Cause::Abandoned(_) => vm.report(&error),
        Cause::Aborted(Signal::SIGINT) if vm.session().interactive.get() => signals::clear_abort(),
        _ => return Err(error),
    }
    Ok(())
}

fn read_profile(vm: &mut Vm, written: &str) -> Result<()> {
    let path = match written.strip_prefix('~') {
        Some(rest) => [&vm.session().home().unwrap_or_default(), rest.as_bytes()].concat(),
        None => written.into(),
    };
    if nix::unistd::eaccess(&path[..], nix::unistd::AccessFlags::R_OK).is_err() {
        return Ok(());
    }
    let hand_over = HandOver { is_apart: true, ..vm.sh_source(&path, Vec::new()) };
    vm.run_stage(Body::Sh(Box::new(hand_over)), Mode::STATUS).map(drop)
}

fn read_own(vm: &mut Vm, name: &str) -> Result<()> {
    let path =
        config_directory(vm.session()).map(|directory| [&directory, &b"/elk/"[..], name.as_bytes()].concat());
    match path.ok().filter(|path| nix::sys::stat::lstat(&path[..]).is_ok()) {
        Some(path) => run_file(vm, &path, Vec::new(), Mode::UNUSED).map(drop),
        None => Ok(()),
    }
}
