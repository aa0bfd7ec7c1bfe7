//! Reads lines and other input from a stream, without consuming the bytes that follow: a child process that shares the
//! file descriptor may need them.

use std::cell::RefCell;
use std::rc::{Rc, Weak};
use std::time::Instant;

use super::blocking::{block_until, block_until_deadline, block_until_trap};
use super::lookahead::{CHUNK, Lookahead, Method};
use super::running_line::with_terminal;
use super::stream::{self, Stream};
use crate::source::{BYTE_ORDER_MARK, Utf16, Utf16Evidence};
use crate::sys::fd::{CAN_COPY_PIPES, FileKind};
use crate::sys::{Errno, traps};
use crate::value::code::Prefilter;
use crate::value::pipe::without_line_break;
use crate::value::reuse::RecentLines;
use crate::value::{LineReader, Result, Text, check_abort, memory, scan};

/// The most bytes that one system call reads. A signal does not interrupt a read from a file, so the shell checks for
/// Ctrl-C and other aborts between reads.
const LARGEST_READ: usize = 16 << 20;

/// Why [`Stream::read_until`] stopped.
#[derive(Clone, Copy, PartialEq)]
pub enum ReadStop {
    Delimiter,
    EndOfInput,
    /// A signal has arrived whose trap must run.
    Trap,
    /// The byte limit has been reached.
    Full,
    TimedOut,
}

/// What stops [`Stream::read_within`], besides the end of input.
#[derive(Clone, Copy)]
pub struct Limits {
    pub delimiter: Option<u8>,
    pub bytes: usize,
    pub deadline: Option<Instant>,
}

thread_local! {
    /// The stream that sh's `read` used last. Another stream may be a duplicate of the same descriptor, so this
    /// stream's read-ahead must be given back before another is read.
    static LAST_READ: RefCell<Weak<Stream>> = const { RefCell::new(Weak::new()) };
}

/// Reads a stream as lines of text, without their line breaks. A byte-order mark is handled as in
/// [`Stream::read_first_line`].
pub struct TextLines {
    stream: Rc<Stream>,
    has_begun: bool,
    recent: RecentLines,
}

impl LineReader for TextLines {
    #[inline]
    fn next_line(&mut self) -> Result<Option<Text>> {
        let mut lookahead = self.stream.lookahead.borrow_mut();
        let unread = &lookahead.bytes[lookahead.used..];
        if let Some(last) = scan::line_feed(unread).filter(|_| self.has_begun) {
            let line = self.recent.text(without_line_break(&unread[..=last]));
            lookahead.used += last + 1;
            return line.map(Some);
        }
        drop(lookahead);
        self.read_on()
    }

    fn skip(&mut self, filter: &Prefilter, note: &mut dyn FnMut(&[u8])) {
        let mut lookahead = self.stream.lookahead.borrow_mut();
        let unread = &lookahead.bytes[lookahead.used..];
        let length = if self.has_begun { filter.skippable(unread) } else { 0 };
        note(&unread[..length]);
        lookahead.used += length;
    }
}

impl TextLines {
    /// The slow path of `next_line`: reads the first line, or a line that is not wholly in the buffer.
    #[cold]
    fn read_on(&mut self) -> Result<Option<Text>> {
        if std::mem::replace(&mut self.has_begun, true) {
            return self.stream.next_line();
        }
        let line = self.stream.read_first_line()?;
        (!line.is_empty()).then(|| Text::copy_of(without_line_break(&line))).transpose()
    }
}

impl Stream {
    /// The next line, without its line break.
    pub fn next_line(&self) -> Result<Option<Text>> {
        let mut line = Vec::new();
        self.read_line(&mut line)?.then(|| Text::copy_of(without_line_break(&line))).transpose()
    }

    /// Appends the next line, with its line break, to `line`. Returns false at the end of input.
    pub fn read_line(&self, line: &mut Vec<u8>) -> Result<bool> {
        let start = line.len();
        while !self.take_until(b'\n', line)? && self.read_ahead(false, Some(b'\n'))? {}
        Ok(line.len() > start)
    }

    /// Moves buffered input to `text`, up to and including the delimiter. Returns whether the delimiter was found.
    #[inline]
    fn take_until(&self, delimiter: u8, text: &mut Vec<u8>) -> Result<bool> {
        let mut lookahead = self.lookahead.borrow_mut();
        let unread = &lookahead.bytes[lookahead.used..];
        let end = memchr::memchr(delimiter, unread).map(|offset| offset + 1);
        let piece = &unread[..end.unwrap_or(unread.len())];
        memory::append(text, piece)?;
        lookahead.used += piece.len();
        Ok(end.is_some())
    }

    /// Appends input up to and including the delimiter, for sh's `read`. If a trap is pending, it returns instead of
    /// waiting.
    pub fn read_until(self: &Rc<Self>, delimiter: u8, text: &mut Vec<u8>) -> Result<ReadStop> {
        self.become_last_read();
        while !self.take_until(delimiter, text)? {
            if !self.await_input()? {
                return Ok(ReadStop::Trap);
            } else if !self.read_ahead(true, Some(delimiter))? {
                return Ok(ReadStop::EndOfInput);
            }
        }
        Ok(ReadStop::Delimiter)
    }

    /// Like [`Stream::read_until`], but it can also stop after a number of bytes or at a deadline.
    pub fn read_within(self: &Rc<Self>, limits: Limits, text: &mut Vec<u8>) -> Result<ReadStop> {
        self.become_last_read();
        let mut left = limits.bytes;
        loop {
            let mut lookahead = self.lookahead.borrow_mut();
            let unread = &lookahead.bytes[lookahead.used..];
            let unread = &unread[..unread.len().min(left)];
            let end = limits.delimiter.and_then(|delimiter| memchr::memchr(delimiter, unread));
            let length = end.map_or(unread.len(), |offset| offset + 1);
            memory::append(text, &unread[..length])?;
            lookahead.used += length;
            left -= length;
            if end.is_some() || left == 0 {
                return Ok(if end.is_some() { ReadStop::Delimiter } else { ReadStop::Full });
            } else if self.is_terminal() {
                // Read the terminal one byte at a time, so that input typed beyond the limit is left for the next
                // reader.
                lookahead.method = Some(Method::Take(1));
            }
            drop(lookahead);
            if let Some(ending) = self.await_input_until(limits.deadline)? {
                return Ok(ending);
            } else if !self.read_ahead(true, None)? {
                return Ok(ReadStop::EndOfInput);
            }
        }
    }

    fn become_last_read(self: &Rc<Self>) {
        if LAST_READ.with_borrow(|last| last.as_ptr() != Rc::as_ptr(self)) {
            Stream::return_last_read();
            LAST_READ.set(Rc::downgrade(self));
        }
    }

    /// Gives back the read-ahead of the stream that sh's `read` used last.
    pub(super) fn return_last_read() {
        LAST_READ.with_borrow(Weak::upgrade).inspect(|last| last.return_unread());
    }

    /// Waits until a read would not block. Returns false if a trap must run first.
    pub fn await_input(&self) -> Result<bool> {
        self.await_input_until(None).map(|ending| ending.is_none())
    }

    /// Waits until a read would not block, and returns `None`. If a trap or the deadline comes first, it returns which.
    pub fn await_input_until(&self, deadline: Option<Instant>) -> Result<Option<ReadStop>> {
        let is_buffered = || self.lookahead.borrow().used < self.lookahead.borrow().bytes.len();
        let Some(fd) = self.fd().filter(|_| !is_buffered()) else { return Ok(None) };
        self.return_unread();
        while !fd.readable().is_ready() && !is_buffered() {
            match deadline {
                _ if traps::first_pending().is_some() => return Ok(Some(ReadStop::Trap)),
                Some(deadline) if deadline <= Instant::now() => return Ok(Some(ReadStop::TimedOut)),
                Some(deadline) => block_until_deadline(fd.readable(), deadline)?,
                None => block_until_trap(vec![fd.readable()])?,
            }
        }
        Ok(None)
    }

    /// Reads the first line of a text, with its line break. A UTF-8 byte-order mark is dropped. After a UTF-16
    /// byte-order mark, the whole input is decoded into the buffer.
    pub fn read_first_line(&self) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        self.read_line(&mut line)?;
        if let Some(utf16) = Utf16::detect(&line, Utf16Evidence::ByteOrderMark) {
            memory::append(&mut line, &self.read_to_end()?)?;
            let bytes = utf16.decode(&std::mem::take(&mut line)).into_bytes();
            self.lookahead.replace(Lookahead {
                bytes,
                used: 0,
                method: Some(Method::Take(1)),
                reduced: None,
            });
            self.read_line(&mut line)?;
        }
        Ok(line.strip_prefix(BYTE_ORDER_MARK).map(Vec::from).unwrap_or(line))
    }

    pub fn text_lines(self: Rc<Self>) -> TextLines {
        TextLines { stream: self, has_begun: false, recent: RecentLines::default() }
    }

    pub fn read_to_end(&self) -> Result<Vec<u8>> {
        let Some(fd) = self.fd() else { return Ok(Vec::new()) };
        self.return_unread();
        let Lookahead { mut bytes, used, .. } = self.lookahead.take();
        bytes.drain(..used);
        let size = if let Ok(FileKind::Regular { size }) = fd.kind() { Some(size) } else { None };
        // One spare byte lets the final read detect the end of the file without growing the buffer. The size is only a
        // hint, since files in `/proc` report a wrong one.
        let room = size
            .and_then(|size| usize::try_from(size).ok())
            .filter(|&size| size > 0)
            .map_or(0, |size| size + 1);
        memory::reserve(&mut bytes, room)?;
        stream::flush()?;
        loop {
            check_abort()?;
            let limit = Some(room.saturating_sub(bytes.len())).filter(|&left| left > 0).unwrap_or(CHUNK);
            let is_ready = size.is_some() || fd.readable().is_ready();
            match if is_ready {
                self.reading(|| fd.read_onto(&mut bytes, limit.min(LARGEST_READ)))
            } else {
                Err(Errno::EAGAIN)
            } {
                Ok(0) => break,
                Ok(_) | Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN) => block_until(vec![fd.readable()])?,
                Err(errno) => return Err(self.failure("read", errno)),
            }
        }
        if room == 0 {
            bytes.shrink_to_fit();
        }
        Ok(bytes)
    }

    /// Calls `read`. If the stream is a terminal, the shell is its foreground process group during the call.
    fn reading<T>(&self, read: impl FnOnce() -> T) -> T {
        if self.is_terminal() { with_terminal(read) } else { read() }
    }

    /// Refills the read-ahead buffer, waiting for input if needed. Returns false at the end of input.
    fn read_ahead(&self, shares: bool, delimiter: Option<u8>) -> Result<bool> {
        let Some(fd) = self.fd() else { return Ok(false) };
        self.return_unread();
        stream::flush()?;
        loop {
            check_abort()?;
            let read = if fd.readable().is_ready() {
                self.reading(|| self.lookahead.borrow_mut().refill(fd, self.is_terminal(), shares, delimiter))
            } else {
                Err(Errno::EAGAIN)
            };
            match read {
                Ok(count) => return Ok(count > 0),
                Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN) => block_until(vec![fd.readable()])?,
                Err(errno) => return Err(self.failure("read", errno)),
            }
            // Another stage may have read ahead while this one waited.
            if !self.lookahead.borrow().bytes.is_empty() {
                return Ok(true);
            }
        }
    }

    /// Gives back input that was read ahead but not used. Call it before another reader uses the descriptor.
    pub fn return_unread(&self) {
        if let Some(fd) = self.fd() {
            self.lookahead.borrow_mut().give_back_unused(fd);
        }
    }

    /// Discards the read-ahead state in a forked child, which must not share the private `tee` pipe with its parent.
    pub(super) fn forget_lookahead(&self) {
        self.lookahead.take();
    }
}

/// A guard from [`Stream::read_in_blocks`]. When it is dropped, the pipe is read one byte at a time again.
#[must_use]
pub struct BlockReading(Rc<Stream>);

impl Stream {
    /// Lets a pipe be read in blocks on a system without `tee`, for a caller that is going to read it to its end. Bytes
    /// that the caller leaves unused stay in the buffer, where the shell finds them but other programs do not.
    /// Returns `None` if the stream needs no such help.
    pub fn read_in_blocks(self: &Rc<Self>) -> Option<BlockReading> {
        if CAN_COPY_PIPES || !matches!(self.fd()?.kind(), Ok(FileKind::Pipe { .. })) {
            return None;
        }
        self.lookahead.borrow_mut().method = Some(Method::Take(CHUNK));
        Some(BlockReading(self.clone()))
    }
}

impl Drop for BlockReading {
    fn drop(&mut self) {
        self.0.lookahead.borrow_mut().method = Some(Method::UpToDelimiter);
    }
}
