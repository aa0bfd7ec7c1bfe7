//! How a sentinel process forwards Ctrl-C and Ctrl-Z to the shell, so that the shell can tell them from a `kill`.
//! The sentinel sends the signal with `sigqueue`, so it arrives with `SI_QUEUE` as its `si_code`.

use nix::libc::{self, c_int, pid_t, siginfo_t};

/// Called in the shell before it forks a sentinel. `sigqueue` needs no preparation.
pub fn prepare() -> nix::Result<()> {
    Ok(())
}

/// Called in the sentinel's signal handler, to forward the signal `number` to the shell.
pub fn forward(shell: pid_t, number: c_int) {
    // SAFETY: the pointer is only a value that the signal carries, and the call is async-signal-safe.
    unsafe { libc::sigqueue(shell, number, libc::sigval { sival_ptr: std::ptr::null_mut() }) };
}

/// Called in the shell's signal handler: whether a sentinel forwarded this signal.
pub fn is_forwarded(info: &siginfo_t) -> bool {
    info.si_code == libc::SI_QUEUE
}
