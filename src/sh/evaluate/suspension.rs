//! Ctrl-Z at the prompt: the whole line or sh text becomes the job, and goes on after `fg` or `bg`.

use std::cell::{Cell, RefCell};
use std::os::fd::RawFd;
use std::rc::Rc;

use nix::unistd::Pid;

use super::Interpreter;
use crate::exec::foreground::{self, Resumption, Suspendable};
use crate::exec::{Environment, Name, Pipeline, Rest, Saved, Session, ShellOption};
use crate::sh::Engine;
use crate::sys::children::Child;
use crate::sys::directory::Directory;
use crate::sys::suspension::{self, Progress, Suspender};
use crate::sys::{fd, signals};
use crate::value::{Cause, Error, Result, Text};

type Held = Rc<Cell<Option<Rc<Child>>>>;

/// What text needs in order to be set aside, and what the prompt had before it began.
pub(super) struct Suspension {
    suspender: Rc<Suspender<Resumption>>,
    /// How the list of jobs shows the text.
    pub text: String,
    arguments: Vec<Text>,
    depth: usize,
    /// See [`Suspendable::suspend`].
    held: Held,
    /// What the prompt changed while the text was stopped. The text does not see it, and the prompt gets it back.
    prompt_changes: Cell<Changes>,
}

/// Elk code, which keeps its directory and environment while it is stopped just as sh text does.
struct ElkCode {
    /// Has the local variables of the sh functions that called the code.
    sh: RefCell<Interpreter>,
    suspension: Rc<Suspension>,
}

impl Suspendable for ElkCode {
    fn can_suspend(&self) -> bool {
        self.suspension.suspender.can_suspend()
    }

    fn suspend(&self, held: Option<Rc<Child>>) -> Option<Resumption> {
        self.suspension.held.replace(held);
        self.sh.borrow_mut().set_aside(&self.suspension)
    }
}

/// The state that stopped text and the prompt would otherwise change under each other.
struct Snapshot {
    variables: Environment,
    /// Held open, so that it is still found after a rename.
    directory: Option<Directory>,
    directory_stack: Vec<Text>,
    last_background: Option<Pid>,
}

/// The prompt's side of each part of a [`Snapshot`] that differs.
#[derive(Default)]
struct Changes {
    variables: Saved,
    directory: Option<Directory>,
    directory_stack: Option<Vec<Text>>,
    last_background: Option<Option<Pid>>,
}

impl Snapshot {
    fn take(engine: &Engine) -> Snapshot {
        Snapshot {
            variables: engine.session.environment.borrow().clone(),
            directory: Directory::current(),
            directory_stack: engine.directories.borrow().clone(),
            last_background: engine.session.last_background.get(),
        }
    }

    /// Puts the shell back as it was, and gives the changes that this has undone.
    fn restore(self, engine: &Engine) -> Result<Changes> {
        let (session, now) = (&engine.session, Directory::current());
        let has_moved =
            now != self.directory || session.variable("PWD").as_ref() != self.variables.get(b"PWD");
        if has_moved && self.directory.is_none_or(|directory| directory.enter().is_err()) {
            return Err(Error::other("the text cannot go on, since it cannot return to its directory"));
        }
        let stack = engine.directories.replace(self.directory_stack);
        let last_background = session.last_background.replace(self.last_background);
        Ok(Changes {
            variables: session.environment.borrow_mut().revert_to(&self.variables),
            directory: now.filter(|_| has_moved),
            directory_stack: Some(stack).filter(|stack| *stack != *engine.directories.borrow()),
            last_background: Some(last_background).filter(|id| *id != self.last_background),
        })
    }
}

impl Changes {
    fn redo(mut self, engine: &Engine) {
        // If the prompt cannot return to its directory, it stays in the text's.
        if self.directory.is_some_and(|directory| directory.enter().is_err()) {
            self.variables.take(Name::new(b"PWD"));
        }
        engine.session.environment.borrow_mut().restore(self.variables);
        if let Some(stack) = self.directory_stack {
            engine.directories.replace(stack);
        }
        if let Some(id) = self.last_background {
            engine.session.last_background.set(id);
        }
    }
}

/// Pipes and background processes. Those that appear while text runs are the text's, and `bg` must take them along.
struct Resources {
    pipes: Vec<RawFd>,
    children: Vec<Rc<Child>>,
}

impl Resources {
    fn of(session: &Session) -> Resources {
        let jobs = session.jobs.borrow();
        let children = jobs.entries.iter().flat_map(|entry| entry.job.children().cloned());
        Resources { pipes: fd::pipe_ends(), children: children.collect() }
    }

    fn without(mut self, other: &Resources) -> Resources {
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
    others: Resources,
    held: Held,
    progress: Option<Progress<Resumption, Result<i32>>>,
) -> Result<i32> {
    let status = session.status.get();
    let mut own = Resources::of(&session).without(&others);
    match progress {
        Some(Progress::Finished(outcome)) => return outcome,
        Some(Progress::Suspended(rest))
            if let Some(entry) = session.clone().jobs.borrow_mut().entries.last_mut() =>
        {
            own = own
                .without(&Resources { pipes: Vec::new(), children: entry.job.children().cloned().collect() });
            let (mut pipes, mut children) = (own.pipes.clone(), own.children.clone());
            children.extend(held.take());
            // sh text inside the line may have stopped first.
            let callee = entry.job.rest.take().map(|inner| {
                pipes.extend(inner.pipes);
                children.extend(inner.children);
                inner.run
            });
            let run = Box::new(move |outcome| {
                let others = Resources::of(&session).without(&own);
                settle(session, others, held, rest.resume(Resumption { outcome, callee }))
            });
            entry.job.rest = Some(Rest { run, pipes, children });
        }
        _ => {}
    }
    Err(Cause::Abandoned(status).into())
}

impl Interpreter {
    /// Runs a line of Elk at the prompt, so that Ctrl-Z can set it aside.
    pub fn run_line(self, text: String, work: impl FnOnce() -> Result<i32> + 'static) -> Result<i32> {
        self.run_suspendably(text, |sh| sh.run_elk(work))
    }

    /// Runs Elk code as a part of this text, so that a stop in the code sets both aside.
    pub(in crate::sh) fn run_elk(&mut self, work: impl FnOnce() -> Result<i32>) -> Result<i32> {
        self.allowing_suspension(work)
    }

    /// For work that has no access to the interpreter, such as a wait for input: Ctrl-Z in it sets this text aside.
    pub(in crate::sh) fn allowing_suspension<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let Some(suspension) = self.suspension.clone().filter(|known| known.suspender.can_suspend()) else {
            return work();
        };
        let text = suspension.text.clone();
        let code = Rc::new(ElkCode { sh: RefCell::new(self.clone()), suspension });
        let outcome = foreground::run(self.session.clone(), text, code.clone(), work);
        self.frames = std::mem::take(&mut code.sh.borrow_mut().frames);
        outcome
    }

    /// Sets the text aside if Ctrl-Z has come while the shell itself was running it.
    pub(super) fn heed_suspend_request(&mut self) -> Result<()> {
        let suspension = self.suspension.clone().filter(|suspension| suspension.suspender.can_suspend());
        match suspension.filter(|_| signals::take_suspend_request()) {
            Some(suspension) => {
                foreground::suspend_behind_stand_in(&self.session.clone(), &suspension.text, || {
                    self.set_aside(&suspension)
                })
            }
            None => Ok(()),
        }
    }

    pub(in crate::sh) fn run_suspendably(
        mut self,
        text: String,
        work: impl FnOnce(&mut Self) -> Result<i32> + 'static,
    ) -> Result<i32> {
        let session = self.session.clone();
        let (arguments, depth) = (session.arguments.borrow().clone(), self.engine.depth.get());
        let (others, held) = (Resources::of(&session), Held::default());
        let own_held = held.clone();
        let progress = suspension::start(move |suspender| {
            let suspension = Rc::new(Suspension {
                suspender,
                text,
                arguments,
                depth,
                held: own_held,
                prompt_changes: Cell::default(),
            });
            self.suspension = Some(suspension.clone());
            let outcome = work(&mut self);
            suspension.prompt_changes.take().redo(&self.engine);
            outcome
        });
        settle(session, others, held, Some(progress.map_err(|_| Error::out_of_memory())?))
    }

    /// Waits for a pipeline in the foreground. If that is stopped, this returns only once it has been continued and has ended.
    pub(super) fn wait(&mut self, mut pipeline: Pipeline) -> Result<i32> {
        if let Some((suspension, plan)) = self.suspension.as_ref().zip(pipeline.plan()) {
            plan.text.clone_from(&suspension.text);
        }
        self.outlast_stops(pipeline.wait())
    }

    /// If the outcome of a job is its stop, this returns only once the job has been continued and has ended.
    pub(in crate::sh) fn outlast_stops(&mut self, mut outcome: Result<i32>) -> Result<i32> {
        while outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Abandoned(129..)))
            && let Some(suspension) = self.suspension.clone()
            && let Some(resumption) = self.set_aside(&suspension)
        {
            outcome = resumption.finish();
        }
        outcome
    }

    /// Meanwhile the prompt must not see the text's local variables, parameters or `set -e`.
    fn set_aside(&mut self, suspension: &Suspension) -> Option<Resumption> {
        let session = self.session.clone();

        self.frames.iter_mut().rev().for_each(|frame| frame.exchange(&session));
        let arguments = session.arguments.replace(suspension.arguments.clone());
        let own_depth = self.engine.depth.replace(suspension.depth) - suspension.depth;
        let stops_at_failure = self.has_option(ShellOption::ErrExit);
        session.set_option(ShellOption::ErrExit, false);
        let snapshot = Snapshot::take(&self.engine);
        suspension.prompt_changes.take().redo(&self.engine);

        let mut resumption = suspension.suspender.suspend();

        match snapshot.restore(&self.engine) {
            Ok(changes) => suspension.prompt_changes.set(changes),
            Err(error) => {
                self.complain(&error);
                let callee = resumption.and_then(|resumption| resumption.callee);
                resumption = Some(Resumption { outcome: Err(Cause::Abandoned(1).into()), callee });
            }
        }
        session.set_option(ShellOption::ErrExit, stops_at_failure);
        self.engine.depth.update(|depth| depth + own_depth);
        session.arguments.replace(arguments);
        self.frames.iter_mut().for_each(|frame| frame.exchange(&session));
        resumption
    }
}
