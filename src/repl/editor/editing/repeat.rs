//! vi's `.` command, which repeats the last change. reedline's own version repeats the command but not the text typed
//! after it.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use reedline::{EditCommand, ReedlineEvent};

use super::Editing;
use crate::line::Line;
use crate::repl::editor::keymap::is_undo;
use crate::repl::terminal::Input;

/// The most edits that one `.` makes. reedline copies the line for each edit, and `999.` after `999p` would make a
/// million.
const MAX_EDITS: usize = 2000;

#[derive(Clone)]
struct Change {
    command: ReedlineEvent,
    /// The text that was typed afterwards, if the command entered insert mode.
    insertion: Option<String>,
}

#[derive(Default)]
enum Recording {
    #[default]
    Off,
    /// reedline is running this command. Also holds the text from before the command.
    Command(ReedlineEvent, String),
    /// This command has entered insert mode. Also holds the line from when the insertion began.
    Insertion(ReedlineEvent, Line),
}

/// Records the last change made in vi mode, so that `.` can repeat it.
#[derive(Default)]
pub(super) struct Repeat {
    recording: Recording,
    last: Option<Change>,
}

/// Returns the text that was inserted at the cursor of `before` to produce `after`.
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
    /// Starts recording a normal-mode command, which may turn out to change the line.
    pub(super) fn record_command(&mut self, command: &ReedlineEvent) {
        if !is_undo(command) {
            self.repeat.recording = Recording::Command(command.clone(), self.line.text.clone());
        }
    }

    /// Updates the recording after a key has been handled, and saves it once the change is complete.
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
