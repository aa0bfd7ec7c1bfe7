//! A stream is the open file or memory buffer behind a file descriptor number. This file also holds the shell's output
//! buffer.
//!
//! Invariant: at most one stream has unwritten output. It is flushed before another stream is written to, and before
//! the shell waits or starts a program. So buffering never changes the order of output.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use super::blocking::block_without_flush;
use super::lookahead::Lookahead;
use crate::sys::fd::{Fd, OFlag, PIPE_BUF};
use crate::sys::{Errno, timers};
use crate::value::{Cause, Error, Result, check_abort, memory};

const BUFFER_SIZE: usize = 32 << 10;

pub struct Stream {
    target: Target,
    /// The path that the stream was opened with, for error messages.
    path: OnceCell<Box<[u8]>>,
    writing: Cell<Writing>,
    is_terminal: OnceCell<bool>,
    /// Whether a write is silently discarded, instead of failing, once the reader or the terminal has gone.
    pub(super) may_be_closed: Cell<bool>,
    pub(super) lookahead: RefCell<Lookahead>,
}

enum Target {
    Fd(Fd),
    /// A buffer that captures the output of a built-in command.
    Memory(RefCell<Vec<u8>>),
}

/// How writes avoid blocking the shell while it has other pipeline stages to run.
#[derive(Clone, Copy, PartialEq)]
enum Writing {
    /// Writes may block. That is safe, because nothing in this shell reads the other end.
    Blocking,
    NonBlocking,
    /// Child processes share the descriptor and need it in blocking mode. So the shell polls first, and then writes at
    /// most `PIPE_BUF` bytes.
    Guarded,
}

/// The output buffer, and the stream that its bytes are for.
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

    /// Opens a file. The inner error is the errno from `open`; the outer one is an abort or a failed flush.
    pub(super) fn try_open(path: &[u8], flags: OFlag) -> Result<crate::sys::Result<Rc<Stream>>> {
        // Opening a FIFO blocks until the other end is opened, and that process may be waiting for the shell's buffered
        // output.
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

    /// Returns a stream like this one that uses `fd`, a duplicate of its descriptor.
    pub(super) fn moved_to(&self, fd: Fd) -> Rc<Stream> {
        self.prepare_for_child();
        let stream = Stream::of(Target::Fd(fd), self.writing.get());
        self.path.get().map(|path| stream.path.get_or_init(|| path.clone()));
        stream
    }

    pub fn null() -> Result<Rc<Stream>> {
        Stream::open(b"/dev/null", OFlag::O_RDWR)
    }

    /// Wraps the write end of a pipe that Elk code writes into. Writes to it yield instead of blocking.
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

    /// Builds the error for a failed read or write on this stream. `verb` is "read" or "write".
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
        *self.is_terminal.get_or_init(|| self.fd().is_some_and(Fd::is_terminal))
    }

    /// Prepares the descriptor for use by another process: gives back read-ahead input, and restores blocking mode.
    pub(super) fn prepare_for_child(&self) {
        self.return_unread();
        if self.writing.get() == Writing::NonBlocking
            && self.fd().is_some_and(|fd| fd.set_blocking(true).is_ok())
        {
            self.writing.set(Writing::Guarded);
        }
    }

    /// Writes through the output buffer. Output to a terminal is not buffered.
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
        // In a file that is open for reading and writing, the write must go where reading stopped, not after the
        // read-ahead.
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
                Writing::Guarded => fd.write(&bytes[..bytes.len().min(PIPE_BUF)]),
                _ => fd.write(bytes),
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
    // The bytes are taken out of the shared buffer first, because the write may yield to other fibers that use the
    // buffer.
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

/// Runs `work` with writes to `outputs` discarded if their reader has gone. This keeps a `defer` block from being cut
/// short by a broken pipe at its first message.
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

/// Flushes the buffer if it holds the last reference to its stream. A write error is then reported for the command that
/// was redirected, and not for a later one.
pub fn flush_if_closing() -> Result<()> {
    let is_closing = PENDING
        .with_borrow(|pending| pending.stream.as_ref().is_some_and(|stream| Rc::strong_count(stream) == 1));
    if is_closing { flush() } else { Ok(()) }
}
