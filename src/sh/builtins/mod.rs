//! The builtins: commands such as `cd` and `echo` that act like programs but run inside the shell. Both Elk code
//! and sh code call them. This file has the table of builtins and the helpers that they share.

/// Declares `BUILTINS`, a module's table of builtins. Doc comments follow the rules of [`library!`](crate::library).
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
mod control_flow;
mod declare;
pub mod directories;
mod directory_stack;
mod echo_printf;
mod fc;
mod flags;
mod getopts;
mod hash;
mod jobs;
mod kill;
mod mapfile;
mod read;
mod set;
pub mod shopt;
pub(super) mod test;
mod trap;
mod type_command_exec;
mod ulimit_umask;
mod variables;

use super::format::quote::single_quoted;
use super::{Dialect, Interpreter};
use crate::exec::{Isolation, Session, find_program};
use crate::source::printable;
use crate::value::{Error, FaultKind, Result, Text};

use flags::Flags;
pub(super) use hash::ProgramTable;

const ALL: &[&[Builtin]] = &[
    basic::BUILTINS,
    echo_printf::BUILTINS,
    test::BUILTINS,
    aliases::BUILTINS,
    control_flow::BUILTINS,
    directories::BUILTINS,
    getopts::BUILTINS,
    jobs::BUILTINS,
    kill::BUILTINS,
    ulimit_umask::BUILTINS,
    type_command_exec::BUILTINS,
    hash::BUILTINS,
    read::BUILTINS,
    mapfile::BUILTINS,
    set::BUILTINS,
    shopt::BUILTINS,
    directory_stack::BUILTINS,
    trap::BUILTINS,
    variables::BUILTINS,
    declare::BUILTINS,
    complete::BUILTINS,
    bind::BUILTINS,
    bash_history::BUILTINS,
];

/// The classes of builtins, as POSIX defines them, and one for extensions.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A special builtin. In POSIX mode it is found before functions, and an error in it ends a script.
    Special,
    /// A builtin that works on the shell's own state, such as `cd`, so no program could replace it.
    Intrinsic,
    /// A faster version of a program, such as `echo`.
    Regular,
    /// A builtin that does not exist in POSIX mode.
    Extension,
}

pub struct Builtin {
    pub name: &'static str,
    /// The synopsis of its arguments, as a manual page would show it.
    pub usage: &'static str,
    pub documentation: &'static str,
    pub kind: Kind,
    /// Says in which cases the builtin must run in a subshell when Elk code calls it.
    pub isolation: Isolation,
    /// Takes the arguments after the name, and returns the exit status.
    pub run: fn(&mut Interpreter, &[Text]) -> Result<i32>,
}

impl Builtin {
    /// Whether the builtin is meant only for sh code. In Elk code, a program or library function of the same name wins.
    ///
    /// These are bash's extensions, except for the few that Elk's parser also treats as builtins, such as `pushd`.
    pub fn is_for_sh(&self) -> bool {
        self.kind == Kind::Extension && self.isolation == Isolation::WhenStreamed
    }

    /// Whether the redirections of a call stay in force after it. Only `exec` has this effect.
    pub fn keeps_redirections(&self) -> bool {
        self.name == "exec"
    }

    /// Whether Elk code that uses this name runs an installed program and not the builtin.
    pub fn yields_to_program(&self, session: &Session) -> bool {
        self.is_for_sh() && find_program(self.name.as_bytes(), &session.environment.borrow()).is_ok()
    }

    /// Prefixes an error's message with the builtin's name, unless it is a syntax error.
    pub fn prefix_error(&self, error: Error) -> Error {
        error.map_fault(|fault| {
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
    // There are two `fc` builtins. POSIX mode uses the one in `fc.rs`. The one in `bash_history.rs` reads the history
    // of Elk's prompt.
    let of_pure_sh = fc::BUILTINS.iter().filter(|_| dialect == Dialect::Posix);
    of_pure_sh
        .chain(all())
        .find(|builtin| builtin.name.as_bytes() == name)
        .filter(|builtin| builtin.kind != Kind::Extension || dialect == Dialect::Bash)
}

impl Interpreter {
    /// Whether builtins accept bash's options and print in bash's formats. They do when sh code calls them, except
    /// in POSIX mode.
    pub(super) fn follows_bash(&self) -> bool {
        !self.is_posix() && !self.is_called_from_elk
    }
}

/// Makes an error for invalid arguments, which gives exit status 2.
fn usage_error(message: impl Into<String>) -> Error {
    Error::new(FaultKind::NotStarted(2), message)
}

/// Parses the leading one-letter options, which must be in `allowed`. Returns their letters and the operands.
pub fn options<'a>(arguments: &'a [Text], allowed: &str) -> Result<(String, &'a [Text])> {
    Flags::read(arguments, allowed).map(|(flags, operands)| (flags.letters(), operands))
}

/// Calls `act` on each operand. A failure is reported and makes the status 1, but the remaining operands are still
/// processed. In POSIX mode, a special builtin stops at the first failure.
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
        let error = error.map_fault(|fault| fault.message = format!("{command}: {}", fault.message));
        sh.complain(&error);
        status = 1;
    }
    Ok(status)
}

/// Prints text that may contain user data. On a terminal, control characters are escaped; elsewhere it is exact.
fn show(sh: &Interpreter, text: &[u8]) -> Result<()> {
    if sh.descriptors.is_terminal(1) { sh.print(printable(text).as_bytes()) } else { sh.print(text) }
}

/// Formats the line `name='value'`, after a prefix.
fn definition(prefix: &str, name: &[u8], value: &[u8]) -> Vec<u8> {
    [prefix.as_bytes(), name, b"=", &single_quoted(value), b"\n"].concat()
}

/// Skips a leading `--`, for a builtin that has no options.
fn operands(arguments: &[Text]) -> &[Text] {
    &arguments[usize::from(arguments.first().is_some_and(|first| **first == *b"--"))..]
}

/// Parses a decimal integer, which may have a sign and surrounding blanks.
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
