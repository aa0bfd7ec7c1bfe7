//! What is particular to FreeBSD and has no POSIX form: the process table from `sysctl`, and where a signal came from.
//! `linux.rs` and `macos.rs` have the same public items.

mod bsd;

use nix::errno::Errno;
use nix::libc::{self, CTL_KERN, KERN_PROC, c_int, kinfo_proc, siginfo_t};

pub use bsd::*;

use crate::sys::process_tree::ProcessStatus;

/// bash's `$OSTYPE`, without the version.
pub const OS_TYPE: &str = "freebsd";
/// The middle part of bash's `$MACHTYPE`.
pub const VENDOR: &str = "unknown";
/// The name of a locale that has UTF-8 characters and no language.
pub const UTF8_LOCALE: &[u8] = b"C.UTF-8";
/// How `open` with O_NOFOLLOW fails on a symbolic link. POSIX says ELOOP, but FreeBSD differs.
pub const NOFOLLOW_ERROR: Errno = Errno::EMLINK;

/// The code of a signal that the kernel sent, from `<sys/signal.h>`. The libc crate lacks it.
const SI_KERNEL: c_int = 0x10006;

/// Whether the terminal sent this signal, as it does for Ctrl-C. Safe in a signal handler.
pub fn is_from_terminal(info: &siginfo_t) -> bool {
    info.si_code == SI_KERNEL
}

/// Whether a timer of `setitimer` sent this signal. Safe in a signal handler.
pub fn is_from_timer(info: &siginfo_t) -> bool {
    info.si_code == SI_KERNEL
}

/// The processes that a `KERN_PROC_*` filter and its argument select.
fn processes(filter: c_int, argument: c_int) -> Vec<kinfo_proc> {
    // SAFETY: `kinfo_proc` holds only integers and raw pointers.
    unsafe { read_sysctl(&mut [CTL_KERN, KERN_PROC, filter, argument]) }
}

/// Returns `None` if there is no such process.
pub fn process_status(pid: i32) -> Option<ProcessStatus> {
    let process = processes(libc::KERN_PROC_PID, pid).pop()?;
    // SAFETY: the set is valid, and the call only reads it.
    let ignores = |number: &c_int| unsafe { libc::sigismember(&process.ki_sigignore, *number) } == 1;
    Some(ProcessStatus {
        is_running: process.ki_stat == libc::SRUN,
        is_zombie: process.ki_stat == libc::SZOMB,
        parent: process.ki_ppid,
        session: process.ki_sid,
        start_time: process.ki_start.tv_sec as u64 * 1_000_000 + process.ki_start.tv_usec as u64,
        ignored_signals: (1..32).filter(ignores).fold(0, |set, number| set | 1 << (number - 1)),
    })
}

/// The ids of a process's children.
pub fn children_of(pid: i32) -> Vec<i32> {
    let all = processes(libc::KERN_PROC_PROC, 0);
    all.iter().filter(|process| process.ki_ppid == pid).map(|process| process.ki_pid).collect()
}
