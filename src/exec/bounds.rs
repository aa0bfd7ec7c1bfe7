//! Size limits for word expansion. They are far above what a program can accept, but low enough that a runaway
//! expansion fails quickly.

use crate::value::{Error, Result};

pub const MAX_ARGUMENTS: usize = 2_000_000;
/// The limit on the total size of the words that brace expansion makes from one word.
pub const MAX_BYTES: usize = 64 << 20;

pub fn too_many_arguments() -> Error {
    Error::other(format!("this expands to more than {MAX_ARGUMENTS} arguments"))
}

pub fn too_long() -> Error {
    Error::other(format!("these braces expand to more than {} MiB", MAX_BYTES >> 20))
}

pub fn check_count(arguments: usize) -> Result<()> {
    if arguments > MAX_ARGUMENTS { Err(too_many_arguments()) } else { Ok(()) }
}
