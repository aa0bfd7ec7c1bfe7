//! A value as the TOML and YAML writers see it.

use super::time::DateTime;
use crate::value::{Error, Result, Runtime, Value, memory, with_room};

/// The crates that write the text recurse, and a value that contains itself has no bottom.
const MAX_DEPTH: usize = 64;
/// Those crates abort when memory runs out, so what they will need is estimated, in bytes.
const COST_OF_NODE: usize = 500;
const COST_OF_BYTE: usize = 16;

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
        let mut converter = Converter { runtime, cost: 0 };
        let node = converter.convert(value, 0)?;
        memory::claim(converter.cost)?;
        Ok(node)
    }
}

struct Converter<'a> {
    runtime: &'a mut dyn Runtime,
    /// The most memory that a crate is expected to need for writing what has been converted.
    cost: usize,
}

impl Converter<'_> {
    fn text(&mut self, value: &Value) -> Result<String> {
        let text = value.to_text(self.runtime)?;
        self.cost += text.len() * COST_OF_BYTE;
        String::from_utf8(memory::copy(&text)?).map_err(|_| value.mismatch("text that is UTF-8"))
    }

    fn mapping(&mut self, entries: impl Iterator<Item = (Value, Value)>, depth: usize) -> Result<Node> {
        let entries = entries.map(|(key, value)| Ok((self.text(&key)?, self.inner(&value, depth)?)));
        memory::try_gather(entries).map(Node::Mapping)
    }

    fn inner(&mut self, value: &Value, depth: usize) -> Result<Node> {
        with_room(|| self.convert(value, depth + 1))
    }

    fn convert(&mut self, value: &Value, depth: usize) -> Result<Node> {
        if depth > MAX_DEPTH {
            return Err(Error::wrong_type(format!(
                "this value contains itself or is over {MAX_DEPTH} levels deep"
            )));
        }
        self.cost += COST_OF_NODE;
        Ok(match value {
            Value::Nil => Node::Nil,
            Value::Bool(_) | Value::Exit(_) => Node::Bool(value.is_true()?),
            Value::Int(number) => Node::Int(*number),
            Value::Float(number) => Node::Float(*number),
            Value::Dict(dict) => self.mapping(dict.entries(), depth)?,
            // As in JSON, a variant with no fields is its name.
            Value::Struct(instance)
                if let Some(name) = instance.shape.variant_name()
                    && instance.shape.fields.is_empty() =>
            {
                Node::Text(name.to_owned())
            }
            Value::Struct(instance) => {
                self.mapping(instance.entries().into_iter().map(|(name, field)| (name.into(), field)), depth)?
            }
            Value::List(_) | Value::Tuple(_) | Value::Set(_) | Value::Generator(_) => {
                let items = value.clone().collect(self.runtime)?;
                Node::Sequence(memory::try_gather(items.iter().map(|item| self.inner(item, depth)))?)
            }
            Value::Object(object) if let Some(plain) = object.plain()? => self.inner(&plain, depth)?,
            _ if value.downcast::<DateTime>().is_some() => Node::DateTime(self.text(value)?),
            _ => Node::Text(self.text(value)?),
        })
    }
}
