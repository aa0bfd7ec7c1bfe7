//! The line that runs at the prompt, and how Ctrl-Z sets all of it aside as one job.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use hashbrown::HashSet;
use nix::libc::{SIGCONT, SIGTSTP};
use nix::sys::signal::Signal;

use super::job::{Continuation, Job};
use super::shared_group::{Membership, SharedGroup};
use super::{Rest, Session};
use crate::source::{Location, Source, Span, printable};
use crate::sys::children::Child;
use crate::sys::sentinel::Sentinel;
use crate::sys::{fiber, signals, timers, traps};
use crate::value::{Cause, Error, Result};

/// Code on a stack of its own.
pub trait Suspendable {
    fn can_suspend(&self) -> bool;
    /// Leaves the rest of the code with the job that has just stopped, and returns once that job has been
    /// continued and has ended. `held` is a process that stands for programs that only this shell can wait for.
    fn suspend(&self, held: Option<Rc<Child>>) -> Option<Resumption>;
}

/// What suspended code is given when it goes on.
pub struct Resumption {
    /// How the stopped job ended.
    pub outcome: Result<i32>,
    /// Code that the suspended code had called, such as an sh function, and that was suspended with it.
    pub callee: Option<Continuation>,
}

impl Resumption {
    /// Call it only once the suspended code has its state back, since the callee must run in that state.
    pub fn finish(self) -> Result<i32> {
        match self.callee {
            Some(callee) => callee(self.outcome),
            None => self.outcome,
        }
    }
}

pub struct Foreground {
    session: Rc<Session>,
    pub(super) text: String,
    code: Rc<dyn Suspendable>,
    repeats: Rc<Repeats>,
    shared: RefCell<Option<Rc<SharedGroup>>>,
    /// Outermost first.
    stop_hooks: RefCell<Vec<Weak<dyn Fn()>>>,
}

/// Keeps a hook of [`around_stops`] in force until it is dropped.
#[must_use = "dropping it removes the hook"]
pub struct StopHook {
    _hook: Option<Rc<dyn Fn()>>,
}

/// For code that changes a setting of the whole shell for a while, which the prompt must not see.
/// `exchange` is called when the running line is suspended, and again when it goes on.
pub fn around_stops(exchange: impl Fn() + 'static) -> StopHook {
    let Some(line) = current() else { return StopHook { _hook: None } };
    let hook: Rc<dyn Fn()> = Rc::new(exchange);
    let mut hooks = line.stop_hooks.borrow_mut();
    hooks.retain(|known| known.strong_count() > 0);
    hooks.push(Rc::downgrade(&hook));
    StopHook { _hook: Some(hook) }
}

/// Finds out which commands a line runs more than once.
#[derive(Default)]
struct Repeats {
    /// The places of the commands that have started.
    started: RefCell<HashSet<(*const Source, Span)>>,
    /// Goes along into the group of each command that is repeated.
    sentinel: RefCell<Option<Rc<Sentinel>>>,
}

thread_local! {
    static CURRENT: RefCell<Option<Rc<Foreground>>> = const { RefCell::new(None) };
    /// The line that ran before each of the running ones: `fg` runs one inside another.
    static OUTER: RefCell<Vec<Option<Rc<Foreground>>>> = const { RefCell::new(Vec::new()) };
    /// The rests of stopped jobs that have left the list, each with its job's text unless that job was killed.
    static ORPHANED: RefCell<Vec<(Rest, Option<String>)>> = const { RefCell::new(Vec::new()) };
}

/// `None` in a copy of the shell, and while a hook or a key binding runs.
pub(super) fn current() -> Option<Rc<Foreground>> {
    CURRENT.with_borrow(Option::clone).filter(|line| line.session.interactive.get())
}

/// The running line, if it can be set aside from here.
pub(super) fn suspendable() -> Option<Rc<Foreground>> {
    // While `$:` runs, the list of jobs is not the prompt's.
    let has_own_jobs = |line: &Foreground| line.session.jobs.try_borrow().is_ok_and(|jobs| !jobs.is_inner());
    current().filter(|line| line.code.can_suspend() && has_own_jobs(line))
}

/// Whether the group is the running line's, and not left from an earlier one.
pub(super) fn owns(group: &Rc<SharedGroup>) -> bool {
    current().and_then(|line| line.busy_group()).is_some_and(|own| Rc::ptr_eq(&own, group))
}

/// Ends the line's turn as the current one, also in a panic.
struct Turn(Rc<Foreground>);

impl Drop for Turn {
    fn drop(&mut self) {
        if CURRENT.with_borrow(|line| line.as_ref().is_some_and(|line| Rc::ptr_eq(line, &self.0))) {
            self.0.leave();
        }
    }
}

/// Runs `work` as the line with this text. `code` is what it runs on.
pub fn run<T>(session: Rc<Session>, text: String, code: Rc<dyn Suspendable>, work: impl FnOnce() -> T) -> T {
    // Elk code that sh text calls is still a part of the line around that text.
    let repeats = current().map(|outer| outer.repeats.clone()).unwrap_or_default();
    let turn = Turn(Rc::new(Foreground {
        session,
        text,
        code,
        repeats,
        shared: RefCell::default(),
        stop_hooks: RefCell::default(),
    }));
    turn.0.enter();
    work()
}

impl Foreground {
    fn enter(self: &Rc<Self>) {
        let outer = CURRENT.replace(Some(self.clone()));
        OUTER.with_borrow_mut(|lines| lines.push(outer));
    }

    fn leave(&self) {
        self.session.terminal().inspect(|terminal| terminal.lend_to(None));
        CURRENT.set(OUTER.with_borrow_mut(Vec::pop).flatten());
    }

    /// For a command that is starting in a process group of its own. After its last process has ended and before the
    /// shell has the terminal again, Ctrl-C reaches nobody. A loop is often in that gap, so from a command's second run
    /// on, a sentinel joins its group.
    pub(super) fn sentinel_for(&self, location: &Location) -> Option<Rc<Sentinel>> {
        if self.repeats.started.borrow_mut().insert((Rc::as_ptr(&location.source), location.span)) {
            return None;
        }
        let known = self.repeats.sentinel.take().filter(|sentinel| sentinel.is_alive());
        let sentinel = known.or_else(|| Sentinel::start().ok().map(Rc::new));
        self.repeats.sentinel.replace(sentinel.clone());
        sentinel
    }

    /// `None` if no process can be spared. The programs then stay in the shell's group.
    pub(super) fn join_shared_group(&self) -> Option<Membership> {
        let terminal = self.session.terminal()?;
        let known = self.shared.take().filter(|group| group.sentinel.is_alive());
        let group = known.or_else(|| SharedGroup::new(terminal).ok().map(Rc::new))?;
        self.shared.replace(Some(group.clone()));
        Some(group.join())
    }

    fn busy_group(&self) -> Option<Rc<SharedGroup>> {
        self.shared.borrow().clone().filter(|group| group.is_in_use())
    }

    /// For a line one of whose jobs has stopped. Gives that job's outcome.
    pub(super) fn wait_behind_job(self: &Rc<Self>) -> Option<Result<i32>> {
        self.busy_group().inspect(|group| group.stop());
        let resumption = self.set_aside();
        self.busy_group().inspect(|group| group.resume());
        resumption.map(Resumption::finish)
    }

    /// For a line that computes, or waits for programs that it reads or feeds.
    fn suspend(self: &Rc<Self>) -> Result<()> {
        let Some(terminal) = self.session.terminal() else { return Ok(()) };
        self.busy_group().inspect(|group| group.stop());
        let modes = terminal.current_modes();
        terminal.lend_to(None);
        terminal.restore_modes();
        let outcome = suspend_behind_stand_in(&self.session, &self.text, || self.set_aside());
        if self.session.interactive.get() {
            modes.iter().for_each(|modes| terminal.set_modes(modes));
        }
        self.busy_group().inspect(|group| group.resume());
        outcome
    }

    fn set_aside(self: &Rc<Self>) -> Option<Resumption> {
        let deadline = timers::deadline().inspect(|_| timers::set_deadline(None));
        if let Some(stopped) = self.session.jobs.borrow_mut().entries.last_mut() {
            stopped.job.deadline = stopped.job.deadline.into_iter().chain(deadline).min();
        }
        let hooks: Vec<_> = self.stop_hooks.borrow().iter().filter_map(Weak::upgrade).collect();
        hooks.iter().rev().for_each(|exchange| exchange());
        // In a `defer` block or a signal handler, signals are held back. The prompt must get them, above all a hang-up.
        let (is_cleaning_up, blocked) = (signals::replace_cleaning_up(false), traps::replace_blocked(0));
        // A process substitution that is in the shell's own group has got the key too, and would stay stopped.
        let _ = signals::send(0, SIGCONT);
        self.leave();
        signals::take_suspend_request();
        let resumption = self.code.suspend(self.busy_group().map(|group| group.sentinel.process().clone()));
        self.enter();
        signals::replace_cleaning_up(is_cleaning_up);
        traps::replace_blocked(blocked);
        hooks.iter().for_each(|exchange| exchange());
        deadline.inspect(|_| timers::set_deadline(deadline));
        resumption
    }
}

/// Lists a stopped job with this text, for code that has no program to stop, and runs `set_aside`.
pub fn suspend_behind_stand_in(
    session: &Rc<Session>,
    text: &str,
    set_aside: impl FnOnce() -> Option<Resumption>,
) -> Result<()> {
    let (status, stages) = (session.status.get(), session.stage_statuses());
    let _ = super::stream::flush();
    let Ok(job) = Job::stand_in(session, text) else {
        refuse("elk: cannot suspend this, since no process can be started");
        return Ok(());
    };
    session.add_stopped_job(job);
    session.status.set(128 + SIGTSTP);
    set_aside().map(Resumption::finish).transpose()?;
    session.status.set(status);
    session.set_stage_statuses(stages);
    Ok(())
}

fn refuse(message: &str) {
    let _ = nix::unistd::write(std::io::stderr(), format!("\n{message}; Ctrl-C ends it\n").as_bytes());
    let _ = signals::send(0, SIGCONT);
    current().and_then(|line| line.busy_group()).inspect(|group| group.resume());
}

/// Sets the line aside if Ctrl-Z has reached the shell. A fiber leaves that to the code around it.
pub(super) fn heed_suspend_request() -> Result<()> {
    if signals::has_suspend_request() && !fiber::is_inside() {
        match suspendable() {
            Some(line) if signals::take_suspend_request() => return line.suspend(),
            _ => refuse_suspend_request(),
        }
    }
    Ok(())
}

/// Answers a Ctrl-Z with a message, where the line cannot be suspended.
pub(super) fn refuse_suspend_request() {
    if signals::take_suspend_request() {
        refuse("elk: cannot suspend this, since the shell itself runs a part of it");
    }
}

/// Runs code that reads the terminal, which the shell may have lent to programs.
pub fn with_terminal<T>(work: impl FnOnce() -> T) -> T {
    let terminal = current().and_then(|line| line.session.terminal());
    let Some((group, terminal)) = terminal.and_then(|terminal| Some((terminal.borrower()?, terminal))) else {
        return work();
    };
    terminal.lend_to(None);
    let result = work();
    terminal.lend_to(Some(group));
    result
}

pub(super) fn adopt_orphan(rest: Rest, text: Option<String>) {
    ORPHANED.with_borrow_mut(|rests| rests.push((rest, text)));
}

/// Ends the code of stopped jobs that have left the list, as Ctrl-C would, so that its clean-ups run.
/// Gives a notice for each that was not killed, since the user may think that all of it has run.
pub fn end_orphans(session: &Session) -> String {
    let mut notices = String::new();
    while let Some((rest, text)) = ORPHANED.with_borrow_mut(Vec::pop) {
        if let Some(text) = text.map(|text| printable(text.as_bytes())) {
            notices +=
                &format!("elk: the rest of `{text}` has not run; only `fg` and `bg` go on with a line\n");
        }
        let status = session.status.get();
        signals::simulate_abort(Signal::SIGINT);
        let _ = (rest.run)(Err(Error::from(Cause::Aborted(Signal::SIGINT))));
        signals::dismiss_abort(Signal::SIGINT);
        session.status.set(status);
    }
    notices
}
