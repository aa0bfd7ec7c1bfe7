//! The keys that cut text to the kill ring and yank it back, such as Ctrl-W and Ctrl-Y.

use reedline::{EditCommand, ReedlineEvent};

use super::{Activity, Editing};
use crate::repl::editor::kill_ring::Cut;

const MAX_CUTS: usize = 32;
/// The characters, besides whitespace, at which cutting a path component stops.
const BEFORE_COMPONENT: &str = "/=:,@'\"{}<>|&;(";

impl Editing {
    pub(super) fn cut(&mut self, event: ReedlineEvent, joins: bool) {
        self.cut = Some(Cut { before: self.line.clone(), joins });
        self.activity = Activity::Cutting;
        self.events.push(event);
    }

    /// Cuts one path component before the cursor, along with any blanks and [`BEFORE_COMPONENT`] characters between it
    /// and the cursor. `/usr/share/` becomes `/usr/`.
    pub(super) fn cut_path_component(&mut self, joins: bool) {
        let is_break = |last: char| last.is_whitespace() || BEFORE_COMPONENT.contains(last);
        let kept =
            self.line.before_cursor().trim_end_matches(is_break).trim_end_matches(|last| !is_break(last));
        let start = EditCommand::MoveToPosition { position: kept.len(), select: true };
        if kept.len() < self.line.cursor {
            self.cut(ReedlineEvent::Edit(vec![start, EditCommand::Backspace]), joins);
        }
    }

    /// Adds the text that the last key cut, if any, to the kill ring.
    pub(super) fn keep_cut(&mut self) {
        let mut ring = self.persistent.kill_ring.borrow_mut();
        if !self.line.text.is_empty() {
            ring.discarded = None;
        }
        let Some(Cut { before, joins }) = self.cut.take() else { return };
        let (start, length) = (self.line.cursor, before.text.len().saturating_sub(self.line.text.len()));
        match (before.text.get(start..start + length).unwrap_or_default(), ring.cuts.front_mut()) {
            ("", _) if !joins => self.activity = Activity::Typing,
            (text, Some(last)) if joins => {
                last.insert_str(if start < before.cursor { 0 } else { last.len() }, text)
            }
            (text, _) => {
                ring.cuts.push_front(text.to_owned());
                ring.cuts.truncate(MAX_CUTS);
            }
        }
    }

    /// Replaces the text from `start` to the cursor with an item of the kill ring. An `age` of 0 is the newest item.
    pub(super) fn yank(&mut self, age: usize, start: usize) {
        let persistent = self.persistent.clone();
        let cuts = &persistent.kill_ring.borrow().cuts;
        if let Some(text) = age.checked_rem(cuts.len()).map(|age| &cuts[age]) {
            self.change(|_, line| line.replace(start..line.cursor, text));
            self.activity = Activity::Yanking { age, start };
        }
    }

    pub(super) fn keep_discarded_line(&self) {
        self.persistent.kill_ring.borrow_mut().discarded = Some(self.line.clone());
    }

    pub(super) fn undo(&mut self, event: ReedlineEvent) {
        let discarded = self.persistent.kill_ring.borrow_mut().discarded.take();
        match discarded {
            Some(line) => self.set_line(line),
            None => self.events.push(event),
        }
    }
}
