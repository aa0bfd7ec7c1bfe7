//! The `elk` command: reads its arguments, runs what they ask for, and exits.

mod exit;
mod invocation;
mod line_mode;
mod line_mode_input;
mod pure_sh;
mod script;
mod standard_input;
mod startup;
mod testing;
mod tools;
mod word_mode;

use std::rc::Rc;

use crate::exec::{Descriptors, ShellOption};
use crate::sh::{Dialect, Interpreter, Scope};
use crate::source::{Source, decode_script};
use crate::stdlib::LIBRARY;
use crate::stdlib::evaluation;
use crate::syntax::ast::{CommandBody, ExprKind};
use crate::sys::path::as_path;
use crate::sys::signals;
use crate::sys::terminal::Terminal;
use crate::value::{Error, FaultKind, Mode, Result, Value};
use crate::vm::{Evaluation, Shell, Vm};
use crate::{lsp, repl};

use exit::exit;
use invocation::{Invocation, Task};

pub fn main() -> ! {
    let invocation = Invocation::parse(crate::sys::process::arguments());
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
    vm.shell.sh.runs_command_string.set(matches!(invocation.task, Task::Command(_)));
    // Signals that the parent process had blocked are unblocked for every task. Elk's signal handlers are installed
    // further down, but not for a plain sh or the language server, which have nothing to clean up.
    signals::unblock_all();
    if invocation.is_sh_only && matches!(invocation.task, Task::Command(_) | Task::Script(_) | Task::Input) {
        let dialect = if invocation.follows_bash { Dialect::Bash } else { Dialect::Posix };
        return pure_sh::run(vm, &invocation, dialect, None);
    }
    let mut file = None;
    if let Task::Script(path) = &invocation.task {
        let content = read_script(vm, path)?;
        let as_sh = Source::of_sh_file(path, pure_sh::decoded(content.clone()));
        if let Some(dialect) = pure_sh::dialect_of(vm, path, &as_sh) {
            return pure_sh::run(vm, &invocation, dialect, Some(as_sh));
        }
        file = Some(evaluation::script(path, content));
    }
    if !matches!(invocation.task, Task::LanguageServer) {
        signals::install();
    }
    // An Elk script accepts these sh options without needing them: it always stops at a failure or an unknown name, and
    // it has its own tracing.
    let is_implied = |option: &ShellOption| {
        matches!(
            option,
            ShellOption::ErrExit | ShellOption::NoUnset | ShellOption::PipeFail | ShellOption::XTrace
        )
    };
    if let Some((option, _)) =
        invocation.sh_options.iter().find(|(option, _)| file.is_some() && !is_implied(option))
    {
        let message = format!(
            "elk: `{}` is an option of sh, which does not run Elk scripts; see `elk --help`\n",
            option.flag()
        );
        return vm.descriptors.print_error(message.as_bytes()).map(|()| 2);
    }
    if invocation.only_checks {
        let result = check(vm, invocation.task, file);
        return vm.conclude(result, false);
    }
    if is_interactive(vm, &invocation) {
        become_interactive(vm, vm.descriptors.is_terminal(0));
        session.set_option(ShellOption::Emacs, true);
        let level =
            session.variable("SHLVL").and_then(|level| level.to_string().parse::<u16>().ok()).unwrap_or(0);
        vm.shell.sh.original_shlvl.replace(Some(level.to_string().into()));
        session.environment.borrow_mut().export(b"SHLVL", Some((u32::from(level) + 1).to_string().into()))?;
    }
    if !matches!(
        invocation.task,
        Task::Print(_) | Task::Tool(..) | Task::Tests(_) | Task::OneTest(_) | Task::LanguageServer
    ) {
        vm.shell.sh.scope.set(Scope::StartUp);
        startup::read_files(vm, &invocation)?;
    }
    vm.shell.sh.scope.set(if file.is_some() { Scope::Script } else { Scope::Shell });
    if file.is_none() {
        invocation.sh_options.iter().for_each(|(option, is_on)| session.set_option(*option, *is_on));
    } else {
        vm.shell.is_tracing.set(invocation.sh_options.contains(&(ShellOption::XTrace, true)));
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
        Task::Script(_) => {
            let result = file.map_or(Ok(Value::Nil), |file| script::run(vm, file));
            vm.conclude(result, false)
        }
        Task::Lines(options) => line_mode::run(vm, options, invocation.is_login || session.interactive.get()),
        Task::Words(all) => word_mode::run(vm, all),
        Task::Tests(paths) => {
            let status = testing::run_all(vm, paths);
            vm.conclude(status.map(Value::Exit), false)
        }
        Task::OneTest(case) => {
            let result = case.run(vm);
            vm.conclude(result.map(Value::from), false)
        }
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
        Task::Input => standard_input::run(vm),
    }
}

fn is_interactive(vm: &Vm, invocation: &Invocation) -> bool {
    let is_terminal = |number| vm.descriptors.is_terminal(number);
    invocation.is_interactive || matches!(invocation.task, Task::Input) && is_terminal(0) && is_terminal(2)
}

fn become_interactive(vm: &Vm, controls_jobs: bool) {
    let session = vm.session();
    if let Some(terminal) = controls_jobs.then(Terminal::claim).flatten() {
        session.terminal.replace(Some(terminal.into()));
        session.set_option(ShellOption::Monitor, true);
    }
    session.interactive.set(true);
    session.set_option(ShellOption::Interactive, true);
    signals::install_interactive();
}

/// Runs the text given with `-c`.
fn run_text(vm: &mut Vm, text: &[u8], invocation: &Invocation) -> Result<Value> {
    let evaluation = Evaluation { is_last: true, ..Evaluation::command_line() };
    let source = Source::new("-c", text);
    let parsed = vm.parse(&source, &evaluation);
    let has_exit_hook = vm.shell.function("__onExit").is_some() || vm.session().traps.borrow().has_commands();
    let is_last = !has_exit_hook && !vm.session().interactive.get();
    if parsed.has_sh_construct() || !invocation.sh_options.is_empty() {
        // With `is_last`, the last program of the text may replace this process. A login shell forks it instead.
        let is_last = is_last && !invocation.is_login;
        let stage = vm.sh_stage("sh".into(), move |sh| {
            sh.prefers_elk = true;
            sh.run_embedded(&source, is_last)
        });
        return vm.run_stage(stage, Mode::STATUS);
    }
    if let [only] = &parsed.tree.body.statements[..]
        && matches!(&only.kind, ExprKind::Command(command) if matches!(command.body, CommandBody::Words(..)))
        && is_last
        && parsed.is_plain_sh()
        && !vm.shell.has_cleanups()
    {
        vm.session().final_command.replace(Some(parsed.tree.source.at(only.span)));
    }
    vm.run_parsed(parsed, evaluation)
}

/// Checks the syntax without running anything, for `-n`.
fn check(vm: &mut Vm, task: Task, file: Option<Rc<Source>>) -> Result<Value> {
    let (source, evaluation) = match (file, task) {
        (Some(file), _) => (file, Evaluation { is_last: true, ..Evaluation::script() }),
        (_, Task::Command(text)) => (Source::new("-c", text), Evaluation::command_line()),
        _ => (Source::new("input", decode_script(read_input(vm)?)), Evaluation::command_line()),
    };
    let parsed = vm.parse(&source, &evaluation);
    if source.path.is_some() || !parsed.has_sh_construct() {
        return vm.check(&parsed, &evaluation).map(|_| Value::Nil);
    }
    Interpreter::new(vm.shell.sh.clone(), vm.descriptors.clone()).check_syntax(&source).map(Value::Exit)
}

fn read_input(vm: &Vm) -> Result<Vec<u8>> {
    vm.descriptors.require(0)?.read_to_end()
}

/// Gives the error for an unreadable script the exit status that sh uses: 127 if the file is missing, and otherwise
/// 126.
fn not_started(path: &[u8], error: Error) -> Error {
    let status = if as_path(path).try_exists().is_ok_and(|exists| !exists) { 127 } else { 126 };
    error.map_fault(|fault| fault.kind = FaultKind::NotStarted(status))
}

fn read_script(vm: &Vm, path: &[u8]) -> Result<Vec<u8>> {
    vm.descriptors.read_file(path).map_err(|error| not_started(path, error))
}
