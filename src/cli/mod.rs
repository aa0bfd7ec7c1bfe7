//! The `elk` command: reads its arguments, runs what they ask for, and exits.

mod input;
mod invocation;
mod one_liners;
mod startup;
mod tools;

use std::rc::Rc;

use nix::sys::signal::Signal;

use crate::exec::sh::{self, Syntax};
use crate::exec::{Body, Descriptors};
use crate::source::{Source, decode_script, printable};
use crate::stdlib::LIBRARY;
use crate::stdlib::evaluation::script;
use crate::syntax::Item;
use crate::sys::path::as_path;
use crate::sys::terminal::Terminal;
use crate::sys::{process, signals};
use crate::value::{Cause, Error, FaultKind, Mode, Result, Runtime, Text, Value};
use crate::vm::{Evaluation, Shell, Vm};
use crate::{lsp, repl};

use invocation::{Invocation, Task};

pub fn main() -> ! {
    let invocation = Invocation::parse(std::env::args_os());
    // The server has nothing to clean up, so a signal may end it at once.
    if !invocation.as_ref().is_ok_and(|invocation| matches!(invocation.task, Task::LanguageServer)) {
        signals::install();
    }
    let mut vm = Vm::new(Shell::new(&LIBRARY), Descriptors::default());
    let outcome = match invocation {
        Ok(invocation) => run(&mut vm, invocation),
        Err(message) => {
            vm.descriptors.print_error(format!("elk: {message}; see `elk --help`\n").as_bytes()).map(|()| 2)
        }
    };
    exit(&mut vm, outcome)
}

fn run(vm: &mut Vm, mut invocation: Invocation) -> Result<i32> {
    let session = vm.session().clone();
    session.arguments.replace(std::mem::take(&mut invocation.arguments));
    vm.shell.warnings.are_errors.set(invocation.is_strict);
    if invocation.only_checks {
        let result = check(vm, invocation.task);
        return vm.conclude(result, false);
    }
    let is_terminal = |number| vm.descriptors.is_terminal(number);
    if invocation.is_interactive || matches!(invocation.task, Task::Input) && is_terminal(0) && is_terminal(2)
    {
        session.terminal.replace(is_terminal(0).then(Terminal::claim).flatten().map(Into::into));
        session.interactive.set(true);
        signals::install_interactive();
        let level = session.variable("SHLVL").and_then(|level| level.to_string().parse::<u16>().ok());
        let level = (u32::from(level.unwrap_or(0)) + 1).to_string();
        session.environment.borrow_mut().export(b"SHLVL", Some(level.into()))?;
    }
    if !matches!(invocation.task, Task::Print(_) | Task::Tool(..) | Task::LanguageServer) {
        startup::read_files(vm, &invocation)?;
    }
    if !matches!(invocation.task, Task::Script(_)) {
        let mut sh = session.sh.borrow_mut();
        sh.reads_commands = true;
        sh.options.extend(invocation.sh_options.iter().map(|option| format!("set {option}").into_bytes()));
    }
    match &invocation.task {
        Task::Print(text) => {
            let printed = vm.descriptors.print(text.as_bytes());
            vm.conclude(printed.map(Value::from), false)
        }
        Task::Command(text) => {
            let result = run_text(vm, text, &invocation);
            vm.conclude(result, true)
        }
        Task::Script(path) => {
            let result = run_script(vm, path);
            vm.conclude(result, false)
        }
        Task::Lines { code, separator, files } => one_liners::lines(vm, code, separator.as_deref(), files),
        Task::Words(words) => one_liners::words(vm, words),
        Task::Tool(tool, paths) => {
            let status = tools::run(vm, *tool, paths);
            vm.conclude(status.map(Value::Exit), false)
        }
        Task::LanguageServer => {
            let status = lsp::serve(vm, &mut std::io::stdin().lock(), &mut std::io::stdout().lock());
            vm.conclude(
                status.map(Value::Exit).map_err(|error| Error::other(format!("--lsp: {error}"))),
                false,
            )
        }
        Task::Input if session.interactive.get() => loop {
            let status = repl::interactive(vm)?;
            if session.may_exit(&vm.descriptors) {
                return Ok(status);
            }
        },
        Task::Input => input::run(vm),
    }
}

fn run_text(vm: &mut Vm, text: &[u8], invocation: &Invocation) -> Result<Value> {
    let evaluation = Evaluation { is_last: true, ..Evaluation::command_line() };
    let parsed = vm.parse(&Source::new("-c", text), &evaluation);
    if !parsed.has_sh_construct() && invocation.sh_options.is_empty() {
        return vm.run_parsed(parsed, evaluation);
    }
    // Start-up files may have left aliases, or work for the shell's exit.
    if !invocation.is_login && !invocation.is_interactive {
        let options = invocation.sh_options.iter().flat_map(|option| option.split(' ')).map(Text::from);
        vm.session().become_sh(text, &options.collect::<Vec<_>>(), &vm.descriptors)?;
    }
    let hand_over = vm.hand_over(text);
    vm.run_stage(Body::Sh(Box::new(hand_over)), Mode::STATUS)
}

/// `-n`
fn check(vm: &mut Vm, task: Task) -> Result<Value> {
    let (source, evaluation) = match task {
        Task::Script(path) => (read_script(vm, &path)?, Evaluation { is_last: true, ..Evaluation::script() }),
        Task::Command(text) => (Source::new("-c", text), Evaluation::command_line()),
        _ => (Source::new("input", decode_script(read_input(vm)?)), Evaluation::command_line()),
    };
    let parsed = vm.parse(&source, &evaluation);
    if source.path.is_some() || !parsed.has_sh_construct() {
        return vm.check(&parsed, &evaluation).map(|_| Value::Nil);
    }
    match sh::check(vm.session(), &source.text)? {
        Syntax::Right => Ok(Value::Nil),
        Syntax::Unfinished(message) | Syntax::Wrong(message) => {
            vm.descriptors.print_error(printable(&message).as_bytes()).map(|()| Value::Exit(2))
        }
    }
}

fn read_input(vm: &Vm) -> Result<Vec<u8>> {
    vm.descriptors.require(0)?.read_to_end()
}

fn read_script(vm: &Vm, path: &[u8]) -> Result<Rc<Source>> {
    let content = vm.descriptors.read_file(path).map_err(|error| {
        let status = if as_path(path).try_exists().is_ok_and(|exists| !exists) { 127 } else { 126 };
        error.reworded(|fault| fault.kind = FaultKind::NotStarted(status))
    });
    Ok(script(path, content?))
}

fn run_script(vm: &mut Vm, path: &[u8]) -> Result<Value> {
    let source = read_script(vm, path)?;
    vm.shell.script.replace(source.path.clone());
    let result = vm.evaluate(&source, Evaluation { is_last: true, ..Evaluation::script() })?;
    let symbols = vm.shell.symbols.borrow();
    let defines_main = symbols.top.items.get("main").is_some_and(|entry| {
        let Item::Function(id) = entry.target else { return false };
        symbols.function(id).is_some_and(|main| Rc::ptr_eq(&main.location.source, &source))
    });
    drop(symbols);
    match vm.shell.function("main").filter(|_| defines_main && vm.shell.claim_main()) {
        Some(main) => vm.call(&main, &mut [], Mode::UNUSED),
        None => Ok(result),
    }
}

/// Passes on a hang-up, runs what is left to do, and ends the process as the outcome says.
fn exit(vm: &mut Vm, mut outcome: Result<i32>) -> ! {
    if vm.session().interactive.get() {
        let is_hung_up = signals::abort_signal() == Some(Signal::SIGHUP)
            || outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Aborted(Signal::SIGHUP)))
            || vm.session().terminal().is_some_and(|terminal| terminal.is_gone());
        vm.session().jobs.borrow().hang_up(is_hung_up);
    }
    signals::clear_abort();
    if let Err(error) = &outcome {
        vm.report(error);
    }
    outcome = vm.run_exit_trap(outcome);
    if let Some(on_exit) = vm.shell.function("__onExit") {
        vm.session().status.set(outcome.as_ref().map_or_else(Error::status, |status| *status));
        let result = vm.call(&on_exit, &mut [], Mode::UNUSED).map(|_| Value::Nil);
        let chose_status = result.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)));
        let own = vm.conclude(result, false);
        if chose_status || matches!(outcome, Ok(0)) {
            outcome = own;
        }
    }
    // `exit` leaves output in the buffer, and its loss must not pass for success.
    if let Err(error) = vm.descriptors.hand_over() {
        vm.report(&error);
        if matches!(outcome, Ok(0)) {
            outcome = Err(error);
        }
    }
    vm.shell.clean_up();
    if let Some(terminal) = vm.session().terminal() {
        terminal.release();
    }
    match outcome {
        Err(ref error) if let Cause::Aborted(signal) = error.cause() => signals::die_of(*signal as i32),
        outcome => process::exit_now(outcome.unwrap_or_else(|error| error.status())),
    }
}
