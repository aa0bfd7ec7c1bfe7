//! The callback type for code that the shell runs itself as part of a pipeline.

use super::Descriptors;
use crate::value::Result;

/// A callback that runs Elk code, sh code or a built-in command with the given file descriptors.
pub type Work<T> = Box<dyn FnOnce(Descriptors) -> Result<T>>;
