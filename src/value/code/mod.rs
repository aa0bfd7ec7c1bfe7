//! Compiled functions and their bytecode. They are defined in `value` because the two refer to each other: code has
//! constants, and a function value has code.

mod arguments;
mod check;
mod op;
mod prefilter;
mod template;
mod type_annotation;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub use arguments::{ArgumentForm, ParameterNames, spread_items};
pub use check::{Check, raise_or_warn};
pub use op::{ModeRule, Op, Register};
pub use prefilter::{MissResult, Prefilter};
pub use template::{
    CommandBody, CommandTemplate, Piece, RedirectionTemplate, SetupTemplate, Slot, StageInput,
    SubstitutionTemplate, WordTemplate,
};
pub use type_annotation::{Expected, TypeAnnotation};

use super::{Shape, Value};
use crate::hazards::ValueCheck;
use crate::source::{Location, Source, Span};
use crate::syntax::FunctionId;
use crate::syntax::ast::ShellParameter;

/// A compiled function: its instructions, and the tables that they index.
#[derive(Default)]
pub struct Code {
    pub name: Rc<str>,
    /// The instructions. The last one never falls through, and none uses a register at or above `registers`.
    pub ops: Vec<Op>,
    pub registers: usize,
    pub constants: Vec<Value>,

    /// The number of parameters. If the function takes a closure after `=>`, that is the first.
    pub parameters: usize,
    pub required: usize,
    pub variadic: bool,
    pub takes_closure: bool,
    /// Whether this is a closure, which ignores extra arguments instead of raising an error.
    pub is_closure: bool,
    /// The argument count for which a call needs no defaults or variadic packing, and so can take the fast path. It
    /// is `usize::MAX` for a variadic function.
    pub exact_arguments: usize,
    pub parameter_names: ParameterNames,

    /// How the arguments are written, for each call that has named or spread arguments.
    pub argument_forms: Vec<Vec<ArgumentForm>>,
    pub closures: Vec<ClosureTemplate>,
    pub commands: Vec<CommandTemplate>,
    pub setups: Vec<SetupTemplate>,
    pub word_lists: Vec<Vec<WordTemplate>>,
    pub shell_parameters: Vec<ShellParameter>,
    pub fields: Vec<FieldSite>,
    pub checks: Vec<Check>,
    /// The checks for nil among the parts of each `Op::Concatenate`, sorted by op. They need no op of their own,
    /// because nil always leaves the fast path.
    pub part_checks: Vec<PartCheck>,
    pub shape: Option<Rc<Shape>>,
    /// The error handlers. An inner handler comes before those that enclose it.
    pub handlers: Vec<Handler>,

    /// The source span of each op.
    pub spans: Vec<Span>,
    /// Which source the ops come from. Each entry applies from its op index up to the next entry.
    pub sources: Vec<(usize, Rc<Source>)>,
    /// The names of the function's variables, for "did you mean" hints.
    pub variable_names: Vec<Rc<str>>,
}

impl Code {
    pub fn location(&self, op: usize) -> Option<Location> {
        let (_, source) = self.sources.iter().rfind(|(first, _)| *first <= op)?;
        Some(source.at(*self.spans.get(op)?))
    }
}

/// A check for nil in one interpolated part of a string.
pub struct PartCheck {
    /// The index of the `Op::Concatenate` that the part belongs to.
    pub op: usize,
    pub register: Register,
    pub span: Span,
    pub alarm: ValueCheck,
}

pub struct ClosureTemplate {
    pub code: ClosureCode,
    pub captures: Vec<Capture>,
}

pub enum ClosureCode {
    Own(Rc<Code>),
    /// A named function that captures variables of its enclosing scope.
    Named(FunctionId),
}

/// Where a new closure gets one of its captured variables from.
#[derive(Clone, Copy)]
pub enum Capture {
    Register(Register),
    /// One of the running function's own captures.
    Outer(u16),
}

/// The inline cache for one `x->name` in the code, which remembers where the field was last found.
pub struct FieldSite {
    pub name: Value,
    /// The address of the cached struct shape, and the field's index in that shape.
    pub seen: Cell<(usize, usize)>,
    /// Whether the cached field has a type annotation, which assignments must check.
    pub is_checked: Cell<bool>,
    /// The cached shape. Holding it keeps another shape from being allocated at the same address.
    pub shape: RefCell<Option<Rc<Shape>>>,
}

/// What to do when an op in `ops` raises.
pub struct Handler {
    pub ops: std::ops::Range<usize>,
    pub action: Recovery,
}

#[derive(Clone, Copy)]
pub enum Recovery {
    /// Stores the Error in register `error`, clears the registers above it, and continues at op `target`.
    Catch { error: Register, target: usize, by: Catcher },
    /// Runs clean-ups as `Op::Restore` does with this register, and then continues unwinding.
    Restore(Register),
}

/// The construct that catches an error.
#[derive(Clone, Copy, PartialEq)]
pub enum Catcher {
    Try,
    /// `&&` or `||`. It discards the error without showing it, so it must not catch a `FaultKind::Refusal`.
    Chain,
}
