//! Runs the user's hooks, key bindings and prompt functions, so that no error or `exit` in them can end the session.

use super::terminal;
use crate::exec::stream;
use crate::sh::Interpreter;
use crate::source::Source;
use crate::sys::{Signal, signals};
use crate::value::{Cause, Error, Mode, Result, Runtime, Value};
use crate::vm::{Hook, Vm};

/// Runs `work`, then restores `$?`, `$_` and `$PIPESTATUS`, and clears any Ctrl-C that interrupted it.
pub fn preserving_status<T>(vm: &mut Vm, work: impl FnOnce(&mut Vm) -> Result<T>) -> Result<T> {
    let (status, last_argument) = (vm.session().status.get(), vm.session().last_argument.borrow().clone());
    let stage_statuses = vm.session().stage_statuses();
    let result = work(vm);
    signals::dismiss_abort(Signal::SIGINT);
    let _ = stream::flush();
    vm.session().status.set(status);
    vm.session().set_stage_statuses(stage_statuses);
    vm.session().last_argument.replace(last_argument);
    result
}

/// Calls a hook or a key binding, and reports any error. Returns whether it finished without one.
pub fn call(vm: &mut Vm, function: &Value, mut argument: Option<Value>) -> bool {
    let result = preserving_status(vm, |vm| vm.call(function, argument.as_mut_slice(), Mode::UNUSED));
    result.inspect_err(|error| report(vm, error)).is_ok()
}

/// Reports an error from a hook. An `exit` is reported too, since it is ignored and would otherwise go unnoticed.
pub fn report(vm: &mut Vm, error: &Error) {
    match error.cause() {
        Cause::Exit(_) => {
            terminal::write("elk: a hook, a key binding or a prompt function cannot end the shell\n")
        }
        _ => vm.report(error),
    }
}

pub fn run(vm: &mut Vm, moment: Hook, argument: Option<Value>) {
    let hooks = vm.shell.prompt_state().hooks.borrow().clone();
    for (_, hook) in hooks.iter().filter(|(when, _)| *when == moment) {
        call(vm, hook, argument.clone());
    }
}

/// Runs sh code for a hook or a key binding. Returns whether it finished without an error, whatever its exit status.
pub fn run_sh(vm: &mut Vm, name: &str, work: impl FnOnce(&mut Interpreter) -> Result<i32> + 'static) -> bool {
    let result = preserving_status(vm, |vm| vm.run_stage(vm.shell.sh.hook_stage(name, work), Mode::STATUS));
    result.inspect_err(|error| report(vm, error)).is_ok()
}

/// Runs bash's `$PROMPT_COMMAND`. If that is an array, each element sees the `$?` of the user's last command, and
/// Ctrl-C skips the remaining elements.
pub fn run_prompt_commands(vm: &mut Vm) {
    const NAME: &str = "PROMPT_COMMAND";
    for command in Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone()).prompt_commands() {
        if !run_sh(vm, NAME, move |sh| sh.run_script(&Source::new(NAME, &*command), false)) {
            break;
        }
    }
}
