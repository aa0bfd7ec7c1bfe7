//! Runs the commands of traps: for signals between commands, for failures, and at the end.

use super::Interpreter;
use crate::exec::traps::Condition;
use crate::exec::{ShellOption, attend};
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

    pub(super) fn run_error_trap(&mut self, status: i32) -> Result<i32> {
        let is_inherited =
            !self.frames.iter().any(|frame| frame.is_function) || self.has_option(ShellOption::ErrTrace);
        if is_inherited && self.trap.is_none() { self.run_trap(Condition::Error, status) } else { Ok(status) }
    }

    fn run_trap(&mut self, condition: Condition, status: i32) -> Result<i32> {
        let Some(action) = self.session.traps.borrow().actions().get(&condition).cloned() else {
            return Ok(status);
        };
        let (before, jump) = (self.session.status.get(), self.jump.take());
        let own = self.run_action(&action)?;
        if self.jump.is_some() {
            return Ok(own);
        }
        self.jump = jump;
        self.session.status.set(before);
        Ok(status)
    }

    fn run_action(&mut self, action: &Text) -> Result<i32> {
        let trap = (self.session.status.get(), self.call_depth);
        let outer = (self.trap.replace(trap), std::mem::take(&mut self.is_tested));
        let result = self.evaluate("trap", action.to_vec());
        (self.trap, self.is_tested) = outer;
        result.or_else(|error| if self.is_posix() { Err(self.fatal(error)) } else { self.failed(error) })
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
