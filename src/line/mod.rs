//! A line that is typed at a terminal: its text, the names of keys, and the small editor that scripts can ask with.

mod buffer;
pub mod input;
mod keys;

pub use buffer::{Line, editable, hidden_byte, original};
pub use keys::Key;
