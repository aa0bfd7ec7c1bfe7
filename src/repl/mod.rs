//! The prompt: reads entries one at a time, and runs each.

mod editor;

use nix::sys::signal::Signal;

use crate::source::Source;
use crate::sys::signals;
use crate::value::{Cause, Result};
use crate::vm::{Evaluation, Vm};

use editor::{Editor, Entry};

/// Runs one entry. Gives the status to exit with, if it asked for that.
pub fn run_entry(vm: &mut Vm, name: &str, text: Vec<u8>) -> Result<Option<i32>> {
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

pub fn interactive(vm: &mut Vm) -> Result<i32> {
    let session = vm.session().clone();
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
