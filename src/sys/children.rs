//! The one place that waits for child processes, so none is lost or left a zombie.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use nix::errno::Errno;
use nix::libc;
use nix::unistd::Pid;

use super::fd::Fd;
use super::signals;

const ANY: i32 = -1;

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
    /// How many children came before it.
    serial: u64,
    state: Cell<State>,
    /// Its state when it could no longer be waited for.
    state_when_lost: Cell<Option<State>>,
    /// A pipe that gets its status, for a process that cannot wait for it.
    listener: Cell<Option<Fd>>,
    /// Whether it serves the shell itself, and is no program of the code that was running when it started.
    pub(super) is_helper: Cell<bool>,
}

thread_local! {
    static LIVING: RefCell<Vec<Rc<Child>>> = const { RefCell::new(Vec::new()) };
    static STARTED: Cell<u64> = const { Cell::new(0) };
}

impl Child {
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

    /// As of the last [`reap`] or [`wait_for_any`].
    pub fn state(&self) -> State {
        self.state.get()
    }

    /// The same, except in a copy of the shell: there it is what the shell knew when it forked.
    pub fn last_seen(&self) -> State {
        self.state_when_lost.get().unwrap_or(self.state())
    }

    /// `None` once the child has ended, when its number may be another's.
    pub fn living_id(&self) -> Option<i32> {
        (!self.state().has_ended()).then_some(self.pid.as_raw())
    }

    /// Has its status written to the pipe, as one byte, when it has ended.
    pub fn report_end_to(&self, pipe: Fd) {
        self.listener.set(Some(pipe));
        self.tell_listener();
    }

    fn tell_listener(&self) {
        if let Some(pipe) = self.state().has_ended().then(|| self.listener.take()).flatten() {
            // The listener may have been killed.
            let _ = nix::unistd::write(&pipe, &[self.state().status() as u8]);
        }
    }

    /// Records a SIGCONT or SIGKILL just sent, ahead of the kernel's report.
    pub fn mark_continued(&self) {
        if let State::Stopped(_) = self.state() {
            self.state.set(State::Running);
        }
    }

    /// For a child that is sure to end soon: no signal cuts the wait short. No other child is reaped.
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

/// The living children that came after the first `count`, less the shell's own helpers.
pub fn started_after(count: u64) -> Vec<Rc<Child>> {
    let is_wanted = |child: &&Rc<Child>| child.serial >= count && !child.is_helper.get();
    LIVING.with_borrow(|living| living.iter().filter(is_wanted).cloned().collect())
}

/// Runs `work`, and adds to `started` the children that it leaves running.
pub fn noting_new<T>(started: &mut Vec<Rc<Child>>, work: impl FnOnce() -> T) -> T {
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

/// `nix::sys::wait` is avoided: it reaps and then fails on a real-time signal.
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

/// For processes that can no longer be waited for, such as a forked child's siblings.
pub(super) fn forget_all() {
    for child in LIVING.take() {
        child.state_when_lost.set(Some(child.state.replace(State::Exited(127))));
    }
}
