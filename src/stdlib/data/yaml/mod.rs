//! Reads and writes YAML.
//!
//! Invariant: what is read and written back means the same in YAML 1.1 and in 1.2, though values follow 1.2.

mod label;
mod read;
mod scalar;
mod tag;
mod write;

pub use read::{read, read_documents};
pub use write::{write, write_documents};
