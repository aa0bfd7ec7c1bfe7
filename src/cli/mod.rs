//! The `elk` command: reads its arguments, runs what they ask for, and exits.

mod input;
mod invocation;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::exec::Descriptors;
use crate::repl;
use crate::source::Source;
use crate::stdlib::LIBRARY;
use crate::syntax::Item;
use crate::sys::terminal::Terminal;
use crate::sys::{process, signals};
use crate::value::{Cause, Error, FaultKind, Mode, Result, Runtime, Value};
use crate::vm::{Evaluation, Shell, Vm};

use invocation::{Invocation, Task};

pub fn main() -> ! {
    signals::install();
    let mut vm = Vm::new(Shell::new(&LIBRARY), Descriptors::default());
    let outcome = match Invocation::parse(std::env::args_os()) {
        Ok(invocation) => run(&mut vm, invocation),
        Err(message) => {
            vm.descriptors.print_error(format!("elk: {message}; see `elk --help`\n").as_bytes()).map(|()| 2)
        }
    };
    exit(&mut vm, outcome)
}

fn run(vm: &mut Vm, invocation: Invocation) -> Result<i32> {
    vm.session().arguments.replace(invocation.arguments);
    match invocation.task {
        Task::Print(text) => {
            let printed = vm.descriptors.print(text.as_bytes());
            vm.conclude(printed.map(Value::from), false)
        }
        Task::Command(text) => {
            let result = vm.evaluate(
                &Source::new("-c", text),
                Evaluation { is_last: true, ..Evaluation::command_line() },
            );
            vm.conclude(result, true)
        }
        Task::Script(path) => {
            let result = run_script(vm, &path);
            vm.conclude(result, false)
        }
        Task::Input if vm.descriptors.is_terminal(0) && vm.descriptors.is_terminal(2) => {
            vm.session().terminal.replace(Terminal::claim().map(Into::into));
            vm.session().interactive.set(true);
            signals::install_interactive();
            repl::interactive(vm)
        }
        Task::Input => input::run(vm),
    }
}

fn run_script(vm: &mut Vm, path: &[u8]) -> Result<Value> {
    let file = Path::new(OsStr::from_bytes(path));
    let content = std::fs::read(file).map_err(|error| {
        let status = if error.kind() == std::io::ErrorKind::NotFound { 127 } else { 126 };
        Error::io("read", path, error).reworded(|fault| fault.kind = FaultKind::NotStarted(status))
    })?;
    let absolute = file.canonicalize().unwrap_or_else(|_| file.into());
    vm.shell.script.replace(Some(absolute.clone()));
    let source = Source::from_file(file.to_string_lossy(), absolute, content);
    let result = vm.evaluate(&source, Evaluation { is_last: true, ..Evaluation::script() })?;
    let symbols = vm.shell.symbols.borrow();
    let defines_main = symbols.top.items.get("main").is_some_and(|entry| {
        matches!(entry.target, Item::Function(id) if symbols.function(id).is_some_and(|main| std::rc::Rc::ptr_eq(&main.location.source, &source)))
    });
    drop(symbols);
    match vm.shell.function("main").filter(|_| defines_main) {
        Some(main) => vm.call(&main, &mut [], Mode::UNUSED),
        None => Ok(result),
    }
}

/// Runs `__onExit`, and ends the process as the outcome says.
fn exit(vm: &mut Vm, mut outcome: Result<i32>) -> ! {
    signals::clear_abort();
    if let Some(on_exit) = vm.shell.function("__onExit") {
        vm.session().status.set(outcome.as_ref().map_or_else(Error::status, |status| *status));
        let result = vm.call(&on_exit, &mut [], Mode::UNUSED).map(|_| Value::Nil);
        let chose_status = result.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
        let own = vm.conclude(result, false);
        if chose_status || matches!(outcome, Ok(0)) {
            outcome = own;
        }
    }
    // Any failure to write has been reported already, or there is nobody left to tell.
    let _ = vm.descriptors.hand_over();
    vm.shell.clean_up();
    if let Some(terminal) = vm.session().terminal() {
        terminal.release();
    }
    match outcome {
        Err(ref error) if let Cause::Aborted(signal) = error.cause() => signals::die_of(*signal as i32),
        outcome => process::exit_now(outcome.unwrap_or_else(|error| error.status())),
    }
}
