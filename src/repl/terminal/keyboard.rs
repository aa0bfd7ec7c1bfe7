//! The keys, pastes and answers that come from a terminal.
//!
//! Invariant: nothing after an Enter is read, so it is left for the command that the Enter starts.
//! The one exception is what comes between a query for the cursor and its answer.

use std::collections::VecDeque;
use std::io;
use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use nix::sys::signal::Signal;

use super::bytes::{self, Bytes, PASTE_START};
use super::cursor::{Position, QUERY};
use super::descriptor_swap::{Decoder, is_marker};
use super::framing::{self, ESCAPE};
use super::{INPUT, Size, modes, size, write};
use crate::line;
use crate::sys::signals;

/// A terminal that has never answered may well not know how. An answer that comes later still counts.
const FIRST_ANSWER_PATIENCE: Duration = Duration::from_millis(300);
const ANSWER_PATIENCE: Duration = Duration::from_secs(2);
/// For this long after a query, no program is started that its answer could reach.
const LATE_ANSWER_PATIENCE: Duration = Duration::from_secs(4);
/// The lengths of the answers that a screen of any real size gives.
const ANSWER_LENGTHS: RangeInclusive<usize> = "\x1b[1;1R".len()..="\x1b[999;999R".len();
/// The length of the longest answer, less its Escape.
const MAX_ANSWER: usize = "[65535;65535R".len();

pub enum Input {
    Key(KeyEvent),
    Paste(String),
    Resize,
    /// A terminal that seemed silent has said where its cursor is.
    Answer,
    Closed,
}

pub struct Keyboard {
    bytes: Bytes,
    decoder: Decoder,
    queue: VecDeque<Input>,
    size: Size,
    /// The last answer to a query, and how many have been sent since.
    answer: Option<Position>,
    unanswered: usize,
    /// For each query whose answer has not come, when to stop expecting it. Oldest first.
    deadlines: VecDeque<Instant>,
}

impl Input {
    /// The character that it stands for, if it is just that.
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

    /// Catches up after other code has had the terminal. That may have left keys with crossterm.
    pub fn resume(&mut self) -> io::Result<()> {
        self.decoder.renew()?;
        self.size = size();
        self.decode("");
        Ok(())
    }

    /// Switches to raw mode with no moment at which a Ctrl-D would be turned into Ctrl-Space.
    pub fn enter_raw(&mut self) {
        modes::suspend_end_key();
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

    /// The same, but gives up if `has_news`, which is asked before the wait and whenever a signal ends it.
    pub fn next_unless(&mut self, mut has_news: impl FnMut() -> bool) -> Option<Input> {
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
            if has_news() {
                return None;
            }
            bytes::wait(None);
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

    pub fn has_input(&mut self) -> bool {
        self.has_input_within(Duration::ZERO)
    }

    pub fn has_input_within(&mut self, patience: Duration) -> bool {
        while self.queue.is_empty() && self.read(patience) {}
        !self.queue.is_empty()
    }

    fn read_to_enter(&mut self) {
        if !self.queue.iter().any(Input::is_enter) {
            while !self.queue.back().is_some_and(Input::is_enter) && self.read(Duration::ZERO) {}
        }
    }

    /// A line that was typed while a command ran, if it is whole and needs no editing.
    pub fn typed_line(&mut self) -> Option<String> {
        self.read_to_enter();
        let end = self.queue.iter().position(Input::is_enter)?;
        let line = self.queue.range(..end).map(Input::character).collect::<Option<String>>()?;
        self.queue.drain(..=end);
        Some(line)
    }

    /// The text of what was read past the last Enter, if anything was, and of all that has been typed since.
    pub fn take_caught(&mut self) -> Option<String> {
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

    /// As [`take_caught`](Self::take_caught), if the next input is a whole line of text.
    pub fn take_lines_ahead(&mut self) -> Option<String> {
        self.read_to_enter();
        let is_line = self.queue.front()?.character().is_some() && self.queue.iter().any(Input::is_enter);
        is_line.then(|| self.take_caught()).flatten()
    }

    /// A silent terminal is not asked again until its answer comes. One that has answered before
    /// gets a second chance, since a program that was slow to stop may have read the answer.
    pub fn is_silent(&self) -> bool {
        self.unanswered > usize::from(self.answer.is_some())
    }

    /// `None` if no answer comes, and where it would have to be read from behind a program's input.
    pub fn ask_for_cursor(&mut self) -> Option<Position> {
        self.ask_for_cursor_before("")
    }

    /// The same, and writes `text` so that nothing can come between the query and it.
    pub fn ask_for_cursor_before(&mut self, text: &str) -> Option<Position> {
        self.read_to_enter();
        if self.is_silent() || self.queue.iter().any(Input::is_enter) && self.bytes.are_waiting() {
            write(text);
            return None;
        }
        let patience = if self.answer.is_none() { FIRST_ANSWER_PATIENCE } else { ANSWER_PATIENCE };
        self.unanswered += 1;
        self.deadlines.push_back(Instant::now() + LATE_ANSWER_PATIENCE);
        write([QUERY, text].concat());
        while self.unanswered > 0 && self.read(patience) {
            self.recover_answer();
        }
        self.queue.retain(|input| !matches!(input, Input::Answer));
        self.answer.filter(|_| self.unanswered == 0)
    }

    /// How much longer an answer is expected, if one is.
    fn time_left_for_answer(&mut self) -> Option<Duration> {
        while self.deadlines.pop_front_if(|deadline| *deadline <= Instant::now()).is_some() {}
        self.deadlines.back().map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// Takes the answers that are still on their way, which a program would read as its input. Leaves raw mode on.
    /// Input cannot be put back, so the wait ends at any whose length shows that it is no answer.
    pub fn await_late_answers(&mut self) {
        if self.time_left_for_answer().is_none() || self.bytes.are_waiting() {
            return;
        }
        modes::enter_raw();
        while let Some(left) = self.time_left_for_answer().filter(|_| !signals::is_aborting()) {
            if !self.bytes.are_waiting() {
                bytes::wait(Some(left));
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

    /// Finds an answer that has come as text, because such a program has read its Escape.
    fn recover_answer(&mut self) {
        let typed: Vec<char> = self.queue.iter().rev().take(MAX_ANSWER).map_while(Input::character).collect();
        let Some(length) = typed.iter().position(|&typed| typed == '[').map(|at| at + 1) else { return };
        let report = format!("\x1b{}", String::from_iter(typed[..length].iter().rev()));
        if let Some(cursor) = Position::from_report(report.as_bytes()) {
            self.queue.truncate(self.queue.len() - length);
            self.note_answer(cursor);
        }
    }

    /// Leaves crossterm the answer to reedline's next query.
    pub fn answer_for_terminal(&mut self, cursor: Position) {
        self.decode(&cursor.report());
    }

    /// Makes reedline's next read give it a marker at once, and not take anything from the terminal.
    pub fn stand_in_for_terminal(&mut self) {
        self.bytes.is_closed |= self.decoder.leave_marker().is_err();
    }

    /// Queues an event that crossterm has decoded.
    pub fn accept(&mut self, event: Event) {
        self.queue.push_back(match event {
            _ if is_marker(&event) => return,
            Event::Key(key) if key.kind == KeyEventKind::Release => return,
            // In raw mode, crossterm takes a line feed for Ctrl-J.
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

    /// Reads one key's bytes and queues what they mean, if anything. False if none came in time.
    fn read(&mut self, patience: Duration) -> bool {
        let expects_answer = self.unanswered > 0 && self.time_left_for_answer().is_some();
        let Some(bytes) = self.bytes.sequence(patience, expects_answer) else { return false };
        match &bytes[..] {
            [ESCAPE] => self.queue.push_back(Input::Key(KeyCode::Esc.into())),
            // crossterm would wait for the rest of a sequence.
            &[ESCAPE, letter @ (b'[' | b'O')] => {
                self.queue
                    .push_back(Input::Key(KeyEvent::new(KeyCode::Char(letter.into()), KeyModifiers::ALT)));
            }
            PASTE_START => {
                let text = line::editable(&self.bytes.paste()).into_owned();
                self.accept(Event::Paste(text));
            }
            // Text needs no decoding, and crossterm would drop bytes that are not UTF-8.
            [first, ..] if !first.is_ascii_control() => {
                let key = |typed: char| {
                    let modifiers =
                        if typed.is_uppercase() { KeyModifiers::SHIFT } else { KeyModifiers::NONE };
                    Input::Key(KeyEvent::new(KeyCode::Char(typed), modifiers))
                };
                self.queue.extend(line::editable(&bytes).chars().map(key));
            }
            _ if let Some(cursor) = Position::from_report(&bytes) => {
                if self.is_silent() {
                    self.queue.push_back(Input::Answer);
                }
                self.note_answer(cursor);
            }
            _ if framing::is_report(&bytes)
                || framing::is_partial(&bytes) && !framing::may_be_a_key(&bytes) => {}
            _ => self.decode(&String::from_utf8_lossy(&bytes)),
        }
        true
    }
}
