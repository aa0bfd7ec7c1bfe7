//! Reads and writes TOML.

use std::fmt;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use toml::value::Datetime;
use toml_writer::TomlWrite;

use super::decode::split_lines;
use super::node::{Entry, Node};
use super::place::{Place, with_pasting_hint};
use crate::value::{
    Dict, Error, Notation, Number, Numeral, Result, Value, excerpt, memory, quoted, with_stack_room,
};

/// The estimated bytes of memory that the `toml` crate needs for each byte, token and value of input. It aborts when
/// memory runs out, so the total is checked beforehand.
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
    // Normalize line breaks, since the `toml` crate would keep `\r` in a multi-line string.
    let text = split_lines(text).collect::<Vec<_>>().join("\n");
    let table = DeTable::parse(&text).map_err(|error| {
        let place = Place::of(&text, error.span().map_or(0, |span| span.start));
        let reason = excerpt(error.message().trim_end().as_bytes(), 200);
        with_pasting_hint(place.error("TOML", &reason), &text, place)
    })?;
    dictionary(table.get_ref(), &text)
}

fn dictionary(table: &DeTable, text: &str) -> Result<Value> {
    let entries =
        table.iter().map(|(key, value)| Ok((&**key.get_ref(), with_stack_room(|| to_value(value, text))?)));
    Ok(Dict::of(memory::try_gather(entries)?)?.into())
}

/// Converts a parsed TOML value to an Elk value. `text` is the whole document, used to locate errors.
fn to_value(toml: &Spanned<DeValue>, text: &str) -> Result<Value> {
    let malformed = |reason| Place::of(text, toml.span().start).error("TOML", reason);
    Ok(match toml.get_ref() {
        DeValue::String(string) => Value::from(&**string),
        DeValue::Integer(integer) => match i64::from_str_radix(integer.as_str(), integer.radix()) {
            Ok(number) => number.into(),
            Err(_)
                if integer.radix() == 10
                    && let Ok(nearest) = integer.as_str().parse() =>
            {
                Numeral::of_decimal(integer.as_str(), nearest)?
            }
            Err(_) => return Err(malformed("integer number overflowed")),
        },
        DeValue::Float(float) => match float.as_str().parse::<f64>() {
            Ok(nearest) if nearest.is_finite() => Numeral::of_decimal(float.as_str(), nearest)?,
            Ok(special) if float.as_str().ends_with(char::is_alphabetic) => special.into(),
            _ => return Err(malformed("floating-point number overflowed")),
        },
        DeValue::Boolean(truth) => (*truth).into(),
        DeValue::Datetime(moment) => Value::from(moment.to_string()).with_notation(Notation::TomlDate)?,
        DeValue::Array(items) => Value::list(memory::try_gather(
            items.iter().map(|item| with_stack_room(|| to_value(item, text))),
        )?),
        DeValue::Table(table) => dictionary(table, text)?,
    })
}

/// Writes a TOML document. The layout is done here because the `toml` crate's serializer cannot write a number from
/// its original digits.
pub fn write(document: &Node) -> Result<String> {
    if let Some(key) = key_of_nil(document, "") {
        let place =
            if key.is_empty() { String::new() } else { format!(" under {}", quoted(key.as_bytes(), 100)) };
        return Err(Error::wrong_type(format!("TOML has no form for the nil{place}")));
    }
    let Node::Mapping(entries) = document else {
        return Err(Error::wrong_type("only a Dictionary or a struct can be a TOML document"));
    };
    let mut out = String::new();
    write_table(&mut out, &mut Vec::new(), entries, false)
        .map_err(|error| Error::other(format!("cannot write TOML: {error}")))?;
    Ok(out)
}

/// Finds the first nil in `node` and returns the key that it is under. `key` is the key of `node` itself.
fn key_of_nil<'a>(node: &'a Node, key: &'a str) -> Option<&'a str> {
    match node {
        Node::Nil => Some(key),
        Node::Sequence(items) => items.iter().find_map(|item| key_of_nil(item, key)),
        Node::Mapping(entries) => entries.iter().find_map(|entry| key_of_nil(&entry.value, &entry.name)),
        _ => None,
    }
}

/// Whether the node is written under `[headers]` and not as `key = value`: a table, or an array of only tables.
fn has_headers(node: &Node) -> bool {
    match node {
        Node::Sequence(items) => {
            !items.is_empty() && items.iter().all(|item| matches!(item, Node::Mapping(_)))
        }
        _ => matches!(node, Node::Mapping(_)),
    }
}

fn write_table<'a>(
    out: &mut String,
    path: &mut Vec<&'a str>,
    entries: &'a [Entry],
    is_in_array: bool,
) -> fmt::Result {
    let (tables, values): (Vec<_>, Vec<_>) = entries.iter().partition(|entry| has_headers(&entry.value));
    // A table that holds only tables needs no header of its own, since their headers imply it.
    if !path.is_empty() && (is_in_array || tables.is_empty() || !values.is_empty()) {
        out.push_str(if out.is_empty() { "" } else { "\n" });
        out.push_str(if is_in_array { "[[" } else { "[" });
        for (position, key) in path.iter().enumerate() {
            out.push_str(if position == 0 { "" } else { "." });
            out.key(key)?;
        }
        out.push_str(if is_in_array { "]]\n" } else { "]\n" });
    }
    for entry in values {
        write_entry(out, entry)?;
        out.push('\n');
    }
    for Entry { name, value, .. } in tables {
        path.push(name);
        let (tables, is_array) = match value {
            Node::Sequence(items) => (&items[..], true),
            table => (std::slice::from_ref(table), false),
        };
        for table in tables {
            if let Node::Mapping(entries) = table {
                write_table(out, path, entries, is_array)?;
            }
        }
        path.pop();
    }
    Ok(())
}

fn write_entry(out: &mut String, entry: &Entry) -> fmt::Result {
    out.key(entry.name.as_str())?;
    out.push_str(" = ");
    write_value(out, &entry.value)
}

fn write_value(out: &mut String, node: &Node) -> fmt::Result {
    match node {
        Node::Nil => return Err(fmt::Error),
        Node::Bool(truth) => out.value(truth)?,
        Node::Int(number) => out.value(number)?,
        Node::Float(number) => out.value(number)?,
        Node::Numeral(numeral) => match (&numeral.digits, numeral.number) {
            (Some(digits), _) => out.push_str(digits),
            (None, Number::Int(number)) => out.value(number)?,
            (None, Number::Float(number)) => out.value(number)?,
        },
        Node::DateTime(text) if let Ok(moment) = text.parse::<Datetime>() => {
            out.push_str(&moment.to_string())
        }
        Node::Text(text) | Node::Unquoted(text) | Node::DateTime(text) => out.value(text.as_str())?,
        Node::Tagged(_, node) => write_value(out, node)?,
        Node::Sequence(items) => {
            out.push('[');
            for (position, item) in items.iter().enumerate() {
                out.push_str(if position == 0 { "" } else { ", " });
                write_value(out, item)?;
            }
            out.push(']');
        }
        Node::Mapping(entries) => {
            out.push('{');
            for (position, entry) in entries.iter().enumerate() {
                out.push_str(if position == 0 { " " } else { ", " });
                write_entry(out, entry)?;
            }
            out.push_str(if entries.is_empty() { "}" } else { " }" });
        }
    }
    Ok(())
}
