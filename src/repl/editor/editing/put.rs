//! vi's `p` (put) command. reedline leaves the cursor after the inserted text instead of on its last character, so
//! each further copy would be inserted one character too far right. This corrects the cursor and makes the copies.

use reedline::{EditCommand, ReedlineEvent};
use unicode_segmentation::UnicodeSegmentation;

use super::{Editing, commands_to_set};
use crate::line::Line;

const PUT: EditCommand = EditCommand::PasteCutBufferAfter;

/// A `p` command in progress. reedline inserts the first copy, since only reedline knows the text to put.
pub(super) struct Put {
    before: Line,
    count: usize,
}

/// Returns how many copies the events put, or `None` if they do anything else.
fn copies(events: &[ReedlineEvent]) -> Option<usize> {
    let count = |event: &ReedlineEvent| match event {
        ReedlineEvent::Multiple(events) => copies(events),
        ReedlineEvent::Edit(commands) => (commands[..] == [PUT]).then_some(1),
        _ => None,
    };
    events.iter().map(count).sum()
}

impl Put {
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

impl Editing {
    /// If the queued events are a `p` command, reduces them to the first copy and remembers the count.
    pub(super) fn begin_put(&mut self) {
        if let Some(count @ 1..) = copies(&self.events) {
            self.put = Some(Put { before: self.line.clone(), count });
            self.events = vec![ReedlineEvent::Edit(vec![PUT])];
        }
    }

    /// Returns the event that finishes a `p` command, if one is in progress.
    pub(super) fn finish_put(&mut self) -> Option<ReedlineEvent> {
        let put = self.put.take()?;
        let edits = put.rest(&self.line.text).unwrap_or_else(|| vec![PUT; put.count - 1]);
        Some(ReedlineEvent::Multiple(vec![ReedlineEvent::Edit(edits), ReedlineEvent::Repaint]))
    }
}
