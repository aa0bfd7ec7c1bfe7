//! A fallback line editor for dumb terminals. It writes nothing but text, backspaces and line breaks.

use crossterm::event::{KeyCode, KeyModifiers};
use unicode_segmentation::UnicodeSegmentation;
use unicode_width::UnicodeWidthStr;

use super::menu::Menu;
use super::recall::{Recall, Unit};
use crate::highlight::theme::Theme;
use crate::line::{self, Key, Line};
use crate::repl::entry::Entry;
use crate::repl::prompt::{CONTINUATION, Prompt, continued};
use crate::repl::terminal::{self, Input, Keyboard, shell_integration};
use crate::repl::typing::{self, Readiness};
use crate::source::printable;
use crate::vm::Vm;

const MENU_ROWS: usize = 10;

/// Tracks the text shown after the prompt, so that only the difference has to be written.
struct Echo<'a> {
    prompt: &'a str,
    shown: String,
    /// False if the terminal displays typed text by itself, as Emacs's shell does.
    is_on: bool,
}

impl Echo<'_> {
    fn show(&mut self, text: &str) {
        if !self.is_on {
            return;
        }
        let new = continued(&printable(&line::decode_edited(text)));
        let same = self.shown.graphemes(true).zip(new.graphemes(true)).take_while(|(a, b)| a == b);
        let kept: usize = same.map(|(same, _)| same.len()).sum();
        terminal::write(match &self.shown[kept..] {
            gone if gone.contains('\n') => format!("\n{}{new}", self.prompt),
            gone => "\x08 \x08".repeat(gone.width()) + &new[kept..],
        });
        self.shown = new;
    }

    fn end(&mut self, text: &str) {
        self.show(text);
        terminal::write(if self.is_on { "\n" } else { "" });
    }
}

/// Lets the user edit `line` until it is entered or cancelled. If `may_draw` is set and a late reply to a cursor query
/// arrives, the terminal can support the full editor, and this returns `None` so that the caller switches to it.
pub fn read_plainly(
    vm: &mut Vm,
    keyboard: &mut Keyboard,
    prompt: &Prompt,
    line: &mut Line,
    echoes: bool,
    may_draw: bool,
) -> Option<Entry> {
    shell_integration::prompt(vm, &prompt.left);
    let mut echo = Echo { prompt: &prompt.left, shown: String::new(), is_on: echoes };
    let mut recall: Option<Recall> = None;
    line.cursor = line.text.len();
    loop {
        if !keyboard.has_input() {
            echo.show(&line.text);
        }
        let input = keyboard.next();
        let recalled = recall.take();
        let key = match input {
            _ if let Some(typed) = input.character() => {
                typing::type_text(&vm.shell, line, typed.encode_utf8(&mut [0; 4]));
                continue;
            }
            Input::Key(key) => Key::from(key),
            Input::Paste(text) => {
                line.insert(&typing::pasted(vm, line, &text));
                continue;
            }
            Input::Answer if may_draw => {
                prompt.erase(line);
                return None;
            }
            Input::Answer | Input::Resize => continue,
            Input::Closed => return Some(Entry::HungUp),
        };
        let is_control = key.modifiers == KeyModifiers::CONTROL;
        let row_start = line.text.rfind('\n').map_or(0, |at| at + 1);
        let row = &line.text[row_start..];
        let last = row.graphemes(true).next_back().map_or(0, str::len);
        let erased = match key.code {
            KeyCode::Char('c') if is_control => {
                echo.end(&format!("{}^C", line.text));
                return Some(Entry::Cancelled);
            }
            KeyCode::Char('d') if is_control && line.text.is_empty() => {
                echo.end("");
                return Some(Entry::End);
            }
            KeyCode::Backspace => last,
            KeyCode::Char('h') if is_control => last,
            KeyCode::Char('u') if is_control => row.len(),
            KeyCode::Char('w') if is_control => {
                row.len() - row.trim_end().trim_end_matches(|last| last != ' ').len()
            }
            KeyCode::Enter => {
                match typing::finish(vm, line) {
                    Readiness::Ready => {
                        echo.end(&line.text);
                        return Some(Entry::edited(&line.text));
                    }
                    Readiness::Unfinished => {
                        line.insert("\n");
                        terminal::write(if echoes { "" } else { CONTINUATION });
                    }
                    Readiness::Expanded => {
                        typing::hold_lines_ahead(keyboard, line);
                        // A terminal that echoes by itself shows only what was typed, so print the expanded line.
                        if !echoes {
                            terminal::write(format!(
                                "{}{}",
                                prompt.left,
                                printable(&line::decode_edited(&line.text))
                            ));
                        }
                    }
                    Readiness::Refused(message) => {
                        echo.end(&line.text);
                        terminal::write(message);
                        // A terminal that echoes by itself cannot edit the rejected line, and would append the next
                        // line to it.
                        if !echoes {
                            return Some(Entry::Cancelled);
                        }
                        terminal::write(echo.prompt);
                        echo.shown.clear();
                        typing::hold_lines_ahead(keyboard, line);
                    }
                }
                0
            }
            KeyCode::Up | KeyCode::Down => {
                let history = vm.shell.prompt_history();
                let recall = recall.insert(recalled.unwrap_or_else(|| Recall::new(line, Unit::Command)));
                *line = if key.code == KeyCode::Up {
                    recall.older(&mut history.borrow_mut())
                } else {
                    recall.newer()
                };
                0
            }
            KeyCode::Tab => {
                complete(vm, line, &mut echo);
                0
            }
            _ => 0,
        };
        line.replace(line.text.len() - erased..line.text.len(), "");
    }
}

fn complete(vm: &mut Vm, line: &mut Line, echo: &mut Echo) {
    let Some(mut menu) = Menu::open(vm, line) else { return };
    echo.end(&line.text);
    let width = usize::from(terminal::size().columns) - 1;
    for row in menu.lines(width, MENU_ROWS) {
        terminal::write(row.truncated(width).paint(Theme::Bare) + "\n");
    }
    terminal::write(echo.prompt);
    echo.shown.clear();
}
