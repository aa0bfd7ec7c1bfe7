//! Reads and writes YAML 1.2.
//!
//! Values are built from the parser's events, so depth costs no stack and an alias no copy.

use hashbrown::HashMap;
use yaml_rust2::parser::{Event, Parser, Tag};
use yaml_rust2::scanner::{Marker, ScanError, TScalarStyle};
use yaml_rust2::{Yaml, YamlEmitter};

use super::node::Node;
use super::place::{Place, with_pasting_hint};
use crate::value::{Dict, Error, Key, Result, Runtime, Value, check_abort, excerpt, memory, quoted};

/// With its aliases spelt out, a document may be this many times its length, plus the allowance.
const MAX_EXPANSION: usize = 100;
const EXPANSION_ALLOWANCE: usize = 10 << 20;

/// The most memory that the parser is expected to need for a byte of the line that it is on.
const COST_OF_BYTE: usize = 100;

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

fn place(at: &Marker) -> Place {
    Place { line: at.line(), column: at.col() + 1 }
}

fn malformed(at: &Marker, reason: &str) -> Error {
    place(at).error("YAML", reason)
}

fn unreadable(text: &str, error: &ScanError) -> Error {
    let malformed = malformed(error.marker(), &excerpt(error.info().as_bytes(), 200));
    // The key is then no key, which shows only on a later line.
    match text.find(":\u{a0}").map(|offset| Place::of(text, offset).line) {
        Some(line) if line <= error.marker().line() => {
            malformed.with_hint(format!("the colon on line {line} is followed by a no-break space"))
        }
        _ => with_pasting_hint(malformed, text, place(error.marker())),
    }
}

/// Several documents give a List of them.
pub fn read(runtime: &mut dyn Runtime, text: &str) -> Result<Value> {
    // The parser would take it for the end of the input.
    if let Some(offset) = text.find('\0') {
        return Err(Place::of(text, offset).error("YAML", "a NUL byte is not allowed"));
    }
    // The parser aborts when memory runs out, and may hold every token of a line.
    let longest_line = text.lines().map(str::len).max().unwrap_or(0);
    memory::claim(4 * text.len() + longest_line * COST_OF_BYTE)?;
    let mut parser = Parser::new_from_str(text);
    let (mut documents, mut open, mut size) = (Vec::new(), Vec::<Open>::new(), 0);
    let mut anchors: HashMap<usize, (Value, usize)> = HashMap::new();
    loop {
        check_abort()?;
        let (event, at) = parser.next_token().map_err(|error| unreadable(text, &error))?;
        let (value, anchor, size_before) = match event {
            Event::StreamEnd => break,
            Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                memory::push(
                    &mut open,
                    Open { items: Vec::new(), merges: Vec::new(), anchor, size_before: size, start: at },
                )?;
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
                    memory::push(&mut parent.merges, parent.items.len())?;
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
            anchors.try_reserve(1).map_err(|_| Error::out_of_memory())?;
            anchors.insert(anchor, (value.clone(), size - size_before));
        }
        memory::push(open.last_mut().map_or(&mut documents, |parent| &mut parent.items), value)?;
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
        for source in
            if let Value::List(sources) = value { sources.try_to_vec()? } else { vec![value.clone()] }
        {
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
        ("int" | "float" | "bool" | "null", _) => {
            Err(format!("{} does not fit the tag !!{kind}", quoted(text.as_bytes(), 40)))
        }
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
    emit(&from_node(document)?)
}

fn emit(document: &Yaml) -> Result<String> {
    let mut text = String::new();
    YamlEmitter::new(&mut text)
        .dump(document)
        .map_err(|error| Error::other(format!("cannot write YAML: {error}")))?;
    Ok(format!("{}\n", text.strip_prefix("---\n").unwrap_or(&text)))
}

fn from_node(node: Node) -> Result<Yaml> {
    Ok(match node {
        Node::Nil => Yaml::Real("null".into()),
        Node::Bool(truth) => Yaml::Boolean(truth),
        Node::Int(number) => Yaml::Integer(number),
        Node::Float(number) if number.is_finite() => Yaml::Real(format!("{number:?}")),
        Node::Float(number) => Yaml::Real(number.to_string().replace("inf", ".inf").replace("NaN", ".nan")),
        Node::Text(text) | Node::DateTime(text) => string(text),
        Node::Sequence(items) => Yaml::Array(items.into_iter().map(from_node).collect::<Result<_>>()?),
        Node::Mapping(entries) => {
            let entry = |(name, node)| Ok((key(name)?, from_node(node)?));
            Yaml::Hash(entries.into_iter().map(entry).collect::<Result<_>>()?)
        }
    })
}

/// The emitter would write a key that is too long for any reader.
fn key(name: String) -> Result<Yaml> {
    const LONGEST: usize = 1024;
    let shown = (name.len() > LONGEST / 8).then(|| quoted(name.as_bytes(), 40));
    let key = string(name);
    match shown {
        Some(shown) if emit(&key)?.chars().count() >= LONGEST => Err(Error::wrong_type(format!(
            "the key {shown} is too long for YAML, which allows {LONGEST} characters"
        ))),
        _ => Ok(key),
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
