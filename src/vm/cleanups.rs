//! The clean-up stack. However a block ends, its redirections are undone and its `defer` and `finally` blocks run.

use super::Vm;
use crate::exec::{Descriptors, RunningSubstitutions, TemporaryVariables, stream};
use crate::sys::{fiber, process_tree, signals};
use crate::value::{Cause, Error, Mode, Result, Runtime, Value};

pub(super) enum Cleanup {
    /// The descriptors and variables to restore after a redirection, and the process substitutions to wait for.
    Redirection(Descriptors, TemporaryVariables, RunningSubstitutions),
    /// The block of a `defer` or `finally`, as a function.
    Deferred(Value),
}

impl Vm {
    /// Pushes a clean-up, and returns the stack depth to pass to [`Vm::restore`].
    pub(super) fn push_cleanup(&mut self, cleanup: Cleanup) -> Value {
        self.cleanups.push(cleanup);
        self.cleanups.len().into()
    }

    fn pop_cleanup(&mut self, depth: &Value) -> Option<Cleanup> {
        let is_open = matches!(*depth, Value::Int(depth) if self.cleanups.len() as i64 >= depth);
        self.cleanups.pop_if(|_| is_open)
    }

    /// Runs the clean-ups from the newest down to the one that was pushed at `depth`. A failure in one does not stop
    /// the others.
    pub(super) fn restore(&mut self, depth: Value) -> Result<()> {
        while let Some(cleanup) = self.pop_cleanup(&depth) {
            if let Err(error) = self.run_cleanup(cleanup, 0) {
                return Err(self.restore_after(error, depth));
            }
        }
        Ok(())
    }

    /// Like [`Vm::restore`], for a block that is ending with `error`. Returns the error to propagate, which may be a
    /// clean-up's.
    pub(super) fn restore_after(&mut self, mut error: Error, depth: Value) -> Error {
        while let Some(cleanup) = self.pop_cleanup(&depth) {
            // A failure to finish a redirection's last write does not replace the error that is already being raised.
            let is_deferred = matches!(cleanup, Cleanup::Deferred(_));
            if let Err(later) = self.run_cleanup(cleanup, error.status())
                && (is_deferred || matches!(later.cause(), Cause::Aborted(_) | Cause::Exit(_)))
            {
                error = self.choose_error(error, later);
            }
        }
        error
    }

    /// Runs one clean-up. `status` is the block's exit status, which a `defer` block sees as `$?`.
    fn run_cleanup(&mut self, cleanup: Cleanup, status: i32) -> Result<()> {
        match cleanup {
            Cleanup::Redirection(descriptors, overlay, running) => {
                self.descriptors = descriptors;
                overlay.remove();
                stream::flush_if_closing().and(running.finish())
            }
            Cleanup::Deferred(code) => {
                let before = self.session().status.replace(status);
                let is_aborting = signals::is_aborting();
                // The pending abort and the timeout are process-wide, so they are postponed only when no other pipeline
                // stage can run during the block.
                let is_alone = is_aborting || !fiber::is_inside();
                if is_aborting {
                    process_tree::announce_cleanup();
                }
                let outputs = [1, 2].map(|number| self.descriptors.get(number));
                let call =
                    || stream::ignoring_closed_readers(outputs, || self.call(&code, &mut [], Mode::UNUSED));
                let run = || fiber::run_uncancellable(!is_aborting, call);
                let result = if is_alone { signals::postponing_abort(run) } else { run() };
                self.session().status.set(before);
                result.map(drop)
            }
        }
    }

    /// Chooses which error to propagate when a block fails with `earlier` and its clean-up fails with `later`. The
    /// other one is printed.
    fn choose_error(&mut self, earlier: Error, later: Error) -> Error {
        let keeps_earlier = match (earlier.cause(), later.cause()) {
            (_, Cause::Aborted(_)) => false,
            (Cause::Aborted(_), _) | (_, Cause::BrokenPipe) => true,
            (Cause::Raised(_) | Cause::Exit(0), _) | (_, Cause::Exit(_)) => false,
            _ => true,
        };
        let (kept, lost) = if keeps_earlier { (earlier, later) } else { (later, earlier) };
        self.report(&lost);
        kept
    }

    /// Runs the `defer` blocks of the top level, for a shell that is ending.
    pub fn run_deferred(&mut self, mut outcome: Result<i32>) -> Result<i32> {
        while let Some(code) = self.shell.pop_deferred() {
            let status = outcome.as_ref().map_or_else(Error::status, |status| *status);
            let Err(error) = self.run_cleanup(Cleanup::Deferred(code), status) else { continue };
            let error = self
                .choose_error(outcome.map_or_else(|error| error, |status| Cause::Exit(status).into()), error);
            outcome = self.conclude(Err(error), false);
        }
        outcome
    }
}
