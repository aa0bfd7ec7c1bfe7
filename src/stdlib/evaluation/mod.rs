//! `eval` and `source`: running code that is known only at run time.

mod eval;
mod source;

use crate::value::{Cause, Error, Mode, Result, Value};
use crate::vm::{Module, Vm};

pub use source::{run_file, run_for_sh, script};

pub const MODULES: &[&Module] = &[&eval::MODULE, &source::MODULE];

/// The deepest nesting of `eval` and `source`. Each level is parsed and compiled, so reaching the ordinary limit on
/// calls would take too much time and memory.
const MAX_DEPTH: usize = 2000;

/// Runs an `eval` or a `source` under the nesting limit. If the call is a statement of a command line (`Mode::STATUS`),
/// an error in it is treated like a failed program: it is reported, and the next statement still runs.
fn nested(vm: &mut Vm, run: impl FnOnce(&mut Vm, Mode) -> Result<Value>) -> Result<Value> {
    let (mode, shell) = (vm.mode(), vm.shell.clone());
    let nesting = &shell.eval_nesting;
    if nesting.depth.get() >= MAX_DEPTH {
        nesting.is_runaway.set(true);
        return Err(Error::other(format!("`eval` and `source` are nested more than {MAX_DEPTH} deep")));
    }
    nesting.depth.update(|depth| depth + 1);
    let result = run(vm, mode);
    nesting.depth.update(|depth| depth - 1);
    nesting.is_runaway.update(|is_runaway| is_runaway && nesting.depth.get() > 0);
    match result {
        Err(error)
            if mode == Mode::STATUS
                && matches!(error.cause(), Cause::Raised(_))
                && !nesting.is_runaway.get() =>
        {
            vm.report(&error);
            vm.session().status.set(error.status());
            Ok(Value::Exit(error.status()))
        }
        result => result,
    }
}
