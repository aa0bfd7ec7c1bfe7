//! A value as the TOML and YAML writers see it.

use bstr::ByteSlice;

use super::time::DateTime;
use crate::value::{Error, Result, Runtime, Value, with_room};

/// The crates that write the text recurse, and a value that contains itself has no bottom.
const MAX_DEPTH: usize = 64;

pub enum Node {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(String),
    /// In RFC 3339 form.
    DateTime(String),
    Sequence(Vec<Node>),
    Mapping(Vec<(String, Node)>),
}

impl Node {
    pub fn of(runtime: &mut dyn Runtime, value: &Value) -> Result<Node> {
        convert(runtime, value, 0)
    }
}

fn text(runtime: &mut dyn Runtime, value: &Value) -> Result<String> {
    let text = value.to_text(runtime)?;
    text.to_str().map(str::to_owned).map_err(|_| value.mismatch("text that is UTF-8"))
}

fn convert(runtime: &mut dyn Runtime, value: &Value, depth: usize) -> Result<Node> {
    if depth > MAX_DEPTH {
        return Err(Error::wrong_type(format!(
            "this value contains itself or is over {MAX_DEPTH} levels deep"
        )));
    }
    let inner = |runtime: &mut dyn Runtime, value: &Value| with_room(|| convert(runtime, value, depth + 1));
    let mut mapping = |entries: Vec<(Value, Value)>| {
        let entry = |(key, value): &(Value, Value)| Ok((text(runtime, key)?, inner(runtime, value)?));
        entries.iter().map(entry).collect::<Result<_>>().map(Node::Mapping)
    };
    Ok(match value {
        Value::Nil => Node::Nil,
        Value::Bool(_) | Value::Exit(_) => Node::Bool(value.is_true()?),
        Value::Int(number) => Node::Int(*number),
        Value::Float(number) => Node::Float(*number),
        Value::Dict(dict) => mapping(dict.entries().collect())?,
        Value::Struct(instance) => {
            mapping(instance.entries().into_iter().map(|(name, field)| (name.into(), field)).collect())?
        }
        Value::List(_) | Value::Tuple(_) | Value::Set(_) | Value::Generator(_) => {
            let items = value.clone().collect(runtime)?;
            Node::Sequence(items.iter().map(|item| inner(runtime, item)).collect::<Result<_>>()?)
        }
        Value::Object(object) if let Some(plain) = object.plain() => inner(runtime, &plain)?,
        _ if value.downcast::<DateTime>().is_some() => Node::DateTime(text(runtime, value)?),
        _ => Node::Text(text(runtime, value)?),
    })
}
