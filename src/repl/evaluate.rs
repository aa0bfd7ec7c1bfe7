//! Runs one command typed at the prompt, and shows its value.

use super::{autocd, results};
use crate::sh::Interpreter;
use crate::source::Source;
use crate::syntax::Parsed;
use crate::value::{Cause, Result};
use crate::vm::{Evaluation, Vm};

/// Runs the text and shows its value. Returns the shell's exit status if the text ran `exit`.
pub(super) fn evaluate(vm: &mut Vm, text: Vec<u8>) -> Result<Option<i32>> {
    let shown = String::from_utf8_lossy(text.trim_ascii()).into_owned();
    let text = autocd::with_implied_cd(vm, text);
    let parsed = vm.parse(&Source::prompt_entry(text), &Evaluation::command_line());
    if parsed.verdict().is_none() && parsed.tree.body.statements.is_empty() {
        return Ok(None);
    }
    // Each line gets its own VM, because a line suspended with Ctrl-Z keeps its call frames while later lines run.
    let mut own = Vm::new(vm.shell.clone(), vm.descriptors.clone());
    let outcome = if vm.session().controls_jobs() {
        Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone())
            .run_line(shown, move || run(&mut own, parsed))
    } else {
        run(&mut own, parsed)
    };
    let exits = outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
    let status = outcome.or_else(|error| vm.conclude(Err(error), true))?;
    vm.session().status.set(status);
    Ok(exits.then_some(status))
}

/// Runs the parsed line, shows its value or its error, and returns its status. An `exit` is passed up as an error.
fn run(vm: &mut Vm, parsed: Parsed) -> Result<i32> {
    let mut result = vm.run_parsed(parsed, Evaluation::command_line());
    if vm.descriptors.is_terminal(1) {
        result = result.and_then(|value| results::show(vm, value));
    }
    match result {
        Err(error) if matches!(error.cause(), Cause::Exit(_)) => Err(error),
        result => vm.conclude(result, true),
    }
}
