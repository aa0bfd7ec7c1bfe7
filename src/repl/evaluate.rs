//! Runs one entry and shows its value.

use super::{autocd, results};
use crate::source::Source;
use crate::value::{Cause, Result};
use crate::vm::{Evaluation, Vm};

/// Runs the text and shows its value. Gives the status to exit with, if it asked for that.
pub(super) fn evaluate(vm: &mut Vm, text: Vec<u8>) -> Result<Option<i32>> {
    let text = autocd::with_implied_cd(vm, text);
    let parsed = vm.parse(&Source::new("prompt", text), &Evaluation::command_line());
    if parsed.verdict().is_none() && parsed.tree.body.statements.is_empty() {
        return Ok(None);
    }
    let mut result = vm.run_parsed(parsed, Evaluation::command_line());
    if vm.descriptors.is_terminal(1) {
        result = result.and_then(|value| results::show(vm, value));
    }
    let exits = result.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
    let status = vm.conclude(result, true)?;
    vm.session().status.set(status);
    Ok(exits.then_some(status))
}
