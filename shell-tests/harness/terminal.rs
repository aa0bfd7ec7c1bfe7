//! Drives the shell through a pseudo-terminal and models the screen it draws.
//!
//! Invariant: nothing sleeps. Every wait reads output until the screen shows
//! what is wanted, and fails with a picture of the screen at the deadline.

use std::fs::File;
use std::io::{ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd};
use std::os::unix::fs::OpenOptionsExt;
use std::rc::Rc;
use std::time::{Duration, Instant};

use bstr::ByteSlice;
use libtest_mimic::Failed;
use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::pty::{PtyMaster, Winsize, grantpt, posix_openpt, ptsname_r, unlockpt};
use vt100::{Callbacks, Parser, Screen};

use super::Result;
use super::process::{DEADLINE, End, Process};
use super::sandbox::{Sandbox, shows_a_crash};

pub const ENTER: &str = "\r";
pub const CTRL_C: &str = "\x03";
pub const CTRL_D: &str = "\x04";

/// How the last line of the default prompt ends.
const PROMPT_END: &str = "> ";
const DUMB_PROMPT_END: &str = "$ ";

/// Environment variables that make the screen look the same whoever runs the tests: the first hides root's user name in
/// the prompt, and the second turns off the first-run greeting. To undo one, give it an empty value in
/// [`Options::environment`].
pub const SAME_FOR_ALL: [(&str, &str); 2] = [("ELK_DEFAULT_USER", "root"), ("ELK_NO_GREETING", "1")];

/// How often a wait checks its condition when no output arrives. The condition may depend on something other than the
/// screen, such as a file.
const RECHECK: Duration = Duration::from_millis(50);

/// How to start the shell. Set the fields that the test needs, and fill in the rest with `..Options::default()`.
pub struct Options<'a> {
    pub arguments: &'a [&'a str],
    pub environment: &'a [(&'a str, &'a str)],
    /// Names and contents, as for [`Sandbox::write`].
    pub files: &'a [(&'a str, &'a str)],
    /// Names and contents, as for [`Sandbox::write_program`].
    pub programs: &'a [(&'a str, &'a str)],
    /// Rows and columns.
    pub size: (u16, u16),
    /// Whether the terminal answers queries, such as for the cursor's position.
    pub answers: bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self { arguments: &[], environment: &[], files: &[], programs: &[], size: (60, 160), answers: true }
    }
}

pub struct Terminal {
    /// `None` once either side has hung up.
    master: Option<PtyMaster>,
    parser: Parser<Outbox>,
    /// Every byte that the shell and its programs have written.
    written: Vec<u8>,
    process: Process,
    /// How the default prompt ends on this kind of terminal.
    pub prompt_end: &'static str,
    /// This field is declared last so that it is dropped last: the shell is killed before its directories are removed.
    pub sandbox: Rc<Sandbox>,
}

impl Terminal {
    /// Starts an interactive shell and waits for its first prompt.
    pub fn at_prompt() -> Result<Self> {
        let mut terminal = Self::start(Options::default())?;
        terminal.wait_for_prompt()?;
        Ok(terminal)
    }

    /// Starts the shell, and returns without waiting for a prompt.
    pub fn start(options: Options) -> Result<Self> {
        Self::start_in(Rc::new(Sandbox::new()?), options)
    }

    /// As [`start`](Self::start), in a sandbox that other shells may share.
    pub fn start_in(sandbox: Rc<Sandbox>, options: Options) -> Result<Self> {
        for (name, content) in options.files {
            sandbox.write(name, content)?;
        }
        for (name, content) in options.programs {
            sandbox.write_program(name, content)?;
        }

        // Without `O_CLOEXEC`, another test's child could inherit the master side, and closing it here would not hang
        // up the terminal.
        let flags = OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC | OFlag::O_NONBLOCK;
        let master = posix_openpt(flags)?;
        grantpt(&master)?;
        unlockpt(&master)?;
        let (rows, columns) = options.size;
        set_size(&master, rows, columns)?;
        let slave =
            File::options().read(true).write(true).custom_flags(libc::O_NOCTTY).open(ptsname_r(&master)?)?;

        let mut command = sandbox.elk(options.arguments);
        command
            .env("TERM", "xterm-256color")
            .envs(SAME_FOR_ALL)
            .envs(options.environment.iter().copied())
            .stdin(slave.try_clone()?)
            .stdout(slave.try_clone()?)
            .stderr(slave);
        // The `vt100` screen model cannot be empty or scroll a single row. For such a size, model a 24 by 80 screen,
        // while the shell still sees the size that the test asked for.
        let (rows, columns) = if rows <= 1 || columns <= 1 { (24, 80) } else { (rows, columns) };
        let outbox = Outbox { bytes: Vec::new(), before_answer: Vec::new(), answers: options.answers };
        Ok(Self {
            master: Some(master),
            parser: Parser::new_with_callbacks(rows.try_into()?, columns.try_into()?, 0, outbox),
            written: Vec::new(),
            process: Process::spawn(command)?,
            prompt_end: if options.environment.contains(&("TERM", "dumb")) {
                DUMB_PROMPT_END
            } else {
                PROMPT_END
            },
            sandbox,
        })
    }

    pub fn screen(&self) -> &Screen {
        self.parser.screen()
    }

    /// All that has been written to the terminal, escape codes included.
    pub fn written(&self) -> String {
        String::from_utf8_lossy(&self.written).into_owned()
    }

    /// Sends keys, in one write if the terminal has room.
    pub fn send(&mut self, keys: &str) -> Result {
        self.send_bytes(keys.as_bytes())
    }

    pub fn send_bytes(&mut self, keys: &[u8]) -> Result {
        self.parser.callbacks_mut().bytes.extend(keys);
        self.pump_until("the keys to be taken", |terminal| terminal.parser.callbacks().bytes.is_empty())
    }

    /// Types a line, waits until the editor shows it, and presses Enter.
    pub fn enter(&mut self, line: &str) -> Result {
        self.send(line)?;
        self.wait_until(&format!("the echo of {line:?}"), |screen| {
            let (row, column) = screen.cursor_position();
            // A long line may have been broken across rows.
            screen.contents_between(0, 0, row, column).replace('\n', "").ends_with(line)
        })?;
        self.send(ENTER)
    }

    /// Enters a line and waits for the next prompt.
    pub fn run(&mut self, line: &str) -> Result {
        self.enter(line)?;
        self.wait_for_prompt()
    }

    /// Waits until the cursor stands right after a prompt.
    pub fn wait_for_prompt(&mut self) -> Result {
        let end = self.prompt_end;
        self.wait_until("a prompt", |screen| before_cursor(screen).ends_with(end))
    }

    /// Waits for `text` anywhere on the screen, what was typed included.
    pub fn wait_for(&mut self, text: &str) -> Result {
        self.wait_until(&format!("{text:?}"), |screen| screen.contents().contains(text))
    }

    /// Waits for a row that holds only `text`. Unlike `wait_for`, this does not match `text` inside the typed command.
    pub fn wait_for_line(&mut self, text: &str) -> Result {
        self.wait_until(&format!("the line {text:?}"), |screen| has_line(screen, text))
    }

    /// Waits until `holds` is true of the screen. `what` describes the condition in the failure message.
    pub fn wait_until(&mut self, what: &str, holds: impl Fn(&Screen) -> bool) -> Result {
        self.pump_until(what, |terminal| !terminal.is_half_drawn() && holds(terminal.screen()))
    }

    /// Whether the shell is still drawing, so that a prompt on the screen cannot be trusted yet. That is so inside a
    /// synchronized update (from `ESC[?2026h` to `ESC[?2026l`). It is also so when the shell has asked for the cursor's
    /// position since the last update and the terminal answers queries, because the shell then draws a new prompt.
    fn is_half_drawn(&self) -> bool {
        let since = &self.written[self.written.rfind("\x1b[?2026l").unwrap_or(0)..];
        since.contains_str("\x1b[?2026h") || self.parser.callbacks().answers && since.contains_str("\x1b[6n")
    }

    /// Fails if a row holds only `text` now. This does not wait, so first wait for some output that would follow
    /// `text`.
    pub fn expect_no_line(&self, text: &str) -> Result {
        if has_line(self.screen(), text) {
            return Err(self.failure(&format!("did not expect the line {text:?}")));
        }
        Ok(())
    }

    pub fn resize(&mut self, rows: u16, columns: u16) -> Result {
        self.parser.screen_mut().set_size(rows.try_into()?, columns.try_into()?);
        set_size(self.master.as_ref().ok_or("the terminal is closed")?, rows, columns)
    }

    /// Sets whether the terminal answers queries. Tests turn this off for a while to imitate a slow connection.
    pub fn set_answering(&mut self, answers: bool) {
        self.parser.callbacks_mut().answers = answers;
    }

    /// Sends no keys for the duration `gap`, while still reading output. Use it when a pause is part of the input under
    /// test, as on a slow connection. To wait for the shell, use a `wait_` method instead.
    pub fn stall(&mut self, gap: Duration) -> Result {
        let start = Instant::now();
        self.pump_until("the gap to pass", |_| start.elapsed() >= gap)
    }

    /// Queues `keys` to be sent when the shell next asks for the cursor's position, just before the terminal's answer.
    pub fn send_during_next_query(&mut self, keys: &str) {
        self.parser.callbacks_mut().before_answer.extend(keys.as_bytes());
    }

    /// Waits for `text` in the raw output, searching from the byte offset `start`. Returns the offset just past the
    /// match.
    pub fn wait_for_written(&mut self, text: &str, start: usize) -> Result<usize> {
        let end = |terminal: &Self| Some(start + terminal.written[start..].find(text)? + text.len());
        self.pump_until(&format!("the bytes {text:?}"), |terminal| end(terminal).is_some())?;
        Ok(end(self).unwrap_or(start))
    }

    pub fn pid(&self) -> u32 {
        self.process.child.id()
    }

    /// Closes the terminal, as closing its window would.
    pub fn hang_up(&mut self) {
        self.master = None;
    }

    /// Waits until nothing holds the terminal open and the shell has ended.
    pub fn wait_for_end(&mut self) -> Result<End> {
        self.pump_until("the terminal to close", |terminal| terminal.master.is_none())?;
        self.process.wait().ok_or_else(|| self.failure("the shell is still running"))
    }

    pub fn expect_exit(&mut self, status: i32) -> Result {
        match self.wait_for_end()? {
            end if end == End::Status(status) => Ok(()),
            end => Err(self.failure(&format!("ended with {end:?}, expected status {status}"))),
        }
    }

    /// Returns a test failure whose message is `complaint` followed by the screen's contents.
    pub fn failure(&self, complaint: &str) -> Failed {
        let contents = self.screen().contents();
        format!("{complaint}\nscreen:\n  | {}", contents.trim_end().replace('\n', "\n  | ")).into()
    }

    fn pump_until(&mut self, what: &str, done: impl Fn(&Self) -> bool) -> Result {
        let deadline = Instant::now() + DEADLINE;
        loop {
            if shows_a_crash(&self.screen().contents()) {
                return Err(self.failure("crashed"));
            }
            if done(self) {
                return Ok(());
            }
            if self.master.is_none() {
                return Err(self.failure(&format!("the terminal closed while waiting for {what}")));
            }
            match deadline.checked_duration_since(Instant::now()) {
                Some(left) => self.pump(left.min(RECHECK))?,
                None => return Err(self.failure(&format!("timed out waiting for {what}"))),
            }
        }
    }

    /// Waits up to `limit` for the terminal to be ready, then sends pending input and reads available output. Doing
    /// both in one step keeps the test and the shell from blocking each other on full buffers.
    fn pump(&mut self, limit: Duration) -> Result {
        let Some(master) = &mut self.master else { return Ok(()) };
        let outbox = &mut self.parser.callbacks_mut().bytes;
        let mut events = PollFlags::POLLIN;
        events.set(PollFlags::POLLOUT, !outbox.is_empty());
        match poll(&mut [PollFd::new(master.as_fd(), events)], PollTimeout::try_from(limit)?) {
            Ok(_) | Err(Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }

        // Ignore write errors. If the buffer is full, the next call tries again. If the terminal is closed, the read
        // below detects it.
        if let Ok(count) = master.write(outbox) {
            outbox.drain(..count);
        }
        let mut buffer = [0; 8192];
        match master.read(&mut buffer) {
            Ok(count @ 1..) => {
                self.written.extend(&buffer[..count]);
                self.parser.process(&buffer[..count]);
            }
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
            // No process has the terminal open any more, which usually means that the shell is exiting. Wait for it
            // before closing the master side, or SIGHUP could kill it and its real exit status would be lost.
            Ok(0) | Err(_) => {
                self.process.wait();
                self.master = None;
            }
        }
        Ok(())
    }
}

/// Bytes on their way to the shell: keys, and answers to its queries.
struct Outbox {
    bytes: Vec<u8>,
    before_answer: Vec<u8>,
    answers: bool,
}

impl Callbacks for Outbox {
    fn unhandled_csi(
        &mut self,
        screen: &mut Screen,
        prefix: Option<u8>,
        _: Option<u8>,
        parameters: &[&[u16]],
        action: char,
    ) {
        match (prefix, parameters, action) {
            _ if !self.answers => {}
            (None, [[6]], 'n') => {
                let (row, column) = screen.cursor_position();
                self.bytes.append(&mut self.before_answer);
                self.bytes.extend(format!("\x1b[{};{}R", row + 1, column + 1).as_bytes());
            }
            (None, [] | [[0]], 'c') => self.bytes.extend(b"\x1b[?62;22c"),
            _ => {}
        }
    }
}

fn has_line(screen: &Screen, text: &str) -> bool {
    screen.contents().lines().any(|line| line.trim_end() == text)
}

/// The cursor's row up to the cursor, with blank cells as spaces.
pub fn before_cursor(screen: &Screen) -> String {
    let (row, end) = screen.cursor_position();
    (0..end)
        .filter_map(|column| screen.cell(row, column))
        .map(|cell| if cell.has_contents() { cell.contents() } else { " " })
        .collect()
}

#[allow(unsafe_code)]
fn set_size(master: &PtyMaster, rows: u16, columns: u16) -> Result {
    let size = Winsize { ws_row: rows, ws_col: columns, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the descriptor is open, and `size` is what this request reads.
    Errno::result(unsafe { libc::ioctl(master.as_raw_fd(), libc::TIOCSWINSZ, &size) })?;
    Ok(())
}
