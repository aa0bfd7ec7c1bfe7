//! Functions as values, and the interface through which values call them.

use std::cell::Cell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::code::Code;
use super::dispose::dispose;
use super::{Result, Text, Value};
use crate::source::{Diagnostic, Location};
use crate::syntax::{NativeId, NativeSignature};

pub enum Function {
    Script {
        code: Rc<Code>,
        captures: SmallVec<[Value; 2]>,
    },
    Native(NativeId, &'static NativeSignature),
    Program(Text),
    Bound(Bound),
    /// A variable that `eval` defined, reached by a name that was parsed as a call.
    Constant(Value),
}

/// `&f(a, b)`
pub struct Bound {
    pub target: Value,
    pub arguments: Vec<Value>,
    /// Whether the bound arguments follow those of the call.
    pub last: bool,
    pub closure: Option<Value>,
}

impl Drop for Function {
    fn drop(&mut self) {
        match self {
            Function::Script { captures, .. } => dispose(std::mem::take(captures)),
            Function::Bound(bound) => {
                dispose((bound.target.take(), std::mem::take(&mut bound.arguments), bound.closure.take()))
            }
            _ => {}
        }
    }
}

/// A variable that outlives its frame.
#[derive(Default)]
pub struct Variable(Cell<Value>);

impl Variable {
    pub fn new(value: Value) -> Variable {
        Variable(Cell::new(value))
    }

    #[inline(always)]
    pub fn get(&self) -> Value {
        let value = self.0.take();
        let copy = value.clone();
        std::mem::forget(self.0.replace(value));
        copy
    }

    /// For the VM's hot loop, which copies values a word at a time.
    #[inline(always)]
    pub fn as_ptr(&self) -> *mut Value {
        self.0.as_ptr()
    }
}

/// What the caller does with a call's result, which decides how a program in tail position runs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Mode(u8);

impl Mode {
    /// It prints, and raises if it fails. The result is nil.
    pub const UNUSED: Mode = Mode(0);
    /// It is captured, and raises if it fails.
    pub const USED: Mode = Mode(1);
    /// It prints, and the result is its status.
    pub const STATUS: Mode = Mode(2);
    /// It is captured; if it fails, the result is its status.
    pub const ATTEMPT: Mode = Mode(1 | 2);
    /// Its output is dropped, and the result is a Boolean.
    pub const TEST: Mode = Mode(4);
    /// The result is a Pipe that has not started, for the caller to connect.
    pub const DEFERRED: Mode = Mode(1 | 8);

    /// Whether the program's output goes to the shell's own standard output.
    pub fn prints(self) -> bool {
        self == Mode::UNUSED || self == Mode::STATUS
    }

    pub fn is_test(self) -> bool {
        self.0 & Mode::TEST.0 != 0
    }

    /// Whether the last stage's status is a result and not a reason to raise.
    pub fn tolerates_failure(self) -> bool {
        self.0 & (Mode::STATUS.0 | Mode::TEST.0) != 0
    }

    pub(super) const fn bits(self) -> u8 {
        self.0
    }

    pub(super) const fn from_bits(bits: u8) -> Mode {
        Mode(bits)
    }
}

/// The interpreter, as values see it.
pub trait Runtime {
    /// Calls a function value. The arguments are moved out of the slice.
    fn call(&mut self, function: &Value, arguments: &mut [Value], mode: Mode) -> Result<Value>;

    /// The same for one argument, which is quicker: a chain does it for every item.
    fn apply(&mut self, function: &Value, item: &Value, mode: Mode) -> Result<Value>;

    /// Says on standard error that the running code probably does not do what was meant, once for each
    /// topic at each place. The hint names the explicit form. Under `--strict` this raises instead.
    fn warn(&mut self, topic: &'static str, describe: &dyn Fn() -> Diagnostic) -> Result<()>;

    /// Whether `hazards` found the running expression to have the form of this mistake.
    fn is_suspect(&self, _: crate::source::Topic) -> bool {
        false
    }

    /// Where the expression that is running is written.
    fn running_expression(&self) -> Option<Location> {
        None
    }
}
