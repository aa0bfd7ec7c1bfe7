//! Two vi keys that the shell handles itself: `.`, which repeats the last change, and an Escape that arrives as Alt.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use reedline::{EditCommand, ReedlineEvent};

use super::Editing;
use crate::repl::editor::vi_repeat::Change;
use crate::repl::terminal::Input;

/// The most edits that one `.` makes. reedline copies the line for each edit, and `999.` after `999p` would make a
/// million.
const MAX_EDITS: usize = 2000;

fn edits_in(event: &ReedlineEvent) -> usize {
    match event {
        ReedlineEvent::Multiple(events) => events.iter().map(edits_in).sum(),
        ReedlineEvent::Edit(commands) => commands.len(),
        _ => 0,
    }
}

impl Editing {
    pub(super) fn repeat_change(&mut self, count: usize) {
        match self.repeat.last.clone() {
            Some(Change { command, insertion: Some(text) }) => {
                // Switch to insert mode first, since only there can the cursor go past the last character.
                self.keymap.start_inserting();
                self.events.push(command);
                self.edit(EditCommand::InsertString(text.repeat(count)));
                self.keyboard.borrow_mut().put_back(Input::Key(KeyCode::Esc.into()));
            }
            Some(Change { command, insertion: None }) => {
                let count = count.min(MAX_EDITS / edits_in(&command).max(1)).max(1);
                self.events.extend(vec![command; count]);
            }
            None => {}
        }
    }

    /// In vi mode, Escape followed quickly by a command arrives as Alt plus that character. This returns the Escape
    /// and queues the command, so that each is handled and recorded separately.
    pub(super) fn split_escape(&mut self, key: KeyEvent) -> KeyEvent {
        if !self.keymap.starts_with_escape(key) {
            return key;
        }
        let command = KeyEvent::new(key.code, key.modifiers - KeyModifiers::ALT);
        self.keyboard.borrow_mut().put_back(Input::Key(command));
        KeyCode::Esc.into()
    }
}
