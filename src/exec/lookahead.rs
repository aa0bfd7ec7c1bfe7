//! The read-ahead buffer of a stream, from which unused input can be given back to the file descriptor.
//!
//! A regular file is read ahead, and the offset is later moved back. A pipe is copied with `tee` and a stream socket is
//! peeked at, and only the bytes that were used are then really read. A terminal is read a line at a time, and a
//! datagram socket a datagram at a time. Anything else, including a named pipe that other processes may be reading, is
//! read one byte at a time. So is a pipe on a system without `tee`, unless the reader is going to use all of it.

use crate::sys::Errno;
use crate::sys::fd::{CAN_COPY_PIPES, FIRST_PRIVATE, Fd, FileKind};

pub const CHUNK: usize = 64 << 10;
/// The read-ahead size after unused input had to be given back, as happens when a loop starts a program for each line.
const SMALL_CHUNK: usize = 512;

/// A stream's read-ahead buffer. The first `used` bytes have been consumed.
#[derive(Default)]
pub(super) struct Lookahead {
    pub bytes: Vec<u8>,
    pub used: usize,
    pub method: Option<Method>,
    /// How much to read ahead, if less than a whole chunk.
    pub reduced: Option<usize>,
}

/// How to read ahead from a descriptor, which depends on the kind of file.
pub enum Method {
    Seek,
    /// Copies from a pipe with `tee`. Holds the read and write ends of the private pipe that receives the copy.
    Tee(Fd, Fd),
    Peek,
    /// Reads a pipe one byte at a time, and stops at the end of the line that is wanted. For systems without `tee`.
    UpToDelimiter,
    /// Reads this many bytes at a time. Unused bytes cannot be given back.
    Take(usize),
}

impl Method {
    /// Chooses the method for a descriptor. `shares` says that other processes may be reading from it too.
    fn for_descriptor(fd: &Fd, is_terminal: bool, shares: bool) -> Method {
        let private_pipe = || {
            let (reader, writer) = Fd::pipe().ok()?;
            Some(Method::Tee(reader.duplicate(FIRST_PRIVATE).ok()?, writer.duplicate(FIRST_PRIVATE).ok()?))
        };
        match fd.kind() {
            Ok(FileKind::Regular { .. }) => Method::Seek,
            Ok(FileKind::Pipe { .. }) if !CAN_COPY_PIPES => Method::UpToDelimiter,
            // Another process may read a named pipe at any time, and would read again the bytes that `tee` only copied.
            // So if the pipe is shared, `tee` is used only for an anonymous one.
            Ok(kind @ FileKind::Pipe { .. }) => private_pipe()
                .filter(|method| matches!(method, Method::Tee(unnamed, _) if !shares || unnamed.kind() == Ok(kind)))
                .unwrap_or(Method::Take(1)),
            // Only a stream socket is peeked at, because reading part of a datagram would drop the rest of it.
            Ok(FileKind::Socket) if fd.is_stream_socket() => Method::Peek,
            Ok(FileKind::Socket) => Method::Take(CHUNK),
            // A terminal gives one line for each read.
            _ => Method::Take(if is_terminal { CHUNK } else { 1 }),
        }
    }
}

impl Lookahead {
    /// Leaves the descriptor positioned just after the bytes that were consumed, and empties the buffer. If the unused
    /// bytes could not be read from the descriptor again, they stay in the buffer instead.
    pub fn give_back_unused(&mut self, fd: &Fd) {
        if !self.bytes.is_empty() {
            let is_wasted = self.used < self.bytes.len();
            let doubled = self.reduced.map(|size| 2 * size).filter(|&size| size < CHUNK);
            self.reduced = if is_wasted { Some(SMALL_CHUNK) } else { doubled };
        }
        match &self.method {
            Some(Method::Seek) if self.used < self.bytes.len() => {
                let _ = fd.seek_by(-((self.bytes.len() - self.used) as i64));
            }
            // Really reads the consumed bytes. Another process may have drained the pipe since the copy, so check first
            // that the read will not block.
            Some(Method::Tee(..) | Method::Peek) if self.used > 0 && fd.readable().is_ready() => {
                let _ = fd.read(&mut self.bytes[..self.used]);
            }
            Some(Method::Take(_) | Method::UpToDelimiter) if self.used < self.bytes.len() => return,
            _ => {}
        }
        self.bytes.clear();
        self.used = 0;
    }

    /// Reads more input into the buffer, and returns how many bytes came. A `delimiter` promises that the caller will
    /// use all input up to the next such byte.
    pub fn refill(
        &mut self,
        fd: &Fd,
        is_terminal: bool,
        shares: bool,
        delimiter: Option<u8>,
    ) -> crate::sys::Result<usize> {
        let chunk = self.reduced.unwrap_or(CHUNK);
        match self.method.get_or_insert_with(|| Method::for_descriptor(fd, is_terminal, shares)) {
            Method::Seek => fd.read_onto(&mut self.bytes, chunk),
            Method::Peek => fd.peek_onto(&mut self.bytes, chunk),
            Method::UpToDelimiter => read_up_to(delimiter, fd, &mut self.bytes),
            Method::Take(count) => fd.read_onto(&mut self.bytes, *count),
            Method::Tee(reader, writer) => match fd.copy_pipe_to(writer, chunk) {
                Ok(0) => Ok(0),
                Ok(count) => reader.read_onto(&mut self.bytes, count),
                Err(errno @ (Errno::EAGAIN | Errno::EINTR)) => Err(errno),
                Err(_) => {
                    self.method = Some(Method::Take(1));
                    Err(Errno::EINTR)
                }
            },
        }
    }
}

/// Appends one byte from a pipe to `bytes`. Given a delimiter, it goes on up to and including that byte, as far as the
/// input has arrived. Counting the waiting bytes once saves polling the pipe before each of them.
fn read_up_to(delimiter: Option<u8>, pipe: &Fd, bytes: &mut Vec<u8>) -> crate::sys::Result<usize> {
    let limit = if delimiter.is_some() { pipe.waiting_bytes().min(CHUNK) } else { 1 };
    let mut count = pipe.read_onto(bytes, 1)?;
    while (1..limit).contains(&count)
        && bytes.last().copied() != delimiter
        && pipe.read_onto(bytes, 1) == Ok(1)
    {
        count += 1;
    }
    Ok(count)
}
