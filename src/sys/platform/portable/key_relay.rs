//! How a sentinel process forwards Ctrl-C and Ctrl-Z to the shell, so that the shell can tell them from a `kill`.
//!
//! macOS has no `sigqueue` to mark a signal with. So the sentinel writes its process id to shared memory and sends a
//! plain signal, and the shell compares the sender with that id.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::SeqCst;

use nix::libc::{c_int, pid_t, siginfo_t};

use crate::sys::shared_memory::SharedWords;
use crate::sys::signals;

/// The process id of the sentinel that last forwarded a signal, or 0.
static LAST_SENDER: OnceLock<SharedWords<1>> = OnceLock::new();

/// Called in the shell before it forks a sentinel, to map the memory that the two share.
pub fn prepare() -> nix::Result<()> {
    if LAST_SENDER.get().is_none() {
        let _ = LAST_SENDER.set(SharedWords::new()?);
    }
    Ok(())
}

/// Called in the sentinel's signal handler, to forward the signal `number` to the shell.
pub fn forward(shell: pid_t, number: c_int) {
    LAST_SENDER.get().inspect(|sender| sender[0].store(std::process::id().into(), SeqCst));
    let _ = signals::send(shell, number);
}

/// Called in the shell's signal handler: whether a sentinel forwarded this signal.
pub fn is_forwarded(info: &siginfo_t) -> bool {
    // SAFETY: the field is a plain integer, which the kernel sets to 0 when no process sent the signal.
    let sender = unsafe { info.si_pid() };
    sender > 0 && LAST_SENDER.get().is_some_and(|last| last[0].load(SeqCst) == sender as u64)
}
