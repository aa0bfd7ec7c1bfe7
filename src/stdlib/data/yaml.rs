//! Reads and writes YAML 1.2.
//!
//! Values are built from the parser's events, so depth costs no stack and an alias no copy.

use hashbrown::HashMap;
use yaml_rust2::parser::{Event, Parser, Tag};
use yaml_rust2::scanner::{Marker, TScalarStyle};
use yaml_rust2::{Yaml, YamlEmitter};

use super::decode::Place;
use super::node::Node;
use crate::value::{Dict, Error, Key, Result, Runtime, Value, check_abort};

/// With its aliases spelt out, a document may be this many times its length, plus the allowance.
const MAX_EXPANSION: usize = 100;
const EXPANSION_ALLOWANCE: usize = 10 << 20;

/// A sequence or mapping whose end is yet to come.
struct Open {
    /// For a mapping, keys and values in turn.
    items: Vec<Value>,
    /// Where in `items` the `<<` keys are.
    merges: Vec<usize>,
    anchor: usize,
    /// The expanded size of all that came before it.
    size_before: usize,
    start: Marker,
}

fn malformed(at: &Marker, reason: &str) -> Error {
    Place { line: at.line(), column: at.col() + 1 }.error("YAML", reason)
}

/// Several documents give a List of them.
pub fn read(runtime: &mut dyn Runtime, text: &str) -> Result<Value> {
    // The parser would take it for the end of the input.
    if let Some(offset) = text.find('\0') {
        return Err(Place::of(text, offset).error("YAML", "a NUL byte is not allowed"));
    }
    let mut parser = Parser::new_from_str(text);
    let (mut documents, mut open, mut size) = (Vec::new(), Vec::<Open>::new(), 0);
    let mut anchors: HashMap<usize, (Value, usize)> = HashMap::new();
    loop {
        check_abort()?;
        let (event, at) = parser.next_token().map_err(|error| malformed(error.marker(), error.info()))?;
        let (value, anchor, size_before) = match event {
            Event::StreamEnd => break,
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                open.push(Open {
                    items: Vec::new(),
                    merges: Vec::new(),
                    anchor,
                    size_before: size,
                    start: at,
                });
                size += 1;
                continue;
            }
            Event::SequenceEnd if let Some(sequence) = open.pop() => {
                (sequence.items.into(), sequence.anchor, sequence.size_before)
            }
            Event::MappingEnd if let Some(ended) = open.pop() => {
                (mapping(runtime, &ended)?, ended.anchor, ended.size_before)
            }
            // What follows a last `---` is no document.
            Event::Scalar(text, TScalarStyle::Plain, ..) if text.is_empty() && open.is_empty() => continue,
            Event::Scalar(text, style, anchor, tag) => {
                if let Some(parent) = open.last_mut().filter(|_| text == "<<" && style == TScalarStyle::Plain)
                {
                    parent.merges.push(parent.items.len());
                }
                let size_before = size;
                size += text.len() + 1;
                (scalar(text, style, tag).map_err(|reason| malformed(&at, &reason))?, anchor, size_before)
            }
            Event::Alias(anchor) => {
                let (value, expanded) = anchors
                    .get(&anchor)
                    .ok_or_else(|| malformed(&at, "this alias is inside its own anchor"))?;
                size += expanded;
                if size > text.len() * MAX_EXPANSION + EXPANSION_ALLOWANCE {
                    return Err(malformed(&at, "its aliases expand to too much"));
                }
                (value.clone(), 0, size)
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.insert(anchor, (value.clone(), size - size_before));
        }
        open.last_mut().map_or(&mut documents, |parent| &mut parent.items).push(value);
    }
    Ok(if documents.len() > 1 { documents.into() } else { documents.pop().into() })
}

fn mapping(runtime: &mut dyn Runtime, ended: &Open) -> Result<Value> {
    let dict = Dict::default();
    for (index, [key, value]) in ended.items.as_chunks().0.iter().enumerate() {
        if ended.merges.binary_search(&(index * 2)).is_err() {
            dict.insert(Key::new(runtime, key.clone())?, value.clone())?;
            continue;
        }
        for source in if let Value::List(sources) = value { sources.to_vec() } else { vec![value.clone()] } {
            let Value::Dict(source) = source else {
                return Err(malformed(&ended.start, "`<<` merges only mappings"));
            };
            for (key, value) in source.entries() {
                let key = Key::new(runtime, key)?;
                if !dict.contains(&key) {
                    dict.insert(key, value)?;
                }
            }
        }
    }
    Ok(dict.into())
}

fn scalar(text: String, style: TScalarStyle, tag: Option<Tag>) -> std::result::Result<Value, String> {
    let Some(tag) = tag else {
        return Ok(if style == TScalarStyle::Plain { plain_scalar(&text) } else { text.into() });
    };
    let kind = if tag.handle == "tag:yaml.org,2002:" { &tag.suffix[..] } else { "str" };
    match (kind, plain_scalar(&text)) {
        ("float", Value::Int(number)) => Ok(Value::Float(number as f64)),
        ("int", value @ Value::Int(_))
        | ("float", value @ Value::Float(_))
        | ("bool", value @ Value::Bool(_))
        | ("null", value @ Value::Nil) => Ok(value),
        ("int" | "float" | "bool" | "null", _) => Err(format!("{text:?} does not fit the tag !!{kind}")),
        _ => Ok(text.into()),
    }
}

fn plain_scalar(text: &str) -> Value {
    match Yaml::from_str(text) {
        Yaml::Null => Value::Nil,
        _ if matches!(text, "Null" | "NULL") => Value::Nil,
        Yaml::Boolean(truth) => truth.into(),
        Yaml::Integer(number) => number.into(),
        other => other.as_f64().map_or_else(|| text.into(), Value::Float),
    }
}

pub fn write(document: Node) -> Result<String> {
    let mut text = String::new();
    YamlEmitter::new(&mut text)
        .dump(&from_node(document))
        .map_err(|error| Error::other(format!("cannot write YAML: {error}")))?;
    Ok(format!("{}\n", text.strip_prefix("---\n").unwrap_or(&text)))
}

fn from_node(node: Node) -> Yaml {
    match node {
        Node::Nil => Yaml::Real("null".into()),
        Node::Bool(truth) => Yaml::Boolean(truth),
        Node::Int(number) => Yaml::Integer(number),
        Node::Float(number) if number.is_finite() => Yaml::Real(format!("{number:?}")),
        Node::Float(number) => Yaml::Real(number.to_string().replace("inf", ".inf").replace("NaN", ".nan")),
        Node::Text(text) | Node::DateTime(text) => string(text),
        Node::Sequence(items) => Yaml::Array(items.into_iter().map(from_node).collect()),
        Node::Mapping(entries) => {
            Yaml::Hash(entries.into_iter().map(|(key, node)| (string(key), from_node(node))).collect())
        }
    }
}

/// The emitter leaves control characters bare, and some text that reads back as a number.
fn string(text: String) -> Yaml {
    let is_unprintable = |one: char| one.is_control() || matches!(one, '\u{2028}' | '\u{2029}' | '\u{feff}');
    let is_numeric = text.starts_with(|first: char| first.is_ascii_digit() || first == '+')
        && text.chars().all(|one| one.is_ascii_alphanumeric() || "+-._".contains(one));
    if !is_numeric && !text.contains(is_unprintable) {
        return Yaml::String(text);
    }
    let escape = |one: char| match one {
        '"' | '\\' | '\n' | '\r' | '\t' => one.escape_default().to_string(),
        _ if is_unprintable(one) => format!("\\u{:04x}", u32::from(one)),
        _ => one.to_string(),
    };
    // A `Real` is written as it is.
    Yaml::Real(format!("\"{}\"", text.chars().map(escape).collect::<String>()))
}
