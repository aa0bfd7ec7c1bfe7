//! Runs command lists, `&&` and `||` chains and pipelines, and applies `set -e` and the ERR trap.
//!
//! An `is_last` parameter says that the process has nothing left to do after this command, so a program may be run
//! with `exec` and no fork.

use super::{Interpreter, Jump};
use crate::exec::traps::Condition;
use crate::exec::{ShellOption, Stopwatch};
use crate::sh::syntax::ast::{
    AndOr, Command, CommandKind, Connector, Item, Pipeline, Redirection, SimpleCommand,
};
use crate::sys::signals::needs_attention;
use crate::value::{Cause, Result, with_stack_room};

impl Interpreter {
    pub(super) fn run_list(&mut self, list: &[Item], is_last: bool) -> Result<i32> {
        let mut status = 0;
        for (position, item) in list.iter().enumerate() {
            status = match item {
                _ if self.has_option(ShellOption::NoExec) => break,
                Item::Sequential(and_or) => self.run_and_or(and_or, is_last && position + 1 == list.len())?,
                Item::Asynchronous(and_or) => {
                    self.start_job(and_or).and_then(|status| self.finish_pipeline(status))?
                }
            };
            if self.jump.is_some() {
                break;
            }
        }
        Ok(status)
    }

    /// Runs `work` as a condition, in which a failure does not trigger `set -e` or the ERR trap.
    #[inline]
    pub(super) fn as_condition(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        let outer = std::mem::replace(&mut self.is_tested, true);
        let result = work(self);
        self.is_tested = outer;
        result
    }

    #[inline]
    pub(super) fn run_and_or(&mut self, and_or: &AndOr, is_last: bool) -> Result<i32> {
        if and_or.rest.is_empty() {
            return self.run_pipeline(&and_or.first, is_last);
        }
        let mut status = self.as_condition(|sh| sh.run_pipeline(&and_or.first, false))?;
        for (position, (connector, pipeline)) in and_or.rest.iter().enumerate() {
            status = match connector {
                _ if self.jump.is_some() => break,
                Connector::And if status != 0 => continue,
                Connector::Or if status == 0 => continue,
                _ if position + 1 == and_or.rest.len() => self.run_pipeline(pipeline, is_last)?,
                _ => self.as_condition(|sh| sh.run_pipeline(pipeline, false))?,
            };
        }
        Ok(status)
    }

    fn run_pipeline(&mut self, pipeline: &Pipeline, is_last: bool) -> Result<i32> {
        let status = match pipeline.is_prefixed() {
            true => self.run_prefixed(pipeline)?,
            false => self.run_commands(pipeline, is_last)?,
        };
        self.finish_pipeline(status)
    }

    /// Runs a pipeline that starts with `!` or `time`.
    #[inline(never)]
    fn run_prefixed(&mut self, pipeline: &Pipeline) -> Result<i32> {
        let stopwatch = pipeline.timing.map(|timing| (timing, Stopwatch::start()));
        let status = match pipeline.is_negated {
            true => self.as_condition(|sh| sh.run_commands(pipeline, false)),
            false => self.run_commands(pipeline, false),
        };
        if let Some((timing, stopwatch)) = &stopwatch {
            self.report_time(*timing, stopwatch);
        }
        let is_leaving = matches!(self.jump, Some(Jump::Return | Jump::NextLine | Jump::TopLevel));
        status.map(|status| if pipeline.is_negated && !is_leaving { i32::from(status == 0) } else { status })
    }

    #[inline]
    fn run_commands(&mut self, pipeline: &Pipeline, is_last: bool) -> Result<i32> {
        match &pipeline.commands[..] {
            [] => Ok(0),
            [command] => self.run_command(command, is_last),
            commands => self.run_stages(commands).and_then(|status| self.check_errexit(status)),
        }
    }

    /// Sets `$?`, and handles the signals that arrived while the pipeline ran.
    #[inline]
    fn finish_pipeline(&mut self, status: i32) -> Result<i32> {
        self.session.status.set(status);
        if needs_attention() { self.handle_pending_signals(status) } else { Ok(status) }
    }

    /// Applies `set -e` and the ERR trap to a command's status, unless the command is a condition.
    #[inline]
    pub(super) fn check_errexit(&mut self, status: i32) -> Result<i32> {
        if status == 0 || self.is_tested || self.jump.is_some() {
            Ok(status)
        } else {
            self.fail(status, true)
        }
    }

    /// Handles a failed command: runs the ERR trap if `runs_trap` is true, then exits if `set -e` is on.
    fn fail(&mut self, status: i32, runs_trap: bool) -> Result<i32> {
        self.session.status.set(status);
        let mut status = self.handle_pending_signals(status)?;
        if runs_trap {
            status = self.run_command_trap(Condition::Error, status)?;
        }
        if self.has_option(ShellOption::ErrExit) && self.jump.is_none() {
            Err(Cause::Exit(status).into())
        } else {
            Ok(status)
        }
    }

    pub(super) fn run_command(&mut self, command: &Command, is_last: bool) -> Result<i32> {
        self.as_command(command, |sh| match &command.kind {
            CommandKind::Simple(simple) => sh.run_checked(simple, &command.redirections, is_last),
            kind if command.redirections.is_empty() => with_stack_room(|| sh.run_compound(kind, is_last)),
            kind => with_stack_room(|| sh.run_redirected(kind, command, is_last)),
        })
    }

    /// Runs a simple command that makes up a whole pipeline stage or background job. If it fails, the ERR trap does
    /// not run in this subshell.
    pub(super) fn run_unchecked(&mut self, command: &Command, simple: &SimpleCommand) -> Result<i32> {
        self.as_command(command, |sh| match sh.run_debug_trap()? {
            true => sh.run_simple(simple, &command.redirections, true),
            false => Ok(sh.session.status.get()),
        })
    }

    /// Makes `command` the current command and runs `work`. Then closes the command's process substitutions, and
    /// handles any expansion error.
    #[inline(always)]
    fn as_command(&mut self, command: &Command, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        (self.span, self.line) = (command.span, command.line);
        let substitution_descriptors = self.substitution_descriptors.len();
        let result = work(self);
        if self.substitution_descriptors.len() > substitution_descriptors {
            self.close_substitutions(substitution_descriptors);
        }
        result.or_else(|error| self.recover(error))
    }

    /// Runs a simple command, with the DEBUG trap before it, and `set -e` and the ERR trap after it.
    #[inline]
    fn run_checked(
        &mut self,
        command: &SimpleCommand,
        redirections: &[Redirection],
        is_last: bool,
    ) -> Result<i32> {
        let is_watched = self.session.traps.borrow().watches_commands();
        if is_watched && !self.run_debug_trap()? {
            return Ok(self.session.status.get());
        }
        let status = self.run_simple(command, redirections, is_last)?;
        self.session.set_only_stage(status);
        // The ERR trap runs only if an ERR, DEBUG or RETURN trap was set before the command. So a function that sets
        // the first such trap and then fails does not trigger it.
        if status == 0 || self.is_tested || self.jump.is_some() {
            Ok(status)
        } else {
            self.fail(status, is_watched)
        }
    }
}
