//! The shell's child processes and their states. Only this file reaps children, so no status is lost and no zombie is
//! left.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use nix::errno::Errno;
use nix::libc;
use nix::unistd::Pid;

use super::fd::Fd;
use super::signals;

/// To `waitpid`, this id means any child.
const ANY: i32 = -1;

/// What a child is doing. `Stopped` and `Killed` hold a signal's number, and `Exited` holds the exit status.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum State {
    Running,
    Stopped(i32),
    Exited(i32),
    Killed(i32),
}

impl State {
    pub fn has_ended(self) -> bool {
        matches!(self, State::Exited(_) | State::Killed(_))
    }

    /// The state as sh's `$?` shows it.
    pub fn status(self) -> i32 {
        match self {
            State::Running => 0,
            State::Exited(status) => status,
            State::Stopped(signal) | State::Killed(signal) => 128 + signal,
        }
    }
}

/// A child process. Dropping the handle leaves it running; it is still reaped.
pub struct Child {
    pid: Pid,
    /// How many children the shell had started before this one.
    serial: u64,
    state: Cell<State>,
    /// The last known state, once this process can no longer wait for the child. That happens in a subshell.
    state_when_lost: Cell<Option<State>>,
    /// A pipe to write the exit status to, for another process that needs it but is not the child's parent.
    listener: Cell<Option<Fd>>,
    /// Whether the child is a helper of the shell, such as a sentinel, and not a program that a script started.
    pub(super) is_helper: Cell<bool>,
}

thread_local! {
    /// The children that have not ended yet.
    static LIVING: RefCell<Vec<Rc<Child>>> = const { RefCell::new(Vec::new()) };
    /// How many children have been started.
    static STARTED: Cell<u64> = const { Cell::new(0) };
}

impl Child {
    /// Starts tracking a child that has just been created.
    pub(super) fn adopt(pid: Pid) -> Rc<Child> {
        let child = Rc::new(Child {
            pid,
            serial: STARTED.replace(STARTED.get() + 1),
            state: Cell::new(State::Running),
            state_when_lost: Cell::new(None),
            listener: Cell::new(None),
            is_helper: Cell::new(false),
        });
        LIVING.with_borrow_mut(|living| living.push(child.clone()));
        child
    }

    pub fn pid(&self) -> Pid {
        self.pid
    }

    /// The child's state as of the last [`reap`] or [`wait_for_any`].
    pub fn state(&self) -> State {
        self.state.get()
    }

    /// Like [`Child::state`], but a subshell gets the state that its parent knew at the fork, and not `Exited(127)`.
    pub fn last_seen(&self) -> State {
        self.state_when_lost.get().unwrap_or(self.state())
    }

    /// The process id, or `None` once the child has ended and another process may have that id.
    pub fn living_id(&self) -> Option<i32> {
        (!self.state().has_ended()).then_some(self.pid.as_raw())
    }

    /// Arranges for the child's exit status to be written to `pipe`, as one byte, when the child ends.
    pub fn report_end_to(&self, pipe: Fd) {
        self.listener.set(Some(pipe));
        self.tell_listener();
    }

    fn tell_listener(&self) {
        if let Some(pipe) = self.state().has_ended().then(|| self.listener.take()).flatten() {
            // A failure is ignored, since the process that reads the pipe may have been killed.
            let _ = pipe.write(&[self.state().status() as u8]);
        }
    }

    /// Marks a stopped child as running. Call it after sending SIGCONT or SIGKILL, since the kernel reports the change
    /// later.
    pub fn mark_continued(&self) {
        if let State::Stopped(_) = self.state() {
            self.state.set(State::Running);
        }
    }

    /// Blocks until this child has ended, and reaps no other. No signal interrupts the wait, so the child must be sure
    /// to end soon.
    pub fn wait(&self) {
        while !self.state().has_ended() {
            wait(self.pid.as_raw(), 0);
        }
    }
}

/// How many children have been started so far.
pub fn count() -> u64 {
    STARTED.get()
}

/// The living children that were started after [`count`] returned this number, without the shell's own helpers.
pub fn started_after(count: u64) -> Vec<Rc<Child>> {
    let is_wanted = |child: &&Rc<Child>| child.serial >= count && !child.is_helper.get();
    LIVING.with_borrow(|living| living.iter().filter(is_wanted).cloned().collect())
}

/// Runs `work`, and adds to `started` the children that it leaves running.
pub fn tracking_started<T>(started: &mut Vec<Rc<Child>>, work: impl FnOnce() -> T) -> T {
    let first = STARTED.get();
    let result = work();
    if STARTED.get() > first {
        started.retain(|child| !child.state().has_ended());
        started.extend(started_after(first));
    }
    result
}

/// Records every change of state that is waiting, without blocking.
pub fn reap() {
    if signals::take_child_event() {
        while wait(ANY, libc::WNOHANG) {}
    }
}

/// Blocks until some child changes state or a signal arrives.
pub fn wait_for_any() {
    if wait(ANY, 0) && LIVING.with_borrow(Vec::is_empty) {
        // There is nothing left for the next `reap` to find.
        signals::take_child_event();
    }
}

/// Calls `waitpid` once, records the new state, and returns whether any child had changed state.
/// nix's wrapper is not used, because it loses the status of a child that a real-time signal killed.
fn wait(target: i32, flags: libc::c_int) -> bool {
    let mut status = 0;
    // SAFETY: `status` is valid for the call.
    let pid = unsafe { libc::waitpid(target, &mut status, flags | libc::WUNTRACED | libc::WCONTINUED) };
    if pid <= 0 {
        if pid < 0 && Errno::last() == Errno::ECHILD {
            forget_all();
        }
        return false;
    }
    let state = if libc::WIFEXITED(status) {
        State::Exited(libc::WEXITSTATUS(status))
    } else if libc::WIFSIGNALED(status) {
        State::Killed(libc::WTERMSIG(status))
    } else if libc::WIFSTOPPED(status) {
        State::Stopped(libc::WSTOPSIG(status))
    } else {
        State::Running
    };
    LIVING.with_borrow_mut(|living| {
        if let Some(index) = living.iter().position(|child| child.pid.as_raw() == pid) {
            living[index].state.set(state);
            if state.has_ended() {
                living.swap_remove(index).tell_listener();
            }
        }
    });
    true
}

/// Marks every child as ended with status 127, because this process cannot wait for it. A new subshell does this with
/// its parent's children.
pub(super) fn forget_all() {
    for child in LIVING.take() {
        child.state_when_lost.set(Some(child.state.replace(State::Exited(127))));
    }
}
