//! What reading at the prompt produces: a command to run, or the reason why there is none.

use crate::line;

/// The result of reading at the prompt.
pub enum Entry {
    Text(Vec<u8>),
    Cancelled,
    /// Ctrl-D, or the end of the input.
    End,
    HungUp,
}

impl Entry {
    pub fn edited(text: &str) -> Entry {
        Entry::Text(line::decode_edited(text))
    }
}
