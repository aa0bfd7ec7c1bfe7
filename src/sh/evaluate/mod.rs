//! Runs the tree of an sh command.
//!
//! `break`, `continue` and `return` set a [`Jump`], which every list looks at. An error is reported
//! where it arises, while that command's redirections are in force, and only then ends the shell.

mod assignments;
mod calls;
mod companions;
mod compound;
mod conditional;
mod in_place;
mod lists;
mod mail;
mod processes;
mod prompt;
mod redirect;
mod script;
mod select;
mod simple;
mod suspension;
mod timing;
mod trace;
mod traps;

use std::rc::Rc;

use super::variables::Call;
use super::{Dialect, Engine, Scope};
use crate::exec::{Descriptors, Options, Saved, Session, ShellOption};
use crate::source::{Diagnostic, Location, Source, Span};
use crate::value::{Cause, Error, FaultKind, Result, Text, check_abort, with_room};

pub(super) use conditional::Regexes;
pub use simple::Search;

/// Of calls, `eval`s, sourced files and traps. Endless recursion must end soon, and with a message.
const MAX_DEPTH: usize = 10_000;
/// Of values that are read as arithmetic, names or prompts, and may lead back to themselves.
const MAX_INDIRECTIONS: usize = 1024;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Jump {
    /// Holds how many loops are yet to be left.
    Break(u32),
    Continue(u32),
    Return,
    /// After an error, bash drops the rest of the line and reads on.
    NextLine,
    /// After some, it also leaves every `eval` and sourced file first.
    TopLevel,
}

/// What is put aside while a call runs: by a function's `local`, or by the assignments before a command.
#[derive(Clone, Default)]
pub(super) struct Frame {
    pub is_function: bool,
    pub variables: Saved,
    pub options: Option<Options>,
    /// Where the caller's `getopts` had come to, if `OPTIND` is local.
    pub option_offset: Option<usize>,
}

impl Frame {
    /// Puts the variables that it hides in view, or back out of it.
    fn exchange(&mut self, session: &Session) {
        self.variables = session.environment.borrow_mut().exchange(std::mem::take(&mut self.variables));
    }
}

/// One line of execution in sh. A subshell gets a copy.
#[derive(Clone)]
pub struct Interpreter {
    pub(super) engine: Rc<Engine>,
    pub session: Rc<Session>,
    pub descriptors: Descriptors,
    pub(super) dialect: Dialect,
    pub(super) scope: Scope,
    /// Whether Elk code is the caller of a built-in command. If so, its output is buffered as Elk's is.
    pub serves_elk: bool,
    /// Whether the user's Elk functions win over programs, as they do on the user's own command line.
    pub prefers_elk: bool,
    /// Whether the text would be Elk's but for an option or attribute. Its `exit` still ends a prompt.
    pub is_plain_line: bool,
    /// Holds the running command, at `span`.
    pub(super) source: Rc<Source>,
    pub(super) span: Span,
    pub(super) line: usize,
    pub(super) jump: Option<Jump>,
    /// How many loops `break` can leave.
    pub(super) loops: u32,
    /// How many functions and sourced files `return` could end.
    pub(super) call_depth: usize,
    /// Innermost last.
    pub(in crate::sh) frames: Vec<Frame>,
    /// The functions and files that are running, innermost last. A pure sh keeps none.
    pub(super) calls: Vec<Call>,
    /// How deep [`Interpreter::indirectly`] is nested.
    pub(super) indirections: usize,
    /// The descriptors of the process substitutions that running commands have made.
    substituted: Vec<i32>,
    /// The arguments of the running command that were written as `name=(...)`.
    pub(super) list_operands: Vec<Text>,
    /// Whether `set` has replaced the parameters, outside any function, since a sourced file was last given some.
    pub(super) has_set_arguments: bool,
    /// Whether this is a stage that reads from the one before it.
    has_piped_input: bool,
    /// How many substitutions, `eval`s and sourced files `set -x` shows a command to be in.
    trace_level: usize,
    /// Those of the ERR, DEBUG, RETURN and CHLD traps that are running.
    command_traps: Vec<crate::exec::traps::Condition>,
    /// While a trap runs, the command that it came at.
    trapped_command: Option<Location>,
    /// Present in text that Ctrl-Z can set aside.
    suspension: Option<Rc<suspension::Suspension>>,
    /// Present in a subshell that has no process of its own.
    in_place: Option<in_place::InPlace>,
    /// How many such subshells the code is in, also beyond a fork.
    in_place_depth: u32,
    /// Whether the running command's status is a condition, so that `set -e` does not apply.
    pub(super) is_tested: bool,
    /// That of the last command substitution in the running command.
    pub(super) substitution_status: Option<i32>,
    /// While a trap runs: `$?` from before it, and the `call_depth` that it began at.
    pub(super) trap: Option<(i32, usize)>,
    /// Set by `exec`, to make the redirections of its own command last.
    pub(super) keeps_redirections: bool,
    /// The limits from before `ulimit`, in [`Scope::Command`].
    pub(super) outer_limits: Vec<crate::sys::limits::Saved>,
}

impl Interpreter {
    pub fn new(engine: Rc<Engine>, descriptors: Descriptors) -> Interpreter {
        Interpreter {
            session: engine.session.clone(),
            descriptors,
            dialect: engine.dialect.get(),
            scope: Scope::Shell,
            serves_elk: false,
            prefers_elk: false,
            is_plain_line: false,
            source: engine.no_source.clone(),
            span: Span::default(),
            line: 1,
            jump: None,
            loops: 0,
            call_depth: 0,
            frames: Vec::new(),
            calls: Vec::new(),
            indirections: 0,
            substituted: Vec::new(),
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

    /// Writes to standard output. In sh the write is over when this returns, so that its failure is the command's.
    pub(super) fn print(&self, bytes: &[u8]) -> Result<()> {
        if self.serves_elk {
            return self.descriptors.print(bytes);
        }
        self.descriptors.require(1)?.write_now(bytes).map_err(|error| {
            let is_trapped = || {
                self.session
                    .traps
                    .borrow()
                    .actions()
                    .contains_key(&crate::exec::traps::Condition::Signal(nix::libc::SIGPIPE))
            };
            match error.cause() {
                Cause::BrokenPipe if self.in_place.is_some_and(|it| !it.ignores_broken_pipe) => error,
                // The signal would have ended any other shell, unless it was ignored or caught.
                Cause::BrokenPipe if self.is_posix() || is_trapped() => {
                    Error::io("write", b"", nix::errno::Errno::EPIPE)
                }
                _ => error,
            }
        })
    }

    /// Says in one line why the running command failed.
    pub(super) fn complain(&self, error: &Error) {
        self.session.complain_at(Some(&self.location()), error, &self.descriptors);
    }

    /// Shows an error with its place in the text.
    pub(super) fn report(&self, error: &Error) {
        let (Some(fault), Cause::Raised(raised)) = (error.fault(), error.cause()) else { return };
        let location = raised.location.clone().unwrap_or_else(|| self.location());
        let diagnostic = Diagnostic::new(fault.message.clone()).at(location).hint(fault.hint.clone());
        let _ = self
            .descriptors
            .print_error(diagnostic.render(self.session.colors_reports(&self.descriptors)).as_bytes());
    }

    /// Reports an error that ends a script. Anything else that ends it is passed on.
    pub(super) fn fatal(&self, error: Error) -> Error {
        if error.fault().is_none() {
            return error;
        }
        self.report(&error);
        Cause::Fatal(error.status()).into()
    }

    /// Deals with an error in an expansion or an assignment.
    #[cold]
    fn recover(&mut self, error: Error) -> Result<i32> {
        match error.fault().map(|fault| &fault.kind) {
            _ if self.is_posix() => Err(self.fatal(error)),
            // bash has a status of its own for a missing parameter under `-c`.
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
                // In bash, `set -e` does not see a mistake in arithmetic.
                let is_seen = !matches!(kind, FaultKind::Math | FaultKind::DivisionByZero);
                if self.has_option(ShellOption::ErrExit) && !self.is_tested && is_seen {
                    Err(Cause::Exit(1).into())
                } else {
                    Ok(1)
                }
            }
        }
    }

    /// Takes back what the innermost frame stands for.
    #[inline]
    fn pop_frame(&mut self) {
        if let Some(frame) = self.frames.pop() {
            let mut environment = self.session.environment.borrow_mut();
            environment.restore(frame.variables);
            environment.option_offset = frame.option_offset.unwrap_or(environment.option_offset);
            if let Some(options) = frame.options {
                self.session.set_options(
                    options.with_those_of(self.session.options.get(), super::builtins::shopt::acted_on()),
                );
            }
        }
    }

    /// Puts the variables that the innermost frame hides in view, or back out of it.
    fn exchange_frame(&mut self) {
        if let Some(frame) = self.frames.last_mut() {
            frame.exchange(&self.session);
        }
    }

    /// Runs one more level of calls.
    #[inline]
    pub(super) fn deeper(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        if self.engine.depth.get() >= MAX_DEPTH {
            return Err(self.fatal(Error::other(format!(
                "functions, `eval` and `.` are nested more than {MAX_DEPTH} deep"
            ))));
        }
        self.engine.depth.update(|depth| depth + 1);
        let result = with_room(|| work(self));
        self.engine.depth.update(|depth| depth - 1);
        result
    }

    /// Works on a value that is read as code.
    pub(super) fn indirectly<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.indirections >= MAX_INDIRECTIONS {
            return Err(Error::new(
                FaultKind::Math,
                format!("values lead to other values more than {MAX_INDIRECTIONS} times"),
            ));
        }
        self.indirections += 1;
        let result = check_abort().and_then(|()| with_room(|| work(self)));
        self.indirections -= 1;
        result
    }

    /// `$BASH_COMMAND`
    pub(super) fn current_command(&self) -> Text {
        let place = self.trapped_command.clone().unwrap_or_else(|| self.location());
        Text::new(place.source.slice(place.span))
    }

    /// Runs code whose spans are places in another text.
    #[inline]
    pub(super) fn within<T>(&mut self, source: &Rc<Source>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.source, source.clone()), self.span, self.line);
        let result = work(self);
        (self.source, self.span, self.line) = outer;
        result
    }
}
