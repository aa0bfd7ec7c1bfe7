//! Commands on standard input, with no prompt.

use crate::repl::run_entry;
use crate::value::Result;
use crate::vm::Vm;

/// Runs each command as it arrives, and never reads past it.
pub fn run(vm: &mut Vm) -> Result<i32> {
    let mut text = Vec::new();
    loop {
        let has_more = vm.descriptors.require(0)?.read_line(&mut text)?;
        if has_more && vm.is_unfinished(&text) {
            continue;
        }
        let exit = run_entry(vm, "input", std::mem::take(&mut text))?;
        if exit.is_some() || !has_more {
            return Ok(vm.session().status.get());
        }
    }
}
