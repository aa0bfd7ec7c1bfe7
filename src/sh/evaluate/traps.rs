//! Runs the commands of traps: for signals between commands, for failures, and at the end.

use nix::libc::SIGCHLD;

use super::{Interpreter, Jump};
use crate::exec::traps::{Condition, run_handlers};
use crate::exec::{ShellOption, attend};
use crate::sh::functions::Function;
use crate::sys::{children, signals, traps};
use crate::value::{Cause, Error, Result, Text};

impl Interpreter {
    /// Notices an abort, and runs the trap of each signal that is pending. A `return` in one changes `status`.
    #[cold]
    pub fn attend(&mut self, mut status: i32) -> Result<i32> {
        self.heed_suspend_request()?;
        attend()?;
        if self.in_place.is_some() {
            // The traps are those of the shell around it, which runs them when it goes on.
            return Ok(status);
        }
        run_handlers()?;
        while let Some(number) = traps::take_pending() {
            status = match number {
                SIGCHLD if !self.is_posix() => self.run_child_trap(status)?,
                _ => self.run_trap(Condition::Signal(number), status)?,
            };
        }
        Ok(status)
    }

    /// The CHLD trap outside pure sh. Its own programs do not set it off again, but a job that ends meanwhile does.
    pub(in crate::sh) fn run_child_trap(&mut self, mut status: i32) -> Result<i32> {
        let condition = Condition::Signal(SIGCHLD);
        let living_jobs = |sh: &Self| {
            children::reap();
            let jobs = sh.session.jobs.borrow();
            Vec::from_iter(jobs.entries.iter().filter(|it| !it.job.has_ended()).map(|it| it.number))
        };
        while !self.command_traps.contains(&condition) {
            let before = living_jobs(self);
            self.command_traps.push(condition);
            let result = self.run_trap(condition, status);
            self.command_traps.pop();
            status = result?;
            traps::take(SIGCHLD);
            let after = living_jobs(self);
            if self.jump.is_some() || before.iter().all(|number| after.contains(number)) {
                break;
            }
        }
        Ok(status)
    }

    /// For ERR, DEBUG and RETURN. The first two also run inside other traps, but none inside itself.
    #[inline]
    pub(super) fn run_command_trap(&mut self, condition: Condition, status: i32) -> Result<i32> {
        let may_run = self.session.traps.borrow().watches_commands()
            && !self.command_traps.contains(&condition)
            && (condition != Condition::Return || self.trap.is_none());
        if !may_run {
            return Ok(status);
        }
        self.command_traps.push(condition);
        let result = self.run_trap(condition, status);
        self.command_traps.pop();
        result
    }

    /// Says whether the command is still to run.
    #[inline]
    pub(super) fn run_debug_trap(&mut self) -> Result<bool> {
        if self.is_posix() {
            Ok(true)
        } else {
            self.run_command_trap(Condition::Debug, 0).map(|_| self.jump.is_none())
        }
    }

    pub(super) fn run_return_trap(&mut self, status: i32) -> Result<i32> {
        let status = self.run_command_trap(Condition::Return, status)?;
        self.jump.take_if(|jump| *jump == Jump::Return);
        Ok(status)
    }

    /// Takes away the traps that a function does not inherit, or with `None` a sourced file.
    #[inline]
    pub(super) fn hide_traps(&self, function: Option<&Function>) -> Vec<(Condition, Text)> {
        let mut traps = self.session.traps.borrow_mut();
        if !traps.watches_commands() {
            return Vec::new();
        }
        let is_traced = function.is_some_and(|function| function.is_traced.get())
            || self.has_option(ShellOption::FuncTrace);
        let inherited = [
            (Condition::Debug, is_traced),
            (Condition::Return, is_traced || function.is_none()),
            (Condition::Error, self.has_option(ShellOption::ErrTrace) || function.is_none()),
        ];
        let hidden = inherited.into_iter().filter(|(_, is_inherited)| !is_inherited);
        hidden.filter_map(|(condition, _)| Some((condition, traps.take(condition)?))).collect()
    }

    /// One that the function has set for itself stays.
    #[inline]
    pub(super) fn restore_traps(&self, hidden: Vec<(Condition, Text)>) {
        for (condition, action) in hidden {
            if !self.session.traps.borrow().actions().contains_key(&condition) {
                self.session.traps.borrow_mut().set(condition, Some(action));
            }
        }
    }

    fn run_trap(&mut self, condition: Condition, status: i32) -> Result<i32> {
        let Some(action) = self.session.traps.borrow().actions().get(&condition).cloned() else {
            return Ok(status);
        };
        let (before, stages, jump) =
            (self.session.status.get(), self.session.stage_statuses(), self.jump.take());
        let own = self.run_action(&action)?;
        if self.jump.is_some() {
            return Ok(own);
        }
        self.jump = jump;
        self.session.status.set(before);
        self.session.set_stage_statuses(stages);
        Ok(status)
    }

    fn run_action(&mut self, action: &Text) -> Result<i32> {
        let trap = (self.session.status.get(), self.call_depth);
        let outer = (self.trap.replace(trap), std::mem::take(&mut self.is_tested));
        let is_outermost = self.trapped_command.is_none();
        self.trapped_command = self.trapped_command.take().or_else(|| Some(self.location()));
        let result = self.evaluate("trap", action.to_vec());
        self.trapped_command.take_if(|_| is_outermost);
        (self.trap, self.is_tested) = outer;
        let result =
            result.or_else(|error| if self.is_posix() { Err(self.fatal(error)) } else { self.failed(error) });
        result.or_else(|error| match error.cause() {
            // An interactive shell gives up the trap, and not the line that it interrupted.
            Cause::Fatal(status) if self.is_posix() && self.session.interactive.get() => Ok(*status),
            _ => Err(error),
        })
    }

    /// Runs the EXIT trap, for a shell that is ending. Only `exit` or an error in it changes the outcome.
    pub fn run_exit_trap(&mut self, outcome: Result<i32>) -> Result<i32> {
        let Some(action) = self.session.traps.borrow_mut().take_exit() else { return outcome };
        // The abort that is ending the shell would cut the trap short, and must stand again afterwards.
        let abort = signals::abort_signal().inspect(|signal| signals::dismiss_abort(*signal));
        self.session.status.set(outcome.as_ref().map_or_else(Error::status, |status| *status));
        (self.jump, self.loops) = (None, 0);
        let own = self.run_action(&action);
        abort.into_iter().for_each(signals::simulate_abort);
        let is_aborted = outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Aborted(_)));
        if own.is_ok() || is_aborted { outcome } else { own }
    }

    /// The last that a forked copy of the shell does.
    pub(in crate::sh) fn end_subshell(&mut self, outcome: Result<i32>) -> Result<i32> {
        let outcome = match self.engine.host() {
            Some(host) => host.run_deferred(outcome),
            None => outcome,
        };
        let outcome = self.run_exit_trap(outcome);
        self.engine.host().inspect(|host| host.clean_up());
        outcome
    }
}
