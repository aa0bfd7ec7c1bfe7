//! Exits the shell: runs the exit handlers, flushes output, and chooses the exit status.

use crate::exec::running_line;
use crate::sys::{Signal, process, signals};
use crate::value::{Cause, Error, Mode, Result, Runtime, Value};
use crate::vm::Vm;

/// Runs `defer` blocks, the EXIT trap and `__onExit`, and ends the process with the status or signal in `outcome`,
/// unless one of those changes it. An interactive shell first sends SIGHUP to its stopped jobs, and to its running ones
/// too if the terminal is gone.
pub(super) fn exit(vm: &mut Vm, mut outcome: Result<i32>) -> ! {
    if vm.session().interactive.get() {
        let is_hung_up = signals::abort_signal() == Some(Signal::SIGHUP)
            || outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Aborted(Signal::SIGHUP)))
            || vm.session().terminal().is_some_and(|terminal| terminal.is_gone());
        vm.session().jobs.borrow().hang_up(is_hung_up);
        vm.session().jobs.borrow_mut().entries.retain(|entry| entry.job.rest.is_none());
        signals::postponing_abort(|| running_line::end_orphans(vm.session()));
    }
    if let Err(error) = &outcome {
        signals::postponing_abort(|| vm.report(error));
    }
    outcome = vm.run_deferred(outcome);
    signals::clear_abort();
    outcome = vm.run_exit_trap(outcome);
    if let Some(on_exit) = vm.shell.function("__onExit") {
        vm.session().status.set(outcome.as_ref().map_or_else(Error::status, |status| *status));
        let result = vm.call(&on_exit, &mut [], Mode::UNUSED).map(|_| Value::Nil);
        let chose_status = result.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
        let own = vm.conclude(result, false);
        if chose_status || matches!(outcome, Ok(0)) {
            outcome = own;
        }
    }
    // `exit` may leave output in the buffer. If writing it fails, the shell must not report success.
    if let Err(error) = vm.descriptors.sync_streams() {
        vm.report(&error);
        if matches!(outcome, Ok(0)) {
            outcome = Err(error);
        }
    }
    vm.shell.clean_up();
    if let Some(terminal) = vm.session().terminal() {
        terminal.release();
    }
    match outcome {
        Err(ref error) if let Cause::Aborted(signal) = error.cause() => signals::die_of(*signal as i32),
        outcome => process::exit_now(outcome.unwrap_or_else(|error| error.status())),
    }
}
