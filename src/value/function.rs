//! Function values, call modes, and the `Runtime` trait through which code in `value` calls the interpreter.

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
    /// The value of a variable that `eval` or `source` defined after the name had been parsed as a call. Calling it
    /// returns the value.
    Constant(Value),
}

/// A function with some arguments bound in advance, written `&f(a, b)`.
pub struct Bound {
    pub target: Value,
    pub arguments: Vec<Value>,
    /// Whether the bound arguments are passed after the call's own arguments, instead of before them.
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

/// A heap cell for a local variable that closures share, so that it can outlive its call frame.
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

    /// A raw pointer to the value, for the VM's dispatch loop, which copies values as machine words.
    #[inline(always)]
    pub fn as_ptr(&self) -> *mut Value {
        self.0.as_ptr()
    }
}

/// What the caller does with a call's result, which decides how a program in tail position runs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Mode(u8);

impl Mode {
    /// The program prints its output, and a failure raises. The result is nil.
    pub const UNUSED: Mode = Mode(0);
    /// The program's output is captured, and a failure raises.
    pub const USED: Mode = Mode(1);
    /// The program prints its output, and the result is its exit status.
    pub const STATUS: Mode = Mode(2);
    /// The program's output is captured. If it fails, the result is its exit status.
    pub const ATTEMPT: Mode = Mode(1 | 2);
    /// The program's output is discarded, and the result is whether it succeeded.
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

    /// Whether a failing exit status becomes the result, instead of raising an error.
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

/// The services of the interpreter that operations on values need: calling functions and giving warnings.
pub trait Runtime {
    /// Calls a function value. The arguments are moved out of the slice.
    fn call(&mut self, function: &Value, arguments: &mut [Value], mode: Mode) -> Result<Value>;

    /// Calls a function with one argument. This is faster than `call`, which matters to functions such as `map` that
    /// call once for each item.
    fn apply(&mut self, function: &Value, item: &Value, mode: Mode) -> Result<Value>;

    /// Prints a warning that the running code probably does not do what was meant. Each topic is reported once for each
    /// source location, and its hint shows how to write the code unambiguously. Under `--strict` this raises instead.
    fn warn(&mut self, topic: &'static str, describe: &dyn Fn() -> Diagnostic) -> Result<()>;

    /// Whether the static checks in `hazards` marked the running expression as a possible mistake of this kind.
    fn is_suspect(&self, _: crate::source::Topic) -> bool {
        false
    }

    /// The source location of the running expression.
    fn running_expression(&self) -> Option<Location> {
        None
    }
}
