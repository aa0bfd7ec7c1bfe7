//! Running code that is known only at run time.

mod eval;
mod source;

use crate::value::{Cause, Error, Mode, Result, Value};
use crate::vm::{Module, Vm};

pub use source::run_file;

pub const MODULES: &[&Module] = &[&eval::MODULE, &source::MODULE];

/// As a statement of a command line, `eval` and `source` fail as a program does: the line goes on.
fn as_status(vm: &mut Vm, error: Error, mode: Mode) -> Result<Value> {
    if mode != Mode::STATUS || !matches!(error.cause(), Cause::Raised(_)) {
        return Err(error);
    }
    vm.report(&error);
    vm.session().status.set(error.status());
    Ok(Value::Exit(error.status()))
}
