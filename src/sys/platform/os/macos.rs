//! What is particular to macOS and has no POSIX form: the process table from `libproc`, and where a signal came from.
//! `linux.rs` and `freebsd.rs` have the same public items.

mod bsd;

use nix::errno::Errno;
use nix::libc::{self, CTL_KERN, KERN_PROC, KERN_PROC_PID, c_int, siginfo_t};

pub use bsd::*;

use crate::sys::process_tree::ProcessStatus;

/// bash's `$OSTYPE`, without the version.
pub const OS_TYPE: &str = "darwin";
/// The middle part of bash's `$MACHTYPE`.
pub const VENDOR: &str = "apple";
/// The name of a locale that has UTF-8 characters and no language.
pub const UTF8_LOCALE: &[u8] = b"UTF-8";
/// How `open` with O_NOFOLLOW fails on a symbolic link.
pub const NOFOLLOW_ERROR: Errno = Errno::ELOOP;

/// Where `kp_proc.p_sigignore` lies in the `kinfo_proc` of `<sys/sysctl.h>`. The libc crate lacks that struct.
const IGNORED_SIGNALS_OFFSET: usize = 232;
/// More children than this are not listed.
const MAX_CHILDREN: usize = 16 << 10;

/// Whether the terminal sent this signal, as it does for Ctrl-C. Safe in a signal handler.
///
/// macOS has no code for signals from the kernel, and may name the terminal emulator as the sender. So a signal counts
/// as the terminal's if it comes from outside the session while this process is in the foreground. A `kill` from
/// another window passes that test too.
pub fn is_from_terminal(info: &siginfo_t) -> bool {
    let errno = Errno::last_raw();
    // SAFETY: the path is terminated, and the descriptor that is closed is the one just opened.
    let is_from_terminal = unsafe {
        let terminal = libc::open(c"/dev/tty".as_ptr(), libc::O_RDONLY | libc::O_NONBLOCK | libc::O_CLOEXEC);
        let is_in_foreground = libc::tcgetpgrp(terminal) == libc::getpgrp();
        libc::close(terminal);
        is_in_foreground && (info.si_pid == 0 || libc::getsid(info.si_pid) != libc::getsid(0))
    };
    Errno::set_raw(errno);
    is_from_terminal
}

/// Whether a timer of `setitimer` sent this signal. Safe in a signal handler.
///
/// macOS names as the sender whichever process was running when the timer ran out: the kernel, or this one.
pub fn is_from_timer(info: &siginfo_t) -> bool {
    info.si_pid == 0 || info.si_pid as u32 == std::process::id()
}

/// Asks `proc_pidinfo` for one record about a process.
///
/// # Safety
///
/// `Record` must be the struct that belongs to `flavor`.
unsafe fn process_info<Record>(pid: i32, flavor: c_int) -> Option<Record> {
    let (mut record, size) = (std::mem::MaybeUninit::<Record>::uninit(), size_of::<Record>() as c_int);
    // SAFETY: the buffer has the size that is given, and is read only if the kernel has filled all of it.
    unsafe {
        (libc::proc_pidinfo(pid, flavor, 0, record.as_mut_ptr().cast(), size) == size)
            .then(|| record.assume_init())
    }
}

fn ignored_signals(pid: i32) -> Option<u32> {
    // SAFETY: any bytes are valid as bytes.
    let record: Vec<u8> = unsafe { read_sysctl(&mut [CTL_KERN, KERN_PROC, KERN_PROC_PID, pid]) };
    Some(u32::from_ne_bytes(*record.get(IGNORED_SIGNALS_OFFSET..)?.first_chunk()?))
}

/// Returns `None` if there is no such process, or if it belongs to another user.
pub fn process_status(pid: i32) -> Option<ProcessStatus> {
    // SAFETY: each flavor is asked for with its own struct.
    let (process, task): (libc::proc_bsdinfo, Option<libc::proc_taskinfo>) =
        unsafe { (process_info(pid, libc::PROC_PIDTBSDINFO)?, process_info(pid, libc::PROC_PIDTASKINFO)) };
    Some(ProcessStatus {
        // A process that sleeps has the status SRUN too, so its threads are counted.
        is_running: process.pbi_status == libc::SRUN && task.is_some_and(|task| task.pti_numrunning > 0),
        is_zombie: process.pbi_status == libc::SZOMB,
        parent: process.pbi_ppid as i32,
        session: nix::unistd::getsid(Some(nix::unistd::Pid::from_raw(pid))).ok()?.as_raw(),
        start_time: process.pbi_start_tvsec * 1_000_000 + process.pbi_start_tvusec,
        ignored_signals: ignored_signals(pid).unwrap_or(0),
    })
}

/// The ids of a process's children.
pub fn children_of(pid: i32) -> Vec<i32> {
    let mut children = vec![0; MAX_CHILDREN];
    // SAFETY: the buffer has the size in bytes that is given.
    unsafe {
        libc::proc_listchildpids(pid, children.as_mut_ptr().cast(), size_of_val(&children[..]) as c_int)
    };
    children.retain(|&child| child > 0);
    children
}
