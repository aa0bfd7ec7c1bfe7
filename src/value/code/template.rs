//! Commands as compiled: their fixed text, with slots for what is computed.

use std::rc::Rc;

use crate::source::Span;
use crate::syntax::ast::{AlternativeTest, Channel, RedirectionKind};

/// A position among the values computed for one command.
pub type Slot = u16;

pub enum Piece {
    Text {
        bytes: Vec<u8>,
        quoted: bool,
    },
    /// An Elk value, which is never split. As a whole unquoted word, a collection gives its items.
    Value {
        slot: Slot,
        quoted: bool,
    },
    /// A shell parameter or substitution: nil is empty, a List is `$@`, and unquoted text is split.
    Parameter {
        slot: Slot,
        quoted: bool,
    },
    /// `value` is one of the two kinds above.
    Alternative {
        value: Box<Piece>,
        test: AlternativeTest,
        word: Vec<Piece>,
        quoted: bool,
    },
}

pub enum WordTemplate {
    /// Exactly one argument.
    Fixed(Vec<u8>),
    /// Any number of arguments. `patterns` says whether braces and globs apply.
    Fields { pieces: Vec<Piece>, patterns: bool },
    /// The same with patterns, except that a glob which matches nothing gives nothing.
    Paths(Vec<Piece>),
    /// One argument, never split or globbed, as the value in `NAME=word`.
    Joined(Vec<Piece>),
    /// An argument in parentheses. `lines` is for a program call written there.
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
    /// Slots that stand for the value of an earlier assignment, by its position: the `$A` of `A=1 B=$A prog`.
    pub forwarded: Vec<(usize, Slot)>,
    pub redirections: Vec<RedirectionTemplate>,
    pub substitutions: Vec<SubstitutionTemplate>,
}

/// `<(...)` or `>(...)`
pub struct SubstitutionTemplate {
    /// Holds the code as a function.
    pub slot: Slot,
    pub reads: bool,
    pub span: Span,
}

pub enum CommandBody {
    Words(Vec<WordTemplate>),
    /// The slot holds the code as a function.
    Subshell(Slot),
    Sh(Vec<u8>),
}

#[derive(Clone, Copy)]
pub enum StageInput {
    None,
    /// A Pipe that has not started, or any value to send.
    Value(Channel),
    /// A function, whose output and then result are sent.
    Code(Channel),
}

pub struct CommandTemplate {
    pub body: CommandBody,
    pub input: StageInput,
    pub setup: SetupTemplate,
}
