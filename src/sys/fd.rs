//! File descriptors: opening, copying, reading and writing them, and waiting until they are ready.

use std::cell::RefCell;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::time::Duration;

use nix::errno::Errno;
pub use nix::fcntl::OFlag;
use nix::fcntl::{self, FcntlArg};
use nix::libc;
pub use nix::libc::PIPE_BUF;
use nix::sys::stat::{self, Mode};
use nix::sys::uio;
use nix::unistd::{self, AccessFlags, Whence};

use super::limits::Resource;
pub use super::platform::calls::descriptors::CAN_COPY_PIPES;
pub use super::platform::calls::poll::{Interest, Timer};
use super::platform::calls::{descriptors, files, poll};
pub use super::platform::os::{DESCRIPTOR_DIRECTORIES, NOFOLLOW_ERROR};
use super::signals;

/// The lowest number for a descriptor that the shell keeps open for itself. Scripts use 0 to 9 in redirections.
pub const FIRST_PRIVATE: RawFd = 10;

thread_local! {
    /// The open ends of the shell's pipes. A subshell must release those that it does not use, because a reader sees
    /// the end of input only when every copy of the write end is closed.
    static PIPE_ENDS: RefCell<Vec<RawFd>> = const { RefCell::new(Vec::new()) };
}

/// A descriptor that the shell reads, writes or hands to children.
pub enum Fd {
    /// A standard descriptor, which is never closed.
    Inherited(RawFd),
    /// A descriptor that the shell owns. It is closed on drop and on `exec`.
    Private(OwnedFd),
}

/// What a descriptor refers to.
#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    Regular {
        size: u64,
    },
    /// A pipe or a FIFO. On Linux, all anonymous pipes have the same `device` number, so comparing it distinguishes
    /// them from FIFOs.
    Pipe {
        device: u64,
    },
    Socket,
    /// A terminal, another device or a directory.
    Other,
}

impl AsFd for Fd {
    fn as_fd(&self) -> BorrowedFd<'_> {
        match self {
            // SAFETY: the shell never closes an inherited descriptor.
            Fd::Inherited(raw) => unsafe { BorrowedFd::borrow_raw(*raw) },
            Fd::Private(owned) => owned.as_fd(),
        }
    }
}

impl Fd {
    /// Takes ownership of a descriptor that the parent process left open, as with `elk 5<file`.
    /// Returns `None` if the number is closed, or if the shell owns it already.
    pub fn adopt(raw: RawFd) -> Option<Fd> {
        // SAFETY: the calls take no pointer and fail on a closed number. Every descriptor that the shell opens or
        // adopts has the close-on-exec flag, so one without that flag has no owner yet.
        unsafe {
            (libc::fcntl(raw, libc::F_GETFD) == 0 && libc::fcntl(raw, libc::F_SETFD, libc::FD_CLOEXEC) == 0)
                .then(|| Fd::Private(OwnedFd::from_raw_fd(raw)))
        }
    }

    /// Opens a file. The descriptor is closed on `exec`, and never becomes the controlling terminal.
    pub fn open(path: &[u8], flags: OFlag) -> nix::Result<Fd> {
        fcntl::open(path, flags | OFlag::O_CLOEXEC | OFlag::O_NOCTTY, Mode::from_bits_truncate(0o666))
            .map(Fd::Private)
    }

    /// Makes an empty file with no name. It is in memory where the system allows that, and otherwise a temporary file.
    pub fn in_memory() -> nix::Result<OwnedFd> {
        files::scratch_file()
    }

    /// Makes a descriptor from which `bytes` can be read, as for a here-document.
    pub fn with_content(bytes: &[u8]) -> nix::Result<Fd> {
        let file = Fd::in_memory()?;
        let mut written = 0;
        while written < bytes.len() {
            written += match uio::pwrite(&file, &bytes[written..], written as libc::off_t) {
                // `ulimit -f` limits even a file in memory, but not a pipe.
                Err(Errno::EFBIG) => return Fd::filled_pipe(bytes).ok_or(Errno::EFBIG),
                count => count?,
            };
        }
        Ok(Fd::Private(file))
    }

    /// The read end of a pipe that holds `bytes`, or `None` if they do not fit.
    fn filled_pipe(bytes: &[u8]) -> Option<Fd> {
        let (reader, writer) = Fd::pipe().ok()?;
        descriptors::grow_pipe(&writer, bytes.len());
        writer.set_blocking(false).ok()?;
        (writer.write(bytes) == Ok(bytes.len())).then_some(reader)
    }

    /// Makes a pipe, and returns its read end and its write end.
    pub fn pipe() -> nix::Result<(Fd, Fd)> {
        let (reader, writer) = descriptors::pipe()?;
        PIPE_ENDS.with_borrow_mut(|ends| ends.extend([reader.as_raw_fd(), writer.as_raw_fd()]));
        Ok((Fd::Private(reader), Fd::Private(writer)))
    }

    pub fn raw(&self) -> RawFd {
        self.as_fd().as_raw_fd()
    }

    /// Makes a close-on-exec copy. It is numbered `lowest` or above, unless `ulimit -n` leaves no room there.
    pub fn duplicate(&self, lowest: RawFd) -> nix::Result<Fd> {
        let copy = |lowest| fcntl::fcntl(self, FcntlArg::F_DUPFD_CLOEXEC(lowest));
        // EINVAL means that `ulimit -n` is not above the requested number, so it is reported as "too many open files".
        let raw = copy(lowest)
            .or_else(|_| copy(0))
            .map_err(|errno| if errno == Errno::EINVAL { Errno::EMFILE } else { errno })?;
        // SAFETY: the call just made this descriptor, so nothing else owns it.
        Ok(Fd::Private(unsafe { OwnedFd::from_raw_fd(raw) }))
    }

    /// Makes this descriptor refer to the same file as `source`, as `dup2` does. A private one stays close-on-exec.
    pub fn redirect_to(&self, source: &Fd) -> nix::Result<()> {
        // SAFETY: the descriptor number stays open, and it belongs to `self`, so no other owner is affected.
        unsafe {
            match self {
                Fd::Inherited(raw) => Errno::result(libc::dup2(source.raw(), *raw)).map(drop),
                Fd::Private(owned) => descriptors::overwrite(source, owned.as_raw_fd()),
            }
        }
    }

    pub fn set_blocking(&self, blocking: bool) -> nix::Result<()> {
        let mut flags = OFlag::from_bits_retain(fcntl::fcntl(self, FcntlArg::F_GETFL)?);
        flags.set(OFlag::O_NONBLOCK, !blocking);
        fcntl::fcntl(self, FcntlArg::F_SETFL(flags)).map(drop)
    }

    /// Whether it was opened for this access, which is `O_RDONLY` or `O_WRONLY`.
    pub fn allows(&self, access: OFlag) -> bool {
        let mode = fcntl::fcntl(self, FcntlArg::F_GETFL).map(OFlag::from_bits_retain);
        mode.is_ok_and(|mode| [access, OFlag::O_RDWR].contains(&(mode & OFlag::O_ACCMODE)))
    }

    /// Whether the shell may read, write or execute `/dev/fd/N` for this descriptor, as `test -r` and its like ask.
    pub fn permits(&self, access: AccessFlags) -> bool {
        descriptors::permits(self, access)
    }

    pub fn kind(&self) -> nix::Result<FileKind> {
        stat::fstat(self).map(|status| match status.st_mode & libc::S_IFMT {
            libc::S_IFREG => FileKind::Regular { size: status.st_size as _ },
            libc::S_IFIFO => FileKind::Pipe { device: status.st_dev as _ },
            libc::S_IFSOCK => FileKind::Socket,
            _ => FileKind::Other,
        })
    }

    pub fn is_terminal(&self) -> bool {
        unistd::isatty(self) == Ok(true)
    }

    /// Makes one `read` call, and returns how many bytes it gave.
    pub fn read(&self, buffer: &mut [u8]) -> nix::Result<usize> {
        unistd::read(self, buffer)
    }

    /// Makes one `write` call, and returns how many bytes it took.
    pub fn write(&self, bytes: &[u8]) -> nix::Result<usize> {
        unistd::write(self, bytes)
    }

    /// Reads at `offset` in a file, and leaves the descriptor's position as it is.
    pub fn read_at(&self, buffer: &mut [u8], offset: usize) -> nix::Result<usize> {
        uio::pread(self, buffer, offset as libc::off_t)
    }

    /// Writes at `offset` in a file, and leaves the descriptor's position as it is.
    pub fn write_at(&self, bytes: &[u8], offset: usize) -> nix::Result<usize> {
        uio::pwrite(self, bytes, offset as libc::off_t)
    }

    /// Moves the position in a file by `distance` bytes, and returns the new position.
    pub fn seek_by(&self, distance: i64) -> nix::Result<u64> {
        unistd::lseek(self, distance as _, Whence::SeekCur).map(|position| position as u64)
    }

    /// Copies up to `limit` bytes from this pipe to another, without removing them from this one and without blocking.
    /// It fails unless [`CAN_COPY_PIPES`].
    pub fn copy_pipe_to(&self, other: &Fd, limit: usize) -> nix::Result<usize> {
        descriptors::copy_pipe(self, other, limit)
    }

    /// Makes one `read` call for up to `limit` bytes, and appends them to `buffer`.
    pub fn read_onto(&self, buffer: &mut Vec<u8>, limit: usize) -> nix::Result<usize> {
        self.fill(buffer, limit, false)
    }

    /// How many bytes a read would find, without taking them.
    pub fn waiting_bytes(&self) -> usize {
        let mut count: libc::c_int = 0;
        // SAFETY: this request writes one `int`, and `count` is valid for it. On failure it stays 0.
        unsafe { libc::ioctl(self.raw(), libc::FIONREAD, &raw mut count) };
        count.try_into().unwrap_or(0)
    }

    pub fn is_stream_socket(&self) -> bool {
        let (mut kind, mut length): (libc::c_int, _) = (0, size_of::<libc::c_int>() as libc::socklen_t);
        // SAFETY: `kind` is valid for `length` bytes.
        unsafe {
            libc::getsockopt(self.raw(), libc::SOL_SOCKET, libc::SO_TYPE, (&raw mut kind).cast(), &mut length)
        };
        kind == libc::SOCK_STREAM
    }

    /// Appends up to `limit` bytes from a socket to `buffer`, and leaves them in the socket for the next read.
    pub fn peek_onto(&self, buffer: &mut Vec<u8>, limit: usize) -> nix::Result<usize> {
        self.fill(buffer, limit, true)
    }

    fn fill(&self, buffer: &mut Vec<u8>, limit: usize, peeks: bool) -> nix::Result<usize> {
        buffer.try_reserve(limit).map_err(|_| Errno::ENOMEM)?;
        let (raw, spare) = (self.raw(), buffer.spare_capacity_mut().as_mut_ptr().cast());
        // SAFETY: `limit` bytes were just reserved at `spare`.
        let count = unsafe {
            if peeks { libc::recv(raw, spare, limit, libc::MSG_PEEK) } else { libc::read(raw, spare, limit) }
        };
        let count = Errno::result(count)? as usize;
        // SAFETY: the kernel initialised `count` of them.
        unsafe { buffer.set_len(buffer.len() + count) };
        Ok(count)
    }

    pub fn readable(&self) -> Interest {
        Interest::readable(self.raw())
    }

    pub fn writable(&self) -> Interest {
        Interest::writable(self.raw())
    }

    /// The event that the other end of a pipe or socket has been closed, or that a terminal has hung up.
    pub fn hung_up(&self) -> Interest {
        Interest::hung_up(self.raw())
    }
}

impl Drop for Fd {
    fn drop(&mut self) {
        if let Fd::Private(owned) = self {
            // `try_with` fails only while the thread is ending, when the list no longer matters.
            let _ = PIPE_ENDS.try_with(|ends| ends.borrow_mut().retain(|&end| end != owned.as_raw_fd()));
        }
    }
}

/// How many descriptors the shell may have open, as `ulimit -n` shows it.
pub fn descriptor_limit() -> usize {
    Resource::OPEN_FILES.own_limit().ok().and_then(|limit| limit.soft.try_into().ok()).unwrap_or(usize::MAX)
}

/// The pipe ends that [`release_pipes_except`] would release in a subshell.
pub fn pipe_ends() -> Vec<RawFd> {
    PIPE_ENDS.with_borrow(Vec::clone)
}

/// Sets whether subshells keep the `chosen` pipe ends open. If `passes` is false, they release them as usual.
pub fn pass_pipes_on(chosen: &[RawFd], passes: bool) {
    PIPE_ENDS.with_borrow_mut(|ends| {
        ends.retain(|end| !chosen.contains(end));
        ends.extend(chosen.iter().filter(|_| !passes));
    });
}

/// Called in a subshell, to release every pipe end that is not in `keep`. Each is pointed at `/dev/null` and not
/// closed, because values inherited from the parent still own the numbers and will close them.
pub fn release_pipes_except(keep: &[RawFd]) {
    let ends: Vec<RawFd> =
        PIPE_ENDS.with_borrow(|ends| ends.iter().copied().filter(|end| !keep.contains(end)).collect());
    let Some(&first) = ends.first() else { return };
    // Closing one end first makes room to open `/dev/null`, even when no descriptor is free.
    // SAFETY: the number is taken again below, before its owner can use it.
    unsafe { libc::close(first) };
    let Ok(null) = Fd::open(b"/dev/null", OFlag::O_RDWR).or_else(|_| Fd::with_content(b"")) else { return };
    for &end in ends.iter().filter(|&&end| end != null.raw()) {
        // SAFETY: `end` stays open, so its owner can still close it.
        let _ = unsafe { descriptors::overwrite(&null, end) };
    }
    if null.raw() == first {
        std::mem::forget(null);
    }
}

impl Interest {
    /// Whether the event has happened, so that the read or write would return at once, if only with an error.
    pub fn is_ready(self) -> bool {
        // Under `ulimit -n 0` polling itself fails. The caller is then told to go ahead and try its read or write.
        poll::wait(&mut [self], Some(Duration::ZERO), None).unwrap_or_else(|errno| errno != Errno::EINTR)
    }
}

/// What ends a [`sleep`], besides its descriptors and its timeout. An abort is a request to stop, such as Ctrl-C.
#[derive(Clone, Copy, PartialEq)]
pub enum Wake {
    /// A child changing state, Ctrl-Z, or an abort, even one that was requested before the sleep.
    OnAbort,
    /// Like `OnAbort`, but an abort from before the sleep does not count. This is for cleaning up after an abort.
    OnNewEvent,
    /// Like `OnAbort`, and also a pending signal that has a handler in Elk code.
    OnHandler,
    /// Like `OnAbort`, and also a pending signal that has a handler in Elk code or a trap in sh.
    OnTrap,
}

/// Sleeps until one of `interests` is ready, `timeout` has passed, or an event that `wake` names happens. Then it reaps
/// children. It may return early, so callers check their condition and call it again.
pub fn sleep(interests: &mut [Interest], timeout: Option<Duration>, wake: Wake) {
    // Signals are blocked until the wait begins, so none can arrive unnoticed after the flags have been read.
    signals::with_signals_blocked(|mask| {
        let aborting = wake != Wake::OnNewEvent && signals::is_aborting();
        let trapped = match wake {
            Wake::OnTrap => super::traps::first_pending().is_some(),
            Wake::OnHandler => super::traps::first_handled().is_some(),
            Wake::OnAbort | Wake::OnNewEvent => false,
        };
        if !aborting && !trapped && !signals::has_child_event() && !signals::has_suspend_request() {
            let _ = poll::wait(interests, timeout, Some(mask));
        }
    });
    super::children::reap();
}
