//! Reads one command from the user, choosing the full editor, the plain editor or unedited lines to suit the
//! terminal.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use super::autocd;
use super::editor::{self, Editor, PersistentState};
use super::entry::Entry;
use super::prompt::{CONTINUATION, Prompt, continued};
use super::terminal::{self, Keyboard, modes, shell_integration};
use super::typing::{self, Readiness};
use super::unfinished::needs_more;
use crate::highlight::Highlighter;
use crate::highlight::theme::Theme;
use crate::line::Line;
use crate::stdlib::prompt::location_info;
use crate::value::Cause;
use crate::vm::Vm;

/// A command that exits sooner than this is assumed not to have been waiting for input.
const MIN_INTERACTIVE_DURATION: Duration = Duration::from_millis(500);
/// A status above this means that the command was killed by a signal.
const SIGNALLED: i32 = 128;
const HELD_BACK: &str = "elk: this came too early for the last command to read, and has not been run\n";

#[derive(Default)]
pub struct Reader {
    keyboard: Option<Rc<RefCell<Keyboard>>>,
    editor: Option<Editor>,
    persistent: Rc<PersistentState>,
    /// Whether the last thing read was a command, rather than an empty or cancelled line.
    follows_command: bool,
    /// The text to offer for editing at the next prompt: the last command if it had a syntax error, or its Elk
    /// translation if it was written for fish.
    pub rejected: Option<Line>,
}

impl Reader {
    /// Discards the editor and the keyboard, which a panic may have left in a bad state. The kill ring and the visited
    /// directories are kept.
    pub fn reset(&mut self) {
        *self = Reader { persistent: self.persistent.clone(), ..Reader::default() };
    }

    pub fn read(&mut self, vm: &mut Vm, prompt: &Prompt) -> Entry {
        let rejected = self.rejected.take();
        if !(vm.descriptors.is_terminal(0) && vm.descriptors.is_terminal(2)) {
            return read_lines(vm, &prompt.left);
        }
        if let Some(terminal) = vm.session().terminal() {
            terminal.take_back();
        }
        if self.keyboard.is_none() {
            self.keyboard = Keyboard::new().ok().map(|keyboard| Rc::new(RefCell::new(keyboard)));
        }
        let Some(keyboard) = self.keyboard.clone().filter(|keys| keys.borrow_mut().resume().is_ok()) else {
            return read_lines(vm, &prompt.left);
        };
        self.persistent.directories.borrow_mut().visit(location_info::directory(vm.session()));
        let echoes = modes::echoes();
        let mut line = vm.shell.prompt_state().line.take();
        if self.follows_command {
            hold_back_read_ahead(vm, &mut keyboard.borrow_mut(), &mut line);
        }
        let typed = read_typed_ahead(vm, &mut keyboard.borrow_mut(), prompt, &mut line, echoes);
        let entry = typed.unwrap_or_else(|| {
            keyboard.borrow_mut().enter_raw();
            // Do not offer the rejected line if the user has typed ahead, since that input was meant for an empty
            // line.
            let is_free = line.text.is_empty() && !keyboard.borrow_mut().has_input();
            // Do not offer it on a dumb terminal either, where the input often comes from a program that expects an
            // empty line.
            let rejected = rejected.filter(|_| is_free && !terminal::is_dumb(vm.session()));
            self.edit(vm, &keyboard, prompt, rejected.unwrap_or(line), echoes)
        });
        self.follows_command = matches!(&entry, Entry::Text(text) if !text.trim_ascii().is_empty());
        if self.follows_command {
            keyboard.borrow_mut().await_late_answers();
        }
        modes::leave_raw();
        entry
    }

    /// Edits the line with the full editor if the terminal supports it, and otherwise with the plain one. Either
    /// editor hands the line over if the terminal turns out to suit the other.
    fn edit(
        &mut self,
        vm: &mut Vm,
        keyboard: &Rc<RefCell<Keyboard>>,
        prompt: &Prompt,
        mut line: Line,
        echoes: bool,
    ) -> Entry {
        let mut may_draw = vm.descriptors.is_terminal(1) && terminal::suits_reedline(vm.session());
        loop {
            let cursor = may_draw.then(|| keyboard.borrow_mut().ask_for_cursor());
            if let Some(cursor) = cursor.filter(|_| !keyboard.borrow().is_silent()) {
                let editor = self.editor.get_or_insert_with(|| Editor::new(self.persistent.clone()));
                if let Some(entry) = editor.read(vm, keyboard.clone(), prompt, &mut line, cursor) {
                    return entry;
                }
                may_draw = false;
                modes::enter_raw();
            }
            let keys = &mut keyboard.borrow_mut();
            if let Some(entry) = editor::read_plainly(vm, keys, prompt, &mut line, echoes, may_draw) {
                return entry;
            }
        }
    }
}

/// Handles input that the shell read while waiting for a cursor report, and that the last command therefore never
/// got. If the command may have been waiting for that input, it is put on the line instead of being run.
fn hold_back_read_ahead(vm: &Vm, keyboard: &mut Keyboard, line: &mut Line) {
    let state = vm.shell.prompt_state();
    let may_have_waited = state.duration.get() >= MIN_INTERACTIVE_DURATION || state.status.get() > SIGNALLED;
    if may_have_waited && let Some(text) = keyboard.take_read_ahead() {
        terminal::write(HELD_BACK);
        line.insert(&text);
    }
}

/// Reads a complete command that was typed ahead, without starting the editor, which would have to query the cursor.
/// This also avoids raw mode, in which the kernel loses line boundaries and turns a pending Ctrl-D into Ctrl-Space.
fn read_typed_ahead(
    vm: &Vm,
    keyboard: &mut Keyboard,
    prompt: &Prompt,
    line: &mut Line,
    echoes: bool,
) -> Option<Entry> {
    loop {
        typing::type_text(&vm.shell, line, &keyboard.typed_line()?);
        match typing::finish(vm, line) {
            Readiness::Ready => break,
            Readiness::Unfinished => line.insert("\n"),
            waiting => {
                if let Readiness::Refused(message) = waiting {
                    terminal::write(message);
                }
                typing::hold_lines_ahead(keyboard, line);
                return None;
            }
        }
    }
    shell_integration::prompt(vm, &prompt.left);
    if echoes {
        let highlight =
            |text: &str| Highlighter::default().highlight(&vm.shell, Theme::of(vm.session()), text);
        let styled = autocd::highlighted(vm, &line.text, highlight);
        terminal::write(continued(&styled.render_simple()) + "\n");
    }
    Some(Entry::edited(&line.text))
}

/// Reads a command with no line editor, leaving any editing to the terminal driver. This works on any input, so it is
/// also the fallback after a panic.
pub fn read_lines(vm: &mut Vm, prompt: &str) -> Entry {
    let mut text = Vec::new();
    loop {
        terminal::write(if text.is_empty() { prompt } else { CONTINUATION });
        match vm.descriptors.require(0).and_then(|input| input.read_line(&mut text)) {
            Ok(true) if needs_more(vm, &text) => continue,
            Err(error) if matches!(error.cause(), Cause::Aborted(_)) => {
                terminal::write("\n");
                return Entry::Cancelled;
            }
            Ok(false) | Err(_) if text.is_empty() => return Entry::End,
            _ => text.pop_if(|last| *last == b'\n'),
        };
        return Entry::Text(text);
    }
}
