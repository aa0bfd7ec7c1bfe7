//! Built-in commands. They behave as programs do, but run inside the shell.

mod aliases;
mod basic;
pub mod directories;
mod help;
mod jobs;
mod kill;
mod limits;
mod lookup;
mod stack;
mod test;
mod variables;

use bstr::ByteSlice;

use crate::source::printable;
use crate::value::{Error, FaultKind, Result, Text};
use crate::vm::{Builtin, Vm};

pub const ALL: &[&[Builtin]] = &[
    aliases::BUILTINS,
    basic::BUILTINS,
    help::BUILTINS,
    jobs::BUILTINS,
    kill::BUILTINS,
    limits::BUILTINS,
    lookup::BUILTINS,
    stack::BUILTINS,
    test::BUILTINS,
    directories::BUILTINS,
    variables::BUILTINS,
];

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

/// Goes on after an operand that fails, as sh's commands do, and gives the status.
fn for_each_operand(
    vm: &Vm,
    command: &str,
    operands: &[Text],
    act: impl Fn(&Text) -> Result<()>,
) -> Result<i32> {
    let mut status = 0;
    for error in operands.iter().filter_map(|operand| act(operand).err()) {
        if error.fault().is_none() {
            return Err(error);
        }
        let error = error.reworded(|fault| fault.message = format!("{command}: {}", fault.message));
        vm.session().complain(&error, &vm.descriptors);
        status = 1;
    }
    Ok(status)
}

/// Prints text that holds names or values: exactly for a program, and with no power over a terminal.
fn show(vm: &Vm, text: &[u8]) -> Result<()> {
    if vm.descriptors.is_terminal(1) {
        vm.descriptors.print(printable(text).as_bytes())
    } else {
        vm.descriptors.print(text)
    }
}

/// The word that sh would read as `text`.
fn quoted(text: &[u8]) -> Vec<u8> {
    [b"'", &text.replace("'", r"'\''")[..], b"'"].concat()
}
