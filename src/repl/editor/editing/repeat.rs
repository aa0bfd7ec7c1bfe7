//! vi's `.`, which repeats the last change. reedline would repeat the command and leave out the text that was typed after it.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use reedline::{EditCommand, ReedlineEvent};

use super::Editing;
use crate::line::Line;
use crate::repl::editor::keymap::is_undo;
use crate::repl::terminal::Input;

/// reedline keeps a copy of the line for each edit, and `999.` after `999p` would make a million of them.
const MAX_EDITS: usize = 2000;

#[derive(Clone)]
struct Change {
    command: ReedlineEvent,
    /// What was typed, if the command led to insert mode.
    insertion: Option<String>,
}

#[derive(Default)]
enum Recording {
    #[default]
    Off,
    /// reedline is carrying out this command on this text.
    Command(ReedlineEvent, String),
    /// The command has led to insert mode, and left the line like this.
    Insertion(ReedlineEvent, Line),
}

#[derive(Default)]
pub(super) struct Repeat {
    recording: Recording,
    last: Option<Change>,
}

/// What `after` has at the cursor of `before`, which that has not.
fn inserted<'a>(before: &Line, after: &'a str) -> &'a str {
    let bytes = |pair: (char, char)| (pair.0 == pair.1).then(|| pair.0.len_utf8());
    let after = &after[before.before_cursor().chars().zip(after.chars()).map_while(bytes).sum()..];
    let ends = before.text[before.cursor..].chars().rev().zip(after.chars().rev());
    &after[..after.len() - ends.map_while(bytes).sum::<usize>()]
}

fn edits_in(event: &ReedlineEvent) -> usize {
    match event {
        ReedlineEvent::Multiple(events) => events.iter().map(edits_in).sum(),
        ReedlineEvent::Edit(commands) => commands.len(),
        _ => 0,
    }
}

impl Editing {
    /// Takes note of a command of normal mode, which may turn out to be a change.
    pub(super) fn record_command(&mut self, command: &ReedlineEvent) {
        if !is_undo(command) {
            self.repeat.recording = Recording::Command(command.clone(), self.line.text.clone());
        }
    }

    /// Takes note of what the last key has done to the line.
    pub(super) fn record_outcome(&mut self) {
        let (repeat, is_inserting) = (&mut self.repeat, self.keymap.is_inserting());
        match std::mem::take(&mut repeat.recording) {
            Recording::Command(command, _) if is_inserting => {
                repeat.recording = Recording::Insertion(command, self.line.clone());
            }
            Recording::Command(command, text) if text != self.line.text => {
                repeat.last = Some(Change { command, insertion: None });
            }
            Recording::Insertion(command, start) if !is_inserting => {
                let insertion = Some(inserted(&start, &self.line.text).to_owned());
                repeat.last = Some(Change { command, insertion });
            }
            recording @ Recording::Insertion(..) => repeat.recording = recording,
            Recording::Command(..) | Recording::Off => {}
        }
    }

    pub(super) fn repeat_change(&mut self, count: usize) {
        match self.repeat.last.clone() {
            Some(Change { command, insertion: Some(text) }) => {
                // Only in insert mode can the cursor go past the last character.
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

    /// In vi mode, Alt and a character is an Escape that a command has followed quickly. This gives the
    /// Escape and leaves the command waiting, so that each is recorded by itself.
    pub(super) fn split_escape(&mut self, key: KeyEvent) -> KeyEvent {
        if !self.keymap.starts_with_escape(key) {
            return key;
        }
        let command = KeyEvent::new(key.code, key.modifiers - KeyModifiers::ALT);
        self.keyboard.borrow_mut().put_back(Input::Key(command));
        KeyCode::Esc.into()
    }
}
