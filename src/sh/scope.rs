//! Runs sh code on behalf of Elk code, and limits how far the effects of its `exit`, `set` and `trap` reach.

use std::rc::Rc;

use super::builtins::shopt;
use super::syntax::is_name;
use super::{Engine, Interpreter};
use crate::exec::traps::Condition;
use crate::exec::{Body, Internal, Isolation, Name, Options, Saved, ShellOption, Variable};
use crate::source::{Location, Source};
use crate::sys::{fiber, process};
use crate::value::{Cause, Result, Text};

/// The context in which Elk runs a piece of sh code. It decides which of the code's changes are undone at its end.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// A command line, whose changes apply to the shell itself. At a prompt, `exit` and `set -e` affect only that
    /// input, so that pasting a script does not close the terminal. The exception is `exit` in a line that is also
    /// valid Elk (`Interpreter::is_plain_line`), which ends the shell.
    Shell,
    /// A start-up file. It must not lock the user out, so `exit` ends only the file, and most options are restored.
    StartUp,
    /// An sh file or function that an Elk script runs, or a hook of the prompt. `exit` and `exec prog` end only that
    /// code. Traps, redirections of descriptors 0 to 2, and all options but `extglob` are restored afterwards.
    Script,
    /// The code after `$:`, which acts like a separate program. Beyond what `Script` restores, all descriptors,
    /// resource limits and `readonly` marks are restored, and the code has its own jobs and directory stack.
    Command,
}

/// The options that describe the shell process itself. They are not reset when sh code enters a scope.
const PROCESS_OPTIONS: [ShellOption; 2] = [ShellOption::Interactive, ShellOption::Monitor];

impl Engine {
    /// Builds a stage of an Elk pipeline that runs `work` with a new sh interpreter. `name` is used in error
    /// messages, and the source code at `place` is shown in the job list.
    pub fn stage(
        self: &Rc<Self>,
        name: Text,
        place: Option<Location>,
        scope: Scope,
        work: impl FnOnce(&mut Interpreter) -> Result<i32> + 'static,
    ) -> Body {
        let (engine, depth) = (self.clone(), process::fork_depth());
        let work = Box::new(move |descriptors| {
            engine.import_functions();
            let mut sh = Interpreter::new(engine, descriptors);
            sh.is_tested = sh.engine.is_tested.get();
            if process::fork_depth() != depth {
                let outcome = work(&mut sh);
                return sh.end_subshell(outcome);
            }
            sh.scope = scope;
            let is_at_prompt =
                scope == Scope::Shell && sh.session.interactive.get() && sh.session.controls_jobs();
            match place.filter(|_| is_at_prompt && !fiber::is_inside()) {
                Some(place) => {
                    let text =
                        String::from_utf8_lossy(place.source.slice(place.span).trim_ascii()).into_owned();
                    sh.run_suspendably(text, |sh| sh.run_in_scope(work))
                }
                None => sh.run_in_scope(work),
            }
        });
        Body::Internal(Internal::new(name, work, Isolation::WhenStreamed))
    }

    /// Adds the unexported variables that sh code has created to the symbol table of Elk's parser.
    fn declare_variables_to_parser(&self) {
        let mut environment = self.session.environment.borrow_mut();
        let new_names = std::mem::take(&mut environment.new_names);
        let is_unexported = |name: &Name| {
            environment
                .variable(*name)
                .is_some_and(|found| (found.value.is_some() || !found.is_plain()) && !found.is_exported)
        };
        let names = new_names.into_iter().filter(is_unexported).map(|name| name.to_string().into());
        self.symbols.borrow_mut().shell_variables.extend(names);
    }
}

/// Turns an `exit` or a fatal error into a plain exit status, so that it ends only the sh code and not the shell.
fn exit_as_status(outcome: Result<i32>) -> Result<i32> {
    outcome.or_else(|error| match error.cause() {
        Cause::Exit(status) | Cause::Fatal(status) => Ok(*status),
        _ => Err(error),
    })
}

impl Interpreter {
    fn run_in_scope(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        let outcome = match self.scope {
            Scope::Shell => self.run_as_shell(work),
            Scope::StartUp | Scope::Script => self.run_isolated(work),
            Scope::Command => self.run_as_program(work),
        };
        self.engine.declare_variables_to_parser();
        outcome
    }

    /// Runs `work` in [`Scope::Shell`].
    fn run_as_shell(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        let outcome = work(self);
        if self.session.interactive.get() {
            self.session.set_option(ShellOption::ErrExit, false);
            for condition in [Condition::Error, Condition::Debug, Condition::Return] {
                self.session.traps.borrow_mut().set(condition, None);
            }
        }
        match outcome {
            _ if self.session.interactive.get() && !self.is_plain_line => exit_as_status(outcome),
            // Code whose output is captured runs in a fiber. `exit` must then end only that code, as in a subshell.
            _ if fiber::is_inside() => exit_as_status(outcome),
            Err(ref error) if let Cause::Fatal(status) = error.cause() => {
                match self.session.interactive.get() {
                    true => Ok(*status),
                    false => Err(Cause::Exit(*status).into()),
                }
            }
            outcome => outcome,
        }
    }

    /// Runs `work` in [`Scope::Command`], with its own jobs and directory stack.
    fn run_as_program(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        let (last_background, directories) =
            (self.session.last_background.take(), self.engine.directories.take());
        self.session.jobs.borrow_mut().enter_inner();
        let outcome = self.run_isolated(work);
        self.session.jobs.borrow_mut().leave_inner();
        self.session.last_background.set(last_background);
        self.engine.directories.replace(directories);
        outcome
    }

    /// Runs `work` with no EXIT trap and with most options at their defaults, then restores the state that the current
    /// scope protects.
    fn run_isolated(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        let session = self.session.clone();
        let (options, arguments) = (session.options.get(), session.arguments.borrow().clone());
        let traps = session.traps.borrow().actions().clone();
        let records_history = self.engine.records_history.get();
        let read_only = (self.scope == Scope::Command).then(|| self.read_only_names());
        session.traps.borrow_mut().take_exit();
        // The options in `lasting` are not reset before the code runs. Except in `Scope::Command`, changes to them also
        // outlive the code. `extglob` is one, because a function may need it after the file that turned it on has
        // ended. A start-up file gets more of them, because that is where users configure their interactive shell.
        let mut lasting = vec![ShellOption::ExtGlob];
        if self.scope == Scope::StartUp {
            lasting.extend(shopt::implemented_options().chain([
                ShellOption::Vi,
                ShellOption::Emacs,
                ShellOption::NoClobber,
                ShellOption::IgnoreEof,
            ]));
        }
        session.set_options(
            Options::default().with_those_of(options, PROCESS_OPTIONS.into_iter().chain(lasting.clone())),
        );
        lasting.retain(|_| self.scope != Scope::Command);

        let mut outcome = work(self);
        if self.scope != Scope::StartUp
            || outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Exit(_)))
        {
            outcome = self.run_exit_trap(outcome);
        }

        let mut kept = traps.clone();
        if self.scope == Scope::StartUp {
            kept = session.traps.borrow().actions().clone();
            kept.retain(|condition, _| matches!(condition, Condition::Exit | Condition::Signal(_)));
            if let Some(earlier) = traps.get(&Condition::Exit) {
                kept.entry(Condition::Exit).or_insert(earlier.clone());
            }
        } else {
            self.engine.records_history.set(records_history);
        }
        session.traps.borrow_mut().replace_all(&kept);
        session.set_options(options.with_those_of(session.options.get(), lasting));
        session.arguments.replace(arguments);
        self.restore_limits();
        if let Some(before) = read_only {
            for name in self.read_only_names().into_iter().filter(|name| !before.contains(name)) {
                session.environment.borrow_mut().change(name, |variable| variable.is_read_only = false);
            }
        }
        exit_as_status(outcome)
    }

    fn read_only_names(&self) -> Vec<Name> {
        let environment = self.session.environment.borrow();
        environment
            .select(|variable| variable.is_read_only)
            .into_iter()
            .map(|(name, _)| Name::new(name))
            .collect()
    }

    /// Runs sh code that is embedded in Elk code. If it mentions a name that is both an Elk variable and a shell
    /// variable, it sees the Elk variable until it assigns to that name. An exported or read-only shell variable is not
    /// hidden in this way.
    pub fn run_embedded(&mut self, source: &Rc<Source>, is_last: bool) -> Result<i32> {
        let mut hidden = Vec::new();
        for name in mentioned_names(&source.text).filter_map(Name::known) {
            let is_plain =
                |found: &Variable| found.is_set_by_script && !found.is_exported && !found.is_read_only;
            if self.session.environment.borrow().variable(name).is_some_and(is_plain)
                && self.engine.host().is_some_and(|host| host.variable(name.text()).is_some())
            {
                let (mut environment, mut saved) = (self.session.environment.borrow_mut(), Saved::default());
                environment.save(name, &mut saved);
                environment.change(name, |variable| *variable = Variable::default());
                hidden.push((name, saved));
            }
        }
        let outcome = self.run_script(source, is_last);
        let mut environment = self.session.environment.borrow_mut();
        for (name, saved) in hidden {
            if environment.variable(name).is_some_and(|variable| !variable.is_set_by_script) {
                environment.restore(saved);
            }
        }
        outcome
    }
}

/// Returns every word in the source text that has the form of a variable name.
pub(super) fn mentioned_names(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| !byte.is_ascii_alphanumeric() && *byte != b'_').filter(|word| is_name(word))
}
