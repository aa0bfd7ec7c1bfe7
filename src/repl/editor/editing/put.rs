//! vi's `p`. reedline leaves the cursor after the text and not on its end, so a second copy would land a character too far.

use reedline::{EditCommand, ReedlineEvent};
use unicode_segmentation::UnicodeSegmentation;

use super::{Editing, commands_to_set};
use crate::line::Line;

const PUT: EditCommand = EditCommand::PasteCutBufferAfter;

/// A `p` of which reedline is making the first copy. Only it knows the text.
pub(super) struct Put {
    before: Line,
    count: usize,
}

/// How many copies the events put, if they do nothing else.
fn copies(events: &[ReedlineEvent]) -> Option<usize> {
    let count = |event: &ReedlineEvent| match event {
        ReedlineEvent::Multiple(events) => copies(events),
        ReedlineEvent::Edit(commands) => (commands[..] == [PUT]).then_some(1),
        _ => None,
    };
    events.iter().map(count).sum()
}

impl Put {
    /// The edits that finish it, given the text with the first copy. `None` for whole lines, which reedline gets right.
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
    /// If the events for reedline are a `p`, leaves only its first copy among them.
    pub(super) fn begin_put(&mut self) {
        if let Some(count @ 1..) = copies(&self.events) {
            self.put = Some(Put { before: self.line.clone(), count });
            self.events = vec![ReedlineEvent::Edit(vec![PUT])];
        }
    }

    /// What reedline must still do for a `p`, if anything.
    pub(super) fn finish_put(&mut self) -> Option<ReedlineEvent> {
        let put = self.put.take()?;
        let edits = put.rest(&self.line.text).unwrap_or_else(|| vec![PUT; put.count - 1]);
        Some(ReedlineEvent::Multiple(vec![ReedlineEvent::Edit(edits), ReedlineEvent::Repaint]))
    }
}
