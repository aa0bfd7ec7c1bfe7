//! Reads entries one at a time, from a prompt or from standard input, and runs each.

mod editor;

use nix::sys::signal::Signal;

use crate::source::Source;
use crate::syntax::ProblemKind;
use crate::sys::signals;
use crate::sys::terminal::Terminal;
use crate::value::{Cause, Result};
use crate::vm::{Evaluation, Vm};

use editor::{Editor, Entry};

fn is_unfinished(vm: &Vm, text: &[u8]) -> bool {
    let parsed = vm.parse(&Source::new("input", text), &Evaluation::command_line());
    parsed.verdict().is_some_and(|problem| problem.kind == ProblemKind::Unfinished)
}

/// Runs one entry. Gives the status to exit with, if it asked for that.
fn run_entry(vm: &mut Vm, name: &str, text: Vec<u8>) -> Result<Option<i32>> {
    let parsed = vm.parse(&Source::new(name, text), &Evaluation::command_line());
    if parsed.verdict().is_none() && parsed.tree.body.statements.is_empty() {
        return Ok(None);
    }
    let result = vm.run_parsed(parsed, Evaluation::command_line());
    let exits = result.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
    let status = vm.conclude(result, true)?;
    vm.session().status.set(status);
    Ok(exits.then_some(status))
}

/// Runs each command as it arrives, and never reads past it.
pub fn from_input(vm: &mut Vm) -> Result<i32> {
    let mut text = Vec::new();
    loop {
        let has_more = vm.descriptors.require(0)?.read_line(&mut text)?;
        if has_more && is_unfinished(vm, &text) {
            continue;
        }
        let exit = run_entry(vm, "input", std::mem::take(&mut text))?;
        if exit.is_some() || !has_more {
            return Ok(vm.session().status.get());
        }
    }
}

pub fn interactive(vm: &mut Vm) -> Result<i32> {
    let session = vm.session().clone();
    session.terminal.replace(Terminal::claim().map(Into::into));
    session.interactive.set(true);
    signals::install_interactive();
    let mut editor = Editor::new(vm.shell.clone());
    loop {
        let notices = session.jobs.borrow_mut().take_notices();
        let _ = vm.descriptors.print_error(notices.as_bytes());
        let text = match editor.read() {
            Entry::Text(text) => text,
            Entry::Cancelled => continue,
            Entry::End => return Ok(session.status.get()),
        };
        signals::dismiss_abort(Signal::SIGINT);
        signals::take_suspend_request();
        match run_entry(vm, "prompt", text.into_bytes()) {
            Ok(None) => {}
            Ok(Some(status)) => return Ok(status),
            Err(error) if matches!(error.cause(), Cause::Aborted(Signal::SIGHUP)) => return Err(error),
            Err(error) => {
                signals::clear_abort();
                session.status.set(error.status());
                let _ = vm.descriptors.print_error(b"\n");
            }
        }
    }
}
