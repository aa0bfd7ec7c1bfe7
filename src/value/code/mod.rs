//! Compiled functions. They live beside values because each holds the other:
//! code has constants, and a function value has code.

mod arguments;
mod check;
mod contract;
mod op;
mod prefilter;
mod template;

use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub use arguments::{ArgumentForm, ParameterNames, spread_items};
pub use check::{Check, sound};
pub use contract::{Contract, Expected};
pub use op::{ModeRule, Op, Register};
pub use prefilter::{Prefilter, Refusal};
pub use template::{
    CommandBody, CommandTemplate, Piece, RedirectionTemplate, SetupTemplate, Slot, StageInput,
    SubstitutionTemplate, WordTemplate,
};

use super::{Shape, Value};
use crate::hazards::Alarm;
use crate::source::{Location, Source, Span};
use crate::syntax::FunctionId;
use crate::syntax::ast::ShellParameter;

#[derive(Default)]
pub struct Code {
    pub name: Rc<str>,
    /// Ends in an op that does not fall through, and names no register at or above `registers`.
    pub ops: Vec<Op>,
    pub registers: usize,
    pub constants: Vec<Value>,

    /// The attached closure, if one is taken, is the first parameter.
    pub parameters: usize,
    pub required: usize,
    pub variadic: bool,
    pub takes_closure: bool,
    /// A closure drops arguments beyond its parameters.
    pub is_closure: bool,
    /// The number of arguments that need no adjusting; never matched if there is none.
    pub exact_arguments: usize,
    pub parameter_names: ParameterNames,

    /// For each call that has named or spread arguments.
    pub argument_forms: Vec<Vec<ArgumentForm>>,
    pub closures: Vec<ClosureTemplate>,
    pub commands: Vec<CommandTemplate>,
    pub setups: Vec<SetupTemplate>,
    pub word_lists: Vec<Vec<WordTemplate>>,
    pub shell_parameters: Vec<ShellParameter>,
    pub fields: Vec<FieldSite>,
    pub checks: Vec<Check>,
    /// Alarms for nil among the parts of a `Concatenate`, whose fast path never takes nil. In order of op.
    pub part_alarms: Vec<PartAlarm>,
    pub shape: Option<Rc<Shape>>,
    /// Inner ones come first.
    pub handlers: Vec<Handler>,

    /// One for each op.
    pub spans: Vec<Span>,
    /// The source of the ops from each position on.
    pub sources: Vec<(usize, Rc<Source>)>,
    /// For suggesting a near name.
    pub variable_names: Vec<Rc<str>>,
}

impl Code {
    pub fn location(&self, op: usize) -> Option<Location> {
        let (_, source) = self.sources.iter().rfind(|(first, _)| *first <= op)?;
        Some(source.at(*self.spans.get(op)?))
    }
}

pub struct PartAlarm {
    /// The position of the op.
    pub op: usize,
    pub register: Register,
    pub span: Span,
    pub alarm: Alarm,
}

pub struct ClosureTemplate {
    pub code: ClosureCode,
    pub captures: Vec<Capture>,
}

pub enum ClosureCode {
    Own(Rc<Code>),
    /// A named function that uses the variables around it.
    Named(FunctionId),
}

#[derive(Clone, Copy)]
pub enum Capture {
    Register(Register),
    /// One of the running function's own captures.
    Outer(u16),
}

/// One `x->name` in the code, which remembers where it last found that field.
pub struct FieldSite {
    pub name: Value,
    /// The address of the shape in `shape`, and the field's position in it.
    pub seen: Cell<(usize, usize)>,
    /// Whether that field has an annotation.
    pub is_checked: Cell<bool>,
    /// Kept alive so that no other shape can have that address.
    pub shape: RefCell<Option<Rc<Shape>>>,
}

/// What to do when an op in `ops` raises.
pub struct Handler {
    pub ops: std::ops::Range<usize>,
    pub action: Recovery,
}

#[derive(Clone, Copy)]
pub enum Recovery {
    /// Put the Error in the register, clear those above it, and go on at the op.
    Catch { error: Register, target: usize, by: Catcher },
    /// Do what `Op::Restore` does with the register, and unwind further.
    Restore(Register),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Catcher {
    Try,
    /// `&&` or `||`, which drops the error unseen, and so must let a refusal through.
    Chain,
}
