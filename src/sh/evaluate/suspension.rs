//! Ctrl-Z in sh text at the prompt: the whole text becomes the job, and goes on after `fg` or `bg`.

use std::cell::Cell;
use std::env::{current_dir, set_current_dir};
use std::os::fd::RawFd;
use std::path::PathBuf;
use std::rc::Rc;

use super::Interpreter;
use crate::exec::{Environment, Pipeline, Rest, Saved, Session, ShellOption};
use crate::sys::children::Child;
use crate::sys::fd;
use crate::sys::suspension::{self, Progress, Suspender};
use crate::value::{Cause, Error, Result, Text};

/// What text needs in order to be set aside, and what the prompt had before it began.
pub(super) struct Suspension {
    suspender: Rc<Suspender<Result<i32>>>,
    /// How the list of jobs shows the text.
    pub text: String,
    arguments: Vec<Text>,
    depth: usize,
    /// What the prompt changed while the text was stopped. The text does not see it, and the prompt gets it back.
    interlude: Cell<Interlude>,
}

#[derive(Default)]
struct Interlude {
    variables: Saved,
    directory: Option<PathBuf>,
}

impl Suspension {
    /// Gives the text the variables and the directory that it was stopped with.
    fn take_back(
        &self,
        session: &Session,
        variables: &Environment,
        directory: Option<PathBuf>,
    ) -> Result<()> {
        let now = current_dir().ok();
        let has_moved = now != directory;
        if has_moved && directory.is_none_or(|path| set_current_dir(path).is_err()) {
            return Err(Error::other(
                "the text cannot go on, since the directory that it stopped in is gone",
            ));
        }
        let variables = session.environment.borrow_mut().revert_to(variables);
        self.interlude.set(Interlude { variables, directory: now.filter(|_| has_moved) });
        Ok(())
    }

    fn give_back(&self, session: &Session) {
        let Interlude { mut variables, directory } = self.interlude.take();
        // If the prompt's directory is gone, it stays in the text's.
        if directory.is_some_and(|path| set_current_dir(path).is_err()) {
            variables.take(crate::exec::Name::new(b"PWD"));
        }
        session.environment.borrow_mut().restore(variables);
    }
}

/// The pipes and background processes of the shell.
struct Holdings {
    pipes: Vec<RawFd>,
    children: Vec<Rc<Child>>,
}

impl Holdings {
    fn of(session: &Session) -> Holdings {
        let jobs = session.jobs.borrow();
        let children = jobs.entries.iter().flat_map(|entry| entry.job.children().cloned());
        Holdings { pipes: fd::pipe_ends(), children: children.collect() }
    }

    fn without(mut self, other: &Holdings) -> Holdings {
        self.pipes.retain(|end| !other.pipes.contains(end));
        self.children.retain(|child| !other.children.iter().any(|known| Rc::ptr_eq(known, child)));
        self
    }
}

/// Gives the outcome of text that has ended. Text that has stopped goes to the job that stopped it.
///
/// `others` is what the shell holds apart from the text.
fn settle(
    session: Rc<Session>,
    others: Holdings,
    progress: Option<Progress<Result<i32>, Result<i32>>>,
) -> Result<i32> {
    let status = session.status.get();
    let mut own = Holdings::of(&session).without(&others);
    match progress {
        Some(Progress::Finished(outcome)) => return outcome,
        Some(Progress::Suspended(rest))
            if let Some(entry) = session.clone().jobs.borrow_mut().entries.last_mut() =>
        {
            own = own
                .without(&Holdings { pipes: Vec::new(), children: entry.job.children().cloned().collect() });
            let (pipes, children) = (own.pipes.clone(), own.children.clone());
            let run = Box::new(move |outcome| {
                let others = Holdings::of(&session).without(&own);
                settle(session, others, rest.resume(outcome))
            });
            entry.job.rest = Some(Rest { run, pipes, children });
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
        let others = Holdings::of(&session);
        let progress = suspension::start(move |suspender| {
            let suspension =
                Rc::new(Suspension { suspender, text, arguments, depth, interlude: Cell::default() });
            self.suspension = Some(suspension.clone());
            let outcome = work(&mut self);
            suspension.give_back(&self.session);
            outcome
        });
        settle(session, others, Some(progress.map_err(|_| Error::out_of_memory())?))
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
        let (variables, directory) = (session.environment.borrow().clone(), current_dir().ok());
        suspension.give_back(&session);

        let outcome = suspension.suspender.suspend();

        let outcome = match suspension.take_back(&session, &variables, directory) {
            Ok(()) => outcome,
            Err(error) => {
                self.complain(&error);
                Some(Err(Cause::Abandoned(1).into()))
            }
        };
        session.set_option(ShellOption::ErrExit, stops_at_failure);
        self.engine.depth.update(|depth| depth + own_depth);
        session.arguments.replace(arguments);
        self.frames.iter_mut().for_each(exchange);
        outcome
    }
}
