//! Starts programs and forks subshells.
//!
//! A program starts in a child that borrows the shell's memory until `exec`, so
//! the cost does not grow with the heap. That child must not allocate.

use std::ffi::{CStr, CString};
use std::mem::MaybeUninit;
use std::os::fd::RawFd;
use std::rc::Rc;

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{SaFlags, SigHandler, SigSet, Signal};
use nix::unistd::{self, ForkResult, Pid};

use super::children::{self, Child};
use super::sentinel::Summons;
use super::traps::{self, Disposition};
use super::{fiber, limits, process, signals};

const CHILD_STACK: usize = 32 << 10;
const KEYBOARD_SIGNALS: [Signal; 2] = [Signal::SIGINT, Signal::SIGQUIT];

/// The null-terminated array of strings that `execve` takes.
pub struct StringArray {
    strings: Vec<CString>,
    pointers: Vec<*const libc::c_char>,
}

impl StringArray {
    pub fn new(strings: Vec<CString>) -> Self {
        let pointers = strings.iter().map(|string| string.as_ptr()).chain([std::ptr::null()]).collect();
        Self { strings, pointers }
    }

    pub fn longest(&self) -> Option<&[u8]> {
        self.strings.iter().map(|string| string.as_bytes()).max_by_key(|string| string.len())
    }
}

/// The process group for a child under job control.
#[derive(Clone, Copy)]
pub struct Group {
    /// `None` makes the child the leader of a new group.
    pub leader: Option<Pid>,
    /// The terminal, if the group is to have it.
    pub terminal: Option<RawFd>,
    /// A sentinel that is to be in the group before that has the terminal.
    pub sentinel: Option<Summons>,
}

/// Where a child stands in relation to the terminal and its signals.
#[derive(Clone, Copy)]
pub enum Placement {
    /// In the shell's own process group.
    WithShell,
    /// The same, but deaf to the keyboard: a background job where there is no job control.
    Sheltered,
    Group(Group),
}

impl Placement {
    /// For the child to call.
    fn enter(self) {
        match self {
            Placement::WithShell => {}
            Placement::Sheltered => {
                for signal in KEYBOARD_SIGNALS {
                    signals::set_now(signal, SigHandler::SigIgn, SaFlags::empty());
                }
            }
            Placement::Group(group) => group.join(unistd::getpid()),
        }
    }
}

impl Group {
    /// One that the child leads, in the background.
    pub const NEW: Group = Group { leader: None, terminal: None, sentinel: None };

    /// Failures are ignored: the group or the terminal is gone, and the child runs anyway.
    fn join(self, pid: Pid) {
        let leader = self.leader.unwrap_or(pid);
        let _ = unistd::setpgid(pid, leader);
        if let Some(terminal) = self.terminal {
            self.sentinel.into_iter().for_each(|sentinel| sentinel.to(leader.as_raw()));
            // SAFETY: takes no pointers. SIGTTOU is held back here.
            unsafe { libc::tcsetpgrp(terminal, leader.as_raw()) };
        }
    }
}

/// Makes `target` a copy of `source` that `exec` keeps, or closes it. No source may be another move's target.
#[derive(Clone, Copy)]
pub struct Move {
    pub source: Option<RawFd>,
    pub target: RawFd,
}

impl Move {
    pub fn apply(self) -> nix::Result<()> {
        // SAFETY: the target is a descriptor that the user's redirection asked to replace.
        unsafe {
            match self.source {
                Some(source) if source == self.target => {
                    Errno::result(libc::fcntl(source, libc::F_SETFD, 0)).map(drop)
                }
                Some(source) => Errno::result(libc::dup2(source, self.target)).map(drop),
                None => {
                    libc::close(self.target);
                    Ok(())
                }
            }
        }
    }
}

pub struct Image<'a> {
    pub path: &'a CStr,
    pub arguments: &'a StringArray,
    pub environment: &'a StringArray,
    pub moves: &'a [Move],
}

impl Image<'_> {
    /// Replaces this process, or returns why it could not.
    pub fn exec(&self) -> Errno {
        signals::replacing_shell(|| self.load())
    }

    fn load(&self) -> Errno {
        if let Err(errno) = self.moves.iter().try_for_each(|step| step.apply()) {
            return errno;
        }
        limits::impose_ceilings();
        // SAFETY: the path and both arrays are terminated and outlive the call.
        unsafe {
            libc::execve(
                self.path.as_ptr(),
                self.arguments.pointers.as_ptr(),
                self.environment.pointers.as_ptr(),
            )
        };
        Errno::last()
    }

    pub fn spawn(&self, placement: Placement) -> nix::Result<Rc<Child>> {
        struct Launch<'a> {
            image: &'a Image<'a>,
            placement: Placement,
            mask: SigSet,
            failure: Option<Errno>,
        }

        extern "C" fn run(launch: *mut libc::c_void) -> libc::c_int {
            // SAFETY: this is the `Launch` below, whose owner is suspended until exec or exit.
            let launch = unsafe { &mut *launch.cast::<Launch>() };
            launch.placement.enter();
            signals::prepare_for_exec();
            let _ = launch.mask.thread_set_mask();
            launch.failure = Some(launch.image.load());
            127
        }

        signals::watch_children();
        let mut stack = [MaybeUninit::<u128>::uninit(); CHILD_STACK / 16];
        let (top, flags) = (stack.as_mut_ptr_range().end, libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD);
        // A signal for the child must wait until the child is ready for it.
        let (pid, failure) = signals::holding_back(|&mask| {
            let mut launch = Launch { image: self, placement, mask, failure: None };
            // SAFETY: CLONE_VFORK suspends this thread while the child uses `stack` and
            // `launch`, and the child makes only async-signal-safe calls.
            let pid = unsafe { libc::clone(run, top.cast(), flags, (&raw mut launch).cast()) };
            (Errno::result(pid), launch.failure)
        });
        let child = Child::adopt(Pid::from_raw(pid?));
        let Some(errno) = failure else { return Ok(child) };
        // Reaping an earlier stage too would end the group that a second attempt is to join.
        child.wait();
        Err(errno)
    }
}

/// Runs `work` in a copy of the shell, which then exits with the status returned.
pub fn fork(placement: Placement, work: impl FnOnce() -> i32) -> nix::Result<Rc<Child>> {
    signals::watch_children();
    super::shared_set::prepare_for_fork();
    // A signal for the copy must wait until the copy has handlers of its own.
    let forked = signals::holding_back(|_| {
        // SAFETY: no other thread uses the interpreter's state, and the C library keeps
        // its allocator usable across a fork.
        let forked = unsafe { unistd::fork() };
        if let Ok(ForkResult::Child) = forked {
            signals::prepare_subshell();
            if let Placement::Sheltered = placement {
                // The copy may still set traps of its own for them.
                for signal in KEYBOARD_SIGNALS {
                    let _ = traps::set_disposition(signal as i32, Disposition::Ignore);
                }
            } else {
                placement.enter();
            }
        }
        forked
    });
    match forked? {
        ForkResult::Parent { child } => {
            // Both sides set the group, since either may run first. Only the child takes
            // the terminal: by now it may have passed it on.
            if let Placement::Group(group) = placement {
                Group { terminal: None, ..group }.join(child);
            }
            Ok(Child::adopt(child))
        }
        ForkResult::Child => {
            process::note_fork();
            children::forget_all();
            limits::enter_subshell();
            fiber::become_outermost();
            // Unwinding must not carry the child back into its parent's work.
            let status = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or(1);
            process::exit_now(status)
        }
    }
}
