//! Runs trap actions: signal traps between commands, the ERR, DEBUG and RETURN traps, and the EXIT trap.

use super::{Interpreter, Jump};
use crate::exec::traps::{Condition, run_handlers};
use crate::exec::{ShellOption, handle_pending_signals};
use crate::sh::functions::Function;
use crate::sys::signals::{self, SIGCHLD};
use crate::sys::{children, traps};
use crate::value::{Cause, Error, Result, Text};

impl Interpreter {
    /// Handles Ctrl-Z and aborts such as Ctrl-C, then runs the trap of each pending signal. Returns `status`,
    /// unless a `return` in a trap replaced it.
    #[cold]
    pub fn handle_pending_signals(&mut self, mut status: i32) -> Result<i32> {
        self.handle_suspend_request()?;
        handle_pending_signals()?;
        if self.in_place.is_some() {
            // In a subshell that runs without a fork, leave the signals pending. Their traps belong to the outer shell.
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

    /// Runs the CHLD trap outside POSIX mode. Programs that the trap itself runs do not trigger it again, but a
    /// background job that ends during the trap does.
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

    /// Runs the ERR, DEBUG or RETURN trap. ERR and DEBUG also run inside other traps, but no trap runs inside itself.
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

    /// Runs the DEBUG trap before a command. Returns false if the trap jumped, as with `return`, so the command is
    /// skipped.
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

    /// Removes and returns the traps that a function does not inherit. `None` stands for a sourced file.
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

    /// Restores the traps that `hide_traps` removed, except where the function has set a new trap.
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
            result.or_else(
                |error| if self.is_posix() { Err(self.fatal(error)) } else { self.report_failure(error) },
            );
        result.or_else(|error| match error.cause() {
            // After a fatal error, an interactive shell abandons only the trap, not the line that it interrupted.
            Cause::Fatal(status) if self.is_posix() && self.session.interactive.get() => Ok(*status),
            _ => Err(error),
        })
    }

    /// Runs the EXIT trap of a shell that is ending with `outcome`, and returns the final outcome. An `exit` or an
    /// error in the trap replaces `outcome`, unless the shell is ending because of a signal.
    pub fn run_exit_trap(&mut self, outcome: Result<i32>) -> Result<i32> {
        let Some(action) = self.session.traps.borrow_mut().take_exit() else { return outcome };
        // A pending abort, such as SIGTERM, would interrupt the trap at once. Clear it, and raise it again afterwards.
        let abort = signals::abort_signal().inspect(|signal| signals::dismiss_abort(*signal));
        self.session.status.set(outcome.as_ref().map_or_else(Error::status, |status| *status));
        (self.jump, self.loops) = (None, 0);
        let own = self.run_action(&action);
        abort.into_iter().for_each(signals::simulate_abort);
        let is_aborted = outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Aborted(_)));
        if own.is_ok() || is_aborted { outcome } else { own }
    }

    /// Finishes a forked subshell: runs Elk's `defer` blocks and the EXIT trap, then cleans up.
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
