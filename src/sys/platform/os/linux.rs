//! What is particular to Linux and has no POSIX form: the process table in `/proc`, where a signal came from, and the
//! signals, limits and flags that only some systems have. `macos.rs` and `freebsd.rs` have the same public items.

use std::ffi::CStr;
use std::fs::File;
use std::io::Read;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use bstr::ByteSlice;
use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc::{self, c_int, siginfo_t};
use nix::sys::termios::OutputFlags;

use crate::sys::limits::LinuxResource;
use crate::sys::path::{as_path, bytes_of};
use crate::sys::process;
use crate::sys::process_tree::ProcessStatus;

/// bash's `$OSTYPE`.
pub const OS_TYPE: &str = if cfg!(target_env = "musl") { "linux-musl" } else { "linux-gnu" };
/// The middle part of bash's `$MACHTYPE`, as in `x86_64-pc-linux-gnu`.
pub const VENDOR: &str =
    if cfg!(any(target_arch = "x86_64", target_arch = "x86")) { "pc" } else { "unknown" };
/// The name of a locale that has UTF-8 characters and no language.
pub const UTF8_LOCALE: &[u8] = b"C.UTF-8";
/// The directories in which the name `N` stands for the process's own file descriptor N.
pub const DESCRIPTOR_DIRECTORIES: &[&[u8]] = &[b"/dev/fd/", b"/proc/self/fd/"];
/// Opens a directory only to return to it, which needs no permission to read it.
pub const OPEN_FOR_CHDIR: OFlag = OFlag::O_PATH.union(OFlag::O_DIRECTORY);
/// How `open` with O_NOFOLLOW fails on a symbolic link.
pub const NOFOLLOW_ERROR: Errno = Errno::ELOOP;
/// The terminal mode that prints lower-case letters as capitals.
pub const UPPERCASE_OUTPUT: OutputFlags = OutputFlags::OLCUC;
/// The signals whose default action ends a process on Linux, but not on every other system.
pub const OTHER_FATAL_SIGNALS: &[c_int] = &[libc::SIGIO, libc::SIGPWR];

/// The path that this process's binary was started from. Without `/proc` it is the path that was given to `exec`, which
/// may be relative.
pub fn binary_path() -> Option<PathBuf> {
    let is_binary = |path: &PathBuf| {
        let mut magic = [0; 4];
        File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok() && magic == *b"\x7fELF"
    };
    std::env::current_exe().ok().or_else(|| {
        // SAFETY: the entry is null, or a terminated string that lasts as long as the process.
        let executed = unsafe {
            let path = libc::getauxval(libc::AT_EXECFN) as *const libc::c_char;
            (!path.is_null()).then(|| as_path(CStr::from_ptr(path).to_bytes()).to_owned())
        };
        // If `exec` was given a script, the kernel has put the path from its `#!` line in `argv[0]`.
        let interpreter = process::arguments().next().filter(|name| bytes_of(name).starts_with(b"/"));
        executed.into_iter().chain(interpreter.map(PathBuf::from)).find(is_binary)
    })
}

/// The numbers of the real-time signals.
pub fn real_time_signals() -> Option<RangeInclusive<c_int>> {
    Some(libc::SIGRTMIN()..=libc::SIGRTMAX())
}

/// Whether the terminal sent this signal, as it does for Ctrl-C. Safe in a signal handler.
pub fn is_from_terminal(info: &siginfo_t) -> bool {
    info.si_code == libc::SI_KERNEL
}

/// Whether a timer of `setitimer` sent this signal. Safe in a signal handler.
pub fn is_from_timer(info: &siginfo_t) -> bool {
    info.si_code == libc::SI_KERNEL
}

/// The number that `getrlimit` knows the resource by.
pub const fn resource_number(resource: LinuxResource) -> Option<c_int> {
    Some(match resource {
        LinuxResource::FileLocks => libc::RLIMIT_LOCKS,
        LinuxResource::MessageQueues => libc::RLIMIT_MSGQUEUE,
        LinuxResource::Nice => libc::RLIMIT_NICE,
        LinuxResource::PendingSignals => libc::RLIMIT_SIGPENDING,
        LinuxResource::RealTimePriority => libc::RLIMIT_RTPRIO,
        LinuxResource::RealTimeRun => libc::RLIMIT_RTTIME,
    } as c_int)
}

/// Does nothing. Linux stores a file's access control list as an extended attribute, so it is copied with those.
pub fn copy_access_control_list(_from: &File, _to: &File) -> std::io::Result<()> {
    Ok(())
}

/// Whether [`process_status`] and [`children_of`] can be trusted. `/proc` may be missing, or belong to another PID
/// namespace, where every id means another process.
pub fn can_list_processes() -> bool {
    std::fs::read_link("/proc/self").is_ok_and(|own| own.as_os_str() == &*std::process::id().to_string())
}

/// Returns `None` if there is no such process.
pub fn process_status(pid: i32) -> Option<ProcessStatus> {
    let text = std::fs::read(format!("/proc/{pid}/stat")).ok()?;
    let after_name: Vec<&str> = text.rsplit_once_str(")")?.1.to_str().ok()?.split_whitespace().collect();
    // The fields are numbered as in proc(5), where the name in parentheses is field 2.
    let field = |number: usize| after_name.get(number - 3).copied();
    Some(ProcessStatus {
        is_running: field(3)? == "R",
        is_zombie: field(3)? == "Z",
        parent: field(4)?.parse().ok()?,
        session: field(6)?.parse().ok()?,
        start_time: field(22)?.parse().ok()?,
        ignored_signals: field(33)?.parse().ok()?,
    })
}

/// The ids of a process's children. The kernel may leave one out while others are exiting.
pub fn children_of(pid: i32) -> Vec<i32> {
    let threads = std::fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
    let listed: String =
        threads.flat_map(|thread| std::fs::read_to_string(thread.path().join("children"))).collect();
    listed.split_whitespace().filter_map(|pid| pid.parse().ok()).collect()
}
