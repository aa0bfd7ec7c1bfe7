//! `elk::trace`: turns execution tracing on or off for one block.

use std::cell::Cell;

use crate::exec::foreground::around_stops;
use crate::library;
use crate::value::{Result, Runtime, Value};
use crate::vm::Closure;

library! {
    module "elk";

    /// Runs the closure, and shows on standard error each program that it starts and each assignment, as `elk -x`
    /// does for a whole script. `false` turns that off for the closure, as around a secret.
    ///
    ///     > elk -c 'elk::trace => { let n = 1 + 1; touch "copy $n" }' 2>&1
    ///     + -c:1: let n = 2
    ///     + -c:1: touch 'copy 2'
    fn trace(vm, enabled: bool = true, body: Closure) -> Result<Value> {
        let (mode, before) = (vm.mode(), vm.shell.is_tracing.replace(enabled));
        let (shell, other) = (vm.shell.clone(), Cell::new(before));
        let _hook = around_stops(move || shell.is_tracing.swap(&other));
        let result = vm.call(&body.0, &mut [], mode);
        vm.shell.is_tracing.set(before);
        result
    }
}
