//! The line editor. reedline performs the edits on the text, while `editing` decides what each key does and draws the
//! result.

mod adapter;
mod completer_suggestion;
mod draw_state;
mod editing;
mod external_editor;
mod help_keys;
mod keymap;
mod kill_ring;
mod menu;
mod persistent_state;
mod plain;
mod recall;
mod search;
mod toggles;
mod vi_put;
mod vi_repeat;

use std::cell::RefCell;
use std::rc::Rc;

use reedline::{Reedline, Signal};

use super::entry::Entry;
use super::prompt::Prompt;
use super::terminal::{Keyboard, OutputSilencer, Position, modes};
use crate::line::Line;
use crate::vm::Vm;

pub use persistent_state::PersistentState;
pub use plain::read_plainly;

use adapter::Adapter;
use editing::Editing;

pub struct Editor {
    reedline: Reedline,
    persistent: Rc<PersistentState>,
}

impl Editor {
    pub fn new(persistent: Rc<PersistentState>) -> Editor {
        let reedline = Reedline::create()
            .with_edit_mode(Box::new(Adapter))
            .with_completer(Box::new(Adapter))
            .with_highlighter(Box::new(Adapter))
            .with_hinter(Box::new(Adapter))
            // Every line starts with the empty prefix, so reedline's own history stays empty.
            .with_history_exclusion_prefix(Some(String::new()))
            // Without a fixed directory, reedline would call `getcwd` at every key press.
            .with_cwd(Some(String::new()));
        Editor { reedline, persistent }
    }

    /// Lets the user edit `line` until it is entered or cancelled. Returns `None` if reedline cannot work on this
    /// terminal, leaving the text typed so far in `line`.
    pub fn read(
        &mut self,
        vm: &Vm,
        keyboard: Rc<RefCell<Keyboard>>,
        prompt: &Prompt,
        line: &mut Line,
        cursor: Option<Position>,
    ) -> Option<Entry> {
        let silencer = OutputSilencer::new().ok()?;
        modes::begin_drawing();
        let persistent = self.persistent.clone();
        let mut editing =
            Editing::new(vm, persistent, keyboard, silencer, prompt.clone(), line.clone(), cursor);
        editing.hand_to_reedline();
        let installed = adapter::install(editing);
        self.reedline.run_edit_commands(&keymap::commands_to_set(line));
        let signal = self.reedline.read_line(&Adapter);
        let ending;
        (ending, *line) = installed.uninstall()?.finish();
        modes::leave_raw();
        modes::end_drawing();
        ending.or_else(|| {
            Some(match signal.ok()? {
                Signal::Success(text) => Entry::edited(&text),
                Signal::CtrlD => Entry::End,
                _ => Entry::Cancelled,
            })
        })
    }
}
