//! Starts a process in a session of its own, with a deadline and a memory cap.
//!
//! Invariant: the process is reaped only on drop. Until then its id cannot be reused, so killing its session never
//! kills an unrelated process.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use nix::errno::Errno;
use nix::libc;
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{Signal, killpg};
use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};
use nix::unistd::{Pid, getpgid, getsid, setsid};

use super::Result;

/// How long any one wait may last. It can be long, because only a failing test waits until the deadline.
pub const DEADLINE: Duration = Duration::from_secs(30);

const MEMORY_CAP: u64 = 2 << 30;

/// How a process ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Status(i32),
    Signal(Signal),
}

/// A running process. Dropping it kills its whole session, jobs in other groups included.
pub struct Process {
    pub child: Child,
    ended: Receiver<End>,
    end: Option<End>,
}

impl Process {
    /// Starts the command in a new session. If its standard input is a terminal, that becomes its controlling terminal.
    pub fn spawn(mut command: Command) -> Result<Self> {
        // SAFETY: `isolate` makes only async-signal-safe calls and does not allocate.
        #[allow(unsafe_code)]
        unsafe {
            command.pre_exec(isolate)
        };
        let child = {
            let _guard = hold_off_forks();
            command.spawn()
        }
        .map_err(|error| format!("cannot start {:?}: {error}", command.get_program()))?;

        let pid = pid_of(&child);
        let (sender, ended) = mpsc::channel();
        thread::spawn(move || watch(pid).map(|end| sender.send(end)));
        Ok(Self { child, ended, end: None })
    }

    /// Waits for the process to end. Returns `None` if it is still running after [`DEADLINE`].
    pub fn wait(&mut self) -> Option<End> {
        self.end = self.end.or_else(|| self.ended.recv_timeout(DEADLINE).ok());
        self.end
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        // Errors are ignored, since they only mean that nothing is left to kill or reap.
        let session = pid_of(&self.child);
        let _ = killpg(session, Signal::SIGKILL);
        for member in members_of(session) {
            let _ = getpgid(Some(member)).and_then(|group| killpg(group, Signal::SIGKILL));
        }
        let _ = self.child.wait();
    }
}

/// Keeps other threads from starting a `Process` until the guard is dropped. Hold it while writing an executable file.
/// A child forked meanwhile would keep the file open for writing, and running the file would fail with "text file
/// busy".
pub fn hold_off_forks() -> MutexGuard<'static, ()> {
    static FORKING: Mutex<()> = Mutex::new(());
    FORKING.lock().unwrap_or_else(PoisonError::into_inner)
}

fn pid_of(child: &Child) -> Pid {
    Pid::from_raw(child.id().cast_signed())
}

fn members_of(session: Pid) -> impl Iterator<Item = Pid> {
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let processes = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).map(Pid::from_raw);
    processes.filter(move |&process| getsid(Some(process)) == Ok(session))
}

fn watch(pid: Pid) -> Option<End> {
    loop {
        match waitid(Id::Pid(pid), WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT) {
            Ok(WaitStatus::Exited(_, status)) => return Some(End::Status(status)),
            Ok(WaitStatus::Signaled(_, signal, _)) => return Some(End::Signal(signal)),
            Err(Errno::EINTR) => {}
            _ => return None,
        }
    }
}

#[allow(unsafe_code)]
fn isolate() -> io::Result<()> {
    setsid()?;
    setrlimit(Resource::RLIMIT_DATA, MEMORY_CAP, MEMORY_CAP)?;
    // Restore the default actions. If the tests were started with `&` or `nohup`, some of these signals are ignored,
    // and the child would inherit that.
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT] {
        // SAFETY: the default action runs no code of ours.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
    }
    // SAFETY: the request takes no pointer, and fails harmlessly on anything but a terminal.
    unsafe { libc::ioctl(libc::STDIN_FILENO, libc::TIOCSCTTY, 0) };
    Ok(())
}
