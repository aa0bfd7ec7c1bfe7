//! Makes, copies and inspects file descriptors with POSIX calls.
//!
//! Close-on-exec is set in a second call. That leaves no race, since only the interpreter's thread starts programs.

use std::os::fd::{OwnedFd, RawFd};

use nix::errno::Errno;
use nix::fcntl::{self, FcntlArg, FdFlag, OFlag};
use nix::libc;
use nix::sys::stat;
use nix::unistd::{self, AccessFlags};

use crate::sys::fd::Fd;
use crate::sys::path::bytes_of;

/// Whether [`copy_pipe`] works here. POSIX has no way to look into a pipe, so a caller that must not take too much
/// from one reads a byte at a time.
pub const CAN_COPY_PIPES: bool = false;

/// Makes a pipe that is closed on `exec`, and returns its read end and its write end.
pub fn pipe() -> nix::Result<(OwnedFd, OwnedFd)> {
    let (reader, writer) = unistd::pipe()?;
    for end in [&reader, &writer] {
        fcntl::fcntl(end, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
    }
    Ok((reader, writer))
}

/// Leaves the pipe as it is, since POSIX cannot set a pipe's size. macOS and FreeBSD grow one to 64 KB by themselves.
pub fn grow_pipe(_pipe: &Fd, _size: usize) {}

/// Always fails: see [`CAN_COPY_PIPES`].
pub fn copy_pipe(_from: &Fd, _to: &Fd, _limit: usize) -> nix::Result<usize> {
    Err(Errno::ENOSYS)
}

/// Makes `target` a copy of `source` that is closed on `exec`.
///
/// # Safety
///
/// Whoever owns `target` must expect it to refer to another file afterwards.
pub unsafe fn overwrite(source: &Fd, target: RawFd) -> nix::Result<()> {
    // SAFETY: the calls take no pointers, and the caller answers for `target`.
    unsafe {
        Errno::result(libc::dup2(source.raw(), target))?;
        Errno::result(libc::fcntl(target, libc::F_SETFD, libc::FD_CLOEXEC)).map(drop)
    }
}

/// For each of the descriptors 0, 1 and 2, whether it is closed. `poll` is not used, because on macOS it reports an
/// open terminal as a closed descriptor.
pub fn closed_standard_descriptors() -> [bool; 3] {
    // SAFETY: the call takes no pointers and changes nothing.
    [0, 1, 2].map(|fd| unsafe { libc::fcntl(fd, libc::F_GETFD) } < 0)
}

/// Whether opening `/dev/fd/N` for this descriptor would be allowed with the given access.
///
/// On macOS and FreeBSD that open duplicates the descriptor, so reading and writing depend on how it was opened.
/// The path itself is not asked, because FreeBSD has it only for 0, 1 and 2 unless `fdescfs` is mounted.
pub fn permits(fd: &Fd, access: AccessFlags) -> bool {
    let is_executable = || stat::fstat(fd).is_ok_and(|status| status.st_mode & 0o111 != 0);
    (!access.contains(AccessFlags::R_OK) || fd.allows(OFlag::O_RDONLY))
        && (!access.contains(AccessFlags::W_OK) || fd.allows(OFlag::O_WRONLY))
        && (!access.contains(AccessFlags::X_OK) || is_executable())
}

/// A path by which the terminal behind `fd` can be opened again.
pub fn terminal_path(fd: &Fd) -> nix::Result<Vec<u8>> {
    unistd::ttyname(fd).map(|path| bytes_of(&path).to_vec())
}
