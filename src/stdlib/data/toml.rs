//! Reads and writes TOML.

use toml::Value as Toml;

use super::decode::Place;
use super::node::Node;
use crate::value::{Dict, Error, Result, Value, with_room};

pub fn read(text: &str) -> Result<Value> {
    let table = text.parse::<toml::Table>().map_err(|error| {
        Place::of(text, error.span().map_or(0, |span| span.start)).error("TOML", error.message().trim_end())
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
        Toml::Array(items) => Value::list(items.into_iter().map(inner).collect::<Result<_>>()?),
        Toml::Table(table) => {
            let entries = table.into_iter().map(|(key, value)| Ok((key, inner(value)?)));
            Dict::of(entries.collect::<Result<Vec<_>>>()?)?.into()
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
            let place = if key.is_empty() { String::new() } else { format!(" under {key:?}") };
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
