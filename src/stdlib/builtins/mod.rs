//! Built-in commands. They behave as programs do, but run inside the shell.

mod basic;
pub mod directories;
mod variables;

use crate::value::{Error, FaultKind, Result, Text};
use crate::vm::Builtin;

pub const ALL: &[&[Builtin]] = &[basic::BUILTINS, directories::BUILTINS, variables::BUILTINS];

/// A mistake in a command's arguments, for which sh's status is 2.
fn usage_error(message: impl Into<String>) -> Error {
    Error::new(FaultKind::NotStarted(2), message)
}

/// Splits off the leading one-letter options, which must be among `allowed`.
fn options<'a>(mut arguments: &'a [Text], allowed: &str) -> Result<(String, &'a [Text])> {
    let mut found = String::new();
    while let [first, rest @ ..] = arguments
        && let [b'-', letters @ ..] = &**first
        && !letters.is_empty()
    {
        arguments = rest;
        if letters == b"-" {
            break;
        }
        if !letters.iter().all(|letter| allowed.as_bytes().contains(letter)) {
            return Err(usage_error(format!("unknown option `{first}`")));
        }
        found.extend(letters.iter().copied().map(char::from));
    }
    Ok((found, arguments))
}
