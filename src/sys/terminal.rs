//! Terminals: which process group is in the foreground, and the terminal's modes (termios).

use std::cell::{Cell, RefCell};
use std::os::fd::RawFd;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::sys::signal::{self, Signal};
use nix::sys::termios::{self, SetArg};
pub use nix::sys::termios::{
    _POSIX_VDISABLE, InputFlags, LocalFlags, OutputFlags, SpecialCharacterIndices, Termios,
};
use nix::unistd::{self, Pid};

use super::fd::{FIRST_PRIVATE, Fd};
use super::path::bytes_of;
use super::platform::calls::descriptors;
pub use super::platform::os::UPPERCASE_OUTPUT;
use super::signals;

/// How many times a shell that starts in the background stops itself to wait for the foreground. There is a limit
/// because SIGTTIN does not stop an orphaned process group, which would otherwise loop for ever.
const FOREGROUND_ATTEMPTS: usize = 64;

/// The controlling terminal of a shell with job control.
pub struct Terminal {
    fd: Fd,
    shell_group: Pid,
    /// The process group that was in the foreground when the shell took the terminal.
    first_owner: Pid,
    /// The process group that has the terminal in the shell's place: see [`Terminal::lend_to`].
    borrower: Cell<Option<Pid>>,
    /// The modes that commands start in.
    modes: RefCell<Termios>,
}

/// The modes of the terminal behind `fd`, or `None` if it is not a terminal.
pub fn modes_of(fd: &Fd) -> Option<Termios> {
    termios::tcgetattr(fd).ok()
}

/// Sets the modes of the terminal behind `fd`, without waiting for its output to be sent.
pub fn set_modes_now(fd: &Fd, modes: &Termios) -> nix::Result<()> {
    termios::tcsetattr(fd, SetArg::TCSANOW, modes)
}

/// The path of the terminal behind `fd`, such as `/dev/pts/3`.
pub fn name_of(fd: &Fd) -> Option<Vec<u8>> {
    unistd::ttyname(fd).ok().map(|path| bytes_of(&path).to_vec())
}

/// Opens the terminal behind `fd` again with other flags, whether or not it is the controlling terminal.
pub fn reopen(fd: &Fd, flags: OFlag) -> nix::Result<Fd> {
    Fd::open(&descriptors::terminal_path(fd)?, flags)
}

fn open() -> Option<Fd> {
    Fd::open(b"/dev/tty", OFlag::O_RDWR).ok()?.duplicate(FIRST_PRIVATE).ok()
}

impl Terminal {
    /// Opens the terminal for a script that turns job control on, and leaves the process groups as they are.
    /// Returns `None` unless the script is in the foreground already.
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

    /// Puts the shell in a process group of its own, in the foreground. A shell that starts in the background first
    /// stops itself until it is brought to the foreground. Returns `None` if there is no terminal, or if the shell
    /// cannot get it.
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

    /// Makes `group` the foreground process group. A failure is ignored, since it means that the terminal or the group
    /// is gone.
    pub fn give_to(&self, group: Pid) {
        // From the background, the call sends SIGTTOU unless that signal is blocked.
        let _ = signals::with_signals_blocked(|_| unistd::tcsetpgrp(&self.fd, group));
    }

    /// Takes the terminal back from a job. It goes to the shell, or to the group given to [`Terminal::lend_to`].
    pub fn take_back(&self) {
        self.give_to(self.borrower.get().unwrap_or(self.shell_group));
    }

    pub fn borrower(&self) -> Option<Pid> {
        self.borrower.get()
    }

    /// Lets `group` have the terminal whenever the shell would, because its programs run at the same time as the
    /// shell's own code. `None` returns the terminal to the shell.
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
        // The call waits for pending output to be sent, so a signal can interrupt it.
        while termios::tcsetattr(&self.fd, SetArg::TCSADRAIN, modes) == Err(Errno::EINTR) {}
    }

    /// Makes the current modes the ones that commands start in, so that a change by `stty` lasts.
    pub fn keep_modes(&self) {
        if let Some(modes) = self.current_modes() {
            self.modes.replace(modes);
        }
    }

    /// Puts back the modes that commands start in, after a command was stopped or killed before it could do so.
    pub fn restore_modes(&self) {
        self.set_modes(&self.modes.borrow());
    }
}

/// Changes how a terminal takes input, until it is dropped.
pub struct InputMode<'a> {
    terminal: &'a Fd,
    before: Termios,
}

impl<'a> InputMode<'a> {
    /// With `by_key`, a read returns each key as it is typed. With `is_hidden`, typing is not echoed.
    /// Returns `None` if the descriptor is not a terminal.
    pub fn new(terminal: &'a Fd, by_key: bool, is_hidden: bool) -> Option<InputMode<'a>> {
        let before = modes_of(terminal)?;
        let mut modes = before.clone();
        if is_hidden {
            modes.local_flags.remove(LocalFlags::ECHO | LocalFlags::ECHONL);
        }
        if by_key {
            modes.local_flags.remove(LocalFlags::ICANON);
            modes.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
            modes.control_chars[SpecialCharacterIndices::VTIME as usize] = 0;
        }
        termios::tcsetattr(terminal, SetArg::TCSADRAIN, &modes).ok().map(|()| InputMode { terminal, before })
    }
}

impl Drop for InputMode<'_> {
    fn drop(&mut self) {
        let _ = termios::tcsetattr(self.terminal, SetArg::TCSADRAIN, &self.before);
    }
}
