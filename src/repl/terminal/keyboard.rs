//! Reads keys, pastes and cursor reports from the terminal, and queues them for the editor.
//!
//! Invariant: input after an Enter is not read, so that it is left for the command which that Enter starts. The one
//! exception is input that arrives between a cursor query and its reply.

use std::collections::VecDeque;
use std::io;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};

use super::cursor::{Position, QUERY};
use super::descriptor_swap::{Decoder, is_marker};
use super::input_bytes::{self, Bytes, PASTE_START};
use super::key_boundaries::{self, ESCAPE};
use super::{INPUT, Size, modes, size, write};
use crate::line;
use crate::sys::{Signal, signals};

/// How long to wait for a cursor report from a terminal that has never sent one, and may not support them. A later
/// report is still accepted.
const FIRST_ANSWER_TIMEOUT: Duration = Duration::from_millis(300);
/// How long to wait for a cursor report from a terminal that has sent one before.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(2);
/// After an unanswered cursor query, the shell waits up to this long before it starts a command. Otherwise the command
/// could read the late reply as its input.
const LATE_ANSWER_TIMEOUT: Duration = Duration::from_secs(4);
/// The possible lengths of a cursor report, for any realistic screen size.
const ANSWER_LENGTHS: RangeInclusive<usize> = "\x1b[1;1R".len()..="\x1b[999;999R".len();
/// The length of the longest cursor report, not counting its Escape byte.
const MAX_ANSWER: usize = "[65535;65535R".len();

pub enum Input {
    Key(KeyEvent),
    Paste(String),
    Resize,
    /// A terminal that seemed not to answer cursor queries has answered one after all.
    Answer,
    Closed,
}

pub struct Keyboard {
    bytes: Bytes,
    decoder: Decoder,
    queue: VecDeque<Input>,
    size: Size,
    /// The position in the last cursor report.
    answer: Option<Position>,
    /// How many cursor queries have been sent since the last report arrived.
    unanswered: usize,
    /// For each unanswered cursor query, when to stop expecting its reply. The oldest is first.
    deadlines: VecDeque<Instant>,
}

impl Input {
    /// Returns the typed character, if the input is a character key with no modifier other than Shift.
    pub fn character(&self) -> Option<char> {
        let Input::Key(key) = self else { return None };
        key.code.as_char().filter(|_| (key.modifiers - KeyModifiers::SHIFT).is_empty())
    }

    pub fn is_enter(&self) -> bool {
        self.is(KeyCode::Enter.into())
    }

    fn is(&self, wanted: KeyEvent) -> bool {
        matches!(self, Input::Key(key) if *key == wanted)
    }
}

fn control(letter: char) -> KeyEvent {
    KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL)
}

impl Keyboard {
    pub fn new() -> io::Result<Keyboard> {
        let (bytes, decoder) = (Bytes::default(), Decoder::new()?);
        Ok(Keyboard {
            bytes,
            decoder,
            queue: VecDeque::new(),
            size: size(),
            answer: None,
            unanswered: 0,
            deadlines: VecDeque::new(),
        })
    }

    /// Resumes reading after other code has used the terminal. Picks up any keys that were left in crossterm's queue.
    pub fn resume(&mut self) -> io::Result<()> {
        self.decoder.renew()?;
        self.size = size();
        self.decode("");
        Ok(())
    }

    /// Switches to raw mode without losing a Ctrl-D, which the kernel would turn into Ctrl-Space if it were pending
    /// during the switch.
    pub fn enter_raw(&mut self) {
        modes::disable_eof_key();
        self.read_to_enter();
        modes::enter_raw();
    }

    /// Waits for the next input.
    pub fn next(&mut self) -> Input {
        loop {
            if let Some(input) = self.next_unless(|| false) {
                return input;
            }
        }
    }

    /// Waits for the next input, but returns `None` as soon as `should_stop` returns true. That is checked before
    /// waiting and after every signal.
    pub fn next_unless(&mut self, mut should_stop: impl FnMut() -> bool) -> Option<Input> {
        loop {
            let size = size();
            if std::mem::replace(&mut self.size, size) != size {
                return Some(Input::Resize);
            }
            match signals::abort_signal() {
                Some(Signal::SIGHUP) => return Some(Input::Closed),
                Some(_) => {
                    signals::clear_abort();
                    return Some(Input::Key(control('c')));
                }
                None => {}
            }
            if let Some(input) = self.next_if(|_| true) {
                return Some(input);
            }
            if self.bytes.is_closed {
                return Some(Input::Closed);
            }
            if should_stop() {
                return None;
            }
            input_bytes::wait(None);
        }
    }

    /// Returns the next input if it has already arrived and `is_wanted` accepts it. Does not wait.
    pub fn next_if(&mut self, is_wanted: impl FnOnce(&Input) -> bool) -> Option<Input> {
        self.has_input();
        self.queue.pop_front_if(|input| is_wanted(input))
    }

    pub fn put_back(&mut self, input: Input) {
        self.queue.push_front(input);
    }

    pub fn has_input(&mut self) -> bool {
        self.has_input_within(Duration::ZERO)
    }

    pub fn has_input_within(&mut self, timeout: Duration) -> bool {
        while self.queue.is_empty() && self.read(timeout) {}
        !self.queue.is_empty()
    }

    fn read_to_enter(&mut self) {
        if !self.queue.iter().any(Input::is_enter) {
            while !self.queue.back().is_some_and(Input::is_enter) && self.read(Duration::ZERO) {}
        }
    }

    /// Takes a line that was typed ahead while a command ran, if it is complete and has only plain characters.
    pub fn typed_line(&mut self) -> Option<String> {
        self.read_to_enter();
        let end = self.queue.iter().position(Input::is_enter)?;
        let line = self.queue.range(..end).map(Input::character).collect::<Option<String>>()?;
        self.queue.drain(..=end);
        Some(line)
    }

    /// If input was read past the last Enter, takes it and everything typed since, and returns it as text.
    pub fn take_read_ahead(&mut self) -> Option<String> {
        self.queue.front()?;
        modes::enter_raw();
        let mut text = String::new();
        while let Some(input) = self.next_if(|_| true) {
            match input {
                Input::Paste(pasted) => text += &pasted,
                _ if input.is_enter() => text.push('\n'),
                _ if input.is(KeyCode::Tab.into()) => text.push('\t'),
                _ => text.extend(input.character()),
            }
        }
        Some(text.trim_end_matches('\n').to_owned()).filter(|text| !text.is_empty())
    }

    /// Like [`take_read_ahead`](Self::take_read_ahead), but only if the waiting input starts with a complete line of
    /// text.
    pub fn take_lines_ahead(&mut self) -> Option<String> {
        self.read_to_enter();
        let is_line = self.queue.front()?.character().is_some() && self.queue.iter().any(Input::is_enter);
        is_line.then(|| self.take_read_ahead()).flatten()
    }

    /// Whether the terminal seems not to answer cursor queries. While it does not, no more queries are sent. A terminal
    /// that has answered before is allowed one missing reply, since a program that was slow to exit may have read it.
    pub fn is_silent(&self) -> bool {
        self.unanswered > usize::from(self.answer.is_some())
    }

    /// Asks the terminal for the cursor's position. Returns `None` if it does not answer, or if reading the reply
    /// would consume input typed for a command.
    pub fn ask_for_cursor(&mut self) -> Option<Position> {
        self.ask_for_cursor_before("")
    }

    /// Like [`ask_for_cursor`](Self::ask_for_cursor), but also writes `text` in the same write, so that no other
    /// output can come between the query and the text.
    pub fn ask_for_cursor_before(&mut self, text: &str) -> Option<Position> {
        self.read_to_enter();
        if self.is_silent() || self.queue.iter().any(Input::is_enter) && self.bytes.are_waiting() {
            write(text);
            return None;
        }
        let timeout = if self.answer.is_none() { FIRST_ANSWER_TIMEOUT } else { ANSWER_TIMEOUT };
        self.unanswered += 1;
        self.deadlines.push_back(Instant::now() + LATE_ANSWER_TIMEOUT);
        write([QUERY, text].concat());
        while self.unanswered > 0 && self.read(timeout) {
            self.recover_answer();
        }
        self.queue.retain(|input| !matches!(input, Input::Answer));
        self.answer.filter(|_| self.unanswered == 0)
    }

    /// Returns how much longer a cursor report is expected, or `None` if none is.
    fn time_left_for_answer(&mut self) -> Option<Duration> {
        while self.deadlines.pop_front_if(|deadline| *deadline <= Instant::now()).is_some() {}
        self.deadlines.back().map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Waits for outstanding cursor reports, which the next program would otherwise read as input. Leaves raw mode
    /// on.
    ///
    /// Input cannot be put back once it is read. So if the number of waiting bytes is too small or too large for a
    /// report, they are left unread and the wait ends.
    pub fn await_late_answers(&mut self) {
        if self.time_left_for_answer().is_none() || self.bytes.are_waiting() {
            return;
        }
        modes::enter_raw();
        while let Some(left) = self.time_left_for_answer().filter(|_| !signals::is_aborting()) {
            if !self.bytes.are_waiting() {
                input_bytes::wait(Some(left));
            } else if !ANSWER_LENGTHS.contains(&INPUT.waiting_bytes()) {
                break;
            } else {
                while self.read(Duration::ZERO) {}
                self.queue.retain(|input| !matches!(input, Input::Answer));
            }
        }
    }

    fn note_answer(&mut self, cursor: Position) {
        (self.answer, self.unanswered) = (Some(cursor), 0);
        self.deadlines.pop_front();
    }

    /// Recognises a cursor report that was queued as typed text, because an exiting program consumed its Escape byte.
    fn recover_answer(&mut self) {
        let typed: Vec<char> = self.queue.iter().rev().take(MAX_ANSWER).map_while(Input::character).collect();
        let Some(length) = typed.iter().position(|&typed| typed == '[').map(|at| at + 1) else { return };
        let report = format!("\x1b{}", String::from_iter(typed[..length].iter().rev()));
        if let Some(cursor) = Position::from_report(report.as_bytes()) {
            self.queue.truncate(self.queue.len() - length);
            self.note_answer(cursor);
        }
    }

    /// Gives crossterm a fake cursor report, which it keeps as the reply to reedline's next query.
    pub fn fake_cursor_report(&mut self, cursor: Position) {
        self.decode(&cursor.report());
    }

    /// Makes reedline's next read return a marker event at once, instead of reading from the terminal.
    pub fn queue_marker(&mut self) {
        self.bytes.is_closed |= self.decoder.leave_marker().is_err();
    }

    /// Queues an event that crossterm has decoded.
    pub fn accept(&mut self, event: Event) {
        self.queue.push_back(match event {
            _ if is_marker(&event) => return,
            Event::Key(key) if key.kind == KeyEventKind::Release => return,
            // In raw mode, crossterm reports a line feed as Ctrl-J, but it must act as Enter.
            Event::Key(key)
                if key.code == KeyCode::Char('j') && key.modifiers.contains(KeyModifiers::CONTROL) =>
            {
                Input::Key(KeyEvent::new(KeyCode::Enter, key.modifiers - KeyModifiers::CONTROL))
            }
            Event::Key(key) => Input::Key(key),
            Event::Paste(text) => Input::Paste(text.replace("\r\n", "\n").replace('\r', "\n")),
            _ => return,
        });
    }

    fn decode(&mut self, text: &str) {
        match self.decoder.decode(text) {
            Ok(events) => events.into_iter().for_each(|event| self.accept(event)),
            Err(_) => self.bytes.is_closed = true,
        }
    }

    /// Reads one key, paste or report, and queues the resulting input, if any. Returns false if nothing arrives
    /// within `timeout`.
    fn read(&mut self, timeout: Duration) -> bool {
        let expects_answer = self.unanswered > 0 && self.time_left_for_answer().is_some();
        let Some(bytes) = self.bytes.sequence(timeout, expects_answer) else { return false };
        match &bytes[..] {
            [ESCAPE] => self.queue.push_back(Input::Key(KeyCode::Esc.into())),
            // Decode Alt-[ and Alt-O here, since crossterm would wait for the rest of an escape sequence.
            &[ESCAPE, letter @ (b'[' | b'O')] => {
                self.queue
                    .push_back(Input::Key(KeyEvent::new(KeyCode::Char(letter.into()), KeyModifiers::ALT)));
            }
            PASTE_START => {
                let text = line::encode_for_editing(&self.bytes.paste()).into_owned();
                self.accept(Event::Paste(text));
            }
            // Text needs no decoding, and crossterm would drop bytes that are not UTF-8.
            [first, ..] if !first.is_ascii_control() => {
                let key = |typed: char| {
                    let modifiers =
                        if typed.is_uppercase() { KeyModifiers::SHIFT } else { KeyModifiers::NONE };
                    Input::Key(KeyEvent::new(KeyCode::Char(typed), modifiers))
                };
                self.queue.extend(line::encode_for_editing(&bytes).chars().map(key));
            }
            _ if let Some(cursor) = Position::from_report(&bytes) => {
                if self.is_silent() {
                    self.queue.push_back(Input::Answer);
                }
                self.note_answer(cursor);
            }
            _ if key_boundaries::is_report(&bytes)
                || key_boundaries::is_partial(&bytes) && !key_boundaries::may_be_a_key(&bytes) => {}
            _ => self.decode(&String::from_utf8_lossy(&bytes)),
        }
        true
    }
}
