//! Swaps the standard descriptors under crossterm and reedline, so that they do not read, query or draw on the terminal.
//!
//! Left to itself, crossterm reads all that has been typed, so the input meant for
//! a program would run as commands, and it spins on a terminal that has closed.
//! It only ever reads descriptor 0, so a pipe is put there while it is being fed.
//!
//! This depends on the internals of both crates, which is why their versions are pinned.

use std::cell::RefCell;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode};
use nix::fcntl::OFlag;
use nix::unistd;

use super::{ERRORS, INPUT, OUTPUT};
use crate::sys::fd::{FIRST_PRIVATE, Fd};

/// A character that Unicode never assigns, fed after other text to show where that ends.
const MARKER: char = char::MAX;
const MARKER_NUMBER: &str = "1114111";
/// Runs out only if crossterm has taken the marker for a part of something else.
const PATIENCE: Duration = Duration::from_millis(500);

/// It holds every descriptor that it needs, so it works when no more can be opened.
pub struct Decoder {
    reader: Fd,
    writer: Fd,
    /// Where the terminal waits while the pipe is in its place.
    terminal: OwnedFd,
}

/// Puts the terminal back on drop.
struct SetAside<'a>(&'a OwnedFd);

impl Drop for SetAside<'_> {
    fn drop(&mut self) {
        let _ = unistd::dup2_stdin(self.0);
    }
}

pub fn is_marker(event: &Event) -> bool {
    *event == Event::Key(KeyCode::Char(MARKER).into())
}

impl Decoder {
    /// Descriptor 0 must be the terminal.
    pub fn new() -> io::Result<Decoder> {
        // This reads nothing, but settles crossterm on descriptor 0.
        event::poll(Duration::ZERO)?;
        let (reader, writer) = Fd::pipe()?;
        reader.set_blocking(false)?;
        let (reader, writer) = (reader.duplicate(FIRST_PRIVATE)?, writer.duplicate(FIRST_PRIVATE)?);
        Ok(Decoder { reader, writer, terminal: INPUT.as_fd().try_clone_to_owned()? })
    }

    /// Takes note of what descriptor 0 is now, since `exec` can change it.
    pub fn renew(&mut self) -> io::Result<()> {
        Ok(unistd::dup3(&INPUT, &mut self.terminal, OFlag::O_CLOEXEC)?)
    }

    fn feed(&self, text: &str) -> io::Result<SetAside<'_>> {
        unistd::dup2_stdin(&self.reader)?;
        let terminal = SetAside(&self.terminal);
        unistd::write(&self.writer, format!("{text}{MARKER}").as_bytes())?;
        Ok(terminal)
    }

    /// Any events that crossterm still holds, and then those of `text`.
    /// A cursor's position is no event: crossterm keeps it as the answer to its next query.
    pub fn decode(&self, text: &str) -> io::Result<Vec<Event>> {
        // A terminal can name a key by its number, and a second marker would put all that follows out of step.
        let _terminal = self.feed(if text.contains(MARKER_NUMBER) { "" } else { text })?;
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

thread_local! {
    /// While descriptor 2 is shut, what the shell itself has had to say, such as the report of a panic.
    static HELD_BACK: RefCell<Option<Vec<u8>>> = const { RefCell::new(None) };
}

/// Keeps the text for later if descriptor 2 is shut, and says whether it is.
pub fn hold_back(text: &[u8]) -> bool {
    HELD_BACK.with_borrow_mut(|held| held.as_mut().map(|held| held.extend(text)).is_some())
}

/// reedline sends its queries to descriptor 1 and draws on descriptor 2. This can shut both.
pub struct Muffler {
    output: Fd,
    errors: Fd,
    /// The terminal, opened for reading. It still tells its size, and the standard library ignores EBADF.
    deaf: Fd,
    is_on: bool,
}

impl Muffler {
    pub fn new() -> io::Result<Muffler> {
        let open = |path| Fd::open(path, OFlag::O_RDONLY | OFlag::O_NONBLOCK);
        let deaf = open(b"/dev/tty").or_else(|_| open(b"/proc/self/fd/1"))?;
        Ok(Muffler {
            output: OUTPUT.duplicate(FIRST_PRIVATE)?,
            errors: ERRORS.duplicate(FIRST_PRIVATE)?,
            deaf,
            is_on: false,
        })
    }

    /// Takes note of what the descriptors are now, since `exec` in a key binding can change them.
    pub fn renew(&mut self) {
        if let Ok(renewed) = Muffler::new() {
            *self = renewed;
        }
    }

    pub fn switch(&mut self, is_on: bool) {
        if std::mem::replace(&mut self.is_on, is_on) != is_on {
            let _ = unistd::dup2_stdout(if is_on { &self.deaf } else { &self.output });
            let _ = unistd::dup2_stderr(if is_on { &self.deaf } else { &self.errors });
            super::write(HELD_BACK.replace(is_on.then(Vec::new)).unwrap_or_default());
        }
    }
}

impl Drop for Muffler {
    fn drop(&mut self) {
        self.switch(false);
    }
}
