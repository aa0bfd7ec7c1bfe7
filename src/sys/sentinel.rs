//! The sentinel: a helper process that joins the foreground process group and forwards Ctrl-C and Ctrl-Z to the shell.
//!
//! The terminal sends these signals only to its foreground group. Programs run in a group apart from the shell's,
//! because stopped programs would otherwise get the signals meant for later commands. But the shell may be running Elk
//! code in the same pipeline, so it must learn of the keys too.

use std::os::fd::RawFd;
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::time::Duration;

use nix::errno::Errno;
use nix::libc::{self, SIGCONT, SIGKILL};
use nix::unistd::{self, Pid};

use super::children::{Child, State};
use super::fd::{self, FIRST_PRIVATE, Fd};
use super::platform::calls::key_relay;
use super::signals;
use super::spawn::{self, Group, Placement};

/// How long to wait for the sentinel's reply. A sentinel that has been stopped never replies, and must not hang the
/// shell.
const REPLY_TIMEOUT: Duration = Duration::from_secs(1);
/// To `setpgid`, this id means the group that the calling process leads.
const OWN_GROUP: i32 = 0;

/// A running sentinel process, and the socket that tells it which group to join. Dropping this kills the process.
pub struct Sentinel {
    process: Rc<Child>,
    socket: Fd,
}

/// The number of a sentinel's socket, with which a new child asks the sentinel to join its process group.
#[derive(Clone, Copy)]
pub struct SentinelHandle(RawFd);

impl SentinelHandle {
    /// Asks the sentinel to join `group`, and waits until it has. By then it has forwarded every signal that it
    /// received earlier. Safe between fork and exec.
    pub(super) fn move_to_group(self, group: i32) {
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
    /// Forks a sentinel, which starts in a process group of its own.
    pub fn start() -> std::io::Result<Sentinel> {
        key_relay::prepare()?;
        let (own, theirs) = UnixStream::pair()?;
        own.set_read_timeout(Some(REPLY_TIMEOUT))?;
        let (socket, theirs) =
            (Fd::Private(own.into()).duplicate(FIRST_PRIVATE)?, Fd::Private(theirs.into()));
        let process = spawn::fork(Placement::Group(Group::NEW), || {
            signals::relay_keys();
            fd::release_pipes_except(&[]);
            // The sentinel closes its copy of the shell's end of the socket, so that its read ends when the shell
            // exits.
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

    /// Whether the sentinel is running. In a subshell this is false, since the sentinel serves only its parent.
    pub fn is_alive(&self) -> bool {
        self.process.living_id().is_some()
    }

    pub fn handle(&self) -> SentinelHandle {
        SentinelHandle(self.socket.raw())
    }

    /// Sends the sentinel back to its own process group, and waits until it has forwarded every signal that it has
    /// received.
    pub fn settle(&self) {
        let Some(id) = self.process.living_id() else { return };
        // SIGCONT is sent only to a stopped sentinel, because it would discard a Ctrl-Z that has not been forwarded
        // yet.
        if matches!(self.process.state(), State::Stopped(_)) && signals::send(id, SIGCONT).is_ok() {
            self.process.mark_continued();
        }
        self.handle().move_to_group(OWN_GROUP);
    }
}

impl Drop for Sentinel {
    fn drop(&mut self) {
        if self.process.living_id().is_some_and(|id| signals::send(id, SIGKILL).is_ok()) {
            self.process.wait();
        }
    }
}

/// The sentinel's main loop: reads a process group's id, joins that group, and replies with one byte.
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
