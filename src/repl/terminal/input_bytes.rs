//! Reads the bytes of exactly one key, terminal report or paste, leaving any later input unread.

use std::time::{Duration, Instant};

use super::{INPUT, key_boundaries, modes};
use crate::sys::fd::{self, Wake};
use crate::sys::{Errno, signals};

pub const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
const CTRL_C: u8 = 0x03;
const CTRL_D: u8 = 0x04;
/// If no byte follows an Escape within this time, it is the Escape key and not the start of a sequence.
const ESCAPE_TIMEOUT: Duration = Duration::from_millis(25);
/// How long to wait for the next byte of an escape sequence or a paste.
const SEQUENCE_TIMEOUT: Duration = Duration::from_millis(500);
/// How long to wait for the next byte while a cursor report is expected. A slow link may split the report anywhere,
/// and its remainder would be mistaken for typed text.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Bytes {
    /// A byte that was read ahead and turned out to start the next key.
    unread: Option<u8>,
    pub is_closed: bool,
}

impl Bytes {
    pub fn are_waiting(&self) -> bool {
        self.unread.is_some() || INPUT.readable().is_ready()
    }

    /// Reads the bytes of one key or report. Returns `None` if nothing arrives within `timeout`. The sequence is
    /// incomplete if its remainder does not arrive in time.
    pub fn sequence(&mut self, timeout: Duration, expects_answer: bool) -> Option<Vec<u8>> {
        let mut bytes = Vec::from_iter(self.unread.take());
        if bytes.is_empty() && !self.read(&mut bytes, 1, timeout) {
            return None;
        }
        while key_boundaries::is_partial(&bytes) {
            let timeout = match key_boundaries::may_be_a_key(&bytes) {
                _ if expects_answer => ANSWER_TIMEOUT,
                true => ESCAPE_TIMEOUT,
                false => SEQUENCE_TIMEOUT,
            };
            if !self.read(&mut bytes, 1, timeout) {
                break;
            }
            if bytes.split_last().is_some_and(|(&next, start)| !key_boundaries::continues(start, next)) {
                self.unread = bytes.pop();
                break;
            }
        }
        Some(bytes)
    }

    /// Reads the text of a bracketed paste, after [`PASTE_START`]. A pause does not end the paste, since on a slow
    /// link the rest would then be treated as key presses.
    pub fn paste(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        while !bytes.ends_with(PASTE_END) {
            let is_near_end =
                bytes.iter().rev().take(PASTE_END.len()).any(|&byte| byte == key_boundaries::ESCAPE);
            let has_paused =
                !self.read(&mut bytes, if is_near_end { 1 } else { PASTE_END.len() }, SEQUENCE_TIMEOUT);
            // If the paste's end marker has been lost, the user can get out by pressing Ctrl-C.
            if has_paused && (self.is_closed || signals::is_aborting() || bytes.ends_with(&[CTRL_C])) {
                while bytes.pop_if(|last| *last == CTRL_C).is_some() {}
                return bytes;
            }
        }
        bytes.truncate(bytes.len() - PASTE_END.len());
        bytes
    }

    /// Appends up to `limit` bytes to `bytes`. Returns false if none arrive within `timeout`.
    fn read(&mut self, bytes: &mut Vec<u8>, limit: usize, timeout: Duration) -> bool {
        let start = Instant::now();
        while !self.is_closed {
            if INPUT.readable().is_ready() {
                match INPUT.read_onto(bytes, limit) {
                    Ok(1..) => return true,
                    Ok(0) if modes::is_canonical() => {
                        bytes.push(CTRL_D);
                        return true;
                    }
                    Err(Errno::EINTR | Errno::EAGAIN) => {}
                    Ok(0) | Err(_) => self.is_closed = true,
                }
            } else if let Some(left) =
                timeout.checked_sub(start.elapsed()).filter(|_| !signals::is_aborting())
            {
                // Switch to raw mode, since in line mode the kernel would hold back the remaining bytes until a line
                // break.
                modes::enter_raw();
                wait(Some(left));
            } else {
                break;
            }
        }
        false
    }
}

/// Blocks until there is input, a signal arrives, or `limit` has passed.
pub fn wait(limit: Option<Duration>) {
    signals::take_suspend_request();
    fd::sleep(&mut [INPUT.readable()], limit, Wake::OnAbort);
}
