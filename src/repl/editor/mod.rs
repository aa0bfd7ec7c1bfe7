//! The line editor: reedline edits and draws the line, and `editing` decides what each key does.

mod adapter;
mod editing;
mod external;
mod keymap;
mod menu;
mod plain;
mod recall;
mod search;

use std::cell::RefCell;
use std::rc::Rc;

use reedline::{Osc133Markers, Reedline, Signal};

use super::prompt::Prompt;
use super::reader::Entry;
use super::terminal::{Keyboard, announce};
use crate::stdlib::prompt::Line;
use crate::vm::Vm;

pub use plain::read_plainly;

use adapter::Adapter;
use editing::Editing;

pub struct Editor(Reedline);

impl Editor {
    pub fn new(vm: &Vm) -> Editor {
        let reedline = Reedline::create()
            .use_bracketed_paste(true)
            .with_edit_mode(Box::new(Adapter))
            .with_completer(Box::new(Adapter))
            .with_highlighter(Box::new(Adapter))
            .with_hinter(Box::new(Adapter))
            .with_status_line(Box::new(Adapter))
            .with_visual_selection_style(nu_ansi_term::Style::new().reverse())
            .with_semantic_markers(announce::is_understood(vm).then(Osc133Markers::boxed))
            // Else it asks the system at every key.
            .with_cwd(Some(String::new()));
        Editor(reedline)
    }

    pub fn read(&mut self, vm: &Vm, keyboard: Rc<RefCell<Keyboard>>, prompt: &Prompt, line: Line) -> Entry {
        adapter::begin(Editing::new(vm, keyboard, prompt.clone()));
        self.0.run_edit_commands(&editing::commands_to_set(&line));
        let signal = self.0.read_line(&Adapter);
        adapter::end().unwrap_or(match signal {
            Ok(Signal::Success(text)) => Entry::Text(text.into()),
            Ok(Signal::CtrlD) => Entry::End,
            Ok(_) => Entry::Cancelled,
            Err(_) => Entry::HungUp,
        })
    }
}
