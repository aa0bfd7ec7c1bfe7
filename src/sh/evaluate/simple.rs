//! Runs simple commands: expands the words, applies redirections and assignments, then finds and runs the command.

use std::rc::Rc;

use super::{Frame, Interpreter};
use crate::exec::{Name, Program, ShellOption, Undo};
use crate::sh::builtins::{Builtin, Kind};
use crate::sh::functions::{Function, Meanings};
use crate::sh::syntax::ast::{Redirection, SimpleCommand};
use crate::sh::syntax::is_bash_builtin;
use crate::sh::{COMMAND_NOT_FOUND_HANDLER, Host, Provenance};
use crate::sys::path::as_path;
use crate::value::{Cause, Error, FaultKind, Result, Text};

/// How a command's name is looked up.
#[derive(Clone, Copy, PartialEq, Default)]
pub enum Search {
    Usual,
    /// For `command name`: functions are skipped, and special builtins act like regular ones.
    #[default]
    Command,
    /// For `command -p name`: like `Command`, but programs are searched for in the system's default path.
    DefaultPath,
}

/// What a command name refers to, as far as is known before `$PATH` is searched.
pub(super) enum Target {
    /// A special builtin in POSIX mode: an error in it ends a non-interactive shell, and assignments before it are
    /// permanent.
    Special(&'static Builtin),
    Builtin(&'static Builtin),
    Function(Rc<Function>),
    External,
}

impl Interpreter {
    /// Looks up a command as a function or builtin. `name` is its interned name, if known; otherwise `word` is used.
    #[inline]
    pub(super) fn target_of(&self, name: Option<Name>, word: &[u8], search: Search) -> Target {
        // Do not intern a path or a very long word. It is taken to be a program.
        let Some(name) =
            name.or_else(|| (!word.contains(&b'/') && word.len() < 256).then(|| Name::new(word)))
        else {
            return Target::External;
        };
        match (self.engine.meanings(name), search) {
            (Meanings { builtin: Some(builtin), .. }, Search::Usual)
                if builtin.kind == Kind::Special && self.is_posix() =>
            {
                Target::Special(builtin)
            }
            (Meanings { function: Some(function), .. }, Search::Usual) => Target::Function(function),
            (Meanings { builtin: Some(builtin), .. }, _) => Target::Builtin(builtin),
            _ => Target::External,
        }
    }

    pub(super) fn run_simple(
        &mut self,
        command: &SimpleCommand,
        redirections: &[Redirection],
        is_last: bool,
    ) -> Result<i32> {
        self.substitution_status = None;
        let is_plain = redirections.is_empty() && !self.has_option(ShellOption::XTrace);
        if is_plain && command.words.is_empty() {
            for assignment in &command.assignments {
                self.run_assignment(assignment, None)?;
            }
            self.session.last_argument.take();
            return Ok(self.substitution_status.unwrap_or(0));
        }
        let arguments = self.fields(&command.words)?;
        let target = arguments.first().map(|word| self.target_of(command.name, word, Search::Usual));
        let target = match target {
            Some(target) if is_plain && command.assignments.is_empty() => {
                let result = self.invoke(target, arguments, is_last);
                self.keeps_redirections = false;
                return result;
            }
            target => target,
        };
        let mut undo = Undo::default();
        self.frames.push(Frame::default());
        let result = self.run_prepared(command, redirections, (target, arguments), is_last, &mut undo);
        self.pop_frame();
        match std::mem::take(&mut self.keeps_redirections) {
            true => self.keep_redirections(undo)?,
            false => self.descriptors.undo(undo),
        }
        result
    }

    /// Applies the redirections and assignments, records how to undo them, and runs the command.
    fn run_prepared(
        &mut self,
        command: &SimpleCommand,
        redirections: &[Redirection],
        (target, arguments): (Option<Target>, Vec<Text>),
        is_last: bool,
        undo: &mut Undo,
    ) -> Result<i32> {
        let trace = self.has_option(ShellOption::XTrace).then(|| self.begin_trace());
        let is_special = matches!(target, Some(Target::Special(_)));
        // Assignments are permanent if there is no command or it is a special builtin. `exec program` is the
        // exception: the program must get them in its environment, as any program does.
        let lasts = target.is_none() || is_special && !(arguments.len() > 1 && *arguments[0] == *b"exec");
        let is_as_subshell =
            if self.is_posix() { target.is_none() } else { matches!(target, Some(Target::External)) };
        let mut redirect = |sh: &mut Self| {
            if is_as_subshell {
                sh.redirect_as_subshell(redirections, undo)
            } else {
                sh.redirect(redirections, undo)
            }
        };
        let mut is_redirected = !self.is_posix() || redirect(self)?;
        if is_redirected {
            let mut assigned = Vec::new();
            for assignment in &command.assignments {
                let shown = trace.as_ref().map(|_| &mut assigned);
                if lasts {
                    self.run_assignment(assignment, shown)?
                } else {
                    self.run_temporary_assignment(assignment, shown)?
                }
                // bash traces each assignment on a line of its own.
                if let Some(trace) = trace.as_ref().filter(|_| !self.is_posix()) {
                    trace.write(assigned.drain(..), &[]);
                }
            }
            if let Some(trace) = trace {
                // An argument such as `name=(a b)` in `declare name=(a b)` is already quoted, and `set -x` prints it on
                // a line of its own.
                self.list_operands.iter().for_each(|operand| trace.write([operand.to_vec()], &[]));
                trace.write(assigned, &Vec::from_iter(arguments.iter().map(|word| self.without_list(word))));
            }
            if !self.is_posix() && !redirections.is_empty() {
                // bash applies redirections after the assignments, but expands them with the variables' old values.
                self.exchange_frame();
                let outcome = redirect(self);
                self.exchange_frame();
                is_redirected = outcome?;
            }
        }
        match target {
            _ if !is_redirected && is_special => self.after_special_failure(1),
            _ if !is_redirected => Ok(1),
            Some(target) => self.invoke(target, arguments, is_last),
            None => Ok(self.substitution_status.unwrap_or(0)),
        }
    }

    fn after_special_failure(&self, status: i32) -> Result<i32> {
        if self.session.interactive.get() { Ok(status) } else { Err(Cause::Fatal(status).into()) }
    }

    #[inline]
    fn invoke(&mut self, target: Target, arguments: Vec<Text>, is_last: bool) -> Result<i32> {
        let last_argument = arguments.last().filter(|_| !self.is_posix()).map(|last| self.without_list(last));
        let result = match target {
            Target::Special(builtin) => self.run_builtin(builtin, &arguments[1..], true),
            Target::Builtin(builtin) => self.run_builtin(builtin, &arguments[1..], false),
            Target::Function(function) => self.call(&function, arguments, is_last),
            Target::External => self.run_external(arguments, Search::Usual, is_last),
        };
        if last_argument.is_some() {
            self.session.last_argument.replace(last_argument);
        }
        result
    }

    /// Runs a command whose words are already expanded. `arguments` must not be empty.
    pub fn run_arguments(&mut self, arguments: Vec<Text>) -> Result<i32> {
        self.invoke(self.target_of(None, &arguments[0], Search::Usual), arguments, false)
    }

    /// Runs an already expanded command as a builtin or a program, skipping functions, as `command` does.
    pub fn run_without_functions(&mut self, arguments: &[Text], search: Search) -> Result<i32> {
        match self.target_of(None, &arguments[0], search) {
            Target::Builtin(builtin) => {
                self.with_nested_call(|sh| sh.run_builtin(builtin, &arguments[1..], false))
            }
            _ => self.run_external(arguments.to_vec(), search, false),
        }
    }

    #[inline]
    pub(super) fn run_builtin(
        &mut self,
        builtin: &Builtin,
        arguments: &[Text],
        is_special: bool,
    ) -> Result<i32> {
        (builtin.run)(self, arguments).or_else(|error| {
            let (status, error) = (error.status(), builtin.prefix_error(error));
            match error.fault().map(|fault| &fault.kind) {
                None => return Err(error),
                Some(FaultKind::Syntax) => self.report(&error),
                Some(_) => self.complain(&error),
            }
            if is_special { self.after_special_failure(status) } else { Ok(status) }
        })
    }

    /// Whether the name is a user's Elk function that takes precedence over programs here.
    pub(super) fn is_preferred_function(&self, name: &[u8]) -> bool {
        self.prefers_elk
            && self.engine.host().is_some_and(|host| host.function(name) == Some(Provenance::User))
    }

    pub(super) fn program(&self, path: Vec<u8>, arguments: Vec<Text>) -> Program {
        let mut program = Program::at(path, arguments, &self.session.environment.borrow());
        program.follows_bash = !self.is_posix();
        program
    }

    /// Runs a command that is neither an sh function nor a builtin: an Elk function, a program, or a bash-only builtin.
    #[inline(never)]
    fn run_external(&mut self, arguments: Vec<Text>, search: Search, is_last: bool) -> Result<i32> {
        let name = arguments[0].clone();
        let host =
            self.engine.host().filter(|host| search == Search::Usual && host.function(&name).is_some());
        if let Some(host) = host.as_ref().filter(|_| self.is_preferred_function(&name)) {
            return self.call_elk(host.clone(), &arguments);
        }
        if !self.is_posix() && is_bash_builtin(&name) {
            return self.hand_over_call(arguments);
        }
        match (self.find_program(&name, search), host) {
            (Ok(_), _) if self.skips_shell_launch(&arguments) => Ok(0),
            (Err(_), _) if self.has_option(ShellOption::AutoCd) && self.changes_directory(&name) => {
                self.run_arguments(vec!["cd".into(), "--".into(), name])
            }
            (Ok(path), _) => {
                let program = self.program(path, arguments);
                self.run_program(program, is_last)
            }
            (Err(_), Some(host)) => self.call_elk(host, &arguments),
            (Err(error), None) => self.not_found(error, arguments),
        }
    }

    fn call_elk(&mut self, host: Rc<dyn Host>, arguments: &[Text]) -> Result<i32> {
        let outer = self.engine.is_tested.replace(self.is_tested);
        let descriptors = self.descriptors.clone();
        let result = self.with_nested_call(|sh| sh.run_elk(|| host.call(arguments, descriptors)));
        self.engine.is_tested.set(outer);
        result
    }

    /// Handles a command that was not found. As in bash, `command_not_found_handle` runs in a subshell if it is
    /// defined.
    fn not_found(&mut self, error: Error, arguments: Vec<Text>) -> Result<i32> {
        // In bash, a path that fails for another reason, such as a file used as a directory, gives status 126.
        let has_fault = |fault: std::io::Error| fault.kind() != std::io::ErrorKind::NotFound;
        if !self.is_posix()
            && arguments[0].contains(&b'/')
            && as_path(&arguments[0]).metadata().is_err_and(has_fault)
        {
            return self.report_failure(error).map(|_| 126);
        }
        let is_missing = error.status() == 127 && !arguments[0].contains(&b'/') && !self.is_posix();
        let Some(handler) = self.engine.function(COMMAND_NOT_FOUND_HANDLER.as_bytes()).filter(|_| is_missing)
        else {
            return self.report_failure(error);
        };
        let stage = self.forked(move |sh| {
            sh.engine.define(handler.definition.name, None)?;
            sh.call(&handler, [vec![COMMAND_NOT_FOUND_HANDLER.into()], arguments].concat(), true)
        });
        self.wait(self.pipeline(vec![stage], String::new()))
    }

    /// Reports why a command failed, and returns its status. Anything that is not a fault, such as `exit`, is
    /// passed on.
    pub(in crate::sh) fn report_failure(&self, error: Error) -> Result<i32> {
        self.complain(&error);
        if error.fault().is_some() { Ok(error.status()) } else { Err(error) }
    }
}
