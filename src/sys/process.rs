//! The shell's own process: its ids, arguments, environment, processor time and exit.

use std::cell::Cell;
use std::ffi::{CStr, OsString, c_char, c_int};
use std::time::Duration;

use nix::libc;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeVal;
use nix::unistd::{self, Pid};

use super::path::{as_path, bytes_of};
use super::platform::calls::{descriptors, files};
use super::platform::os;

thread_local! {
    static FORK_DEPTH: Cell<u32> = const { Cell::new(0) };
    /// For each of the descriptors 0, 1 and 2, whether it was closed when the shell started.
    static WERE_CLOSED: Cell<[bool; 3]> = const { Cell::new([false; 3]) };
    /// The `argv` of C's `main`.
    static ARGUMENTS: Cell<&'static [*const c_char]> = const { Cell::new(&[]) };
}

pub fn id() -> Pid {
    unistd::getpid()
}

pub fn parent_id() -> Pid {
    unistd::getppid()
}

/// Keeps the command line for [`arguments`]. The binary skips Rust's own start-up, without which `std::env::args` is
/// empty on musl and FreeBSD.
///
/// # Safety
///
/// `count` and `values` must be the `argc` and `argv` of C's `main`.
pub unsafe fn record_arguments(count: c_int, values: *const *const c_char) {
    // SAFETY: `argv` has `argc` entries, and lasts as long as the process.
    ARGUMENTS.set(unsafe { std::slice::from_raw_parts(values, count as usize) });
}

/// The command line, starting with the name that the shell was called by.
pub fn arguments() -> impl Iterator<Item = OsString> {
    // SAFETY: each entry of `argv` is a terminated string that lasts as long as the process.
    ARGUMENTS.get().iter().map(|&argument| as_path(unsafe { CStr::from_ptr(argument) }.to_bytes()).into())
}

/// The paths that may lead to the shell's own binary, best first. Any of them can be missing, as after an upgrade. A
/// relative one is valid only until the shell changes its working directory.
pub fn binary_paths() -> impl Iterator<Item = Vec<u8>> {
    let started_from = os::binary_path().map(|path| bytes_of(&path).to_vec());
    started_from.into_iter().chain(files::RUNNING_BINARY.map(Vec::from))
}

/// How many forks lie between the original shell and this process: 0 in the shell, 1 in its subshell, and so on.
/// State that a subshell must not take over is tagged with this number.
pub fn fork_depth() -> u32 {
    FORK_DEPTH.get()
}

pub(super) fn note_fork() {
    FORK_DEPTH.set(fork_depth() + 1);
}

/// Makes this process the leader of a new session, which has no controlling terminal.
pub fn start_session() -> nix::Result<()> {
    unistd::setsid().map(drop)
}

/// User and system time: first the shell's own, and then the total of its children that have ended.
pub fn processor_times() -> [[Duration; 2]; 2] {
    let duration = |time: TimeVal| Duration::new(time.tv_sec() as u64, time.tv_usec() as u32 * 1000);
    [UsageWho::RUSAGE_SELF, UsageWho::RUSAGE_CHILDREN].map(|who| {
        getrusage(who).map(|usage| [usage.user_time(), usage.system_time()].map(duration)).unwrap_or_default()
    })
}

/// Exits without running destructors, which would only spend time freeing memory.
pub fn exit_now(status: i32) -> ! {
    // SAFETY: `_exit` takes no pointers and does not return.
    unsafe { libc::_exit(status) }
}

/// Sets or removes a variable in the process's real environment, where libraries look for ones such as `$TZ`.
/// `name` must not be empty, or hold `=` or a NUL byte.
pub fn mirror_variable(name: &[u8], value: Option<&[u8]>) {
    let name = as_path(name);
    // SAFETY: no other thread is running while the interpreter is.
    unsafe {
        match value {
            Some(value) if !value.contains(&0) => std::env::set_var(name, as_path(value)),
            _ => std::env::remove_var(name),
        }
    }
}

/// Opens `/dev/null` on any standard descriptor that the parent left closed, so that no other file gets its number.
/// It is opened for reading, so that a write still fails.
pub fn fill_standard_descriptors() {
    WERE_CLOSED.set(descriptors::closed_standard_descriptors());
    for _ in closed_on_entry() {
        // SAFETY: the path is terminated.
        unsafe { libc::open(c"/dev/null".as_ptr(), libc::O_RDONLY) };
    }
}

/// The standard descriptors that were closed when the shell started.
pub fn closed_on_entry() -> impl Iterator<Item = i32> {
    (0..).zip(WERE_CLOSED.get()).filter_map(|(number, was_closed)| was_closed.then_some(number))
}
