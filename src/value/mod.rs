//! Values, and what the language does with them: conversions, operators, text forms.
//!
//! Invariants: no collection stays borrowed while Elk code runs; every recursion first makes room on the stack with
//! `with_stack_room`; and buffers whose size depends on the script's data are allocated through `memory`.

pub mod arithmetic;
pub mod code;
pub mod compare;
mod convert;
mod dict;
mod dispose;
mod error;
mod function;
pub mod index;
mod iter;
pub mod json;
mod key;
mod list;
pub mod memory;
mod notation;
pub mod numeral;
pub mod numeric_text;
mod object;
pub mod pipe;
mod range;
mod regex;
pub mod reuse;
pub mod scan;
mod show;
pub mod single_line;
mod structs;
mod text;
mod types;

use std::cell::RefCell;
use std::rc::Rc;

pub use self::regex::{Groups, Regex};
pub use convert::{Number, parse_number};
pub use dict::{Dict, DictCursor, Lookup, LookupCheck};
pub use dispose::dispose;
pub use error::{Cause, Error, Fault, FaultKind, Raised, Result, check_abort, must_stop, with_stack_room};
pub use function::{Bound, Function, Mode, Runtime, Variable};
pub use iter::{Generator, Iter, LineReader};
pub use key::Key;
pub use list::{List, Tuple};
pub use notation::Notation;
pub use numeral::Numeral;
pub use object::Object;
pub use pipe::Pipe;
pub use range::{Range, Steps};
pub use show::{excerpt, format_float, quoted};
pub use structs::{Instance, Shape};
pub use text::Text;
pub use types::Type;

/// Any Elk value. The tag takes a whole machine word, so that copying a value is two aligned moves.
#[derive(Clone, Default)]
#[repr(u64)]
pub enum Value {
    #[default]
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// The exit status of a program, in a context where its failure does not raise. Scripts see it as a Boolean.
    Exit(i32),
    Text(Text),
    /// A number from a data file that keeps its exact digits or its YAML spelling. Scripts see an Integer or a Float.
    Numeral(Rc<Numeral>),
    List(Rc<List>),
    Tuple(Rc<Tuple>),
    Dict(Rc<Dict>),
    /// A Set, stored as a Dictionary whose values are all nil.
    Set(Rc<Dict>),
    Range(Rc<Range>),
    Struct(Rc<Instance>),
    Function(Rc<Function>),
    Generator(Rc<Generator>),
    Pipe(Rc<Pipe>),
    Regex(Rc<Regex>),
    Type(Rc<Type>),
    Error(Rc<Raised>),
    /// The value inside a built-in Error.
    Fault(Rc<Fault>),
    /// A value of a type that the library defines, such as a Table.
    Object(Rc<Box<dyn Object>>),
    /// A variable that closures share. Only in registers and captures.
    Variable(Rc<Variable>),
    /// The state of a `for` loop. Only in registers.
    Iterator(Rc<RefCell<Iter>>),
}

const _: () = assert!(size_of::<Value>() == 16);
const _: () = assert!(size_of::<Result<Value>>() == 16);

impl Value {
    pub fn text(bytes: impl AsRef<[u8]>) -> Value {
        Value::Text(Text::new(bytes.as_ref()))
    }

    /// A marker for a nil result that means "no", on its way to the `&&` or `||` that tests it. No real program has
    /// this exit status.
    pub const NO_ANSWER: Value = Value::Exit(-1);

    pub fn is_no_answer(&self) -> bool {
        matches!(self, Value::Exit(-1))
    }

    /// A marker for an optional argument that was skipped because a later one was passed by name. The called function
    /// replaces it with the default before any Elk code can see it.
    pub const OMITTED: Value = Value::Exit(-2);

    /// A marker in an argument list. The values after it are for the name-only parameters, which are declared after a
    /// variadic one.
    pub const NAMED_ONLY: Value = Value::Exit(-3);

    pub fn is_named_only(&self) -> bool {
        matches!(self, Value::Exit(-3))
    }

    pub fn is_omitted(&self) -> bool {
        matches!(self, Value::Exit(-2))
    }

    pub fn list(items: Vec<Value>) -> Value {
        Value::List(Rc::new(List::new(items)))
    }

    pub fn tuple(items: impl IntoIterator<Item = Value>) -> Value {
        Value::Tuple(Rc::new(Tuple::from_iter(items)))
    }

    /// Builds a Tuple that reuses the vector's allocation instead of copying the items.
    pub fn tuple_of(items: Vec<Value>) -> Value {
        Value::Tuple(Rc::new(items.into()))
    }

    pub fn object(object: impl Object) -> Value {
        Value::Object(Rc::new(Box::new(object)))
    }

    /// Returns the library object in this value, if it has type `T`.
    pub fn downcast<T: Object>(&self) -> Option<&T> {
        let Value::Object(object) = self else { return None };
        (&***object as &dyn std::any::Any).downcast_ref()
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Value::Nil)
    }

    /// Whether the value owns no heap memory, so that dropping it does nothing.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        matches!(self, Value::Nil | Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Exit(_))
    }

    /// Assigns a new value. It is faster than `=` because it skips the drop call when the old value owns no heap
    /// memory.
    #[inline(always)]
    pub fn set(&mut self, value: Value) {
        if self.is_plain() {
            std::mem::forget(std::mem::replace(self, value));
        } else {
            release(std::mem::replace(self, value));
        }
    }

    /// Drops the value. It is faster than `drop` because Strings and values that own no heap memory are handled inline.
    #[inline(always)]
    pub fn discard(self) {
        match self {
            Value::Text(text) => drop(text),
            _ if self.is_plain() => std::mem::forget(self),
            _ => release(self),
        }
    }

    #[inline(always)]
    pub fn take(&mut self) -> Value {
        std::mem::take(self)
    }
}

#[inline(never)]
fn release(value: Value) {
    drop(value);
}

macro_rules! from {
    ($($type:ty: $name:ident => $value:expr,)*) => {
        $(impl From<$type> for Value {
            #[inline]
            fn from($name: $type) -> Value {
                $value
            }
        })*
    };
}

from! {
    (): _nothing => Value::Nil,
    bool: truth => Value::Bool(truth),
    i64: number => Value::Int(number),
    i32: number => Value::Int(number.into()),
    usize: count => Value::Int(count as i64),
    f64: number => Value::Float(number),
    Text: text => Value::Text(text),
    &str: text => Value::text(text),
    &[u8]: bytes => Value::text(bytes),
    String: text => Value::Text(text.into()),
    Vec<u8>: bytes => Value::Text(bytes.into()),
    Vec<Value>: items => Value::list(items),
    Rc<List>: list => Value::List(list),
    Dict: dict => Value::Dict(Rc::new(dict)),
    Rc<Dict>: dict => Value::Dict(dict),
    Range: range => Value::Range(Rc::new(range)),
    Generator: generator => Value::Generator(Rc::new(generator)),
    Function: function => Value::Function(Rc::new(function)),
    Rc<Pipe>: pipe => Value::Pipe(pipe),
    Rc<Regex>: regex => Value::Regex(regex),
    Type: kind => Value::Type(Rc::new(kind)),
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Value {
        value.map_or(Value::Nil, Into::into)
    }
}
