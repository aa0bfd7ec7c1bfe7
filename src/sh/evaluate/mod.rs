//! The tree-walking interpreter for sh. This file has its state and its error handling.
//!
//! `break`, `continue` and `return` set a [`Jump`], which every command list checks. An error is reported where it
//! happens, while that command's redirections still apply, and only then may end the shell.

mod assignments;
mod calls;
mod compound;
mod conditional;
mod coprocess;
mod lists;
mod mail;
mod main_loop;
mod process_substitution;
mod processes;
mod redirect;
mod script;
mod select;
mod simple;
mod subshell_in_place;
mod suspension;
mod timing;
mod traps;
mod xtrace;

use std::rc::Rc;

use super::variables::Call;
use super::{Dialect, Engine, Scope};
use crate::exec::{Descriptors, Options, Saved, Session, ShellOption};
use crate::source::{Diagnostic, Location, Source, Span};
use crate::value::{Cause, Error, FaultKind, Result, Text, check_abort, with_stack_room};

pub(super) use conditional::Regexes;
pub use simple::Search;

/// The limit on nested function calls, `eval`s, sourced files and traps, so that infinite recursion gives an error.
const MAX_DEPTH: usize = 10_000;
/// The limit on nested evaluation of a variable's value as arithmetic, as a variable name or as a prompt. It stops
/// cycles such as `a=a; echo $((a))`, where evaluating `a` means evaluating `a` again.
const MAX_INDIRECTIONS: usize = 1024;

/// A pending transfer of control. Commands are skipped until the construct that it targets clears it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Jump {
    /// `break`, with the number of loops that are still to be left.
    Break(u32),
    Continue(u32),
    Return,
    /// After most expansion errors, bash skips the rest of the line and continues with the next one.
    NextLine,
    /// Like `NextLine`, but first leaves every `eval` and sourced file, as bash does after some errors.
    TopLevel,
}

/// The state to restore when a call ends: the old values of the variables that a function declared `local`, or that
/// were assigned for one command, as in `A=1 command`.
#[derive(Clone, Default)]
pub(super) struct Frame {
    pub is_function: bool,
    pub variables: Saved,
    /// The options to restore, if the function ran `local -`.
    pub options: Option<Options>,
    /// How far the caller's `getopts` had read into a group of options such as `-abc`. Saved only if the function made
    /// `OPTIND` local.
    pub option_offset: Option<usize>,
}

impl Frame {
    /// Swaps the frame's saved variables with the current ones. A second call swaps them back.
    fn exchange(&mut self, session: &Session) {
        self.variables = session.environment.borrow_mut().exchange(std::mem::take(&mut self.variables));
    }
}

/// The state of one running piece of sh code. A subshell gets a copy. Longer-lived state is in [`Engine`].
#[derive(Clone)]
pub struct Interpreter {
    pub(super) engine: Rc<Engine>,
    pub session: Rc<Session>,
    pub descriptors: Descriptors,
    pub(super) dialect: Dialect,
    pub(super) scope: Scope,
    /// Whether Elk code, and not sh code, called the running builtin. If so, its output is buffered like Elk's.
    pub is_called_from_elk: bool,
    /// Whether the user's Elk functions take precedence over programs, as they do on the user's own command line.
    pub prefers_elk: bool,
    /// Whether the line is valid Elk, and runs as sh only because of an sh option or a variable's attribute. An
    /// `exit` in such a line ends an interactive shell, as it would in Elk.
    pub is_plain_line: bool,
    /// The source of the running command. `span` and `line` give the command's position in it.
    pub(super) source: Rc<Source>,
    pub(super) span: Span,
    pub(super) line: usize,
    pub(super) jump: Option<Jump>,
    /// The number of enclosing loops that `break` can leave.
    pub(super) loops: u32,
    /// The number of running functions and sourced files, which `return` can end.
    pub(super) call_depth: usize,
    /// The variables saved by the running functions and commands, innermost last.
    pub(in crate::sh) frames: Vec<Frame>,
    /// The call stack of functions and files for `$FUNCNAME` and `caller`, innermost last. Empty in POSIX mode.
    pub(super) calls: Vec<Call>,
    /// How deeply [`Interpreter::with_indirection`] is nested.
    pub(super) indirections: usize,
    /// The open descriptors of the process substitutions in the running commands.
    substitution_descriptors: Vec<i32>,
    /// The arguments of the running command that were written as `name=(...)`.
    pub(super) list_operands: Vec<Text>,
    /// Whether `set` has replaced the positional parameters, outside any function, since `. file args` last set them.
    pub(super) has_set_arguments: bool,
    /// Whether this is a pipeline stage that reads from the previous stage.
    has_piped_input: bool,
    /// The number of enclosing command substitutions, `eval`s, traps and sourced files. Outside POSIX mode, `set -x`
    /// prints one more `+` for each.
    trace_level: usize,
    /// Which of the ERR, DEBUG, RETURN and CHLD traps are running now, so that none triggers itself.
    command_traps: Vec<crate::exec::traps::Condition>,
    /// While a trap runs: the command that it interrupted, for `$BASH_COMMAND`.
    trapped_command: Option<Location>,
    /// Set if Ctrl-Z can suspend the running code.
    suspension: Option<Rc<suspension::Suspension>>,
    /// Set inside a subshell that runs without a fork.
    in_place: Option<subshell_in_place::InPlace>,
    /// The number of enclosing subshells that run without a fork, including those of parent processes.
    in_place_depth: u32,
    /// Whether the running command is a condition, as after `if`, so that `set -e` does not apply.
    pub(super) is_tested: bool,
    /// The exit status of the last command substitution in the running command.
    pub(super) substitution_status: Option<i32>,
    /// While a trap runs: the value of `$?` before it, and the `call_depth` at which it began.
    pub(super) trap: Option<(i32, usize)>,
    /// Set by `exec` with no program, so that the command's redirections are not undone.
    pub(super) keeps_redirections: bool,
    /// The resource limits to restore when code in [`Scope::Command`] ends.
    pub(super) outer_limits: Vec<crate::sys::limits::Saved>,
}

impl Interpreter {
    pub fn new(engine: Rc<Engine>, descriptors: Descriptors) -> Interpreter {
        Interpreter {
            session: engine.session.clone(),
            descriptors,
            dialect: engine.dialect.get(),
            scope: Scope::Shell,
            is_called_from_elk: false,
            prefers_elk: false,
            is_plain_line: false,
            source: engine.empty_source.clone(),
            span: Span::default(),
            line: 1,
            jump: None,
            loops: 0,
            call_depth: 0,
            frames: Vec::new(),
            calls: Vec::new(),
            indirections: 0,
            substitution_descriptors: Vec::new(),
            list_operands: Vec::new(),
            has_set_arguments: false,
            has_piped_input: false,
            trace_level: 0,
            command_traps: Vec::new(),
            trapped_command: None,
            suspension: None,
            in_place: None,
            in_place_depth: 0,
            is_tested: false,
            substitution_status: None,
            trap: None,
            keeps_redirections: false,
            outer_limits: Vec::new(),
            engine,
        }
    }

    #[inline]
    pub(super) fn is_posix(&self) -> bool {
        self.dialect == Dialect::Posix
    }

    #[inline]
    pub(super) fn has_option(&self, option: ShellOption) -> bool {
        self.session.has_option(option)
    }

    fn location(&self) -> Location {
        self.source.at(self.span)
    }

    /// Writes to standard output. In sh code the write is unbuffered, so that a failure becomes this command's status.
    pub(super) fn print(&self, bytes: &[u8]) -> Result<()> {
        if self.is_called_from_elk {
            return self.descriptors.print(bytes);
        }
        self.descriptors.require(1)?.write_now(bytes).map_err(|error| {
            let is_trapped = || {
                self.session
                    .traps
                    .borrow()
                    .actions()
                    .contains_key(&crate::exec::traps::Condition::Signal(crate::sys::signals::SIGPIPE))
            };
            match error.cause() {
                Cause::BrokenPipe if self.in_place.is_some_and(|it| !it.ignores_broken_pipe) => error,
                // SIGPIPE did not end the shell, so it is ignored or trapped. Treat this as an ordinary write error.
                Cause::BrokenPipe if self.is_posix() || is_trapped() => {
                    Error::io("write", b"", crate::sys::Errno::EPIPE)
                }
                _ => error,
            }
        })
    }

    /// Prints a one-line error message for the running command.
    pub(super) fn complain(&self, error: &Error) {
        self.session.complain_at(Some(&self.location()), error, &self.descriptors);
    }

    /// Prints an error as a full diagnostic, with the source line that it points at.
    pub(super) fn report(&self, error: &Error) {
        let (Some(fault), Cause::Raised(raised)) = (error.fault(), error.cause()) else { return };
        let location = raised.location.clone().unwrap_or_else(|| self.location());
        let diagnostic = Diagnostic::new(fault.message.clone()).at(location).hint(fault.hint.clone());
        let _ = self
            .descriptors
            .print_error(diagnostic.render(self.session.colors_reports(&self.descriptors)).as_bytes());
    }

    /// Reports an error and converts it to [`Cause::Fatal`], which ends a script. Anything that is not a fault,
    /// such as `exit` or Ctrl-C, is returned unchanged.
    pub(super) fn fatal(&self, error: Error) -> Error {
        if error.fault().is_none() {
            return error;
        }
        self.report(&error);
        Cause::Fatal(error.status()).into()
    }

    /// Handles an error in an expansion or an assignment. It is fatal in POSIX mode; bash usually skips the rest of
    /// the line.
    #[cold]
    fn recover(&mut self, error: Error) -> Result<i32> {
        match error.fault().map(|fault| &fault.kind) {
            _ if self.is_posix() => Err(self.fatal(error)),
            // Under `-c`, bash exits with status 127 for an unset parameter, or with 1 if `set -e` is on.
            Some(FaultKind::Lookup)
                if self.engine.runs_command_string.get() && self.subshell_depth() == 0 =>
            {
                self.report(&error);
                Err(Cause::Fatal(if self.has_option(ShellOption::ErrExit) { 1 } else { 127 }).into())
            }
            None | Some(FaultKind::Lookup) => Err(self.fatal(error)),
            Some(kind) => {
                self.report(&error);
                self.jump = self.jump.filter(|jump| *jump == Jump::TopLevel).or(Some(Jump::NextLine));
                // In bash, an arithmetic error does not trigger `set -e`.
                let is_seen = !matches!(kind, FaultKind::Math | FaultKind::DivisionByZero);
                if self.has_option(ShellOption::ErrExit) && !self.is_tested && is_seen {
                    Err(Cause::Exit(1).into())
                } else {
                    Ok(1)
                }
            }
        }
    }

    /// Removes the innermost frame, and restores the variables and options that it saved.
    #[inline]
    fn pop_frame(&mut self) {
        if let Some(frame) = self.frames.pop() {
            let mut environment = self.session.environment.borrow_mut();
            environment.restore(frame.variables);
            environment.option_offset = frame.option_offset.unwrap_or(environment.option_offset);
            if let Some(options) = frame.options {
                self.session.set_options(options.with_those_of(
                    self.session.options.get(),
                    super::builtins::shopt::implemented_options(),
                ));
            }
        }
    }

    /// Swaps the innermost frame's saved variables with the current ones. A second call swaps them back.
    fn exchange_frame(&mut self) {
        if let Some(frame) = self.frames.last_mut() {
            frame.exchange(&self.session);
        }
    }

    /// Runs `work` one call level deeper, growing the stack if needed. Fails beyond [`MAX_DEPTH`].
    #[inline]
    pub(super) fn with_nested_call(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        if self.engine.depth.get() >= MAX_DEPTH {
            return Err(self.fatal(Error::other(format!(
                "functions, `eval` and `.` are nested more than {MAX_DEPTH} deep"
            ))));
        }
        self.engine.depth.update(|depth| depth + 1);
        let result = with_stack_room(|| work(self));
        self.engine.depth.update(|depth| depth - 1);
        result
    }

    /// Runs `work`, which evaluates a value as code. Fails if this is nested beyond [`MAX_INDIRECTIONS`].
    pub(super) fn with_indirection<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.indirections >= MAX_INDIRECTIONS {
            return Err(Error::new(
                FaultKind::Math,
                format!("values lead to other values more than {MAX_INDIRECTIONS} times"),
            ));
        }
        self.indirections += 1;
        let result = check_abort().and_then(|()| with_stack_room(|| work(self)));
        self.indirections -= 1;
        result
    }

    /// Returns the value of `$BASH_COMMAND`: the running command, or in a trap the command that was interrupted.
    pub(super) fn current_command(&self) -> Text {
        let place = self.trapped_command.clone().unwrap_or_else(|| self.location());
        Text::new(place.source.slice(place.span))
    }

    /// Runs `work` with `source` as the current source, for code whose spans point into it.
    #[inline]
    pub(super) fn with_source<T>(&mut self, source: &Rc<Source>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.source, source.clone()), self.span, self.line);
        let result = work(self);
        (self.source, self.span, self.line) = outer;
        result
    }
}
