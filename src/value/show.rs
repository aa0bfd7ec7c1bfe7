//! Text forms: what `print` shows, and how messages name a value.

use std::io::Write;

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::{Error, Function, Result, Runtime, Text, Value, json, with_room};

/// A List whose indented JSON is this long, less three for each item, is shown that way.
const WIDE_LIST: usize = 100;
const BRIEF_CHARACTERS: usize = 40;

/// Shortest digits that read back the same, with no `.0`, and an exponent only at the extremes.
pub fn format_float(number: f64) -> String {
    if !number.is_finite() {
        return (if number.is_nan() {
            "NaN"
        } else if number > 0.0 {
            "Infinity"
        } else {
            "-Infinity"
        })
        .to_owned();
    }
    if number == 0.0 {
        return "0".to_owned();
    }
    if (1e-4..1e15).contains(&number.abs()) {
        return number.to_string();
    }
    let scientific = format!("{number:e}");
    let (digits, exponent) = scientific.split_once('e').unwrap_or((&scientific, "0"));
    format!("{digits}E{:+03}", exponent.parse::<i32>().unwrap_or_default())
}

impl Value {
    #[inline]
    pub fn to_text(&self, runtime: &mut dyn Runtime) -> Result<Text> {
        match self {
            Value::Text(text) => Ok(text.clone()),
            Value::Int(number) => Ok(itoa::Buffer::new().format(*number).into()),
            Value::Pipe(pipe) => pipe.text(),
            _ => {
                let mut out = Vec::new();
                self.write_text(runtime, &mut out)?;
                Ok(out.into())
            }
        }
    }

    /// Appends the text form.
    #[inline]
    pub fn write_text(&self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        match self {
            Value::Text(text) => append(out, text),
            Value::Int(number) => append(out, itoa::Buffer::new().format(*number).as_bytes()),
            _ => Writer { runtime, out, open: HashSet::new() }.write(self),
        }
    }

    /// The type and a glimpse of the value, for a message. It runs nothing.
    pub fn describe(&self) -> String {
        let kind = self.kind();
        match self {
            Value::Nil => "nil".to_owned(),
            Value::Struct(instance) => format!("a {}", instance.shape.name),
            Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Text(_) => {
                format!("the {kind} {}", self.brief())
            }
            Value::Pipe(pipe) if pipe.finished_text().is_some() => format!("the output {}", self.brief()),
            Value::Error(_) | Value::Fault(_) => format!("an {kind}"),
            _ => format!("a {kind}"),
        }
    }

    /// A short form for a message. It runs nothing.
    pub fn brief(&self) -> String {
        match self {
            Value::Nil => "nil".to_owned(),
            Value::Bool(truth) => truth.to_string(),
            Value::Int(number) => number.to_string(),
            Value::Float(number) => format_float(*number),
            Value::Range(range) => range.to_string(),
            Value::Text(text) => {
                let end = text.char_indices().nth(BRIEF_CHARACTERS).map_or(text.len(), |(offset, ..)| offset);
                format!("{:?}{}", text[..end].as_bstr(), if end < text.len() { "..." } else { "" })
            }
            Value::Pipe(pipe) if let Some(text) = pipe.finished_text() => Value::Text(text).brief(),
            Value::Tuple(items) if items.len() <= 4 && items.iter().all(|item| item.address() == 0) => {
                format!("({})", items.iter().map(Value::brief).collect::<Vec<_>>().join(", "))
            }
            _ => self.describe(),
        }
    }
}

#[inline]
pub(super) fn append(out: &mut Vec<u8>, bytes: &[u8]) -> Result<()> {
    out.try_reserve(bytes.len()).map_err(|_| Error::out_of_memory())?;
    out.extend_from_slice(bytes);
    Ok(())
}

struct Writer<'a> {
    runtime: &'a mut dyn Runtime,
    out: &'a mut Vec<u8>,
    /// The containers being written, to notice a cycle.
    open: HashSet<usize>,
}

impl Writer<'_> {
    fn show(&mut self, shown: impl std::fmt::Display) -> Result<()> {
        write!(self.out, "{shown}").map_err(|_| Error::out_of_memory())
    }

    fn write(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Nil | Value::Variable(_) | Value::Iterator(_) => self.show("nil"),
            Value::Bool(_) | Value::Exit(_) => self.show(value.is_true()?),
            Value::Int(number) => self.show(number),
            Value::Float(number) => self.show(format_float(*number)),
            Value::Text(text) => append(self.out, text),
            Value::Pipe(pipe) => append(self.out, &pipe.text()?),
            Value::Range(range) => self.show(range),
            Value::Regex(regex) => self.show(regex.pattern()),
            Value::Type(kind) => self.show(kind),
            Value::Fault(fault) => self.show(&fault.message),
            Value::Error(raised) => with_room(|| self.write(&raised.value)),
            Value::Object(object) => with_room(|| object.write_text(self.runtime, self.out)),
            Value::Function(function) => match &**function {
                Function::Script { code, .. } => {
                    self.show(if code.is_closure { "<closure>" } else { "<function>" })
                }
                Function::Native(_, signature) => self.show(signature.name),
                Function::Program(name) => append(self.out, name),
                Function::Constant(value) => with_room(|| self.write(value)),
                Function::Bound(bound) => with_room(|| self.write(&bound.target)),
            },
            Value::Dict(_) | Value::Struct(_) => {
                json::write(self.runtime, value, json::Style::Shown, self.out)
            }
            Value::Generator(_) => {
                let items = Value::list(value.clone().collect(self.runtime)?);
                self.write(&items)
            }
            Value::List(list) => {
                let start = self.out.len();
                if self.open.is_empty() {
                    json::write(self.runtime, value, json::Style::Shown, self.out)?;
                    if self.out[start..].chars().take(WIDE_LIST + 3 * list.len()).count()
                        == WIDE_LIST + 3 * list.len()
                    {
                        return Ok(());
                    }
                }
                self.out.truncate(start);
                self.items(value, "[", "]")
            }
            Value::Tuple(items) => self.items(value, "(", if items.len() == 1 { ",)" } else { ")" }),
            Value::Set(members) => self.items(value, "{ ", if members.is_empty() { "}" } else { " }" }),
        }
    }

    fn items(&mut self, container: &Value, opener: &str, closer: &str) -> Result<()> {
        self.show(opener)?;
        if !self.open.insert(container.address()) {
            self.show("...")?;
            return self.show(closer);
        }
        let mut items = container.clone().iterate(self.runtime)?;
        let mut separator = "";
        while let Some(item) = items.next(self.runtime)? {
            self.show(std::mem::replace(&mut separator, ", "))?;
            if let Value::Text(_) | Value::Pipe(_) = item {
                let escaped = item
                    .to_text(self.runtime)?
                    .replace("\"", "\\\"")
                    .replace("\n", "\\n")
                    .replace("\r", "\\r");
                [b"\"", &escaped[..], b"\""].iter().try_for_each(|piece| append(self.out, piece))?;
            } else {
                with_room(|| self.write(&item))?;
            }
        }
        self.open.remove(&container.address());
        self.show(closer)
    }
}
