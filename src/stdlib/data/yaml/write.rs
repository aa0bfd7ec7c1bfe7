//! Writes YAML in block style.
//!
//! The YAML crate's emitter cannot write tags, so it is used only to quote Strings.

use yaml_rust2::{Yaml, YamlEmitter};

use super::scalar::{is_ambiguous, resolve, spell_decimal, spell_float};
use crate::source::Diagnostic;
use crate::stdlib::data::node::{Entry, Format, Node};
use crate::value::{Error, Notation, Number, Result, Runtime, Value, check_abort, memory, quoted};

const INDENT: &str = "  ";
/// The longest key, in characters. YAML parsers look no further than this for the colon after a key.
const LONGEST_KEY: usize = 1024;

pub fn write(runtime: &mut dyn Runtime, value: &Value) -> Result<String> {
    if value.notation() == Some(Notation::Documents) {
        runtime.warn("YAML documents", &|| {
            Diagnostic::new("these were several YAML documents, and are written as one that holds a list").hint(
                "`into::yamlDocuments` keeps them apart; if one list is meant, read with `parse::yamlDocuments`"
                    .to_owned(),
            )
        })?;
    }
    let mut out = String::new();
    write_node(&mut out, &Node::of(runtime, value, Format::Yaml)?, 0, Position::Top)?;
    Ok(out + "\n")
}

pub fn write_documents(runtime: &mut dyn Runtime, documents: Value) -> Result<Vec<u8>> {
    // Reject a Dictionary or a String: although iterable, it is surely meant as one document.
    if !documents.is_collection() || matches!(documents, Value::Dict(_)) {
        let error = documents.mismatch("a List of documents").in_argument("into::yamlDocuments", "documents");
        return Err(error.with_hint("`into::yaml` writes one document"));
    }
    let (mut documents, mut out) = (documents.iterate(runtime)?, Vec::new());
    while let Some(document) = documents.next(runtime)? {
        check_abort()?;
        memory::append(&mut out, b"---\n")?;
        if !document.is_nil() {
            memory::append(&mut out, write(runtime, &document)?.as_bytes())?;
        }
    }
    Ok(out)
}

/// What precedes a node on its line, which decides where the node may start.
#[derive(Clone, Copy, PartialEq)]
enum Position {
    Top,
    /// After `-`, or the `?` or `:` of an explicit key. A collection may start on the same line.
    AfterIndicator,
    /// After a key or a tag. A collection must start on the next line.
    AfterName,
}

fn new_line(out: &mut String, depth: usize) {
    out.push('\n');
    out.extend(std::iter::repeat_n(INDENT, depth));
}

/// Appends `node` to `out`. `depth` is the indentation level of the node's own items.
fn write_node(out: &mut String, node: &Node, depth: usize, position: Position) -> Result<()> {
    let space = if position == Position::Top { "" } else { " " };
    let start_item = |out: &mut String, index: usize| {
        if index > 0 || position == Position::AfterName { new_line(out, depth) } else { out.push_str(space) }
    };
    match node {
        Node::Tagged(tag, content) => {
            out.extend([space, tag]);
            write_node(out, content, depth, Position::AfterName)?;
        }
        Node::Sequence(items) if !items.is_empty() => {
            for (index, item) in items.iter().enumerate() {
                start_item(out, index);
                out.push('-');
                write_node(out, item, depth + 1, Position::AfterIndicator)?;
            }
        }
        Node::Mapping(entries) if !entries.is_empty() => {
            for (index, entry) in entries.iter().enumerate() {
                start_item(out, index);
                write_entry(out, entry, depth)?;
            }
        }
        Node::Sequence(_) => out.extend([space, "[]"]),
        Node::Mapping(_) => out.extend([space, "{}"]),
        Node::Nil => out.extend([space, "null"]),
        Node::Bool(truth) => out.extend([space, &truth.to_string()]),
        Node::Int(number) => out.extend([space, &number.to_string()]),
        Node::Float(number) => out.extend([space, &spell_float(*number)]),
        Node::Numeral(numeral) => match (&numeral.yaml_spelling, &numeral.digits, numeral.number) {
            (Some(spelling), ..) => out.extend([space, spelling]),
            (_, Some(digits), _) => out.extend([space, &spell_decimal(digits)]),
            (.., Number::Int(number)) => write_node(out, &Node::Int(number), depth, position)?,
            (.., Number::Float(number)) => write_node(out, &Node::Float(number), depth, position)?,
        },
        Node::Unquoted(text) if text.is_empty() => {}
        Node::Unquoted(text) if is_ambiguous(text) || resolve(text)?.is_some() => out.extend([space, text]),
        Node::Text(text) | Node::Unquoted(text) | Node::DateTime(text) => out.extend([space, &string(text)?]),
    }
    Ok(())
}

fn write_entry(out: &mut String, entry: &Entry, depth: usize) -> Result<()> {
    let key = match &entry.yaml_key {
        None => string(&entry.name)?,
        Some(key) if needs_question_mark(key) => {
            out.push('?');
            write_node(out, key, depth + 1, Position::AfterIndicator)?;
            new_line(out, depth);
            out.push(':');
            return write_node(out, &entry.value, depth + 1, Position::AfterIndicator);
        }
        Some(key) => {
            let mut written = String::new();
            write_node(&mut written, key, depth, Position::Top)?;
            written
        }
    };
    if key.chars().count() + 1 >= LONGEST_KEY {
        let shown = quoted(entry.name.as_bytes(), 40);
        return Err(Error::wrong_type(format!(
            "the key {shown} is too long for YAML, which allows {LONGEST_KEY} characters"
        )));
    }
    out.extend([&key, ":"]);
    write_node(out, &entry.value, depth + 1, Position::AfterName)
}

/// Whether a key needs the explicit `? key` form. A collection does because it may span lines, and an empty tagged
/// key because the colon would become part of the tag.
fn needs_question_mark(key: &Node) -> bool {
    match key {
        Node::Tagged(_, content) => needs_question_mark(content),
        Node::Unquoted(text) => text.is_empty(),
        _ => matches!(key, Node::Sequence(_) | Node::Mapping(_)),
    }
}

/// Writes a String as a YAML scalar. Some are quoted here and not by the crate's emitter, which leaves control
/// characters unescaped and leaves some text unquoted that would read back as another type.
fn string(text: &str) -> Result<String> {
    let is_unprintable = |one: char| {
        one.is_control() || matches!(one, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
    };
    let is_numeric = text.starts_with(|first: char| first.is_ascii_digit() || first == '+')
        && text.chars().all(|one| one.is_ascii_alphanumeric() || "+-._".contains(one));
    if !is_numeric && !text.contains(is_unprintable) && !is_ambiguous(text) {
        let mut document = String::new();
        YamlEmitter::new(&mut document)
            .dump(&Yaml::String(text.to_owned()))
            .map_err(|error| Error::other(format!("cannot write YAML: {error}")))?;
        return Ok(document.strip_prefix("---\n").unwrap_or(&document).to_owned());
    }
    let escape = |one: char| match one {
        '"' | '\\' | '\n' | '\r' | '\t' => one.escape_default().to_string(),
        _ if is_unprintable(one) => format!("\\u{:04x}", u32::from(one)),
        _ => one.to_string(),
    };
    Ok(format!("\"{}\"", text.chars().map(escape).collect::<String>()))
}
