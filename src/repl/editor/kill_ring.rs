//! The kill ring, which holds text that has been cut from the line so that it can be yanked back.

use std::collections::VecDeque;

use crate::line::Line;

/// Text that has been cut or discarded. It is kept from one prompt to the next.
#[derive(Default)]
pub struct KillRing {
    /// The pieces of cut text, newest first.
    pub cuts: VecDeque<String>,
    /// The line that Ctrl-C discarded, which undo can bring back until something else is typed.
    pub discarded: Option<Line>,
}

/// A cut that has been sent to reedline. The text that was cut is found afterwards by comparing the lines.
pub struct Cut {
    pub before: Line,
    /// Whether the previous key also cut text, in which case the two pieces are joined in the kill ring.
    pub joins: bool,
}
