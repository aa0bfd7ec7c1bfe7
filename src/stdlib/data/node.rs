//! Converts a value to `Node`, the intermediate tree that the TOML and YAML writers share.

use std::rc::Rc;

use hashbrown::HashMap;

use super::time::DateTime;
use crate::value::{
    Error, Notation, Numeral, Result, Runtime, Value, check_abort, json, memory, with_stack_room,
};

/// The deepest nesting allowed. The writers recurse, so a value that contains itself would overflow the stack.
const MAX_DEPTH: usize = 64;
/// A writer needs about `COST_OF_NODE` bytes of memory for each node, plus `COST_OF_BYTE` for each byte of text. It
/// aborts the process if memory runs out, so `Node::of` first checks that the total is available.
const COST_OF_NODE: usize = 500;
const COST_OF_BYTE: usize = 16;

pub enum Node {
    Nil,
    Bool(bool),
    Int(i64),
    Float(f64),
    Numeral(Rc<Numeral>),
    Text(String),
    /// Text that was read from YAML without quotes, and that has a tag or that some parsers would read as another
    /// type, such as `yes`. Other unquoted text is `Text`.
    Unquoted(String),
    /// An RFC 3339 date and time, or only its date or its time.
    DateTime(String),
    Sequence(Vec<Node>),
    Mapping(Vec<Entry>),
    /// A node with a YAML tag such as `!Ref`.
    Tagged(Rc<str>, Box<Node>),
}

pub struct Entry {
    /// The key as text.
    pub name: String,
    /// The key for YAML output, if it has a type, tag or spelling that `name` does not keep.
    pub yaml_key: Option<Node>,
    pub value: Node,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Toml,
    Yaml,
}

impl Format {
    fn name(self) -> &'static str {
        match self {
            Format::Toml => "TOML",
            Format::Yaml => "YAML",
        }
    }
}

impl Node {
    pub fn of(runtime: &mut dyn Runtime, value: &Value, format: Format) -> Result<Node> {
        let mut converter = Converter { runtime, format, cost: 0 };
        let node = converter.convert(value, 0)?;
        memory::claim(converter.cost)?;
        Ok(node)
    }
}

struct Converter<'a> {
    runtime: &'a mut dyn Runtime,
    format: Format,
    /// An upper estimate of the bytes that a writer will need for the nodes converted so far.
    cost: usize,
}

impl Converter<'_> {
    fn text(&mut self, value: &Value) -> Result<String> {
        let text = value.to_text(self.runtime)?;
        self.cost += text.len() * COST_OF_BYTE;
        String::from_utf8(memory::copy(&text)?).map_err(|_| value.mismatch("text that is UTF-8"))
    }

    fn mapping(
        &mut self,
        pairs: impl Iterator<Item = (Value, Value)>,
        has_typed_keys: bool,
        depth: usize,
    ) -> Result<Node> {
        let (mut entries, mut may_repeat) = (Vec::new(), false);
        for (key, value) in pairs {
            check_abort()?;
            let is_text = matches!(key, Value::Text(_));
            let yaml_key = match self.format {
                Format::Yaml if is_text && key.notation().is_some() || !is_text && has_typed_keys => {
                    Some(self.inner(&key, depth)?)
                }
                Format::Yaml => None,
                Format::Toml => key.warn_of_lost_yaml(self.runtime, "TOML").map(|()| None)?,
            };
            may_repeat |= !is_text && yaml_key.is_none();
            // If `yaml_key` keeps the key's spelling, remove the spelling before converting the key to text.
            // Otherwise the conversion would warn that the spelling is lost.
            let name = self.text(&if yaml_key.is_some() { key.without_spelling() } else { key })?;
            let entry = Entry { name, yaml_key, value: self.inner(&value, depth)? };
            memory::push(&mut entries, entry)?;
        }
        Ok(Node::Mapping(if may_repeat { self.without_repeats(entries)? } else { entries }))
    }

    /// Merges entries whose keys are the same as text, such as `1` and `"1"`. The last value wins, with a warning.
    fn without_repeats(&mut self, entries: Vec<Entry>) -> Result<Vec<Entry>> {
        memory::claim(self.cost)?;
        let (mut kept, mut positions) = (Vec::<Entry>::new(), HashMap::new());
        for entry in entries {
            let position = *positions.entry(entry.name.clone()).or_insert(kept.len());
            if let Some(earlier) = kept.get_mut(position) {
                json::warn_of_merged_keys(self.runtime, entry.name.as_bytes(), self.format.name())?;
                *earlier = entry;
            } else {
                kept.push(entry);
            }
        }
        Ok(kept)
    }

    fn inner(&mut self, value: &Value, depth: usize) -> Result<Node> {
        with_stack_room(|| self.convert(value, depth + 1))
    }

    fn convert(&mut self, value: &Value, depth: usize) -> Result<Node> {
        if depth > MAX_DEPTH {
            return Err(Error::wrong_type(format!(
                "this value contains itself or is over {MAX_DEPTH} levels deep"
            )));
        }
        self.cost += COST_OF_NODE;
        if self.format == Format::Toml {
            value.warn_of_lost_yaml(self.runtime, "TOML")?;
        }
        Ok(match (value.notation(), self.content(value, depth)?) {
            (Some(Notation::TomlDate), Node::Text(text)) => Node::DateTime(text),
            (_, node) if self.format == Format::Toml => node,
            (Some(Notation::Unquoted), Node::Text(text)) => Node::Unquoted(text),
            (Some(Notation::Tagged { tag, is_unquoted }), node) => {
                self.cost += tag.len() * COST_OF_BYTE;
                let node = match node {
                    Node::Text(text) if is_unquoted => Node::Unquoted(text),
                    node => node,
                };
                Node::Tagged(tag, Box::new(node))
            }
            (_, node) => node,
        })
    }

    fn content(&mut self, value: &Value, depth: usize) -> Result<Node> {
        Ok(match value {
            Value::Nil => Node::Nil,
            Value::Bool(_) | Value::Exit(_) => Node::Bool(value.is_true()?),
            Value::Int(number) => Node::Int(*number),
            Value::Float(number) => Node::Float(*number),
            Value::Numeral(numeral) => {
                let spelling = numeral.yaml_spelling.as_ref().or(numeral.digits.as_ref());
                self.cost += spelling.map_or(0, |spelling| spelling.len() * COST_OF_BYTE);
                Node::Numeral(numeral.clone())
            }
            // A notation records how a value was written in its source. A Dictionary has one only if it was read from
            // YAML, and then its keys keep their types. Test for any notation, not just `TypedKeys`: a value holds only
            // one, so a Dictionary with a YAML tag has `Tagged` instead.
            Value::Dict(dict) => self.mapping(dict.entries(), value.notation().is_some(), depth)?,
            // As in JSON, a variant with no fields is its name.
            Value::Struct(instance)
                if let Some(name) = instance.shape.variant_name()
                    && instance.shape.fields.is_empty() =>
            {
                Node::Text(name.to_owned())
            }
            Value::Struct(instance) => self.mapping(
                instance.entries().into_iter().map(|(name, field)| (name.into(), field)),
                false,
                depth,
            )?,
            Value::List(_) | Value::Tuple(_) | Value::Set(_) | Value::Generator(_) => {
                let items = value.clone().collect(self.runtime)?;
                Node::Sequence(memory::try_gather(items.iter().map(|item| self.inner(item, depth)))?)
            }
            Value::Object(object) if let Some(records) = object.records()? => self.inner(&records, depth)?,
            Value::Object(object) if let Some(plain) = object.plain()? => self.inner(&plain, depth)?,
            _ if value.downcast::<DateTime>().is_some() => Node::DateTime(self.text(value)?),
            _ => Node::Text(self.text(value)?),
        })
    }
}
