//! Ctrl-Z at the prompt: suspends a whole line of Elk or sh code as a job, which `fg` or `bg` resumes.
//!
//! The code runs on its own stack. While it is suspended, its variables and working directory are kept apart from
//! the prompt's.

use std::cell::{Cell, RefCell};
use std::os::fd::RawFd;
use std::rc::Rc;

use super::Interpreter;
use crate::exec::running_line::{self, Resumption, Suspendable};
use crate::exec::{Environment, Name, Pipeline, Saved, Session, ShellOption, SuspendedCode};
use crate::sh::Engine;
use crate::sys::children::Child;
use crate::sys::directory::Directory;
use crate::sys::suspension::{self, Progress, Suspender};
use crate::sys::{Pid, fd, signals};
use crate::value::{Cause, Error, Result, Text};

/// Holds the stand-in: the sentinel (helper) process of the process group that the line's programs share. The slot is
/// filled if the code is suspended while that group has programs in it. Only this shell can wait for those programs, so
/// `bg` must not move the code to another process. Listing the stand-in as a child of the suspended code makes `bg`
/// refuse.
type StandInSlot = Rc<Cell<Option<Rc<Child>>>>;

/// The handle for suspending a line of code, and the prompt's state from before the line began.
pub(super) struct Suspension {
    suspender: Rc<Suspender<Resumption>>,
    /// The code's entry in the job list.
    pub text: String,
    arguments: Vec<Text>,
    depth: usize,
    /// The stand-in process that was passed to [`Suspendable::suspend`].
    stand_in: StandInSlot,
    /// What the user changed at the prompt while the code was suspended. It is undone while the code runs, and
    /// redone when the prompt gets control back.
    prompt_changes: Cell<Changes>,
}

/// Lets Elk code be suspended through the sh interpreter, so that it keeps its directory and environment as sh code
/// does.
struct ElkCode {
    /// Holds the local variables of the sh functions that called the Elk code.
    sh: RefCell<Interpreter>,
    suspension: Rc<Suspension>,
}

impl Suspendable for ElkCode {
    fn can_suspend(&self) -> bool {
        self.suspension.suspender.can_suspend()
    }

    fn suspend(&self, stand_in: Option<Rc<Child>>) -> Option<Resumption> {
        self.suspension.stand_in.replace(stand_in);
        self.sh.borrow_mut().suspend_code(&self.suspension)
    }
}

/// The state of suspended code that commands at the prompt could otherwise change behind its back.
struct Snapshot {
    variables: Environment,
    /// The working directory. It is held open, so that it can be re-entered even after a rename.
    directory: Option<Directory>,
    directory_stack: Vec<Text>,
    last_background: Option<Pid>,
}

/// The prompt's value for each part of a [`Snapshot`] that was changed while the code was suspended.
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

    /// Restores the shell to the snapshot, and returns the prompt's changes that this undid.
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
        // If the prompt's directory cannot be re-entered, stay in the code's directory and keep its `$PWD`.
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

/// The shell's open pipes and background processes. Those that appear while a line runs belong to that line, and
/// must move with it when `bg` continues it in another process.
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

/// Returns the result of code that has finished. If it was suspended instead, attaches its continuation to the
/// stopped job, and abandons the line.
///
/// `others` holds the shell's resources that do not belong to this code.
fn finish_or_attach_to_job(
    session: Rc<Session>,
    others: Resources,
    stand_in: StandInSlot,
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
            children.extend(stand_in.take());
            // sh code nested inside the line may already have attached its own continuation to the job.
            let callee = entry.job.rest.take().map(|inner| {
                pipes.extend(inner.pipes);
                children.extend(inner.children);
                inner.run
            });
            let run = Box::new(move |outcome| {
                let others = Resources::of(&session).without(&own);
                finish_or_attach_to_job(
                    session,
                    others,
                    stand_in,
                    rest.resume(Resumption { outcome, callee }),
                )
            });
            entry.job.rest = Some(SuspendedCode { run, pipes, children });
        }
        _ => {}
    }
    Err(Cause::Abandoned(status).into())
}

impl Interpreter {
    /// Runs a line of Elk at the prompt, so that Ctrl-Z can suspend it.
    pub fn run_line(self, text: String, work: impl FnOnce() -> Result<i32> + 'static) -> Result<i32> {
        self.run_suspendably(text, |sh| sh.run_elk(work))
    }

    /// Runs Elk code from inside sh code, so that Ctrl-Z in the Elk code suspends both.
    pub(in crate::sh) fn run_elk(&mut self, work: impl FnOnce() -> Result<i32>) -> Result<i32> {
        self.allowing_suspension(work)
    }

    /// Runs `work`, which has no access to the interpreter, so that Ctrl-Z during it suspends the current code. An
    /// example is a wait for input.
    pub(in crate::sh) fn allowing_suspension<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let Some(suspension) = self.suspension.clone().filter(|known| known.suspender.can_suspend()) else {
            return work();
        };
        let text = suspension.text.clone();
        let code = Rc::new(ElkCode { sh: RefCell::new(self.clone()), suspension });
        let outcome = running_line::run(self.session.clone(), text, code.clone(), work);
        self.frames = std::mem::take(&mut code.sh.borrow_mut().frames);
        outcome
    }

    /// Suspends the current code if Ctrl-Z arrived while the shell itself, and not a program, was running.
    pub(super) fn handle_suspend_request(&mut self) -> Result<()> {
        let suspension = self.suspension.clone().filter(|suspension| suspension.suspender.can_suspend());
        match suspension.filter(|_| signals::take_suspend_request()) {
            Some(suspension) => {
                running_line::suspend_with_placeholder_job(&self.session.clone(), &suspension.text, || {
                    self.suspend_code(&suspension)
                })
            }
            None => Ok(()),
        }
    }

    /// Runs `work` on its own stack, so that Ctrl-Z can suspend it. `text` is its entry in the job list.
    pub(in crate::sh) fn run_suspendably(
        mut self,
        text: String,
        work: impl FnOnce(&mut Self) -> Result<i32> + 'static,
    ) -> Result<i32> {
        let session = self.session.clone();
        let (arguments, depth) = (session.arguments.borrow().clone(), self.engine.depth.get());
        let (others, stand_in) = (Resources::of(&session), StandInSlot::default());
        let own_stand_in = stand_in.clone();
        let progress = suspension::start(move |suspender| {
            let suspension = Rc::new(Suspension {
                suspender,
                text,
                arguments,
                depth,
                stand_in: own_stand_in,
                prompt_changes: Cell::default(),
            });
            self.suspension = Some(suspension.clone());
            let outcome = work(&mut self);
            suspension.prompt_changes.take().redo(&self.engine);
            outcome
        });
        finish_or_attach_to_job(
            session,
            others,
            stand_in,
            Some(progress.map_err(|_| Error::out_of_memory())?),
        )
    }

    /// Waits for a foreground pipeline. If the pipeline is stopped, this returns only after it was resumed and ended.
    pub(super) fn wait(&mut self, mut pipeline: Pipeline) -> Result<i32> {
        if let Some((suspension, plan)) = self.suspension.as_ref().zip(pipeline.plan()) {
            plan.text.clone_from(&suspension.text);
        }
        self.wait_through_stops(pipeline.wait())
    }

    /// Takes the result of waiting for a job. If the job was stopped, suspends the current code until the job has
    /// been resumed and has ended, and returns the final result.
    pub(in crate::sh) fn wait_through_stops(&mut self, mut outcome: Result<i32>) -> Result<i32> {
        while outcome.as_ref().is_err_and(|error| matches!(error.cause(), Cause::Abandoned(129..)))
            && let Some(suspension) = self.suspension.clone()
            && let Some(resumption) = self.suspend_code(&suspension)
        {
            outcome = resumption.finish();
        }
        outcome
    }

    /// Suspends the current code, and returns when it is resumed. In between, its local variables, positional
    /// parameters and `set -e` are hidden from the prompt.
    fn suspend_code(&mut self, suspension: &Suspension) -> Option<Resumption> {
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
