//! Reads one entry, in the best way that the terminal allows.

use std::cell::RefCell;
use std::rc::Rc;

use super::editor::{self, Editor};
use super::highlight::Highlighter;
use super::prompt::{CONTINUATION, Prompt, continued};
use super::terminal::{self, Keyboard, announce};
use super::theme::Theme;
use super::typing;
use crate::stdlib::prompt::PromptState;
use crate::value::Cause;
use crate::vm::Vm;

pub enum Entry {
    Text(Vec<u8>),
    Cancelled,
    /// Ctrl-D, or the end of the input.
    End,
    HungUp,
}

#[derive(Default)]
pub struct Reader {
    keyboard: Option<Rc<RefCell<Keyboard>>>,
    editor: Option<Editor>,
}

impl Reader {
    pub fn read(&mut self, vm: &mut Vm, prompt: &Prompt) -> Entry {
        if !(vm.descriptors.is_terminal(0) && vm.descriptors.is_terminal(2)) {
            return read_lines(vm, &prompt.left);
        }
        if self.keyboard.is_none() {
            self.keyboard = Keyboard::new().ok().map(|keyboard| Rc::new(RefCell::new(keyboard)));
        }
        let Some(keyboard) = self.keyboard.clone() else { return read_lines(vm, &prompt.left) };
        if let Some(terminal) = vm.session().terminal() {
            terminal.take_back();
        }
        let echoes = terminal::echoes();
        terminal::enter_raw_mode();
        let entry = self.read_keys(vm, prompt, &keyboard, echoes);
        terminal::leave_raw_mode();
        entry
    }

    fn read_keys(
        &mut self,
        vm: &mut Vm,
        prompt: &Prompt,
        keyboard: &Rc<RefCell<Keyboard>>,
        echoes: bool,
    ) -> Entry {
        let mut line = vm.shell.extension::<PromptState>().line.take();
        let mut keys = keyboard.borrow_mut();
        // Lines typed ahead skip the editor, whose query for the cursor would swallow all that follows them.
        while let Some(typed) = keys.typed_line() {
            typing::type_text(&vm.shell, &mut line, &typed);
            if typing::finish(vm, &mut line) {
                let styled = Highlighter::default().highlight(&vm.shell, Theme::of(vm.session()), &line.text);
                announce::prompt(vm, &prompt.left);
                if echoes {
                    terminal::write(continued(&styled.render_simple()) + "\n");
                }
                return Entry::Text(line.text.into());
            }
            line.insert("\n");
        }
        let may_draw =
            vm.descriptors.is_terminal(1) && !terminal::is_dumb(vm.session()) && !terminal::is_flat();
        if !(may_draw && keys.answers())
            && let Some(entry) = editor::read_plainly(vm, &mut keys, prompt, &mut line, echoes, may_draw)
        {
            return entry;
        }
        drop(keys);
        self.editor.get_or_insert_with(|| Editor::new(vm)).read(vm, keyboard.clone(), prompt, line)
    }
}

/// Leaves any editing to the kernel. It works on any input, and needs nothing else to be in order.
pub fn read_lines(vm: &mut Vm, prompt: &str) -> Entry {
    let mut text = Vec::new();
    loop {
        terminal::write(if text.is_empty() { prompt } else { CONTINUATION });
        match vm.descriptors.require(0).and_then(|input| input.read_line(&mut text)) {
            Ok(true) if vm.is_unfinished(&text) => continue,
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
