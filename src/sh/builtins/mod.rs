//! Built-in commands, for Elk code and sh text alike. They behave as programs do, but run inside the shell.

/// Declares `BUILTINS`, a table of built-in commands. Doc comments are as for [`library!`](crate::library).
macro_rules! builtins {
    ($(
        $(#[doc = $documentation:literal])+
        $name:literal $usage:literal, $kind:ident, $isolation:ident, $run:expr;
    )*) => {
        pub static BUILTINS: &[super::Builtin] = &[$(super::Builtin {
            name: $name,
            usage: $usage,
            documentation: concat!($($documentation, "\n"),+),
            kind: super::Kind::$kind,
            isolation: $crate::exec::Isolation::$isolation,
            run: $run,
        }),*];
    };
}

mod aliases;
mod bash_history;
mod basic;
mod bind;
mod complete;
mod control;
mod declare;
pub mod directories;
mod fc;
mod flags;
mod getopts;
mod hash;
mod jobs;
mod kill;
mod limits;
mod lookup;
mod mapfile;
mod output;
mod read;
mod set;
pub mod shopt;
mod stack;
pub(super) mod test;
mod trap;
mod variables;

use super::format::quote::single_quoted;
use super::{Dialect, Interpreter};
use crate::exec::{Isolation, Session, find_program};
use crate::source::printable;
use crate::value::{Error, FaultKind, Result, Text};

use flags::Flags;
pub(super) use hash::Remembered;

const ALL: &[&[Builtin]] = &[
    basic::BUILTINS,
    output::BUILTINS,
    test::BUILTINS,
    aliases::BUILTINS,
    control::BUILTINS,
    directories::BUILTINS,
    getopts::BUILTINS,
    jobs::BUILTINS,
    kill::BUILTINS,
    limits::BUILTINS,
    lookup::BUILTINS,
    hash::BUILTINS,
    read::BUILTINS,
    mapfile::BUILTINS,
    set::BUILTINS,
    shopt::BUILTINS,
    stack::BUILTINS,
    trap::BUILTINS,
    variables::BUILTINS,
    declare::BUILTINS,
    complete::BUILTINS,
    bind::BUILTINS,
    bash_history::BUILTINS,
];

/// The standard's classes of built-in commands.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// In a pure sh it comes before functions, and its errors end a script.
    Special,
    /// One that no program could stand in for.
    Intrinsic,
    /// A faster form of a program.
    Regular,
    /// One that a pure sh does not have.
    Extension,
}

pub struct Builtin {
    pub name: &'static str,
    /// The arguments that it takes, as a manual page would show them.
    pub usage: &'static str,
    pub documentation: &'static str,
    pub kind: Kind,
    pub isolation: Isolation,
    /// Gets the arguments after the name, and gives the exit status.
    pub run: fn(&mut Interpreter, &[Text]) -> Result<i32>,
}

impl Builtin {
    /// Whether it is there for sh text. In Elk code, a program or library function of its name comes first.
    ///
    /// These are bash's own commands, less the few that Elk's parser knows as built in, such as `pushd`.
    pub fn is_for_sh(&self) -> bool {
        self.kind == Kind::Extension && self.isolation == Isolation::WhenStreamed
    }

    /// Whether Elk code that names it gets a program instead.
    pub fn yields_to_program(&self, session: &Session) -> bool {
        self.is_for_sh() && find_program(self.name.as_bytes(), &session.environment.borrow()).is_ok()
    }

    /// Puts the command's name before an error's message.
    pub fn blamed(&self, error: Error) -> Error {
        error.reworded(|fault| {
            if fault.kind != FaultKind::Syntax {
                fault.message = format!("{}: {}", self.name, fault.message);
            }
        })
    }
}

pub fn all() -> impl Iterator<Item = &'static Builtin> {
    ALL.iter().copied().flatten()
}

pub fn find(name: &[u8], dialect: Dialect) -> Option<&'static Builtin> {
    // Elk's own prompt has another history.
    let of_pure_sh = fc::BUILTINS.iter().filter(|_| dialect == Dialect::Posix);
    of_pure_sh
        .chain(all())
        .find(|builtin| builtin.name.as_bytes() == name)
        .filter(|builtin| builtin.kind != Kind::Extension || dialect == Dialect::Bash)
}

impl Interpreter {
    /// Whether a built-in command takes bash's options and writes in its formats: in sh text, unless this is a pure sh.
    pub(super) fn follows_bash(&self) -> bool {
        !self.is_posix() && !self.serves_elk
    }
}

/// A mistake in a command's arguments, for which sh's status is 2.
fn usage_error(message: impl Into<String>) -> Error {
    Error::new(FaultKind::NotStarted(2), message)
}

/// Splits off the leading one-letter options, which must be among `allowed`.
pub fn options<'a>(arguments: &'a [Text], allowed: &str) -> Result<(String, &'a [Text])> {
    Flags::read(arguments, allowed).map(|(flags, operands)| (flags.letters(), operands))
}

/// Goes on after an operand that fails, as sh's commands do, and gives the status.
fn each_operand(
    sh: &mut Interpreter,
    command: &str,
    operands: &[Text],
    mut act: impl FnMut(&mut Interpreter, &Text) -> Result<()>,
) -> Result<i32> {
    let mut status = 0;
    for operand in operands {
        let Err(error) = act(sh, operand) else { continue };
        let is_special = || {
            sh.is_posix()
                && find(command.as_bytes(), sh.dialect).is_some_and(|builtin| builtin.kind == Kind::Special)
        };
        if error.fault().is_none() || is_special() {
            return Err(error);
        }
        let error = error.reworded(|fault| fault.message = format!("{command}: {}", fault.message));
        sh.complain(&error);
        status = 1;
    }
    Ok(status)
}

/// Prints text that holds names or values: exactly for a program, and with no power over a terminal.
fn show(sh: &Interpreter, text: &[u8]) -> Result<()> {
    if sh.descriptors.is_terminal(1) { sh.print(printable(text).as_bytes()) } else { sh.print(text) }
}

/// `name='value'`, after a prefix, as a line.
fn definition(prefix: &str, name: &[u8], value: &[u8]) -> Vec<u8> {
    [prefix.as_bytes(), name, b"=", &single_quoted(value), b"\n"].concat()
}

/// The arguments after a `--`, for a command that has no options.
fn operands(arguments: &[Text]) -> &[Text] {
    &arguments[usize::from(arguments.first().is_some_and(|first| **first == *b"--"))..]
}

/// A whole number in decimal, which may have a sign and blanks around it.
fn integer(word: &[u8]) -> Result<i64> {
    let (sign, digits) = match word.trim_ascii() {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let add = |value: i64, digit: &u8| {
        value.checked_mul(10)?.checked_add(sign * i64::from(digit.is_ascii_digit().then(|| digit - b'0')?))
    };
    let value = digits.iter().try_fold(0, add).filter(|_| !digits.is_empty());
    value.ok_or_else(|| usage_error(format!("`{}` is not a whole number", bstr::BStr::new(word))))
}

fn variable_name(word: &[u8]) -> Result<crate::exec::Name> {
    match crate::syntax::is_identifier(word) {
        true => Ok(crate::exec::Name::new(word)),
        false => Err(Error::other(format!("`{}` is not a valid name", bstr::BStr::new(word)))),
    }
}
