//! A process that stands in the foreground process group, and passes Ctrl-C and Ctrl-Z on to the shell.
//!
//! The terminal sends its signals to one group. Programs need a group apart from the shell's, or those that are
//! stopped would get the keys that are meant for later commands. The shell must hear of the keys even so.

use std::os::fd::RawFd;
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::time::Duration;

use nix::errno::Errno;
use nix::libc::{self, SIGCONT, SIGKILL};
use nix::unistd::{self, Pid};

use super::children::{Child, State};
use super::fd::{self, FIRST_PRIVATE, Fd};
use super::signals;
use super::spawn::{self, Group, Placement};

/// A sentinel that something has stopped gives no answer, and must not hang the shell.
const PATIENCE: Duration = Duration::from_secs(1);
/// As a group's id, it stands for the caller's own process id.
const OWN_GROUP: i32 = 0;

pub struct Sentinel {
    process: Rc<Child>,
    socket: Fd,
}

/// What a child needs to call the sentinel into its group.
#[derive(Clone, Copy)]
pub struct Summons(RawFd);

impl Summons {
    /// Returns once the sentinel is in that group, and has passed on every key so far. Safe between fork and exec.
    pub(super) fn to(self, group: i32) {
        let mut message = group.to_ne_bytes();
        // SAFETY: the buffer is valid for both calls, and its length is given.
        unsafe {
            let is_sent = libc::send(self.0, message.as_ptr().cast(), message.len(), libc::MSG_NOSIGNAL) > 0;
            while is_sent
                && libc::recv(self.0, message.as_mut_ptr().cast(), 1, 0) < 0
                && Errno::last() == Errno::EINTR
            {}
        }
    }
}

impl Sentinel {
    /// It leads a process group of its own.
    pub fn start() -> std::io::Result<Sentinel> {
        let (own, theirs) = UnixStream::pair()?;
        own.set_read_timeout(Some(PATIENCE))?;
        let (socket, theirs) =
            (Fd::Private(own.into()).duplicate(FIRST_PRIVATE)?, Fd::Private(theirs.into()));
        let process = spawn::fork(Placement::Group(Group::NEW), || {
            signals::relay_keys();
            fd::release_pipes_except(&[]);
            // Its own copy would keep it from seeing that the shell has gone.
            let _ = spawn::Move { source: None, target: socket.raw() }.apply();
            serve(&theirs)
        })?;
        process.is_helper.set(true);
        let sentinel = Sentinel { process, socket };
        sentinel.settle();
        Ok(sentinel)
    }

    pub fn process(&self) -> &Rc<Child> {
        &self.process
    }

    /// False in a copy of the shell too.
    pub fn is_alive(&self) -> bool {
        self.process.living_id().is_some()
    }

    pub fn summons(&self) -> Summons {
        Summons(self.socket.raw())
    }

    /// Returns once it is back in its own group, and the shell has had every key that the sentinel has.
    pub fn settle(&self) {
        let Some(id) = self.process.living_id() else { return };
        // Only when it is needed: SIGCONT discards a Ctrl-Z that the sentinel has not handled yet.
        if matches!(self.process.state(), State::Stopped(_)) && signals::send(id, SIGCONT).is_ok() {
            self.process.mark_continued();
        }
        self.summons().to(OWN_GROUP);
    }
}

impl Drop for Sentinel {
    fn drop(&mut self) {
        if self.process.living_id().is_some_and(|id| signals::send(id, SIGKILL).is_ok()) {
            self.process.wait();
        }
    }
}

fn serve(socket: &Fd) -> i32 {
    let mut message = [0; size_of::<i32>()];
    loop {
        match unistd::read(socket, &mut message) {
            Ok(1..) => {
                // The group may be gone already.
                let _ = unistd::setpgid(Pid::from_raw(0), Pid::from_raw(i32::from_ne_bytes(message)));
                let _ = unistd::write(socket, &[0]);
            }
            Err(Errno::EINTR) => {}
            _ => return 0,
        }
    }
}
