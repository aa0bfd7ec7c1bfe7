//! Reads keys from a terminal in raw mode.
//!
//! Invariant: no byte is read past the key that is asked for, so what follows an
//! Enter is left for the command that the Enter starts.

use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyModifiers};
use nix::errno::Errno;
use nix::sys::signal::Signal;

use super::decoder::{Decoder, MARKER, is_marker};
use super::{INPUT, Size, size, write};
use crate::sys::fd::{self, Wake};
use crate::sys::signals;

const ESCAPE: u8 = 0x1b;
const PASTE_START: &[u8] = b"\x1b[200~";
const PASTE_END: &[u8] = b"\x1b[201~";
const MAX_KEY_BYTES: usize = 64;
/// An Escape that nothing follows in this time is the key itself.
const ESCAPE_PATIENCE: Duration = Duration::from_millis(25);
const SEQUENCE_PATIENCE: Duration = Duration::from_millis(500);
const PASTE_PATIENCE: Duration = Duration::from_secs(5);
/// An answer that comes later than this still counts.
const ANSWER_PATIENCE: Duration = Duration::from_millis(300);

pub enum Input {
    Key(KeyEvent),
    Paste(String),
    Resize(Size),
    /// The terminal has said where its cursor is.
    Answer,
    Closed,
}

pub struct Keyboard {
    decoder: Decoder,
    queue: VecDeque<Input>,
    size: Size,
    is_closed: bool,
    /// Whether the terminal answers queries. `None` until it has been asked.
    answers: Option<bool>,
}

/// The character that the input stands for, if it is just that.
pub fn typed_character(input: &Input) -> Option<char> {
    let Input::Key(key) = input else { return None };
    key.code.as_char().filter(|_| (key.modifiers - KeyModifiers::SHIFT).is_empty())
}

fn control(letter: char) -> KeyEvent {
    KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL)
}

fn is_enter(input: &Input) -> bool {
    matches!(input, Input::Key(key) if *key == KeyCode::Enter.into())
}

impl Keyboard {
    pub fn new() -> io::Result<Keyboard> {
        let decoder = Decoder::new()?;
        Ok(Keyboard { decoder, queue: VecDeque::new(), size: size(), is_closed: false, answers: None })
    }

    /// Waits for the next input.
    pub fn next(&mut self) -> Input {
        loop {
            let size = size();
            if std::mem::replace(&mut self.size, size) != size {
                return Input::Resize(size);
            }
            match signals::abort_signal() {
                Some(Signal::SIGHUP) => return Input::Closed,
                Some(_) => {
                    signals::clear_abort();
                    return Input::Key(control('c'));
                }
                None => {}
            }
            if let Some(input) = self.next_if(|_| true) {
                return input;
            }
            if self.is_closed {
                return Input::Closed;
            }
            wait(None);
        }
    }

    /// The next input, if it has arrived and is wanted.
    pub fn next_if(&mut self, is_wanted: impl FnOnce(&Input) -> bool) -> Option<Input> {
        self.has_input();
        self.queue.pop_front_if(|input| is_wanted(input))
    }

    pub fn put_back(&mut self, input: Input) {
        self.queue.push_front(input);
    }

    /// Whether waiting for an answer from the terminal would swallow nothing that follows an Enter.
    pub fn can_spare_a_query(&mut self) -> bool {
        self.read_to_enter();
        !INPUT.readable().is_ready()
    }

    fn read_to_enter(&mut self) {
        if !self.queue.iter().any(is_enter) {
            while !self.queue.back().is_some_and(is_enter) && self.read_key(Duration::ZERO) {}
        }
    }

    pub fn has_input(&mut self) -> bool {
        self.has_input_within(Duration::ZERO)
    }

    pub fn has_input_within(&mut self, patience: Duration) -> bool {
        while self.queue.is_empty() && self.read_key(patience) {}
        !self.queue.is_empty()
    }

    /// A line that was typed while a command ran, if it is whole and needs no editing.
    pub fn typed_line(&mut self) -> Option<String> {
        self.size = size();
        self.read_to_enter();
        for input in &mut self.queue {
            // The kernel keeps a Ctrl-D that no program read as a NUL.
            if matches!(input, Input::Key(key) if *key == control(' ')) {
                *input = Input::Key(control('d'));
            }
        }
        let end = self.queue.iter().position(is_enter)?;
        let line = self.queue.range(..end).map(typed_character).collect::<Option<String>>()?;
        self.queue.drain(..=end);
        Some(line)
    }

    /// Whether the terminal says where its cursor is. It is asked only once.
    pub fn answers(&mut self) -> bool {
        if self.answers.is_none() {
            self.answers = Some(false);
            write("\x1b[6n");
            let start = Instant::now();
            while self.answers == Some(false)
                && ANSWER_PATIENCE.checked_sub(start.elapsed()).is_some_and(|left| self.read_key(left))
            {
            }
        }
        self.answers == Some(true)
    }

    /// Makes reedline's next read give it a marker at once, and not take anything from the terminal.
    pub fn stand_in_for_reedline(&mut self) {
        self.decode("");
        self.is_closed |= self.decoder.leave_marker().is_err();
    }

    /// Queues an event that crossterm has decoded.
    pub fn accept(&mut self, event: Event) {
        self.queue.push_back(match event {
            _ if is_marker(&event) => return,
            Event::Key(key)
                if key.code == KeyCode::Char('j') && key.modifiers.contains(KeyModifiers::CONTROL) =>
            {
                Input::Key(KeyEvent::new(KeyCode::Enter, key.modifiers - KeyModifiers::CONTROL))
            }
            Event::Key(key) => Input::Key(key),
            Event::Paste(text) => {
                Input::Paste(text.replace("\r\n", "\n").replace('\r', "\n").replace(MARKER, ""))
            }
            _ => return,
        });
    }

    fn decode(&mut self, text: &str) {
        match self.decoder.decode(text) {
            Ok(events) => events.into_iter().for_each(|event| self.accept(event)),
            Err(_) => self.is_closed = true,
        }
    }

    /// Reads up to `limit` bytes. False if none came in time.
    fn read(&mut self, bytes: &mut Vec<u8>, limit: usize, patience: Duration) -> bool {
        let start = Instant::now();
        while !self.is_closed {
            if INPUT.readable().is_ready() {
                match INPUT.read_onto(bytes, limit) {
                    Ok(1..) => return true,
                    Err(Errno::EINTR | Errno::EAGAIN) => {}
                    Ok(0) | Err(_) => self.is_closed = true,
                }
            } else if let Some(left) =
                patience.checked_sub(start.elapsed()).filter(|_| !signals::is_aborting())
            {
                wait(Some(left));
            } else {
                break;
            }
        }
        false
    }

    /// Reads one key's bytes and queues what they mean, if anything. False if none came in time.
    fn read_key(&mut self, patience: Duration) -> bool {
        let mut bytes = Vec::new();
        if !self.read(&mut bytes, 1, patience) {
            return false;
        }
        while is_partial(&bytes) {
            let is_lone = bytes == [ESCAPE];
            if !self.read(&mut bytes, 1, if is_lone { ESCAPE_PATIENCE } else { SEQUENCE_PATIENCE }) {
                if is_lone {
                    self.queue.push_back(Input::Key(KeyCode::Esc.into()));
                }
                return true;
            }
            // The second may start a sequence of its own.
            if bytes == [ESCAPE, ESCAPE] {
                bytes.pop();
                self.queue.push_back(Input::Key(KeyCode::Esc.into()));
            }
        }
        match &bytes[..] {
            PASTE_START => self.read_paste(),
            [ESCAPE, b'[', .., b'R'] => {
                self.answers = Some(true);
                self.queue.push_back(Input::Answer);
            }
            // Reports that some program asked for, after which crossterm would wait for more.
            [ESCAPE, b'[', b'<'..=b'?' | b'M', ..] => {}
            _ if bytes.len() >= MAX_KEY_BYTES => {}
            _ => self.decode(&String::from_utf8_lossy(&bytes).replace(MARKER, "")),
        }
        true
    }

    fn read_paste(&mut self) {
        let mut bytes = Vec::new();
        while !bytes.ends_with(PASTE_END) {
            let is_near_end = bytes.iter().rev().take(PASTE_END.len()).any(|&byte| byte == ESCAPE);
            if !self.read(&mut bytes, if is_near_end { 1 } else { PASTE_END.len() }, PASTE_PATIENCE) {
                break;
            }
        }
        let text = String::from_utf8_lossy(bytes.strip_suffix(PASTE_END).unwrap_or(&bytes));
        self.accept(Event::Paste(text.into_owned()));
    }
}

/// Returns for input, for a signal, or when the time is up.
fn wait(limit: Option<Duration>) {
    signals::take_suspend_request();
    fd::sleep(&mut [INPUT.readable()], limit, Wake::OnAbort);
}

/// Whether the bytes are only the start of a key.
fn is_partial(bytes: &[u8]) -> bool {
    match bytes {
        _ if bytes.len() >= MAX_KEY_BYTES => false,
        [ESCAPE] | [ESCAPE, b'[' | b'O'] | [ESCAPE, b'[', b'['] => true,
        [ESCAPE, b'[', .., last] => !(0x40..=0x7e).contains(last),
        _ => std::str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none()),
    }
}
