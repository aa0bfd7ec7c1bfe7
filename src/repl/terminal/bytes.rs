//! Reads the bytes of one key, report or paste from the terminal, and none that follow it.

use std::time::{Duration, Instant};

use nix::errno::Errno;

use super::{INPUT, framing, modes};
use crate::sys::fd::{self, Wake};
use crate::sys::signals;

pub const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
const CTRL_C: u8 = 0x03;
const CTRL_D: u8 = 0x04;
/// An Escape that nothing follows in this time is the key itself.
const ESCAPE_PATIENCE: Duration = Duration::from_millis(25);
const SEQUENCE_PATIENCE: Duration = Duration::from_millis(500);
/// A slow link may split an answer anywhere, and its end would be taken for text.
const ANSWER_PATIENCE: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Bytes {
    /// A byte that turned out not to belong to the key before it.
    unread: Option<u8>,
    pub is_closed: bool,
}

impl Bytes {
    pub fn are_waiting(&self) -> bool {
        self.unread.is_some() || INPUT.readable().is_ready()
    }

    /// `None` if nothing came in time. They are still partial if the rest did not come.
    pub fn sequence(&mut self, patience: Duration, expects_answer: bool) -> Option<Vec<u8>> {
        let mut bytes = Vec::from_iter(self.unread.take());
        if bytes.is_empty() && !self.read(&mut bytes, 1, patience) {
            return None;
        }
        while framing::is_partial(&bytes) {
            let patience = match framing::may_be_a_key(&bytes) {
                _ if expects_answer => ANSWER_PATIENCE,
                true => ESCAPE_PATIENCE,
                false => SEQUENCE_PATIENCE,
            };
            if !self.read(&mut bytes, 1, patience) {
                break;
            }
            if bytes.split_last().is_some_and(|(&next, start)| !framing::continues(start, next)) {
                self.unread = bytes.pop();
                break;
            }
        }
        Some(bytes)
    }

    /// What follows [`PASTE_START`]. No pause ends it, or a slow link would turn the rest into keys.
    pub fn paste(&mut self) -> Vec<u8> {
        let mut bytes = Vec::new();
        while !bytes.ends_with(PASTE_END) {
            let is_near_end = bytes.iter().rev().take(PASTE_END.len()).any(|&byte| byte == framing::ESCAPE);
            let has_paused =
                !self.read(&mut bytes, if is_near_end { 1 } else { PASTE_END.len() }, SEQUENCE_PATIENCE);
            // Ctrl-C is the way out when the end has been lost.
            if has_paused && (self.is_closed || signals::is_aborting() || bytes.ends_with(&[CTRL_C])) {
                while bytes.pop_if(|last| *last == CTRL_C).is_some() {}
                return bytes;
            }
        }
        bytes.truncate(bytes.len() - PASTE_END.len());
        bytes
    }

    /// Reads up to `limit` bytes. False if none came in time.
    fn read(&mut self, bytes: &mut Vec<u8>, limit: usize, patience: Duration) -> bool {
        let start = Instant::now();
        while !self.is_closed {
            if INPUT.readable().is_ready() {
                match INPUT.read_onto(bytes, limit) {
                    Ok(1..) => return true,
                    Ok(0) if modes::gives_lines() => {
                        bytes.push(CTRL_D);
                        return true;
                    }
                    Err(Errno::EINTR | Errno::EAGAIN) => {}
                    Ok(0) | Err(_) => self.is_closed = true,
                }
            } else if let Some(left) =
                patience.checked_sub(start.elapsed()).filter(|_| !signals::is_aborting())
            {
                // The rest of a key or a paste need not end a line.
                modes::enter_raw();
                wait(Some(left));
            } else {
                break;
            }
        }
        false
    }
}

/// Returns for input, for a signal, or when the time is up.
pub fn wait(limit: Option<Duration>) {
    signals::take_suspend_request();
    fd::sleep(&mut [INPUT.readable()], limit, Wake::OnAbort);
}
