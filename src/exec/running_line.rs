//! Tracks the command line that is running at the prompt, so that Ctrl-Z can suspend the whole line as one job.

use std::cell::RefCell;
use std::rc::{Rc, Weak};

use hashbrown::HashSet;

use super::continuation::Continuation;
use super::job::Job;
use super::shared_group::{Membership, SharedGroup};
use super::{Session, SuspendedCode};
use crate::source::{Location, Source, Span, printable};
use crate::sys::children::Child;
use crate::sys::sentinel::Sentinel;
use crate::sys::signals::{self, SIGCONT, SIGTSTP};
use crate::sys::{Signal, fiber, timers, traps};
use crate::value::{Cause, Error, Result};

/// Code that runs on its own stack, and so can be suspended and resumed later. `ElkCode` in
/// `sh/evaluate/suspension.rs` implements it.
pub trait Suspendable {
    fn can_suspend(&self) -> bool;
    /// Suspends the code and attaches its continuation to the job that has just stopped. Returns after that job has
    /// been continued and has ended.
    ///
    /// If the line is reading from or writing to programs, `held` is the sentinel of their process group: the helper
    /// process that forwards Ctrl-C and Ctrl-Z to the shell. Only this shell can wait for those programs, so `bg` must
    /// not then move the code to a subshell.
    fn suspend(&self, held: Option<Rc<Child>>) -> Option<Resumption>;
}

/// The value that suspended code receives when it is resumed.
pub struct Resumption {
    /// How the stopped job ended.
    pub outcome: Result<i32>,
    /// The continuation of inner code, such as an sh function, that the suspended code had called and that was
    /// suspended with it.
    pub callee: Option<Continuation>,
}

impl Resumption {
    /// Runs the suspended callee, if there is one, and returns the final outcome. Call this only after the suspended
    /// code's state has been restored, because the callee must run in that state.
    pub fn finish(self) -> Result<i32> {
        match self.callee {
            Some(callee) => callee(self.outcome),
            None => self.outcome,
        }
    }
}

/// A command line that is running in the foreground of an interactive shell.
pub struct Foreground {
    session: Rc<Session>,
    pub(super) text: String,
    code: Rc<dyn Suspendable>,
    repeats: Rc<RepeatedCommands>,
    shared: RefCell<Option<Rc<SharedGroup>>>,
    /// The hooks registered with [`add_suspend_hook`], outermost first.
    suspend_hooks: RefCell<Vec<Weak<dyn SuspendHook>>>,
}

/// Keeps a running line and the prompt apart while Ctrl-Z has the line suspended. For example, code that temporarily
/// changes shell-wide state swaps that state out, so that the prompt does not see the change.
///
/// It is implemented by `HiddenVariables` for `NAME=value` prefixes, by `TracingSwap` for `elk::trace`, and by
/// `PromptChildren` for `timeout`.
pub trait SuspendHook {
    /// Called before the prompt gets control. The innermost hook is called first.
    fn on_suspend(&self);
    /// Called before the line continues. The outermost hook is called first.
    fn on_resume(&self);
}

/// Registers `hook` with the running line, if there is one. It stays registered until the returned `Rc` is dropped.
#[must_use = "dropping it removes the hook"]
pub fn add_suspend_hook<Hook: SuspendHook + 'static>(hook: Hook) -> Rc<Hook> {
    let hook = Rc::new(hook);
    if let Some(line) = current() {
        let mut hooks = line.suspend_hooks.borrow_mut();
        hooks.retain(|known| known.strong_count() > 0);
        hooks.push(Rc::<Hook>::downgrade(&hook));
    }
    hook
}

/// Records which commands a line has started, to detect those that run more than once, as in a loop.
#[derive(Default)]
struct RepeatedCommands {
    /// The source locations of the commands that have started.
    started: RefCell<HashSet<(*const Source, Span)>>,
    /// The sentinel process that joins the process group of each repeated command, and forwards Ctrl-C to the shell.
    sentinel: RefCell<Option<Rc<Sentinel>>>,
}

thread_local! {
    static CURRENT: RefCell<Option<Rc<Foreground>>> = const { RefCell::new(None) };
    /// The stack of previous values of `CURRENT`. Lines can nest, because `fg` resumes one line inside another.
    static OUTER: RefCell<Vec<Option<Rc<Foreground>>>> = const { RefCell::new(Vec::new()) };
    /// The continuations of stopped jobs that were removed from the job table before they could run. Each has its job's
    /// command text, unless the job was killed.
    static ORPHANED: RefCell<Vec<(SuspendedCode, Option<String>)>> = const { RefCell::new(Vec::new()) };
}

/// Returns the running line. There is none in a subshell, or while a prompt hook or a key binding runs.
pub(super) fn current() -> Option<Rc<Foreground>> {
    CURRENT.with_borrow(Option::clone).filter(|line| line.session.interactive.get())
}

/// Returns the running line if it can be suspended at this point.
pub(super) fn suspendable() -> Option<Rc<Foreground>> {
    // sh text run with `$:` has its own job table, so the prompt could not resume a job that was added there.
    let has_own_jobs = |line: &Foreground| line.session.jobs.try_borrow().is_ok_and(|jobs| !jobs.is_inner());
    current().filter(|line| line.code.can_suspend() && has_own_jobs(line))
}

/// Whether the process group belongs to the running line, rather than being left over from an earlier line.
pub(super) fn owns(group: &Rc<SharedGroup>) -> bool {
    current().and_then(|line| line.busy_group()).is_some_and(|own| Rc::ptr_eq(&own, group))
}

/// A guard that restores the previous current line when it is dropped, even during a panic.
struct CurrentLineGuard(Rc<Foreground>);

impl Drop for CurrentLineGuard {
    fn drop(&mut self) {
        if CURRENT.with_borrow(|line| line.as_ref().is_some_and(|line| Rc::ptr_eq(line, &self.0))) {
            self.0.leave();
        }
    }
}

/// Runs `work` as the current foreground line. `text` is what `jobs` shows for it, and `code` is the stack that it runs
/// on.
pub fn run<T>(session: Rc<Session>, text: String, code: Rc<dyn Suspendable>, work: impl FnOnce() -> T) -> T {
    // Elk code called from sh text belongs to the enclosing line, so it shares that line's record of repeated commands.
    let repeats = current().map(|outer| outer.repeats.clone()).unwrap_or_default();
    let turn = CurrentLineGuard(Rc::new(Foreground {
        session,
        text,
        code,
        repeats,
        shared: RefCell::default(),
        suspend_hooks: RefCell::default(),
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

    /// Returns a sentinel process for a command that is starting in its own process group, if the command has run
    /// before. Between the end of a group's last process and the shell taking back the terminal, Ctrl-C reaches no
    /// process. A loop spends much of its time in that gap, so a sentinel stays in the group to forward the signal.
    pub(super) fn sentinel_for(&self, location: &Location) -> Option<Rc<Sentinel>> {
        if self.repeats.started.borrow_mut().insert((Rc::as_ptr(&location.source), location.span)) {
            return None;
        }
        let known = self.repeats.sentinel.take().filter(|sentinel| sentinel.is_alive());
        let sentinel = known.or_else(|| Sentinel::start().ok().map(Rc::new));
        self.repeats.sentinel.replace(sentinel.clone());
        sentinel
    }

    /// Adds a job to the line's shared process group, which is created if needed. Returns `None` if its sentinel
    /// process cannot be started; the job's programs then stay in the shell's process group.
    pub(super) fn join_shared_group(&self) -> Option<Membership> {
        let terminal = self.session.terminal()?;
        let known = self.shared.take().filter(|group| group.sentinel.is_alive());
        let group = known.or_else(|| SharedGroup::new(terminal).ok().map(Rc::new))?;
        self.shared.replace(Some(group.clone()));
        Some(group.join())
    }

    /// The line's shared process group, if any job is using it.
    fn busy_group(&self) -> Option<Rc<SharedGroup>> {
        self.shared.borrow().clone().filter(|group| group.is_in_use())
    }

    /// Suspends the line because one of its jobs has stopped. Returns that job's outcome after it has been continued
    /// and has ended.
    pub(super) fn suspend_until_job_ends(self: &Rc<Self>) -> Option<Result<i32>> {
        self.busy_group().inspect(|group| group.stop());
        let resumption = self.set_aside();
        self.busy_group().inspect(|group| group.resume());
        resumption.map(Resumption::finish)
    }

    /// Suspends a line that has no stopped job of its own: it is computing, or waiting for programs that it reads from
    /// or writes to.
    fn suspend(self: &Rc<Self>) -> Result<()> {
        let Some(terminal) = self.session.terminal() else { return Ok(()) };
        self.busy_group().inspect(|group| group.stop());
        let modes = terminal.current_modes();
        terminal.lend_to(None);
        terminal.restore_modes();
        let outcome = suspend_with_placeholder_job(&self.session, &self.text, || self.set_aside());
        if self.session.interactive.get() {
            modes.iter().for_each(|modes| terminal.set_modes(modes));
        }
        self.busy_group().inspect(|group| group.resume());
        outcome
    }

    /// Saves the line's timeout and signal state, switches back to the prompt, and restores them when the line resumes.
    fn set_aside(self: &Rc<Self>) -> Option<Resumption> {
        let deadline = timers::deadline().inspect(|_| timers::set_deadline(None));
        if let Some(stopped) = self.session.jobs.borrow_mut().entries.last_mut() {
            stopped.job.deadline = stopped.job.deadline.into_iter().chain(deadline).min();
        }
        let hooks: Vec<_> = self.suspend_hooks.borrow().iter().filter_map(Weak::upgrade).collect();
        hooks.iter().rev().for_each(|hook| hook.on_suspend());
        // Signals are held back inside a `defer` block or a signal handler. The prompt must receive them, especially
        // SIGHUP.
        let (is_cleaning_up, blocked) = (signals::replace_cleaning_up(false), traps::replace_blocked(0));
        // A process substitution in the shell's own process group has also been stopped by Ctrl-Z, and nothing else
        // would continue it.
        let _ = signals::send(0, SIGCONT);
        self.leave();
        signals::take_suspend_request();
        let resumption = self.code.suspend(self.busy_group().map(|group| group.sentinel.process().clone()));
        self.enter();
        signals::replace_cleaning_up(is_cleaning_up);
        traps::replace_blocked(blocked);
        hooks.iter().for_each(|hook| hook.on_resume());
        deadline.inspect(|_| timers::set_deadline(deadline));
        resumption
    }
}

/// Suspends code that has no program to stop. It adds a stopped placeholder job with `text` to the job table, and calls
/// `set_aside` to switch away from the code.
pub fn suspend_with_placeholder_job(
    session: &Rc<Session>,
    text: &str,
    set_aside: impl FnOnce() -> Option<Resumption>,
) -> Result<()> {
    let (status, stages) = (session.status.get(), session.stage_statuses());
    let _ = super::stream::flush();
    let Ok(job) = Job::placeholder(session, text) else {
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

/// Tells the user that Ctrl-Z cannot be honoured, and continues the processes that it stopped.
fn refuse(message: &str) {
    let _ = crate::sys::fd::Fd::Inherited(2).write(format!("\n{message}; Ctrl-C ends it\n").as_bytes());
    let _ = signals::send(0, SIGCONT);
    current().and_then(|line| line.busy_group()).inspect(|group| group.resume());
}

/// Suspends the running line if the shell has received Ctrl-Z. Inside a fiber it does nothing, and leaves the request
/// to the code that resumed the fiber.
pub(super) fn handle_suspend_request() -> Result<()> {
    if signals::has_suspend_request() && !fiber::is_inside() {
        match suspendable() {
            Some(line) if signals::take_suspend_request() => return line.suspend(),
            _ => refuse_suspend_request(),
        }
    }
    Ok(())
}

/// Clears a pending Ctrl-Z and prints a message. For places where the line cannot be suspended.
pub(super) fn refuse_suspend_request() {
    if signals::take_suspend_request() {
        refuse("elk: cannot suspend this, since the shell itself runs a part of it");
    }
}

/// Runs `work` with the shell as the terminal's foreground process group, so that it can read the terminal. If another
/// group had the terminal, that group gets it back afterwards.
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

/// Queues the continuation of a stopped job that is being dropped, for [`end_orphans`] to unwind.
pub(super) fn queue_orphan(rest: SuspendedCode, text: Option<String>) {
    ORPHANED.with_borrow_mut(|rests| rests.push((rest, text)));
}

/// Unwinds the suspended code of stopped jobs that were removed from the job table, as Ctrl-C would, so that its
/// `defer` blocks run. Returns a notice for each job that was not killed, because the user may believe that the whole
/// line has run.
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
