//! `elk::trace`: turns execution tracing on or off for one block.

use std::cell::Cell;
use std::rc::Rc;

use crate::exec::running_line::{SuspendHook, add_suspend_hook};
use crate::library;
use crate::value::{Result, Runtime, Value};
use crate::vm::{Closure, Shell};

/// Puts the earlier tracing setting back while Ctrl-Z has the block of `elk::trace` suspended.
struct TracingSwap {
    shell: Rc<Shell>,
    /// The setting that is not in effect: the earlier one while the block runs, and the block's while it is suspended.
    hidden: Cell<bool>,
}

impl SuspendHook for TracingSwap {
    fn on_suspend(&self) {
        self.shell.is_tracing.swap(&self.hidden);
    }

    fn on_resume(&self) {
        self.shell.is_tracing.swap(&self.hidden);
    }
}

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
        let _hook = add_suspend_hook(TracingSwap { shell: vm.shell.clone(), hidden: Cell::new(before) });
        let result = vm.call(&body.0, &mut [], mode);
        vm.shell.is_tracing.set(before);
        result
    }
}
