//! What a descriptor number leads to, and the shell's buffered output.
//!
//! Invariant: at most one stream has unwritten output, and it is flushed before
//! another is written to and before the shell waits or starts a program. So the
//! order of output never changes.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc::PIPE_BUF;

use super::blocking::block_without_flush;
use super::input::Lookahead;
use crate::sys::fd::Fd;
use crate::sys::timers;
use crate::value::{Cause, Error, Result, check_abort, memory};

const BUFFER_SIZE: usize = 32 << 10;

pub struct Stream {
    target: Target,
    /// The path that it was opened by, for messages.
    path: OnceCell<Box<[u8]>>,
    writing: Cell<Writing>,
    is_terminal: OnceCell<bool>,
    /// Whether what is written after the reader or the terminal has gone is dropped, with no error.
    pub(super) may_be_closed: Cell<bool>,
    pub(super) lookahead: RefCell<Lookahead>,
}

enum Target {
    Fd(Fd),
    /// For a built-in command that is captured.
    Memory(RefCell<Vec<u8>>),
}

/// How a write is kept from blocking while the shell has other stages to run.
#[derive(Clone, Copy, PartialEq)]
enum Writing {
    /// It is not: nothing in this shell reads the other end.
    Blocking,
    NonBlocking,
    /// Children share the descriptor and expect it to block, so each write is small and awaited.
    Guarded,
}

#[derive(Default)]
struct Pending {
    stream: Option<Rc<Stream>>,
    bytes: Vec<u8>,
}

thread_local! {
    static PENDING: RefCell<Pending> = const { RefCell::new(Pending { stream: None, bytes: Vec::new() }) };
}

impl Stream {
    fn of(target: Target, writing: Writing) -> Rc<Stream> {
        Rc::new(Stream {
            target,
            path: OnceCell::new(),
            writing: Cell::new(writing),
            is_terminal: OnceCell::new(),
            may_be_closed: Cell::new(false),
            lookahead: RefCell::default(),
        })
    }

    pub fn new(fd: Fd) -> Rc<Stream> {
        Stream::of(Target::Fd(fd), Writing::Blocking)
    }

    pub fn open(path: &[u8], flags: OFlag) -> Result<Rc<Stream>> {
        Stream::try_open(path, flags)?.map_err(|errno| Error::io("open", path, errno))
    }

    /// The inner error is the system's refusal.
    pub(super) fn try_open(path: &[u8], flags: OFlag) -> Result<nix::Result<Rc<Stream>>> {
        // Opening a FIFO waits for the other side, which may be waiting for this output.
        flush()?;
        loop {
            match Fd::open(path, flags) {
                Err(Errno::EINTR) => check_abort()?,
                Err(errno) => return Ok(Err(errno)),
                Ok(fd) => {
                    let stream = Stream::new(fd);
                    stream.path.get_or_init(|| path.into());
                    return Ok(Ok(stream));
                }
            }
        }
    }

    /// The same file under another descriptor.
    pub(super) fn moved_to(&self, fd: Fd) -> Rc<Stream> {
        self.prepare_for_child();
        let stream = Stream::of(Target::Fd(fd), self.writing.get());
        self.path.get().map(|path| stream.path.get_or_init(|| path.clone()));
        stream
    }

    pub fn null() -> Result<Rc<Stream>> {
        Stream::open(b"/dev/null", OFlag::O_RDWR)
    }

    /// The write end of a pipe that an Elk stage fills.
    pub(super) fn feeding(fd: Fd) -> Rc<Stream> {
        let writing = if fd.set_blocking(false).is_ok() { Writing::NonBlocking } else { Writing::Guarded };
        Stream::of(Target::Fd(fd), writing)
    }

    pub fn memory() -> Rc<Stream> {
        Stream::of(Target::Memory(RefCell::default()), Writing::Blocking)
    }

    pub fn take_memory(&self) -> Vec<u8> {
        if let Target::Memory(bytes) = &self.target { bytes.take() } else { Vec::new() }
    }

    pub fn fd(&self) -> Option<&Fd> {
        if let Target::Fd(fd) = &self.target { Some(fd) } else { None }
    }

    /// The error for a failure to read or write it.
    pub(super) fn failure(&self, verb: &str, errno: Errno) -> Error {
        match self.fd() {
            _ if errno == Errno::ENOMEM => Error::out_of_memory(),
            Some(Fd::Inherited(number @ 0..=2)) => {
                let name = ["input", "output", "error"][*number as usize];
                Error::io(&format!("{verb} standard {name}"), b"", errno)
            }
            _ => Error::io(verb, self.path.get().map_or(b"", |path| path), errno),
        }
    }

    pub fn is_terminal(&self) -> bool {
        *self.is_terminal.get_or_init(|| self.fd().is_some_and(|fd| nix::unistd::isatty(fd).unwrap_or(false)))
    }

    /// Leaves the descriptor as another process expects to find it.
    pub(super) fn prepare_for_child(&self) {
        self.return_unread();
        if self.writing.get() == Writing::NonBlocking
            && self.fd().is_some_and(|fd| fd.set_blocking(true).is_ok())
        {
            self.writing.set(Writing::Guarded);
        }
    }

    /// Buffers the bytes, unless a person is watching.
    #[inline]
    pub fn write(self: &Rc<Self>, bytes: &[u8]) -> Result<()> {
        let buffered = PENDING.with_borrow_mut(|pending| {
            let fits = pending.stream.as_ref().is_some_and(|stream| Rc::ptr_eq(stream, self))
                && pending.bytes.len() + bytes.len() <= BUFFER_SIZE;
            if fits {
                pending.bytes.extend_from_slice(bytes);
            }
            fits
        });
        if buffered { Ok(()) } else { self.start_buffer(bytes) }
    }

    fn start_buffer(self: &Rc<Self>, bytes: &[u8]) -> Result<()> {
        if bytes.len() >= BUFFER_SIZE || self.fd().is_none() || self.is_terminal() {
            return self.write_now(bytes);
        }
        flush()?;
        timers::start_ticking();
        PENDING.with_borrow_mut(|pending| {
            pending.stream = Some(self.clone());
            pending.bytes.extend_from_slice(bytes);
        });
        Ok(())
    }

    pub fn write_now(&self, bytes: &[u8]) -> Result<()> {
        flush()?;
        // A file that is open for both must be written where the reading stopped.
        self.return_unread();
        self.write_all(bytes)
    }

    fn write_all(&self, mut bytes: &[u8]) -> Result<()> {
        let fd = match &self.target {
            Target::Fd(fd) => fd,
            Target::Memory(written) => return memory::append(&mut written.borrow_mut(), bytes),
        };
        while !bytes.is_empty() {
            let written = match self.writing.get() {
                Writing::Guarded if !fd.writable().is_ready() => Err(Errno::EAGAIN),
                Writing::Guarded => nix::unistd::write(fd, &bytes[..bytes.len().min(PIPE_BUF)]),
                _ => nix::unistd::write(fd, bytes),
            };
            match written {
                Ok(count) => bytes = &bytes[count..],
                Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN) => block_without_flush(vec![fd.writable()])?,
                Err(Errno::EPIPE) if self.may_be_closed.get() => break,
                Err(Errno::EIO) if self.may_be_closed.get() && fd.hung_up().is_ready() => break,
                Err(Errno::EPIPE) => return Err(Cause::BrokenPipe.into()),
                Err(errno) => return Err(self.failure("write", errno)),
            }
            if !bytes.is_empty() {
                check_abort()?;
            }
        }
        Ok(())
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.return_unread();
    }
}

/// Writes out what has been buffered.
pub fn flush() -> Result<()> {
    // The write may pause this fiber, and the others need the buffer meanwhile.
    let Some((stream, mut bytes)) =
        PENDING.with_borrow_mut(|pending| Some((pending.stream.take()?, std::mem::take(&mut pending.bytes))))
    else {
        return Ok(());
    };
    let written = stream.write_all(&bytes);
    bytes.clear();
    PENDING.with_borrow_mut(|pending| {
        if pending.stream.is_none() {
            pending.bytes = bytes;
        }
    });
    written
}

/// Runs a clean-up, which must not end at its first message if nobody reads these outputs any more.
pub fn ignoring_closed_readers<T>(
    outputs: [Option<Rc<Stream>>; 2],
    work: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let changed: Vec<_> =
        outputs.into_iter().flatten().filter(|stream| !stream.may_be_closed.replace(true)).collect();
    let result = work();
    changed.iter().for_each(|stream| stream.may_be_closed.set(false));
    result
}

/// Flushes only a stream that is about to close, so that its errors are reported where it was used.
pub fn flush_if_closing() -> Result<()> {
    let is_closing = PENDING
        .with_borrow(|pending| pending.stream.as_ref().is_some_and(|stream| Rc::strong_count(stream) == 1));
    if is_closing { flush() } else { Ok(()) }
}
