//! Line input that the prompt and scripts share: the text being edited, key names, and reading a key or a line.

mod buffer;
pub mod input;
mod keys;

pub use buffer::{Line, editable, hidden_byte, original};
pub use keys::Key;
