//! Descriptors: private pipes, plain reads and writes, and waiting for readiness.

use std::cell::RefCell;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd, RawFd};
use std::time::Duration;

use nix::errno::Errno;
use nix::fcntl::{self, FcntlArg, OFlag};
use nix::libc;
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::resource::{Resource, getrlimit};
use nix::sys::signal::SigSet;
use nix::sys::stat::Mode;
use nix::sys::time::TimeSpec;

use super::signals;

/// Scripts name descriptors up to 9, so long-lived private ones stay above.
pub const FIRST_PRIVATE: RawFd = 10;

thread_local! {
    /// A forked child must let go of these, or readers would never see the end.
    static PIPE_ENDS: RefCell<Vec<RawFd>> = const { RefCell::new(Vec::new()) };
}

/// A descriptor that the shell reads, writes or hands to children.
pub enum Fd {
    /// A standard descriptor, which is never closed.
    Inherited(RawFd),
    /// Closed on exec.
    Private(OwnedFd),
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
    /// Takes over the descriptor of this number, if the parent process left it open, so that dropping it closes it.
    pub fn adopt(raw: RawFd) -> Option<Fd> {
        // SAFETY: the calls take no pointer and fail on a closed number. Whatever the shell opens or
        // adopts is closed on exec, so a descriptor that is not has no owner.
        unsafe {
            (libc::fcntl(raw, libc::F_GETFD) == 0 && libc::fcntl(raw, libc::F_SETFD, libc::FD_CLOEXEC) == 0)
                .then(|| Fd::Private(OwnedFd::from_raw_fd(raw)))
        }
    }

    pub fn open(path: &[u8], flags: OFlag) -> nix::Result<Fd> {
        fcntl::open(path, flags | OFlag::O_CLOEXEC | OFlag::O_NOCTTY, Mode::from_bits_truncate(0o666))
            .map(Fd::Private)
    }

    /// A file with no name. It is a temporary one where the kernel or a sandbox refuses files in memory.
    pub fn in_memory() -> nix::Result<OwnedFd> {
        memfd_create("elk", MFdFlags::MFD_CLOEXEC)
            .or_else(|errno| tempfile::tempfile().map(Into::into).or(Err(errno)))
    }

    /// Something to read `bytes` from.
    pub fn with_content(bytes: &[u8]) -> nix::Result<Fd> {
        let file = Fd::in_memory()?;
        let mut written = 0;
        while written < bytes.len() {
            written += match nix::sys::uio::pwrite(&file, &bytes[written..], written as libc::off_t) {
                // `ulimit -f` binds even a file in memory, but not a pipe.
                Err(Errno::EFBIG) => return Fd::filled_pipe(bytes).ok_or(Errno::EFBIG),
                count => count?,
            };
        }
        Ok(Fd::Private(file))
    }

    fn filled_pipe(bytes: &[u8]) -> Option<Fd> {
        let (reader, writer) = Fd::pipe().ok()?;
        fcntl::fcntl(&writer, FcntlArg::F_SETPIPE_SZ(bytes.len().try_into().ok()?)).ok()?;
        writer.set_blocking(false).ok()?;
        (nix::unistd::write(&writer, bytes) == Ok(bytes.len())).then_some(reader)
    }

    /// The read end and the write end.
    pub fn pipe() -> nix::Result<(Fd, Fd)> {
        let (reader, writer) = nix::unistd::pipe2(OFlag::O_CLOEXEC)?;
        PIPE_ENDS.with_borrow_mut(|ends| ends.extend([reader.as_raw_fd(), writer.as_raw_fd()]));
        Ok((Fd::Private(reader), Fd::Private(writer)))
    }

    pub fn raw(&self) -> RawFd {
        self.as_fd().as_raw_fd()
    }

    /// A private copy, numbered `lowest` or above if `ulimit -n` leaves room there.
    pub fn duplicate(&self, lowest: RawFd) -> nix::Result<Fd> {
        let copy = |lowest| fcntl::fcntl(self, FcntlArg::F_DUPFD_CLOEXEC(lowest));
        // EINVAL means that the limit is below the number.
        let raw = copy(lowest)
            .or_else(|_| copy(0))
            .map_err(|errno| if errno == Errno::EINVAL { Errno::EMFILE } else { errno })?;
        // SAFETY: the call just made this descriptor, so nothing else owns it.
        Ok(Fd::Private(unsafe { OwnedFd::from_raw_fd(raw) }))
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

    /// One `read` of up to `limit` bytes onto the end of `buffer`.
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

    /// A read from a socket, which keeps the bytes.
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
        Interest(libc::pollfd { fd: self.raw(), events: libc::POLLIN, revents: 0 })
    }

    pub fn writable(&self) -> Interest {
        Interest(libc::pollfd { fd: self.raw(), events: libc::POLLOUT, revents: 0 })
    }

    /// Ready only when the other side is gone.
    pub fn hung_up(&self) -> Interest {
        Interest(libc::pollfd { fd: self.raw(), events: 0, revents: 0 })
    }
}

impl Drop for Fd {
    fn drop(&mut self) {
        if let Fd::Private(owned) = self {
            // Fails only while the thread is ending, when the list no longer matters.
            let _ = PIPE_ENDS.try_with(|ends| ends.borrow_mut().retain(|&end| end != owned.as_raw_fd()));
        }
    }
}

/// `ulimit -n`
pub fn descriptor_limit() -> usize {
    getrlimit(Resource::RLIMIT_NOFILE).ok().and_then(|(soft, _)| soft.try_into().ok()).unwrap_or(usize::MAX)
}

/// Whether a file has extended attributes, such as an access control list.
pub fn has_extended_attributes(file: impl AsFd) -> bool {
    // SAFETY: with a size of zero the call writes nothing, and only gives the size that it would need.
    unsafe { libc::flistxattr(file.as_fd().as_raw_fd(), std::ptr::null_mut(), 0) > 0 }
}

/// The pipe ends that a forked child would let go of.
pub fn pipe_ends() -> Vec<RawFd> {
    PIPE_ENDS.with_borrow(Vec::clone)
}

/// Sets whether a forked child keeps these pipe ends.
pub fn pass_pipes_on(chosen: &[RawFd], passes: bool) {
    PIPE_ENDS.with_borrow_mut(|ends| {
        ends.retain(|end| !chosen.contains(end));
        ends.extend(chosen.iter().filter(|_| !passes));
    });
}

/// Points every private pipe end outside `keep` at `/dev/null`. They are not
/// closed, since values copied from the parent still own their numbers.
pub fn release_pipes_except(keep: &[RawFd]) {
    let ends: Vec<RawFd> =
        PIPE_ENDS.with_borrow(|ends| ends.iter().copied().filter(|end| !keep.contains(end)).collect());
    let Some(&first) = ends.first() else { return };
    // Closing one first leaves room for the stand-in, even when no descriptor is left.
    // SAFETY: the number is taken again below, before its owner can use it.
    unsafe { libc::close(first) };
    let Ok(null) = Fd::open(b"/dev/null", OFlag::O_RDWR).or_else(|_| Fd::with_content(b"")) else { return };
    for &end in ends.iter().filter(|&&end| end != null.raw()) {
        // SAFETY: `end` stays open, so its owner can still close it.
        unsafe { libc::dup3(null.raw(), end, libc::O_CLOEXEC) };
    }
    if null.raw() == first {
        std::mem::forget(null);
    }
}

/// A descriptor and the event awaited on it.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Interest(libc::pollfd);

impl Interest {
    /// Whether the awaited call would return at once, if only with an error.
    pub fn is_ready(self) -> bool {
        let count = poll(&mut [self], Some(Duration::ZERO), None);
        // Under `ulimit -n 0` the question itself fails, and only the call can tell.
        count > 0 || count < 0 && Errno::last() != Errno::EINTR
    }
}

fn poll(interests: &mut [Interest], timeout: Option<Duration>, mask: Option<&SigSet>) -> i32 {
    let timeout = timeout.map(TimeSpec::from_duration);
    let timeout = timeout.as_ref().map_or(std::ptr::null(), |timeout| timeout.as_ref());
    let mask = mask.map_or(std::ptr::null(), |mask| mask.as_ref());
    // SAFETY: `Interest` is laid out as `pollfd`, and both other pointers are null or valid.
    unsafe { libc::ppoll(interests.as_mut_ptr().cast(), interests.len() as _, timeout, mask) }
}

/// What cuts a sleep short, besides its descriptors and its time limit.
#[derive(Clone, Copy, PartialEq)]
pub enum Wake {
    /// A child's change of state, Ctrl-Z, or an abort, even one that came earlier.
    OnAbort,
    /// The same, except for an abort that came earlier: for cleaning up after one.
    OnNews,
    /// The same as `OnAbort`, or a signal that Elk code handles.
    OnHandler,
    /// The same as `OnAbort`, or a signal that has a trap.
    OnTrap,
}

/// Sleeps until something happens. May return early, so callers check and repeat.
pub fn sleep(interests: &mut [Interest], timeout: Option<Duration>, wake: Wake) {
    // With signals held until `ppoll`, none can slip in after the flags are read.
    signals::holding_back(|mask| {
        let aborting = wake != Wake::OnNews && signals::is_aborting();
        let trapped = match wake {
            Wake::OnTrap => super::traps::first_pending().is_some(),
            Wake::OnHandler => super::traps::first_handled().is_some(),
            Wake::OnAbort | Wake::OnNews => false,
        };
        if !aborting && !trapped && !signals::has_child_event() && !signals::has_suspend_request() {
            poll(interests, timeout, Some(mask));
        }
    });
    super::children::reap();
}
