//! Runs the commands of traps: for signals between commands, for failures, and at the end.

use super::{Interpreter, Jump};
use crate::exec::traps::Condition;
use crate::exec::{ShellOption, attend};
use crate::sh::functions::Function;
use crate::sys::{signals, traps};
use crate::value::{Cause, Error, Result, Text};

impl Interpreter {
    /// Notices an abort, and runs the trap of each signal that is pending. A `return` in one changes `status`.
    #[cold]
    pub fn attend(&mut self, mut status: i32) -> Result<i32> {
        attend()?;
        while let Some(number) = traps::take_pending() {
            status = self.run_trap(Condition::Signal(number), status)?;
        }
        Ok(status)
    }

    /// Runs a trap while a built-in command waits. Gives a status if the trap ends that command, as `return` does.
    pub(in crate::sh) fn run_trap_within_command(&mut self, condition: Condition) -> Result<Option<i32>> {
        let status = self.run_trap(condition, 0)?;
        Ok(self.jump.is_some().then_some(status))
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
        let outcome = self.run_exit_trap(outcome);
        self.engine.host().inspect(|host| host.clean_up());
        outcome
    }
}
