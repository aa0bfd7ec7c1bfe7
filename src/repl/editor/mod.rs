//! The line editor: reedline edits and draws the line, and `editing` decides what each key does.

mod adapter;
mod editing;
mod external;
mod keymap;
mod lookups;
mod menu;
mod plain;
mod recall;
mod rewrites;
mod search;

use std::cell::RefCell;
use std::rc::Rc;

use reedline::{Osc133Markers, Reedline, Signal};

use super::prompt::Prompt;
use super::reader::Entry;
use super::terminal::{Keyboard, Muffler, Position, announce, modes};
use crate::line::Line;
use crate::vm::Vm;

pub use plain::read_plainly;

use adapter::Adapter;
use editing::Editing;

pub struct Editor(Reedline);

impl Editor {
    pub fn new(vm: &Vm) -> Editor {
        let reedline = Reedline::create()
            .with_edit_mode(Box::new(Adapter))
            .with_completer(Box::new(Adapter))
            .with_highlighter(Box::new(Adapter))
            .with_hinter(Box::new(Adapter))
            .with_status_line(Box::new(Adapter))
            .with_visual_selection_style(nu_ansi_term::Style::new().reverse())
            .with_semantic_markers(announce::is_understood(vm).then(Osc133Markers::boxed))
            // Its own history stays empty.
            .with_history_exclusion_prefix(Some(String::new()))
            // Else it asks the system at every key.
            .with_cwd(Some(String::new()));
        Editor(reedline)
    }

    /// `None` if reedline cannot work here. `line` is then as far as it got.
    pub fn read(
        &mut self,
        vm: &Vm,
        keyboard: Rc<RefCell<Keyboard>>,
        prompt: &Prompt,
        line: &mut Line,
        cursor: Position,
    ) -> Option<Entry> {
        let mut editing = Editing::new(vm, keyboard, Muffler::new().ok()?, prompt.clone(), line.clone());
        editing.answer_next_query(cursor);
        let plugged = adapter::plug_in(editing);
        self.0.run_edit_commands(&editing::commands_to_set(line));
        modes::begin_drawing();
        let signal = self.0.read_line(&Adapter);
        modes::leave_raw();
        modes::end_drawing();
        let ending;
        (ending, *line) = plugged.unplug()?.finish();
        ending.or_else(|| {
            Some(match signal.ok()? {
                Signal::Success(text) => Entry::edited(&text),
                Signal::CtrlD => Entry::End,
                _ => Entry::Cancelled,
            })
        })
    }
}
