//! Ctrl-Z in sh text at the prompt: the whole text becomes the job, and goes on after `fg` or `bg`.

use std::rc::Rc;

use super::Interpreter;
use crate::exec::{Pipeline, Session, ShellOption};
use crate::sys::suspension::{self, Progress, Suspender};
use crate::value::{Cause, Error, Result, Text};

/// What text needs in order to be set aside, and what the prompt had before it began.
pub(super) struct Suspension {
    suspender: Rc<Suspender<Result<i32>>>,
    /// How the list of jobs shows the text.
    pub text: String,
    arguments: Vec<Text>,
    depth: usize,
}

/// Gives the outcome of text that has ended. Text that has stopped goes to the job that stopped it.
fn settle(session: Rc<Session>, progress: Option<Progress<Result<i32>, Result<i32>>>) -> Result<i32> {
    let status = session.status.get();
    match progress {
        Some(Progress::Finished(outcome)) => return outcome,
        Some(Progress::Suspended(rest))
            if let Some(entry) = session.clone().jobs.borrow_mut().entries.last_mut() =>
        {
            entry.job.rest = Some(Box::new(move |outcome| settle(session, rest.resume(outcome))));
        }
        _ => {}
    }
    Err(Cause::Abandoned(status).into())
}

impl Interpreter {
    pub(in crate::sh) fn run_suspendably(
        mut self,
        text: String,
        work: impl FnOnce(&mut Self) -> Result<i32> + 'static,
    ) -> Result<i32> {
        let session = self.session.clone();
        let (arguments, depth) = (session.arguments.borrow().clone(), self.engine.depth.get());
        let progress = suspension::start(move |suspender| {
            self.suspension = Some(Rc::new(Suspension { suspender, text, arguments, depth }));
            work(&mut self)
        });
        settle(session, Some(progress.map_err(|_| Error::out_of_memory())?))
    }

    /// Waits for a pipeline in the foreground. If that is stopped, this returns only once it has been continued and has ended.
    pub(super) fn wait(&mut self, mut pipeline: Pipeline) -> Result<i32> {
        if let Some((suspension, plan)) = self.suspension.as_ref().zip(pipeline.plan()) {
            plan.text.clone_from(&suspension.text);
        }
        match (pipeline.wait(), self.suspension.clone()) {
            (Err(error), Some(suspension)) if matches!(error.cause(), Cause::Abandoned(1..)) => {
                self.set_aside(&suspension).unwrap_or(Err(error))
            }
            (outcome, _) => outcome,
        }
    }

    /// Meanwhile the prompt must not see the text's local variables, parameters or `set -e`.
    fn set_aside(&mut self, suspension: &Suspension) -> Option<Result<i32>> {
        let session = self.session.clone();
        let exchange = |frame: &mut super::Frame| {
            frame.variables = session.environment.borrow_mut().exchange(std::mem::take(&mut frame.variables));
        };
        self.frames.iter_mut().rev().for_each(exchange);
        let arguments = session.arguments.replace(suspension.arguments.clone());
        let own_depth = self.engine.depth.replace(suspension.depth) - suspension.depth;
        let stops_at_failure = self.has_option(ShellOption::ErrExit);
        session.set_option(ShellOption::ErrExit, false);

        let outcome = suspension.suspender.suspend();

        session.set_option(ShellOption::ErrExit, stops_at_failure);
        self.engine.depth.update(|depth| depth + own_depth);
        session.arguments.replace(arguments);
        self.frames.iter_mut().for_each(exchange);
        outcome
    }
}
