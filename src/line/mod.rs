//! Line input that the prompt and scripts share: the text being edited, key names, and reading a key or a line.

mod buffer;
pub mod input;
mod keys;

pub use buffer::{Line, decode_edited, encode_for_editing, escaped_byte};
pub use keys::Key;
