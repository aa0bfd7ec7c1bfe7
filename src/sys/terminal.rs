//! The controlling terminal of an interactive shell: who has it, and in which modes.

use std::cell::{Cell, RefCell};
use std::os::fd::RawFd;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::signal::{self, Signal};
use nix::sys::termios::{self, SetArg, Termios};
use nix::unistd::{self, Pid};

use super::fd::{FIRST_PRIVATE, Fd};
use super::signals;

/// An orphaned group is never stopped by SIGTTIN, so the wait for the terminal must end.
const FOREGROUND_ATTEMPTS: usize = 64;

pub struct Terminal {
    fd: Fd,
    shell_group: Pid,
    first_owner: Pid,
    borrower: Cell<Option<Pid>>,
    /// The modes that commands start in.
    modes: RefCell<Termios>,
}

fn open() -> Option<Fd> {
    Fd::open(b"/dev/tty", OFlag::O_RDWR).ok()?.duplicate(FIRST_PRIVATE).ok()
}

impl Terminal {
    /// For a script that turns job control on. `None` unless its process group has the terminal already.
    pub fn borrow() -> Option<Terminal> {
        let (fd, group) = (open()?, unistd::getpgrp());
        let modes = RefCell::new(termios::tcgetattr(&fd).ok()?);
        (unistd::tcgetpgrp(&fd) == Ok(group)).then_some(Terminal {
            fd,
            shell_group: group,
            first_owner: group,
            borrower: Cell::new(None),
            modes,
        })
    }

    /// Puts the shell in a process group of its own, in the foreground. `None` without a terminal.
    pub fn claim() -> Option<Terminal> {
        let fd = open()?;
        signals::set_default(Signal::SIGTTIN);
        let first_owner = unistd::getpgrp();
        (0..FOREGROUND_ATTEMPTS).find(|_| {
            let in_foreground = unistd::tcgetpgrp(&fd) == Ok(first_owner);
            if !in_foreground {
                let _ = signal::killpg(first_owner, Signal::SIGTTIN);
            }
            in_foreground
        })?;
        signals::ignore(Signal::SIGTTOU);
        let shell_group = unistd::getpid();
        if first_owner != shell_group {
            unistd::setpgid(shell_group, shell_group).ok()?;
        }
        unistd::tcsetpgrp(&fd, shell_group).ok()?;
        let modes = RefCell::new(termios::tcgetattr(&fd).ok()?);
        Some(Terminal { fd, shell_group, first_owner, borrower: Cell::new(None), modes })
    }

    pub fn raw(&self) -> RawFd {
        self.fd.raw()
    }

    // Below, a failure means that the terminal is gone: nothing is left to restore.

    pub fn give_to(&self, group: Pid) {
        // From the background, the call sends SIGTTOU unless that is held back.
        let _ = signals::holding_back(|_| unistd::tcsetpgrp(&self.fd, group));
    }

    /// From a job. It goes to the shell, or to the group that the shell has lent it to.
    pub fn take_back(&self) {
        self.give_to(self.borrower.get().unwrap_or(self.shell_group));
    }

    pub fn borrower(&self) -> Option<Pid> {
        self.borrower.get()
    }

    /// Leaves it with a group whose programs run while the shell does. `None` ends that.
    pub fn lend_to(&self, group: Option<Pid>) {
        if self.borrower.replace(group) != group {
            self.take_back();
        }
    }

    /// Hands the terminal to whoever had it before the shell.
    pub fn release(&self) {
        self.give_to(self.first_owner);
    }

    pub fn is_gone(&self) -> bool {
        self.current_modes().is_none()
    }

    pub fn current_modes(&self) -> Option<Termios> {
        termios::tcgetattr(&self.fd).ok()
    }

    pub fn set_modes(&self, modes: &Termios) {
        // It waits for the output to drain, and a signal may come meanwhile.
        while termios::tcsetattr(&self.fd, SetArg::TCSADRAIN, modes) == Err(Errno::EINTR) {}
    }

    /// Accepts the modes that a command left, as `stty` intends.
    pub fn keep_modes(&self) {
        if let Some(modes) = self.current_modes() {
            self.modes.replace(modes);
        }
    }

    /// Undoes what a stopped or killed command left.
    pub fn restore_modes(&self) {
        self.set_modes(&self.modes.borrow());
    }
}

/// Changes how a terminal takes input, until it is dropped.
pub struct InputMode<'a> {
    terminal: &'a super::fd::Fd,
    before: Termios,
}

impl<'a> InputMode<'a> {
    /// `by_key` gives each key as it is typed, and `is_hidden` does not echo it. `None` for what is no terminal.
    pub fn new(terminal: &'a super::fd::Fd, by_key: bool, is_hidden: bool) -> Option<InputMode<'a>> {
        use nix::sys::termios::{LocalFlags, SetArg, SpecialCharacterIndices, tcgetattr, tcsetattr};
        let before = tcgetattr(terminal).ok()?;
        let mut modes = before.clone();
        if is_hidden {
            modes.local_flags.remove(LocalFlags::ECHO | LocalFlags::ECHONL);
        }
        if by_key {
            modes.local_flags.remove(LocalFlags::ICANON);
            modes.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
            modes.control_chars[SpecialCharacterIndices::VTIME as usize] = 0;
        }
        tcsetattr(terminal, SetArg::TCSADRAIN, &modes).ok().map(|()| InputMode { terminal, before })
    }
}

impl Drop for InputMode<'_> {
    fn drop(&mut self) {
        let _ =
            nix::sys::termios::tcsetattr(self.terminal, nix::sys::termios::SetArg::TCSADRAIN, &self.before);
    }
}
