//! Commands on standard input, with no prompt.

use bstr::ByteSlice;

use crate::exec::find_program;
use crate::source::Source;
use crate::syntax::ast::ExprKind;
use crate::syntax::{Catalog, is_identifier};
use crate::value::{Cause, Result};
use crate::vm::{Evaluation, Vm};

/// Runs each command as it arrives, and never reads past it.
pub fn run(vm: &mut Vm) -> Result<i32> {
    let (mut text, mut awaited) = (Vec::new(), Vec::new());
    loop {
        let start = text.len();
        let has_more = vm.descriptors.require(0)?.read_line(&mut text)?;
        // Parsing again after each line of a long here-document would take quadratic time.
        if has_more && !text[start..].contains_str(&awaited) {
            continue;
        }
        let missing = has_more.then(|| vm.awaited(&text)).flatten();
        let is_unfinished = missing.is_some() || has_more && opens_sh_function(vm, &text);
        awaited = missing.unwrap_or_default();
        if is_unfinished {
            continue;
        }
        if !run_entry(vm, std::mem::take(&mut text))? || !has_more {
            return Ok(vm.session().status.get());
        }
    }
}

/// Whether it is `name()` with nothing of that name to call, so that a body must be on the next line.
fn opens_sh_function(vm: &Vm, text: &[u8]) -> bool {
    text.trim_ascii().strip_suffix(b"()").filter(|name| is_identifier(name)).is_some_and(|name| {
        let (word, library) = (String::from_utf8_lossy(name), vm.shell.library);
        vm.shell.function(&word).or_else(|| vm.shell.variable(&word)).is_none()
            && library.function(None, &word).is_none()
            && !library.is_builtin(name)
            && !vm.session().sh.borrow().functions.contains_key(name)
            && find_program(name, &vm.session().environment.borrow()).is_err()
    })
}

/// Says whether the shell goes on.
fn run_entry(vm: &mut Vm, text: Vec<u8>) -> Result<bool> {
    let parsed = vm.parse(&Source::new("input", text), &Evaluation::command_line());
    let last = parsed.tree.body.statements.last().map(|statement| &statement.kind);
    if parsed.verdict().is_none() && last.is_none() {
        return Ok(true);
    }
    // sh applies `set -e` to what it runs; the rest is judged by its status.
    let must_succeed = vm.session().sh.borrow().stops_at_failure()
        && !vm.goes_to_sh(&parsed)
        && !matches!(last, Some(ExprKind::Logic(..) | ExprKind::Bang(_)));
    let result = vm.run_parsed(parsed, Evaluation::command_line());
    let exits = result.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
    let status = vm.conclude(result, true)?;
    vm.session().status.set(status);
    Ok(!exits && (status == 0 || !must_succeed))
}
