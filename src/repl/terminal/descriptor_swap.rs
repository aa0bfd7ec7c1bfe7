//! Swaps the standard descriptors under crossterm and reedline, so that they do not read, query or draw on the
//! terminal.
//!
//! On its own, crossterm reads everything that has been typed, so input meant for a program would be run as commands.
//! It also spins on a terminal that has closed. So the shell reads the terminal itself, and feeds crossterm through a
//! pipe that temporarily replaces descriptor 0, the only descriptor that crossterm reads.
//!
//! This depends on the internals of both crates, which is why their versions are pinned.

use std::cell::RefCell;
use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode};

use super::{ERRORS, INPUT, OUTPUT};
use crate::sys::fd::{FIRST_PRIVATE, Fd, OFlag};
use crate::sys::terminal;

/// A character that Unicode never assigns. It is fed to crossterm after each input, to mark where that input ends.
const MARKER: char = char::MAX;
const MARKER_NUMBER: &str = "1114111";
/// How long to wait for crossterm to decode input. This runs out only if crossterm mistakes the marker for part of a
/// sequence.
const DECODE_TIMEOUT: Duration = Duration::from_millis(500);

/// Decodes terminal input into events with crossterm. It opens all its descriptors up front, so that it keeps working
/// when the process has run out of them.
pub struct Decoder {
    reader: Fd,
    writer: Fd,
    /// A duplicate of the terminal's descriptor, from which descriptor 0 is restored after the pipe has replaced it.
    terminal: Fd,
}

/// A guard that restores descriptor 0 to the terminal on drop.
struct StdinRestorer<'a>(&'a Fd);

impl Drop for StdinRestorer<'_> {
    fn drop(&mut self) {
        let _ = INPUT.redirect_to(self.0);
    }
}

pub fn is_marker(event: &Event) -> bool {
    *event == Event::Key(KeyCode::Char(MARKER).into())
}

impl Decoder {
    /// Creates a decoder. Descriptor 0 must be the terminal.
    pub fn new() -> io::Result<Decoder> {
        // This poll reads nothing, but makes crossterm choose descriptor 0 as its input for good.
        event::poll(Duration::ZERO)?;
        let (reader, writer) = Fd::pipe()?;
        reader.set_blocking(false)?;
        let (reader, writer) = (reader.duplicate(FIRST_PRIVATE)?, writer.duplicate(FIRST_PRIVATE)?);
        Ok(Decoder { reader, writer, terminal: Fd::Private(INPUT.as_fd().try_clone_to_owned()?) })
    }

    /// Saves descriptor 0 again, since `exec < file` can change it.
    pub fn renew(&mut self) -> io::Result<()> {
        Ok(self.terminal.redirect_to(&INPUT)?)
    }

    fn feed(&self, text: &str) -> io::Result<StdinRestorer<'_>> {
        INPUT.redirect_to(&self.reader)?;
        let terminal = StdinRestorer(&self.terminal);
        self.writer.write(format!("{text}{MARKER}").as_bytes())?;
        Ok(terminal)
    }

    /// Returns any events still queued in crossterm, followed by the events that `text` decodes to. A cursor report
    /// produces no event, since crossterm keeps it as the reply to its next query.
    pub fn decode(&self, text: &str) -> io::Result<Vec<Event>> {
        // An escape sequence can name a key by its code point. Drop one that names the marker, since an extra marker
        // would put all later decoding out of step.
        let _terminal = self.feed(if text.contains(MARKER_NUMBER) { "" } else { text })?;
        let mut events = Vec::new();
        while event::poll(DECODE_TIMEOUT)? {
            match event::read()? {
                event if is_marker(&event) => break,
                event => events.push(event),
            }
        }
        Ok(events)
    }

    /// Queues a marker event in crossterm, so that its next read returns at once without reading the terminal.
    pub fn leave_marker(&self) -> io::Result<()> {
        let _terminal = self.feed("")?;
        event::poll(DECODE_TIMEOUT).map(drop)
    }
}

thread_local! {
    /// What the shell itself has written, such as a panic message, while standard error is silenced. `None` if it is
    /// not silenced.
    static HELD_BACK: RefCell<Option<Vec<u8>>> = const { RefCell::new(None) };
}

/// If standard error is silenced, saves the text to be written later and returns true.
pub fn hold_back(text: &[u8]) -> bool {
    HELD_BACK.with_borrow_mut(|held| held.as_mut().map(|held| held.extend(text)).is_some())
}

/// Silences standard output and standard error while reedline runs. reedline sends its queries to the first and draws
/// on the second.
pub struct OutputSilencer {
    output: Fd,
    errors: Fd,
    /// The terminal, opened read-only, which replaces both descriptors. Size queries still work on it. Writes fail
    /// with EBADF, which Rust's standard streams ignore.
    read_only_terminal: Fd,
    is_on: bool,
}

impl OutputSilencer {
    pub fn new() -> io::Result<OutputSilencer> {
        let flags = OFlag::O_RDONLY | OFlag::O_NONBLOCK;
        let read_only_terminal =
            Fd::open(b"/dev/tty", flags).or_else(|_| terminal::reopen(&OUTPUT, flags))?;
        Ok(OutputSilencer {
            output: OUTPUT.duplicate(FIRST_PRIVATE)?,
            errors: ERRORS.duplicate(FIRST_PRIVATE)?,
            read_only_terminal,
            is_on: false,
        })
    }

    /// Saves descriptors 1 and 2 again, since `exec` in a key binding can redirect them.
    pub fn renew(&mut self) {
        if let Ok(renewed) = OutputSilencer::new() {
            *self = renewed;
        }
    }

    pub fn switch(&mut self, is_on: bool) {
        if std::mem::replace(&mut self.is_on, is_on) != is_on {
            let _ = OUTPUT.redirect_to(if is_on { &self.read_only_terminal } else { &self.output });
            let _ = ERRORS.redirect_to(if is_on { &self.read_only_terminal } else { &self.errors });
            super::write(HELD_BACK.replace(is_on.then(Vec::new)).unwrap_or_default());
        }
    }
}

impl Drop for OutputSilencer {
    fn drop(&mut self) {
        self.switch(false);
    }
}
