//! The Type value, and the tests of which type a value has.

use std::rc::Rc;

use super::{FaultKind, Value};
use crate::syntax::FunctionId;

macro_rules! types {
    ($($name:ident)*) => {
        #[derive(Clone, PartialEq)]
        pub enum Type {
            $($name,)*
            /// A struct that a script declares.
            Declared(FunctionId, Rc<str>),
        }

        impl Type {
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            pub fn named(name: &str) -> Option<Type> {
                match name {
                    $(stringify!($name) => Some(Type::$name),)*
                    _ => None,
                }
            }

            pub fn name(&self) -> &str {
                match self {
                    $(Type::$name => stringify!($name),)*
                    Type::Declared(_, name) => name,
                }
            }
        }
    };
}

types! {
    Nil Boolean Integer Float String List Tuple Set Dictionary Range Generator Pipe Regex Function Type Struct
    Error ElkErrorValue Table TableRow DateTime TimeSpan CliParser Iterable Indexable
    MathError DivisionByZero Overflow IoError ProgramError TypeError LookupError ParseError TimeoutError
}

impl Type {
    /// Whether the value is of this type, with no conversion.
    pub fn includes(&self, value: &Value) -> bool {
        use self::Type::*;
        match self {
            Declared(id, _) => matches!(value, Value::Struct(instance) if instance.shape.id == *id),
            Iterable => value.is_iterable(),
            Indexable => matches!(
                value.kind(),
                List | Tuple | String | Pipe | Dictionary | Struct | Generator | Table | TableRow
            ),
            _ => {
                // An Error also has the types that `catch ... with` would match it by, such as `IoError`.
                let thrown = if let Value::Error(raised) = value { &raised.value } else { value };
                *self == value.kind()
                    || matches!(thrown, Value::Fault(fault) if fault.kind.types().contains(self))
            }
        }
    }
}

impl FaultKind {
    /// The types that `catch ... with` matches this kind of error by, besides `ElkErrorValue`.
    fn types(&self) -> &'static [Type] {
        match self {
            FaultKind::Other | FaultKind::Shortage | FaultKind::Refusal => &[],
            FaultKind::Math => &[Type::MathError],
            FaultKind::DivisionByZero => &[Type::DivisionByZero, Type::MathError],
            FaultKind::Overflow => &[Type::Overflow, Type::MathError],
            FaultKind::Io => &[Type::IoError],
            FaultKind::Type => &[Type::TypeError],
            FaultKind::Lookup => &[Type::LookupError],
            FaultKind::Parse | FaultKind::Syntax => &[Type::ParseError],
            FaultKind::Timeout => &[Type::TimeoutError],
            FaultKind::Failed(_) | FaultKind::NotStarted(_) | FaultKind::NotFound(_) => &[Type::ProgramError],
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name())
    }
}

impl Value {
    /// The value's type. Every struct gives `Type::Struct`, rather than its declared type.
    pub fn kind(&self) -> Type {
        match self {
            Value::Nil | Value::Variable(_) | Value::Iterator(_) => Type::Nil,
            Value::Bool(_) | Value::Exit(_) => Type::Boolean,
            Value::Int(_) => Type::Integer,
            Value::Float(_) => Type::Float,
            Value::Numeral(numeral) => Value::from(numeral.number).kind(),
            Value::Text(_) => Type::String,
            Value::List(_) => Type::List,
            Value::Tuple(_) => Type::Tuple,
            Value::Dict(_) => Type::Dictionary,
            Value::Set(_) => Type::Set,
            Value::Range(_) => Type::Range,
            Value::Struct(_) => Type::Struct,
            Value::Function(_) => Type::Function,
            Value::Generator(_) => Type::Generator,
            Value::Pipe(_) => Type::Pipe,
            Value::Regex(_) => Type::Regex,
            Value::Type(_) => Type::Type,
            Value::Error(_) => Type::Error,
            Value::Fault(_) => Type::ElkErrorValue,
            Value::Object(object) => object.kind(),
        }
    }
}
