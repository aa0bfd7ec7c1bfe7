//! Reads a single key or an edited line from the terminal, for scripts that ask the user for input.

use std::borrow::Cow;
use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crossterm::event::{self, Event, KeyCode, KeyEvent, KeyEventKind, KeyModifiers};
use crossterm::terminal;
use reedline::{
    Completer, CompletionResult, CompletionStatus, EditCommand, Prompt, PromptEditMode, PromptHistorySearch,
    Reedline,
};

use crate::exec::{Descriptors, handle_pending_signals, stream};
use crate::source::printable;
use crate::sys::fd::{Fd, OFlag};
use crate::sys::{Errno, Signal, signals};
use crate::value::{Cause, Dict, Error, Result, Text, Value, check_abort};

/// How often to check for a timeout or a hang-up while waiting for a key. A signal does not wake crossterm.
const POLL_INTERVAL: Duration = Duration::from_millis(50);

fn failed(error: std::io::Error) -> Error {
    Error::io("read from the terminal", b"", error)
}

/// Acts as if SIGINT had arrived, and returns the error for it. In raw mode, Ctrl-C is a key and sends no signal.
fn interrupt() -> Error {
    signals::simulate_abort(Signal::SIGINT);
    Cause::Aborted(Signal::SIGINT).into()
}

/// A guard that keeps the terminal in raw mode, and restores the previous modes on drop.
struct RawMode;

impl RawMode {
    fn enter() -> Result<RawMode> {
        terminal::enable_raw_mode().map(|()| RawMode).map_err(failed)
    }
}

impl Drop for RawMode {
    fn drop(&mut self) {
        // Failure means that the terminal is gone.
        let _ = terminal::disable_raw_mode();
    }
}

/// Detects that the terminal has closed. crossterm would just keep waiting, and SIGHUP may be ignored.
#[derive(Clone)]
struct HangupWatch(Option<Arc<Fd>>);

impl HangupWatch {
    /// Watches the terminal that crossterm reads: standard input if that is a terminal, and otherwise `/dev/tty`.
    fn new() -> HangupWatch {
        let terminal = match std::io::stdin().is_terminal() {
            true => Some(Fd::Inherited(0)),
            false => Fd::open(b"/dev/tty", OFlag::O_RDONLY).ok(),
        };
        HangupWatch(terminal.map(Arc::new))
    }

    fn check(&self) -> Result<()> {
        let is_closed = self.0.as_ref().is_some_and(|terminal| terminal.hung_up().is_ready());
        if is_closed { Err(failed(Errno::EIO.into())) } else { Ok(()) }
    }
}

/// This completes nothing. reedline polls its completer on every turn of its read loop, which is a cheap place to
/// check for a hang-up. reedline's idle callback would cost a query to the terminal for each key.
impl Completer for HangupWatch {
    fn complete(&mut self, _: &str, _: usize) -> CompletionResult {
        CompletionResult::fresh(Vec::new())
    }

    fn poll_completion(&mut self) -> CompletionStatus {
        if self.check().is_err() {
            signals::abort_flag().store(true, Relaxed);
        }
        CompletionStatus::Idle
    }
}

/// A key press, as it is reported to a script.
pub struct Keystroke {
    name: String,
    modifiers: KeyModifiers,
    /// The character that the key types, if any.
    pub typed: Option<char>,
}

impl Keystroke {
    fn of(KeyEvent { code, modifiers, .. }: KeyEvent) -> Option<Keystroke> {
        let (name, typed) = match code {
            KeyCode::Char(' ') => ("space".into(), Some(' ')),
            KeyCode::Char(character) => (character.into(), Some(character)),
            KeyCode::Enter => ("enter".into(), Some('\n')),
            KeyCode::Tab | KeyCode::BackTab => ("tab".into(), Some('\t')),
            KeyCode::F(number) => (format!("F{number}"), None),
            KeyCode::Up => ("up".into(), None),
            KeyCode::Down => ("down".into(), None),
            KeyCode::Left => ("left".into(), None),
            KeyCode::Right => ("right".into(), None),
            KeyCode::Home => ("home".into(), None),
            KeyCode::End => ("end".into(), None),
            KeyCode::PageUp => ("pageUp".into(), None),
            KeyCode::PageDown => ("pageDown".into(), None),
            KeyCode::Insert => ("insert".into(), None),
            KeyCode::Delete => ("delete".into(), None),
            KeyCode::Backspace => ("backspace".into(), None),
            KeyCode::Esc => ("escape".into(), None),
            _ => return None,
        };
        Some(Keystroke {
            name,
            modifiers,
            typed: typed.filter(|_| !modifiers.contains(KeyModifiers::CONTROL)),
        })
    }

    pub fn into_dict(self) -> Result<Dict> {
        let names =
            [(KeyModifiers::ALT, "alt"), (KeyModifiers::CONTROL, "ctrl"), (KeyModifiers::SHIFT, "shift")];
        let held = names.into_iter().filter(|(modifier, _)| self.modifiers.contains(*modifier));
        Dict::of([
            ("key", self.name.into()),
            ("modifiers", Value::list(held.map(|(_, name)| name.into()).collect())),
        ])
    }
}

pub fn read_key() -> Result<Keystroke> {
    stream::flush()?;
    let (_raw, watch) = (RawMode::enter()?, HangupWatch::new());
    loop {
        handle_pending_signals()?;
        watch.check()?;
        if !event::poll(POLL_INTERVAL).map_err(failed)? {
            continue;
        }
        let Event::Key(key) = event::read().map_err(failed)? else { continue };
        if (key.code, key.modifiers) == (KeyCode::Char('c'), KeyModifiers::CONTROL) {
            return Err(interrupt());
        }
        if let Some(keystroke) = Keystroke::of(key).filter(|_| key.kind != KeyEventKind::Release) {
            return Ok(keystroke);
        }
    }
}

pub fn edit_line(prompt: &[u8], initial: &[u8]) -> Result<Text> {
    stream::flush()?;
    let watch = HangupWatch::new();
    let mut editor = Reedline::create()
        .with_completer(Box::new(watch.clone()))
        .with_ansi_colors(false)
        .use_bracketed_paste(true)
        .with_break_signal(signals::abort_flag())
        .with_poll_interval(POLL_INTERVAL);
    editor.run_edit_commands(&[EditCommand::InsertString(printable(initial))]);
    match editor.read_line(&FixedPrompt(String::from_utf8_lossy(prompt).into_owned())).map_err(failed)? {
        reedline::Signal::Success(line) => Ok(line.into()),
        reedline::Signal::CtrlD => Err(Cause::Exit(0).into()),
        reedline::Signal::ExternalBreak(_) => {
            // reedline leaves the cursor on the edited line, so move to a new one.
            let _ = Descriptors::default().print_error(b"\n");
            check_abort().and(watch.check()).and_then(|()| Err(interrupt()))
        }
        _ => Err(interrupt()),
    }
}

struct FixedPrompt(String);

impl Prompt for FixedPrompt {
    fn render_prompt_left(&self) -> Cow<'_, str> {
        Cow::Borrowed(&self.0)
    }

    fn render_prompt_right(&self) -> Cow<'_, str> {
        Cow::default()
    }

    fn render_prompt_indicator(&self, _: PromptEditMode) -> Cow<'_, str> {
        Cow::default()
    }

    fn render_prompt_multiline_indicator(&self) -> Cow<'_, str> {
        Cow::default()
    }

    fn render_prompt_history_search_indicator(&self, _: PromptHistorySearch) -> Cow<'_, str> {
        Cow::default()
    }
}
