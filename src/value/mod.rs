//! Values, and what the language does with them: conversions, operators, text forms.
//!
//! Invariant: no borrow of a collection is held while Elk code runs, nothing here recurses
//! without making room on the stack, and what is as large as the data is allocated through `memory`.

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
pub use error::{Cause, Error, Fault, FaultKind, Raised, Result, check_abort, must_stop, with_room};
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

/// The tag is a whole word so that copying a value is two aligned moves.
#[derive(Clone, Default)]
#[repr(u64)]
pub enum Value {
    #[default]
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    /// The status of a program whose failure was not to raise. Scripts see it as a Boolean.
    Exit(i32),
    Text(Text),
    /// An Integer or a Float from a data file, with its digits or its spelling.
    Numeral(Rc<Numeral>),
    List(Rc<List>),
    Tuple(Rc<Tuple>),
    Dict(Rc<Dict>),
    /// A Dictionary whose values are all nil.
    Set(Rc<Dict>),
    Range(Rc<Range>),
    Struct(Rc<Instance>),
    Function(Rc<Function>),
    Generator(Rc<Generator>),
    Pipe(Rc<Pipe>),
    Regex(Rc<Regex>),
    Type(Rc<Type>),
    Error(Rc<Raised>),
    /// What a built-in Error holds.
    Fault(Rc<Fault>),
    /// A type that the library defines.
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

    /// Stands for nil that means "no", on its way to the `&&` or `||` that tests it. No program has this status.
    pub const NO_ANSWER: Value = Value::Exit(-1);

    pub fn is_no_answer(&self) -> bool {
        matches!(self, Value::Exit(-1))
    }

    /// Stands for an optional argument that was left out before one that was given. The called Elk function puts its
    /// default there before anything can see it.
    pub const OMITTED: Value = Value::Exit(-2);

    /// Among the arguments of a function that has parameters after a variadic one: says that their values come next.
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

    /// A Tuple that takes the vector over, however long it is.
    pub fn tuple_of(items: Vec<Value>) -> Value {
        Value::Tuple(Rc::new(items.into()))
    }

    pub fn object(object: impl Object) -> Value {
        Value::Object(Rc::new(Box::new(object)))
    }

    /// The library's object inside, if it is a `T`.
    pub fn downcast<T: Object>(&self) -> Option<&T> {
        let Value::Object(object) = self else { return None };
        (&***object as &dyn std::any::Any).downcast_ref()
    }

    pub fn is_nil(&self) -> bool {
        matches!(self, Value::Nil)
    }

    /// Whether it owns nothing, so that dropping it does nothing.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        matches!(self, Value::Nil | Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Exit(_))
    }

    /// An assignment that makes no call when the old value is plain.
    #[inline(always)]
    pub fn set(&mut self, value: Value) {
        if self.is_plain() {
            std::mem::forget(std::mem::replace(self, value));
        } else {
            release(std::mem::replace(self, value));
        }
    }

    /// A drop that makes no call when the value is plain, or a String that something else holds too.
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
