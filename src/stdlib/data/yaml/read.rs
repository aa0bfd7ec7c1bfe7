//! Reads YAML 1.2.
//!
//! Values are built from the parser's events, so deep nesting does not use the call stack, and an alias shares its
//! anchor's value without a copy.

use hashbrown::HashMap;
use yaml_rust2::parser::{Event, Parser, Tag};
use yaml_rust2::scanner::{Marker, ScanError, TScalarStyle};

use super::label::is_label;
use super::scalar::{depends_on_version, is_ambiguous, resolve, spell_float};
use super::tag::{self, CORE_PREFIX};
use crate::source::Diagnostic;
use crate::stdlib::data::options::Options;
use crate::stdlib::data::place::{Place, with_pasting_hint};
use crate::value::{
    Dict, Error, Key, Notation, Number, Numeral, Result, Runtime, Value, check_abort, excerpt, memory, quoted,
};

/// With its aliases expanded, a document may be at most this many times its length, plus `EXPANSION_ALLOWANCE`.
const MAX_EXPANSION: usize = 100;
const EXPANSION_ALLOWANCE: usize = 10 << 20;

/// An upper estimate of the parser's memory use for each byte of the current line.
const COST_OF_BYTE: usize = 100;

/// How many levels of enclosing keys are examined to decide whether a number is a label such as a version.
const LABEL_KEY_LEVELS: usize = 4;

/// A sequence or mapping that has started but not yet ended.
struct OpenCollection {
    /// The items so far. For a mapping, keys and values alternate.
    items: Vec<Value>,
    /// Details of each key of a mapping. It is empty for a sequence.
    keys: Vec<KeyNode>,
    is_mapping: bool,
    tag: Option<Tag>,
    anchor: usize,
    /// The size of everything before this collection, with aliases expanded.
    size_before: usize,
    start: Marker,
}

struct KeyNode {
    at: Marker,
    /// Whether the key is the merge key `<<`.
    is_merge: bool,
}

fn place(at: &Marker) -> Place {
    Place { line: at.line(), column: at.col() + 1 }
}

fn malformed(at: &Marker, reason: &str) -> Error {
    place(at).error("YAML", reason)
}

fn unreadable(text: &str, error: &ScanError) -> Error {
    let malformed = malformed(error.marker(), &excerpt(error.info().as_bytes(), 200));
    // A no-break space after a colon keeps YAML from seeing a key. The parser may fail only on a later line, so the
    // hint names the line that has the colon.
    match text.find(":\u{a0}").map(|offset| Place::of(text, offset).line) {
        Some(line) if line <= error.marker().line() => {
            malformed.with_hint(format!("the colon on line {line} is followed by a no-break space"))
        }
        _ => with_pasting_hint(malformed, text, place(error.marker())),
    }
}

/// Reads YAML text into its only document, or a List if there are several. Empty documents are skipped.
pub fn read(runtime: &mut dyn Runtime, text: &str, options: Options) -> Result<Value> {
    let mut documents = memory::gather(parse(runtime, text, options)?.into_iter().flatten())?;
    if documents.len() <= 1 {
        return Ok(documents.pop().into());
    }
    Value::list(documents).with_notation((!options.values_only).then_some(Notation::Documents))
}

/// Reads every document in YAML text, with nil for an empty one.
pub fn read_documents(runtime: &mut dyn Runtime, text: &str, options: Options) -> Result<Vec<Value>> {
    memory::gather(parse(runtime, text, options)?.into_iter().map(Value::from))
}

/// Parses every document in `text`. An empty document is `None`.
fn parse(runtime: &mut dyn Runtime, text: &str, options: Options) -> Result<Vec<Option<Value>>> {
    // Reject NUL, which the parser would take for the end of the input.
    if let Some(offset) = text.find('\0') {
        return Err(Place::of(text, offset).error("YAML", "a NUL byte is not allowed"));
    }
    // Check for enough memory first: the parser aborts when it runs out, and may buffer every token of a line.
    let longest_line = text.lines().map(str::len).max().unwrap_or(0);
    memory::claim(4 * text.len() + longest_line * COST_OF_BYTE)?;
    // The parser ignores `%YAML 1.1`, so in such a document, warn of values that 1.1 would read differently.
    let checks_version = !options.values_only && text.lines().any(|line| line.starts_with("%YAML 1.1"));
    let mut parser = Parser::new_from_str(text);
    let (mut documents, mut open, mut size) = (Vec::new(), Vec::<OpenCollection>::new(), 0);
    let mut anchors: HashMap<usize, (Value, usize)> = HashMap::new();
    loop {
        check_abort()?;
        let (event, at) = parser.next_token().map_err(|error| unreadable(text, &error))?;
        let is_mapping = matches!(event, Event::MappingStart(..));
        let is_merge = match &event {
            Event::Scalar(_, _, _, Some(tag)) => tag::name(tag).strip_prefix(CORE_PREFIX) == Some("merge"),
            Event::Scalar(text, TScalarStyle::Plain, ..) => text == "<<",
            _ => false,
        };
        let (value, anchor, size_before, start) = match event {
            Event::StreamEnd => return Ok(documents),
            Event::SequenceStart(anchor, tag) | Event::MappingStart(anchor, tag) => {
                let (items, keys) = (Vec::new(), Vec::new());
                memory::push(
                    &mut open,
                    OpenCollection { items, keys, is_mapping, tag, anchor, size_before: size, start: at },
                )?;
                size += 1;
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd if let Some(ended) = open.pop() => {
                let OpenCollection { anchor, size_before, start, .. } = ended;
                (collection(runtime, ended, options)?, anchor, size_before, start)
            }
            Event::Scalar(text, TScalarStyle::Plain, _, None) if text.is_empty() && open.is_empty() => {
                memory::push(&mut documents, None)?;
                continue;
            }
            Event::Scalar(text, style, anchor, tag) => {
                let size_before = size;
                size += text.len() + 1;
                if checks_version
                    && style == TScalarStyle::Plain
                    && tag.is_none()
                    && depends_on_version(&text)
                {
                    warn_of_version(runtime, &text, &at, options)?;
                }
                (
                    scalar(text, style == TScalarStyle::Plain, tag, &at, &open, options)?,
                    anchor,
                    size_before,
                    at,
                )
            }
            Event::Alias(anchor) => {
                let (value, expanded) = anchors
                    .get(&anchor)
                    .ok_or_else(|| malformed(&at, "this alias is inside its own anchor"))?;
                size += expanded;
                if size > text.len() * MAX_EXPANSION + EXPANSION_ALLOWANCE {
                    return Err(malformed(&at, "its aliases expand to too much"));
                }
                (value.clone(), 0, size, at)
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.try_reserve(1).map_err(|_| Error::out_of_memory())?;
            anchors.insert(anchor, (value.clone(), size - size_before));
        }
        let Some(parent) = open.last_mut() else {
            memory::push(&mut documents, Some(value))?;
            continue;
        };
        if parent.is_mapping && parent.items.len().is_multiple_of(2) {
            memory::push(&mut parent.keys, KeyNode { at: start, is_merge })?;
        }
        memory::push(&mut parent.items, value)?;
    }
}

fn warn_of_version(runtime: &mut dyn Runtime, scalar: &str, at: &Marker, options: Options) -> Result<()> {
    runtime.warn("YAML version", &|| {
        let (scalar, line) = (excerpt(scalar.as_bytes(), 60), at.line());
        Diagnostic::new(format!(
            "the text declares YAML 1.1, but `{scalar}` on line {line} is read as in 1.2"
        ))
        .hint(format!("if that is meant, read it with `{}(text, \"--values-only\")`", options.function))
    })
}

fn collection(runtime: &mut dyn Runtime, ended: OpenCollection, options: Options) -> Result<Value> {
    let tag = ended.tag.as_ref().and_then(|tag| tag::to_keep(&tag::name(tag)));
    let mut notation = tag.map(|tag| Notation::Tagged { tag, is_unquoted: false });
    let value = if ended.is_mapping {
        let dict = mapping(runtime, &ended, options)?;
        if notation.is_none() && dict.entries().any(|(key, _)| !matches!(key, Value::Text(_))) {
            notation = Some(Notation::TypedKeys);
        }
        dict.into()
    } else {
        Value::list(ended.items)
    };
    value.with_notation(notation.filter(|_| !options.values_only))
}

fn mapping(runtime: &mut dyn Runtime, ended: &OpenCollection, options: Options) -> Result<Dict> {
    // `merged_keys` maps each key that came from a `<<` merge to the index of that `<<`. Overriding such a key does
    // not count as repeating it.
    let (dict, merged_keys) = (Dict::default(), Dict::default());
    for (position, ([key, value], node)) in ended.items.as_chunks().0.iter().zip(&ended.keys).enumerate() {
        if !node.is_merge {
            let key = Key::new(runtime, key.clone())?;
            if dict.insert(key.clone(), value.clone())?.is_some() && merged_keys.remove(&key).is_none() {
                options.warn_of_repeated_key(runtime, key.value(), &|| place(&node.at))?;
            }
            continue;
        }
        let sources =
            if let Value::List(sources) = value { sources.try_to_vec()? } else { vec![value.clone()] };
        for source in sources {
            let Value::Dict(source) = source else {
                return Err(malformed(&ended.start, "`<<` merges only mappings"));
            };
            for (key, value) in source.entries() {
                let key = Key::new(runtime, key)?;
                if !dict.contains(&key) {
                    merged_keys.insert(key.clone(), position.into())?;
                    dict.insert(key, value)?;
                } else if matches!(merged_keys.get(&key), Some(Value::Int(earlier)) if earlier < position as i64)
                {
                    warn_of_repeated_merge(runtime, key.value(), &node.at)?;
                }
            }
        }
    }
    Ok(dict)
}

fn warn_of_repeated_merge(runtime: &mut dyn Runtime, key: &Value, at: &Marker) -> Result<()> {
    runtime.warn("repeated merge", &|| {
        let (key, line) = (key.brief(), at.line());
        Diagnostic::new(format!(
            "the second `<<` on line {line} also gives the key {key}, and programs differ on which wins"
        ))
        .hint("in `<<: [*first, *second]` the first always wins, as it does here".to_owned())
    })
}

fn scalar(
    text: String,
    is_unquoted: bool,
    tag: Option<Tag>,
    at: &Marker,
    parents: &[OpenCollection],
    options: Options,
) -> Result<Value> {
    let notation = match tag.as_ref().map(tag::name) {
        None if is_unquoted => match resolve(&text)? {
            Some(value) if options.values_only => return Ok(value),
            Some(value) => return Ok(with_spelling(value, text, parents)),
            None => is_ambiguous(&text).then_some(Notation::Unquoted),
        },
        None => None,
        Some(name) => match name.strip_prefix(CORE_PREFIX) {
            Some(kind @ ("int" | "float" | "bool" | "null")) => {
                let misfit = || format!("{} does not fit the tag !!{kind}", quoted(text.as_bytes(), 40));
                let value = of_kind(kind, &text)?.ok_or_else(|| malformed(at, &misfit()))?;
                // Only an Integer keeps its original spelling. The tag is not written back, so `!!float 1e3` would come
                // out as `1e3`, which YAML 1.1 reads as text.
                return Ok(if kind == "int" && !options.values_only {
                    with_spelling(value, text, parents)
                } else {
                    value
                });
            }
            _ => tag::to_keep(&name).map(|tag| Notation::Tagged { tag, is_unquoted }),
        },
    };
    Value::from(text).with_notation(notation.filter(|_| !options.values_only))
}

/// Parses a scalar tagged `!!int`, `!!float`, `!!bool` or `!!null`. Returns `None` if the text does not fit the tag.
fn of_kind(kind: &str, text: &str) -> Result<Option<Value>> {
    Ok(resolve(text)?.and_then(|value| match (kind, &value) {
        ("float", Value::Int(number)) => Some(Value::Float(*number as f64)),
        (_, Value::Numeral(numeral)) if numeral.long_integer().is_some() => match kind {
            "int" => Some(value),
            "float" => Some(value.without_digits()),
            _ => None,
        },
        ("int", Value::Int(_))
        | ("float", Value::Float(_) | Value::Numeral(_))
        | ("bool", Value::Bool(_))
        | ("null", Value::Nil) => Some(value),
        _ => None,
    }))
}

/// Attaches the original spelling to a number that would otherwise be written back differently, such as `0x1F`.
fn with_spelling(value: Value, spelling: String, parents: &[OpenCollection]) -> Value {
    let (number, digits) = match &value {
        Value::Int(number) if itoa::Buffer::new().format(*number) != spelling => (Number::Int(*number), None),
        Value::Float(number) if number.is_finite() && spell_float(*number) != spelling => {
            (Number::Float(*number), None)
        }
        Value::Numeral(numeral) => (numeral.number, numeral.digits.clone()),
        _ => return value,
    };
    let awaits_value = |parent: &&OpenCollection| parent.is_mapping && !parent.items.len().is_multiple_of(2);
    let keys = parents.iter().rev().take(LABEL_KEY_LEVELS).filter(awaits_value);
    let is_label = is_label(&spelling, keys.filter_map(|parent| parent.items.last()));
    Numeral { number, digits, yaml_spelling: Some(spelling.into()), is_version_or_id: is_label }.into()
}
