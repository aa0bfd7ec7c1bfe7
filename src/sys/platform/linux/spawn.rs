//! Starts a program with `clone`. The child shares the shell's memory until `exec`, as with `vfork`, so the cost does
//! not grow with the heap.

use std::mem::MaybeUninit;
use std::os::fd::RawFd;

use nix::errno::Errno;
use nix::libc;
use nix::unistd::Pid;

use crate::sys::platform::exec_polling::wait_for_exec;

const CHILD_STACK_SIZE: usize = 32 << 10;

/// What the parent passes to the child, and what the child writes back.
struct Shared<'a> {
    exec: &'a dyn Fn() -> Errno,
    child_has_run: bool,
    failure: Option<Errno>,
}

extern "C" fn run_child(shared: *mut libc::c_void) -> libc::c_int {
    // SAFETY: this is the `Shared` of `start_program`. Either the parent is suspended until this process calls `exec`
    // or exits, or this process has its own copy.
    let shared = unsafe { &mut *shared.cast::<Shared>() };
    shared.child_has_run = true;
    let errno = (shared.exec)();
    shared.failure = Some(errno);
    // A parent that does not share memory reads the error from the exit status.
    errno as libc::c_int
}

/// Runs `exec` in a new process, and waits until it has started a program or returned an error. Returns the child's
/// id and that error. `exec` may make only async-signal-safe calls, and all signals must be blocked.
///
/// The first argument lists the descriptors that `exec` overwrites. Only the version in `../portable` needs it.
pub fn start_program(
    _overwritten: impl Iterator<Item = RawFd>,
    exec: &dyn Fn() -> Errno,
) -> nix::Result<(Pid, Option<Errno>)> {
    let mut stack = [MaybeUninit::<u128>::uninit(); CHILD_STACK_SIZE / 16];
    let (top, flags) = (stack.as_mut_ptr_range().end, libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD);
    let mut shared = Shared { exec, child_has_run: false, failure: None };
    // SAFETY: CLONE_VFORK suspends this thread while the child uses `stack` and `shared`, and the child makes only
    // async-signal-safe calls.
    let child = unsafe { libc::clone(run_child, top.cast(), flags, (&raw mut shared).cast()) };
    let child = Pid::from_raw(Errno::result(child)?);
    // An emulator such as qemu-user turns this `clone` into a plain `fork`. The parent then goes on at once, and sees
    // nothing that the child writes.
    let failure =
        if shared.child_has_run { shared.failure } else { wait_for_exec(child).map(Errno::from_raw) };
    Ok((child, failure))
}
