//! Starts programs and forks subshells.
//!
//! Until it calls `exec`, the child that becomes a program may share the shell's memory. So the code that it runs must
//! not allocate, or leave any change in memory. The comments call such code "safe between fork and exec".

use std::ffi::{CStr, CString};
use std::os::fd::RawFd;
use std::rc::Rc;

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{SaFlags, SigHandler, Signal};
use nix::unistd::{self, ForkResult, Pid};

use super::children::{self, Child};
use super::platform::calls;
use super::sentinel::SentinelHandle;
use super::traps::{self, Disposition};
use super::{fiber, limits, process, signals};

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
    /// The terminal's descriptor, if the group is to become its foreground group.
    pub terminal: Option<RawFd>,
    /// A sentinel process to move into the group before the group gets the terminal, so that it misses no Ctrl-C.
    pub sentinel: Option<SentinelHandle>,
}

/// Which process group a child goes in, and so whether Ctrl-C reaches it.
#[derive(Clone, Copy)]
pub enum Placement {
    /// In the shell's own process group.
    WithShell,
    /// In the shell's process group, but ignoring Ctrl-C and Ctrl-\. This is a background job without job control.
    BackgroundWithShell,
    Group(Group),
}

impl Placement {
    /// Called in the child, to join its process group or to ignore the keyboard's signals.
    fn enter(self) {
        match self {
            Placement::WithShell => {}
            Placement::BackgroundWithShell => {
                for signal in KEYBOARD_SIGNALS {
                    signals::set_now(signal, SigHandler::SigIgn, SaFlags::empty());
                }
            }
            Placement::Group(group) => group.join(unistd::getpid()),
        }
    }
}

impl Group {
    /// A new background group with the child as its leader.
    pub const NEW: Group = Group { leader: None, terminal: None, sentinel: None };

    /// Puts `pid` in the group, and gives the group the terminal if it is to have it.
    /// Failures are ignored: the group or the terminal is gone, and the child runs anyway.
    fn join(self, pid: Pid) {
        let leader = self.leader.unwrap_or(pid);
        let _ = unistd::setpgid(pid, leader);
        if let Some(terminal) = self.terminal {
            self.sentinel.into_iter().for_each(|sentinel| sentinel.move_to_group(leader.as_raw()));
            // SAFETY: the call takes no pointers. SIGTTOU is blocked here, so it cannot stop the child.
            unsafe { libc::tcsetpgrp(terminal, leader.as_raw()) };
        }
    }
}

/// One step in setting up a program's descriptors. It makes `target` a copy of `source` that stays open across `exec`,
/// or closes `target` if there is no source. In a list of moves, no source may be another move's target.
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

/// All that is needed to start a program: the arguments of `execve`, and the descriptors to set up first.
pub struct Image<'a> {
    pub path: &'a CStr,
    pub arguments: &'a StringArray,
    pub environment: &'a StringArray,
    pub moves: &'a [Move],
}

impl Image<'_> {
    /// Replaces this process with the program. It returns only if that fails.
    pub fn exec(&self) -> Errno {
        signals::replacing_shell(|| self.load())
    }

    /// Sets up the descriptors and limits, and calls `execve`. Safe between fork and exec.
    fn load(&self) -> Errno {
        if let Err(errno) = self.moves.iter().try_for_each(|step| step.apply()) {
            return errno;
        }
        limits::apply_child_limits();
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

    /// Starts the program in a child process. It fails if `execve` does.
    pub fn spawn(&self, placement: Placement) -> nix::Result<Rc<Child>> {
        signals::watch_children();
        // Signals stay blocked in the child until it has its process group and its own signal dispositions.
        let (pid, failure) = signals::with_signals_blocked(|mask| {
            calls::spawn::start_program(self.moves.iter().map(|step| step.target), &|| {
                placement.enter();
                signals::prepare_for_exec();
                let _ = mask.thread_set_mask();
                self.load()
            })
        })?;
        let child = Child::adopt(pid);
        let Some(errno) = failure else { return Ok(child) };
        // Only this child is reaped. Reaping an earlier stage of the pipeline could end the process group, which the
        // caller still needs if it tries again, as it does for a script with no `#!` line.
        child.wait();
        Err(errno)
    }
}

/// Runs `work` in a forked subshell, which then exits with the status that `work` returns.
pub fn fork(placement: Placement, work: impl FnOnce() -> i32) -> nix::Result<Rc<Child>> {
    signals::watch_children();
    super::shared_set::prepare_for_fork();
    // Signals stay blocked in the subshell until it has reset its handlers.
    let forked = signals::with_signals_blocked(|_| {
        // SAFETY: no other thread uses the interpreter's state, and the C library keeps
        // its allocator usable across a fork.
        let forked = unsafe { unistd::fork() };
        if let Ok(ForkResult::Child) = forked {
            signals::prepare_subshell();
            if let Placement::BackgroundWithShell = placement {
                // This goes through `traps`, so that the subshell can still set traps of its own for these signals.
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
            // Parent and child both set the process group, since either may run first. Only the child takes the
            // terminal, because by now it may have handed the terminal to a job of its own.
            if let Placement::Group(group) = placement {
                Group { terminal: None, ..group }.join(child);
            }
            Ok(Child::adopt(child))
        }
        ForkResult::Child => {
            process::note_fork();
            children::forget_all();
            limits::enter_subshell();
            fiber::forget_current();
            // A panic must not unwind into the stack frames that the child inherited, and run the parent's code.
            let status = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).unwrap_or(1);
            process::exit_now(status)
        }
    }
}
