//! vi's `p` (put) command. reedline leaves the cursor after the inserted text instead of on its last character, so
//! each further copy would be inserted one character too far right. This corrects the cursor and makes the copies.

use reedline::{EditCommand, ReedlineEvent};
use unicode_segmentation::UnicodeSegmentation;

use super::keymap::commands_to_set;
use crate::line::Line;

const PUT: EditCommand = EditCommand::PasteCutBufferAfter;

/// A `p` command in progress. reedline inserts the first copy, since only reedline knows the text to put.
pub struct Put {
    before: Line,
    count: usize,
}

/// Returns how many copies of the text the events would insert, or `None` if they are not just a `p` command.
fn copies(events: &[ReedlineEvent]) -> Option<usize> {
    let count = |event: &ReedlineEvent| match event {
        ReedlineEvent::Multiple(events) => copies(events),
        ReedlineEvent::Edit(commands) => (commands[..] == [PUT]).then_some(1),
        _ => None,
    };
    events.iter().map(count).sum()
}

impl Put {
    /// If the `events` queued for reedline are a `p` command on `line`, reduces them to the first copy and returns
    /// the command in progress.
    pub fn begin(events: &mut Vec<ReedlineEvent>, line: &Line) -> Option<Put> {
        let count = copies(events).filter(|&count| count > 0)?;
        *events = vec![ReedlineEvent::Edit(vec![PUT])];
        Some(Put { before: line.clone(), count })
    }

    /// Returns the event that finishes the command, given the text `after` the first copy.
    pub fn finish(self, after: &str) -> ReedlineEvent {
        let edits = self.rest(after).unwrap_or_else(|| vec![PUT; self.count - 1]);
        ReedlineEvent::Multiple(vec![ReedlineEvent::Edit(edits), ReedlineEvent::Repaint])
    }

    /// Returns the edits that finish the command, given the text `after` the first copy. Returns `None` if whole
    /// lines were put, which reedline handles correctly.
    fn rest(&self, after: &str) -> Option<Vec<EditCommand>> {
        let Line { text, cursor } = &self.before;
        let passed = text[*cursor..].graphemes(true).next().filter(|next| *next != "\n");
        let (start, end) = text.split_at(cursor + passed.map_or(0, str::len));
        let copy = after.strip_prefix(start)?.strip_suffix(end).filter(|copy| !copy.contains('\n'))?;
        let start = start.to_owned() + &copy.repeat(self.count);
        let cursor = start.len() - copy.graphemes(true).next_back()?.len();
        Some(match self.count {
            1 => vec![EditCommand::MoveToPosition { position: cursor, select: false }],
            _ => commands_to_set(&Line { text: start + end, cursor }),
        })
    }
}
