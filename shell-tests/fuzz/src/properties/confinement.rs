//! Starts a thread under a seccomp filter, so that a fuzzed input can compute and print but cannot open a file or start
//! a program.

use std::thread::JoinHandle;

use nix::libc;
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

/// The system calls for memory, waiting, exiting, and writing to files that are already open. None of them takes a path
/// or creates a process.
const ALLOWED: &[libc::c_long] = &[
    libc::SYS_brk,
    libc::SYS_clock_gettime,
    libc::SYS_exit,
    libc::SYS_exit_group,
    libc::SYS_futex,
    libc::SYS_getpid,
    libc::SYS_getrandom,
    libc::SYS_gettid,
    libc::SYS_madvise,
    libc::SYS_mmap,
    libc::SYS_mprotect,
    libc::SYS_mremap,
    libc::SYS_munmap,
    libc::SYS_rt_sigaction,
    libc::SYS_rt_sigprocmask,
    libc::SYS_rt_sigreturn,
    libc::SYS_sched_yield,
    libc::SYS_sigaltstack,
    libc::SYS_write,
];

/// Runs `work` on a new thread in which every system call outside [`ALLOWED`] fails with "permission denied".
pub fn spawn_confined<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    std::thread::spawn(|| {
        confine().expect("the kernel filters system calls");
        work()
    })
}

fn confine() -> Result<(), Box<dyn std::error::Error>> {
    let allowed = ALLOWED.iter().map(|&call| (call, Vec::new())).collect();
    let refusal = SeccompAction::Errno(libc::EACCES as u32);
    let filter =
        SeccompFilter::new(allowed, refusal, SeccompAction::Allow, std::env::consts::ARCH.try_into()?)?;
    Ok(seccompiler::apply_filter(&BpfProgram::try_from(filter)?)?)
}
