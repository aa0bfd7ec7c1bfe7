//! Makes, copies and inspects file descriptors with `pipe2`, `dup3`, `tee` and `/proc/self/fd`.

use std::os::fd::{OwnedFd, RawFd};

use nix::errno::Errno;
use nix::fcntl::{self, FcntlArg, OFlag, SpliceFFlags};
use nix::libc;
use nix::unistd::{self, AccessFlags};

use crate::sys::fd::Fd;

/// Whether [`copy_pipe`] works here.
pub const CAN_COPY_PIPES: bool = true;

/// Makes a pipe that is closed on `exec`, and returns its read end and its write end.
pub fn pipe() -> nix::Result<(OwnedFd, OwnedFd)> {
    unistd::pipe2(OFlag::O_CLOEXEC)
}

/// Asks the kernel to let a pipe hold `size` bytes. If it refuses, the pipe keeps its size.
pub fn grow_pipe(pipe: &Fd, size: usize) {
    let _ = fcntl::fcntl(pipe, FcntlArg::F_SETPIPE_SZ(size.try_into().unwrap_or(i32::MAX)));
}

/// Copies up to `limit` bytes from one pipe to another, without removing them from the first and without blocking.
pub fn copy_pipe(from: &Fd, to: &Fd, limit: usize) -> nix::Result<usize> {
    fcntl::tee(from, to, limit, SpliceFFlags::SPLICE_F_NONBLOCK)
}

/// Makes `target` a copy of `source` that is closed on `exec`.
///
/// # Safety
///
/// Whoever owns `target` must expect it to refer to another file afterwards.
pub unsafe fn overwrite(source: &Fd, target: RawFd) -> nix::Result<()> {
    // SAFETY: the call takes no pointers, and the caller answers for `target`.
    Errno::result(unsafe { libc::dup3(source.raw(), target, libc::O_CLOEXEC) }).map(drop)
}

/// For each of the descriptors 0, 1 and 2, whether it is closed. One call asks about all three, as this runs at
/// start-up.
pub fn closed_standard_descriptors() -> [bool; 3] {
    let mut standard = [0, 1, 2].map(|fd| libc::pollfd { fd, events: 0, revents: 0 });
    // SAFETY: the array has the three entries that the call is told of.
    unsafe { libc::poll(standard.as_mut_ptr(), 3, 0) };
    standard.map(|descriptor| descriptor.revents & libc::POLLNVAL != 0)
}

/// Whether opening `/dev/fd/N` for this descriptor would be allowed with the given access.
pub fn permits(fd: &Fd, access: AccessFlags) -> bool {
    unistd::eaccess(&*format!("/dev/fd/{}", fd.raw()), access).is_ok()
}

/// A path by which the terminal behind `fd` can be opened again.
pub fn terminal_path(fd: &Fd) -> nix::Result<Vec<u8>> {
    Ok(format!("/proc/self/fd/{}", fd.raw()).into())
}
