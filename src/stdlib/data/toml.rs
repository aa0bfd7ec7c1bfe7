//! Reads and writes TOML.

use toml::Value as Toml;

use super::decode::split_lines;
use super::node::Node;
use super::place::{Place, with_pasting_hint};
use crate::value::{Dict, Error, Result, Value, excerpt, memory, quoted, with_room};

/// The crate aborts when memory runs out, so what it needs for each byte and each value is estimated.
const COST_OF_BYTE: usize = 8;
const COST_OF_TOKEN: usize = 100;
const COST_OF_VALUE: usize = 600;

fn reading_cost(text: &str) -> usize {
    let cost = |byte| match byte {
        b'=' | b',' | b'.' | b'[' | b'{' => COST_OF_VALUE,
        _ if u8::is_ascii_alphanumeric(&byte) || !byte.is_ascii() => COST_OF_BYTE,
        _ => COST_OF_TOKEN,
    };
    text.bytes().map(cost).sum()
}

pub fn read(text: &str) -> Result<Value> {
    memory::claim(reading_cost(text))?;
    // The crate would keep the `\r` in a string of several lines.
    let text = split_lines(text).collect::<Vec<_>>().join("\n");
    let table = text.parse::<toml::Table>().map_err(|error| {
        let place = Place::of(&text, error.span().map_or(0, |span| span.start));
        let reason = excerpt(error.message().trim_end().as_bytes(), 200);
        with_pasting_hint(place.error("TOML", &reason), &text, place)
    })?;
    to_value(Toml::Table(table))
}

fn to_value(toml: Toml) -> Result<Value> {
    let inner = |toml| with_room(|| to_value(toml));
    Ok(match toml {
        Toml::String(text) => text.into(),
        Toml::Integer(number) => number.into(),
        Toml::Float(number) => number.into(),
        Toml::Boolean(truth) => truth.into(),
        Toml::Datetime(moment) => moment.to_string().into(),
        Toml::Array(items) => Value::list(memory::try_gather(items.into_iter().map(inner))?),
        Toml::Table(table) => {
            let entries = table.into_iter().map(|(key, value)| Ok((key, inner(value)?)));
            Dict::of(memory::try_gather(entries)?)?.into()
        }
    })
}

pub fn write(document: Node) -> Result<String> {
    match from_node(document, "")? {
        Toml::Table(table) => {
            toml::to_string(&table).map_err(|error| Error::other(format!("cannot write TOML: {error}")))
        }
        _ => Err(Error::wrong_type("only a Dictionary or a struct can be a TOML document")),
    }
}

/// `key` is the nearest key above the node, for a message.
fn from_node(node: Node, key: &str) -> Result<Toml> {
    Ok(match node {
        Node::Nil => {
            let place = if key.is_empty() {
                String::new()
            } else {
                format!(" under {}", quoted(key.as_bytes(), 100))
            };
            return Err(Error::wrong_type(format!("TOML has no form for the nil{place}")));
        }
        Node::Bool(truth) => Toml::Boolean(truth),
        Node::Int(number) => Toml::Integer(number),
        Node::Float(number) => Toml::Float(number),
        Node::Text(text) => Toml::String(text),
        Node::DateTime(text) => text.parse().map_or(Toml::String(text), Toml::Datetime),
        Node::Sequence(items) => {
            Toml::Array(items.into_iter().map(|item| from_node(item, key)).collect::<Result<_>>()?)
        }
        Node::Mapping(entries) => {
            let entry = |(key, node): (String, Node)| from_node(node, &key).map(|value| (key, value));
            Toml::Table(entries.into_iter().map(entry).collect::<Result<_>>()?)
        }
    })
}
