//! Uses crossterm to decode keys without letting it read the terminal.
//!
//! Left to itself, crossterm reads all that has been typed, so the input meant for
//! a program would run as commands, and it spins on a terminal that has closed.
//! It only ever reads descriptor 0, so a pipe is put there while it is being fed.

use std::io;
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode};
use nix::unistd;

use super::INPUT;
use crate::sys::fd::{FIRST_PRIVATE, Fd};

/// A character that Unicode never assigns, fed after other text to show where that ends.
pub const MARKER: char = char::MAX;
/// Runs out only if crossterm has taken the marker for a part of something else.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Decoder {
    reader: Fd,
    writer: Fd,
}

/// The terminal, which goes back to descriptor 0 on drop.
struct SetAside(Fd);

impl Drop for SetAside {
    fn drop(&mut self) {
        let _ = unistd::dup2_stdin(&self.0);
    }
}

pub fn is_marker(event: &Event) -> bool {
    matches!(event, Event::Key(key) if key.code == KeyCode::Char(MARKER))
}

impl Decoder {
    /// Descriptor 0 must be the terminal.
    pub fn new() -> io::Result<Decoder> {
        // This reads nothing, but settles crossterm on descriptor 0.
        event::poll(Duration::ZERO)?;
        let (reader, writer) = Fd::pipe()?;
        reader.set_blocking(false)?;
        Ok(Decoder { reader: reader.duplicate(FIRST_PRIVATE)?, writer: writer.duplicate(FIRST_PRIVATE)? })
    }

    fn feed(&self, text: &str) -> io::Result<SetAside> {
        let terminal = SetAside(INPUT.duplicate(FIRST_PRIVATE)?);
        unistd::dup2_stdin(&self.reader)?;
        unistd::write(&self.writer, format!("{text}{MARKER}").as_bytes())?;
        Ok(terminal)
    }

    /// The events that crossterm came across while asking for the cursor, and then those of `text`.
    pub fn decode(&self, text: &str) -> io::Result<Vec<Event>> {
        let _terminal = self.feed(text)?;
        let mut events = Vec::new();
        while event::poll(PATIENCE)? {
            match event::read()? {
                event if is_marker(&event) => break,
                event => events.push(event),
            }
        }
        Ok(events)
    }

    /// Leaves a marker in crossterm's queue, so that its next read returns without reading.
    pub fn leave_marker(&self) -> io::Result<()> {
        let _terminal = self.feed("")?;
        event::poll(PATIENCE).map(drop)
    }
}
