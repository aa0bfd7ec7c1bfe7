//! Type annotations at run time: which values an annotation accepts, and how it converts text to the annotated type.

use std::rc::Rc;

use crate::syntax::FunctionId;
use crate::value::{Dict, Key, Number, Result, Runtime, Type, Value, check_abort, memory, with_stack_room};

/// A compiled type annotation, such as `List[Integer]?`.
pub struct TypeAnnotation {
    pub expected: Expected,
    /// The types of a collection's items, or of its keys and values.
    pub arguments: Vec<TypeAnnotation>,
    pub optional: bool,
    /// The annotation as it was written, for error messages.
    pub written: String,
}

pub enum Expected {
    Any,
    Number,
    Builtin(Type),
    /// A struct, or the variants of an enum.
    Instance(Vec<FunctionId>),
    /// The types that implement a trait.
    OneOf(Vec<TypeAnnotation>),
}

impl TypeAnnotation {
    /// Whether the value already has the type, without looking at its items. A program's output counts as a String.
    pub fn includes(&self, value: &Value) -> bool {
        match (&self.expected, value) {
            (Expected::Any, _) | (Expected::Builtin(Type::String), Value::Pipe(_)) => true,
            (Expected::Number, _) => matches!(value, Value::Int(_) | Value::Float(_) | Value::Numeral(_)),
            (Expected::Builtin(kind), _) => kind.includes(value),
            (Expected::Instance(ids), _) => {
                matches!(value, Value::Struct(instance) if ids.contains(&instance.shape.id))
            }
            (Expected::OneOf(contracts), _) => contracts.iter().any(|contract| contract.includes(value)),
        }
    }

    /// Converts a value to the annotated type. Returns `None` if no conversion is needed, so that a collection keeps
    /// its identity.
    pub fn convert(&self, runtime: &mut dyn Runtime, value: &Value) -> Result<Option<Value>> {
        use Expected::Builtin;
        let is_text = matches!(value, Value::Text(_) | Value::Pipe(_));
        let converted = match (&self.expected, value) {
            (_, Value::Nil) if self.optional => return Ok(None),
            (Builtin(Type::String), Value::Pipe(pipe)) => Some(pipe.text()?.into()),
            _ if self.includes(value) && self.arguments.is_empty() => return Ok(None),
            _ if self.includes(value) => return with_stack_room(|| self.convert_items(runtime, value)),
            (Builtin(Type::Integer), _) if is_text => {
                value.as_number()?.filter(|number| matches!(number, Number::Int(_))).map(Value::from)
            }
            (Builtin(Type::Float), _) => value.as_number()?.map(|number| Value::Float(number.float())),
            (Expected::Number, _) => value.as_number()?.map(Value::from),
            (Builtin(Type::Regex), _) if is_text => Some(Value::Regex(value.to_regex()?)),
            (Builtin(Type::Boolean), _) if is_text => match value.clone().to_text(runtime)?.trim_ascii() {
                b"true" => Some(true.into()),
                b"false" => Some(false.into()),
                _ => None,
            },
            (Builtin(Type::List), Value::Pipe(_) | Value::Generator(_)) => {
                let list = Value::list(value.clone().collect(runtime)?);
                Some(self.convert(runtime, &list)?.unwrap_or(list))
            }
            _ => None,
        };
        converted.map(Some).ok_or_else(|| value.mismatch(&self.written))
    }

    fn convert_items(&self, runtime: &mut dyn Runtime, value: &Value) -> Result<Option<Value>> {
        let items = match value {
            Value::Dict(dict) => memory::gather(dict.entries().flat_map(|(key, value)| [key, value]))?,
            Value::Tuple(tuple) if tuple.len() != self.arguments.len() => {
                return Err(value.mismatch(&self.written));
            }
            _ => value.clone().collect(runtime)?,
        };
        let (mut items, mut changed): (Vec<Value>, _) = (items, false);
        for (item, contract) in items.iter_mut().zip(self.arguments.iter().cycle()) {
            check_abort()?;
            let converted = contract.convert(runtime, item).map_err(|error| {
                error.map_fault(|fault| fault.message = format!("in {}, {}", self.written, fault.message))
            })?;
            if let Some(converted) = converted {
                (*item, changed) = (converted, true);
            }
        }
        if !changed {
            return Ok(None);
        }
        Ok(Some(match value {
            Value::List(_) => Value::list(items),
            Value::Tuple(_) => Value::tuple_of(items),
            _ => {
                let (dict, is_set) = (Rc::<Dict>::default(), matches!(value, Value::Set(_)));
                for entry in items.chunks(self.arguments.len()) {
                    dict.insert(
                        Key::new(runtime, entry[0].clone())?,
                        entry.get(1).cloned().unwrap_or_default(),
                    )?;
                }
                if is_set { Value::Set(dict) } else { Value::Dict(dict) }
            }
        }))
    }
}
