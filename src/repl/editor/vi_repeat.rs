//! Records the last change made in vi mode, for the `.` command. reedline's own `.` repeats the command but not the
//! text typed after it.

use reedline::ReedlineEvent;

use super::keymap::is_undo;
use crate::line::Line;

/// A change that `.` can repeat.
#[derive(Clone)]
pub struct Change {
    pub command: ReedlineEvent,
    /// The text that was typed afterwards, if the command entered insert mode.
    pub insertion: Option<String>,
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

/// The last complete change, and the change that is being recorded.
#[derive(Default)]
pub struct Repeat {
    recording: Recording,
    pub last: Option<Change>,
}

/// Returns the text that was inserted at the cursor of `before` to produce `after`.
fn inserted<'a>(before: &Line, after: &'a str) -> &'a str {
    let bytes = |pair: (char, char)| (pair.0 == pair.1).then(|| pair.0.len_utf8());
    let after = &after[before.before_cursor().chars().zip(after.chars()).map_while(bytes).sum()..];
    let ends = before.text[before.cursor..].chars().rev().zip(after.chars().rev());
    &after[..after.len() - ends.map_while(bytes).sum::<usize>()]
}

impl Repeat {
    /// Starts recording a normal-mode command, which may turn out to change the line.
    pub fn record_command(&mut self, command: &ReedlineEvent, line: &Line) {
        if !is_undo(command) {
            self.recording = Recording::Command(command.clone(), line.text.clone());
        }
    }

    /// Updates the recording after a key has been handled, and saves it once the change is complete.
    pub fn record_outcome(&mut self, line: &Line, is_inserting: bool) {
        match std::mem::take(&mut self.recording) {
            Recording::Command(command, _) if is_inserting => {
                self.recording = Recording::Insertion(command, line.clone());
            }
            Recording::Command(command, text) if text != line.text => {
                self.last = Some(Change { command, insertion: None });
            }
            Recording::Insertion(command, start) if !is_inserting => {
                let insertion = Some(inserted(&start, &line.text).to_owned());
                self.last = Some(Change { command, insertion });
            }
            recording @ Recording::Insertion(..) => self.recording = recording,
            Recording::Command(..) | Recording::Off => {}
        }
    }
}
