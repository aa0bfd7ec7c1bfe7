//! The interactive prompt (the read-eval-print loop): reads one command at a time, runs it and shows its result.

mod autocd;
mod editor;
mod entry;
mod evaluate;
mod failure;
mod fish;
mod help_flag;
mod hooks;
mod layout;
mod panics;
mod prompt;
mod reader;
mod results;
mod terminal;
mod translate_bindings;
mod typing;
mod unfinished;

use std::time::Instant;

use crate::exec::{Program, line_failures, running_line};
use crate::highlight::theme::Theme;
use crate::line::Line;
use crate::stdlib::prompt::location_info;
use crate::sys::{Signal, signals};
use crate::value::{Cause, Result, Text, Value};
use crate::vm::{Hook, Vm};

use entry::Entry;
use evaluate::evaluate;
use prompt::Prompter;
use reader::Reader;
use terminal::shell_integration;
pub use unfinished::opens_sh_function;

/// Runs the prompt until the user leaves, and returns the shell's exit status. The only error is a hang-up.
pub fn interactive(vm: &mut Vm) -> Result<i32> {
    panics::install_hook(vm);
    vm.shell.prompt_history().borrow_mut().check();
    vm.shell.commands_with_own_hint.replace(fish::command_names().collect());
    vm.session().jobs.borrow_mut().has_prompt = true;
    Program::begin_line();
    let mut repl = Repl::default();
    loop {
        let entry = panics::recover_from(vm, |vm| repl.read(vm)).unwrap_or_else(|| {
            // The editor has panicked and may do so at every prompt. Read this line without it, so that the user is
            // not locked out.
            repl.reader.reset();
            reader::read_lines(vm, "> ")
        });
        let exit_status = match entry {
            Entry::Text(text) if text.trim_ascii().is_empty() => continue,
            Entry::Text(text) => {
                let mistaken =
                    panics::recover_from(vm, |vm| unfinished::with_syntax_error(vm, &text)).flatten();
                let exit_status = run_command(vm, text, &mut repl.reader.rejected);
                if repl.reader.rejected.is_none() {
                    repl.reader.rejected = mistaken.filter(|_| vm.session().status.get() == fish::REFUSED);
                }
                exit_status
            }
            Entry::Cancelled => None,
            Entry::End => Some(vm.session().status.get()),
            Entry::HungUp => return Err(Cause::Aborted(Signal::SIGHUP).into()),
        };
        if signals::abort_signal() == Some(Signal::SIGHUP) {
            return Err(Cause::Aborted(Signal::SIGHUP).into());
        }
        signals::clear_abort();
        if let Some(status) = exit_status {
            return Ok(status);
        }
    }
}

#[derive(Default)]
struct Repl {
    reader: Reader,
    prompter: Prompter,
    /// The working directory at the last prompt, to detect a change of directory.
    directory: Option<Text>,
}

impl Repl {
    fn read(&mut self, vm: &mut Vm) -> Entry {
        terminal::write(vm.session().jobs.borrow_mut().take_notices());
        terminal::write(running_line::end_orphans(vm.session()));
        terminal::write(vm.shell.prompt_history().borrow_mut().take_warning().unwrap_or_default());
        let directory = location_info::directory(vm.session());
        if self.directory.replace(directory.clone()).as_ref() != Some(&directory) {
            hooks::run(vm, Hook::DirectoryChange, Some(directory.into()));
        }
        shell_integration::place(vm);
        hooks::run_prompt_commands(vm);
        hooks::run(vm, Hook::BeforePrompt, None);
        let prompt = self.prompter.prompt(vm, theme_of(vm));
        terminal::modes::make_blocking();
        self.reader.read(vm, &prompt)
    }
}

/// Returns the theme for text written to standard error, where the prompt is drawn.
fn theme_of(vm: &Vm) -> Theme {
    if vm.descriptors.is_terminal(2) { Theme::of(vm.session()) } else { Theme::Bare }
}

/// Runs an entered command along with its hooks, history record and hints. Returns the shell's exit status if it ran
/// `exit`. If the command was written for fish, `corrected` is set to its Elk translation.
fn run_command(vm: &mut Vm, text: Vec<u8>, corrected: &mut Option<Line>) -> Option<i32> {
    signals::dismiss_abort(Signal::SIGINT);
    signals::take_suspend_request();
    let history = vm.shell.prompt_history();
    let is_private = vm.shell.sh.excludes_from_history(&text);
    let saved = history.borrow_mut().begin(&text, &location_info::directory(vm.session()), is_private);
    shell_integration::command_start(vm, &text);
    let mut start = Instant::now();
    let mut fish_hints = fish::FishHints::default();
    let outcome = panics::recover_from(vm, |vm| {
        hooks::run(vm, Hook::BeforeCommand, Some(Value::text(&text)));
        start = Instant::now();
        fish_hints = fish::FishHints::of(vm, &text);
        Program::begin_line();
        if fish_hints.must_not_run() {
            vm.session().status.set(fish::REFUSED);
            return Ok(None);
        }
        evaluate(vm, help_flag::with_help(vm, text))
    });
    let (last_job, abort) = (line_failures::take_last_job(), signals::abort_signal());
    let has_failure =
        Program::end_line() || vm.session().status.get() != 0 || !matches!(outcome, Some(Ok(_)));
    // Reset the terminal's modes only after a failure. After a success, such as `tput civis`, they are as the user
    // wants.
    if has_failure && theme_of(vm) != Theme::Bare {
        terminal::modes::leave_full_screen(shell_integration::is_understood(vm));
    }
    match &outcome {
        Some(Ok(_)) => {}
        Some(Err(error)) => {
            vm.session().status.set(error.status());
            match error.cause() {
                // Set the abort flag again, since that is how the prompt's loop learns of a hang-up.
                Cause::Aborted(Signal::SIGHUP) => signals::simulate_abort(Signal::SIGHUP),
                _ => terminal::write("\n"),
            }
        }
        None => vm.session().status.set(panics::STATUS),
    }
    let (status, duration) = (vm.session().status.get(), start.elapsed());
    *corrected = fish_hints.explain(status, theme_of(vm));
    let state = vm.shell.prompt_state();
    state.status.set(status);
    state.failure.replace(failure::describe(vm.session(), last_job, abort));
    state.duration.set(duration);
    if let Some(time) = saved {
        history.borrow_mut().finish(time, status, duration);
    }
    shell_integration::command_end(vm, status);
    outcome?.ok()?
}
