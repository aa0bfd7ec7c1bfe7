//! The compiled form of commands: their literal text, with slots for the values that are computed at run time.

use std::rc::Rc;

use crate::source::Span;
use crate::syntax::ast::{AlternativeTest, Channel, RedirectionKind};

/// An index into the values that are computed for one command.
pub type Slot = u16;

/// One part of a word.
pub enum Piece {
    Text {
        bytes: Vec<u8>,
        quoted: bool,
    },
    /// An Elk value, which is never split into fields. A collection that is a whole unquoted word gives one argument
    /// for each item.
    Value {
        slot: Slot,
        quoted: bool,
    },
    /// A shell parameter or command substitution. Nil expands to nothing, a List expands like `$@`, and unquoted text
    /// is split into fields.
    Parameter {
        slot: Slot,
        quoted: bool,
    },
    /// `${NAME:-word}` and similar forms. `value` is a `Piece::Value` or a `Piece::Parameter`.
    Alternative {
        value: Box<Piece>,
        test: AlternativeTest,
        word: Vec<Piece>,
        quoted: bool,
    },
}

pub enum WordTemplate {
    /// Literal text, which is exactly one argument.
    Fixed(Vec<u8>),
    /// A word that expands to any number of arguments. `patterns` says whether braces and globs are expanded.
    Fields { pieces: Vec<Piece>, patterns: bool },
    /// Like `Fields` with `patterns`, except that a glob that matches nothing gives no argument.
    Paths(Vec<Piece>),
    /// One argument, never split or globbed, as the value in `NAME=word`.
    Joined(Vec<Piece>),
    /// An argument in parentheses. `lines` is set if it is a program call, whose output gives one argument for each
    /// line.
    Value { slot: Slot, lines: bool },
}

pub struct RedirectionTemplate {
    pub descriptor: i32,
    pub kind: RedirectionKind,
    pub target: WordTemplate,
}

#[derive(Default)]
pub struct SetupTemplate {
    pub assignments: Vec<(Rc<str>, WordTemplate)>,
    /// Slots that take the value of an earlier assignment in the same command, such as `$A` in `A=1 B=$A prog`. Each
    /// pair has the assignment's index and the slot.
    pub forwarded: Vec<(usize, Slot)>,
    pub redirections: Vec<RedirectionTemplate>,
    pub substitutions: Vec<SubstitutionTemplate>,
}

/// A process substitution, `<(...)` or `>(...)`.
pub struct SubstitutionTemplate {
    /// The slot that holds the substitution's code, as a function.
    pub slot: Slot,
    pub reads: bool,
    pub span: Span,
}

pub enum CommandBody {
    Words(Vec<WordTemplate>),
    /// A subshell. The slot holds its code, as a function.
    Subshell(Slot),
    Sh(Vec<u8>),
}

/// What is piped into a command.
#[derive(Clone, Copy)]
pub enum StageInput {
    None,
    /// A Pipe that has not started, which the command joins as a further stage, or any other value, which is written to
    /// the command.
    Value(Channel),
    /// A function. The command receives what it prints, followed by its result.
    Code(Channel),
}

pub struct CommandTemplate {
    pub body: CommandBody,
    pub input: StageInput,
    pub setup: SetupTemplate,
}
