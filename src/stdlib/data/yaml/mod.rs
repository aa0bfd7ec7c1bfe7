//! Reads and writes YAML.
//!
//! Invariant: values are read by YAML 1.2's rules, but a document that is read and written back keeps its meaning
//! under both YAML 1.1 and 1.2.

mod label;
mod read;
mod scalar;
mod tag;
mod write;

pub use read::{read, read_documents};
pub use write::{write, write_documents};
