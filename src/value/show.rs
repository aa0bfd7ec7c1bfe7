//! Converts values to text: the form that `print` shows, and the short forms that error messages use.

use bstr::ByteSlice;
use hashbrown::HashSet;

use super::memory::append;
use super::{Error, Function, Result, Runtime, Text, Value, check_abort, json, with_stack_room};
use crate::source::printable;

/// A List is shown as indented JSON if that form has at least this many characters, plus three for each item.
const WIDE_LIST: usize = 100;
const BRIEF_CHARACTERS: usize = 40;

/// Formats a Float with the fewest digits that parse back to it. There is no trailing `.0`, and only very large or
/// small numbers get an exponent.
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
            _ => Writer { runtime, out, open: OpenContainers::default() }.write(self),
        }
    }

    /// Describes the value for an error message, as in `the Integer 3` or `a List`. This never runs Elk code or reads a
    /// Pipe.
    pub fn describe(&self) -> String {
        let kind = self.kind();
        match self {
            Value::Nil => "nil".to_owned(),
            Value::Struct(instance) => format!("a {}", instance.shape.name),
            Value::Bool(_) | Value::Int(_) | Value::Float(_) | Value::Numeral(_) | Value::Text(_) => {
                format!("the {kind} {}", self.brief())
            }
            Value::Pipe(pipe) if pipe.finished_text().is_some() => format!("the output {}", self.brief()),
            Value::Error(_) | Value::Fault(_) => format!("an {kind}"),
            _ => format!("a {kind}"),
        }
    }

    /// A short form of the value for an error message, as in `3` or `"abc"`. This never runs Elk code or reads a Pipe.
    pub fn brief(&self) -> String {
        match self {
            Value::Nil => "nil".to_owned(),
            Value::Bool(truth) => truth.to_string(),
            Value::Int(number) => number.to_string(),
            Value::Float(number) => format_float(*number),
            Value::Numeral(numeral) => match numeral.long_integer() {
                Some(digits) => excerpt(digits.as_bytes(), BRIEF_CHARACTERS),
                None => Value::from(numeral.number).brief(),
            },
            Value::Range(range) => range.to_string(),
            Value::Text(text) => quoted(text, BRIEF_CHARACTERS),
            Value::Pipe(pipe) if let Some(text) = pipe.finished_text() => Value::Text(text).brief(),
            Value::Tuple(items) if items.len() <= 4 && items.iter().all(|item| item.address() == 0) => {
                format!("({})", items.iter().map(Value::brief).collect::<Vec<_>>().join(", "))
            }
            _ => self.describe(),
        }
    }
}

/// Shortens text to at most `characters` characters for a message, and escapes those that could control a terminal.
pub fn excerpt(text: &[u8], characters: usize) -> String {
    let (start, more) = cut(text, characters);
    printable(start) + more
}

/// An [`excerpt`] in quotes, on one line.
pub fn quoted(text: &[u8], characters: usize) -> String {
    let (start, more) = cut(text, characters);
    format!("{:?}{more}", start.as_bstr())
}

/// Returns the first `characters` characters, and `...` if any were cut off.
fn cut(text: &[u8], characters: usize) -> (&[u8], &'static str) {
    text.char_indices().nth(characters).map_or((text, ""), |(end, ..)| (&text[..end], "..."))
}

/// The containers that are currently being written, for detecting cycles.
#[derive(Default)]
pub(super) struct OpenContainers(HashSet<usize>);

impl OpenContainers {
    /// Marks a container as being written. Returns false if it already was, which means a cycle.
    pub fn enter(&mut self, container: &Value) -> Result<bool> {
        self.0.try_reserve(1).map_err(|_| Error::out_of_memory())?;
        Ok(self.0.insert(container.address()))
    }

    pub fn leave(&mut self, container: &Value) {
        self.0.remove(&container.address());
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }
}

struct Writer<'a> {
    runtime: &'a mut dyn Runtime,
    out: &'a mut Vec<u8>,
    open: OpenContainers,
}

impl Writer<'_> {
    fn show(&mut self, shown: impl AsRef<str>) -> Result<()> {
        append(self.out, shown.as_ref().as_bytes())
    }

    fn write(&mut self, value: &Value) -> Result<()> {
        match value {
            Value::Nil | Value::Variable(_) | Value::Iterator(_) => self.show("nil"),
            Value::Bool(_) | Value::Exit(_) => self.show(if value.is_true()? { "true" } else { "false" }),
            Value::Int(number) => self.show(itoa::Buffer::new().format(*number)),
            Value::Float(number) => self.show(format_float(*number)),
            Value::Numeral(numeral) => {
                // A number inside a collection gets no warning, because a collection's text form is only for display.
                if self.open.depth() == 0 {
                    value.warn_of_lost_zeros(self.runtime, "text")?;
                }
                match numeral.long_integer() {
                    Some(digits) => self.show(digits),
                    None => self.write(&numeral.number.into()),
                }
            }
            Value::Text(text) => append(self.out, text),
            Value::Pipe(pipe) => append(self.out, &pipe.text()?),
            Value::Range(range) => self.show(range.to_string()),
            Value::Regex(regex) => self.show(regex.pattern()),
            Value::Type(kind) => self.show(kind.name()),
            Value::Fault(fault) => self.show(&fault.message),
            Value::Error(raised) => with_stack_room(|| self.write(&raised.value)),
            Value::Object(object) => with_stack_room(|| object.write_text(self.runtime, self.out)),
            Value::Function(function) => match &**function {
                Function::Script { code, .. } => {
                    self.show(if code.is_closure { "<closure>" } else { "<function>" })
                }
                Function::Native(_, signature) => self.show(signature.name),
                Function::Program(name) => append(self.out, name),
                Function::Constant(value) => with_stack_room(|| self.write(value)),
                Function::Bound(bound) => with_stack_room(|| self.write(&bound.target)),
            },
            Value::Dict(_) | Value::Struct(_) => {
                json::write(self.runtime, value, json::Style::Shown, self.out)
            }
            // A nested Generator is written directly. Collecting it into a new List would hide a cycle, since cycles
            // are detected by address.
            Value::Generator(_) if self.open.depth() > 0 => self.items(value, "[", "]"),
            Value::Generator(_) => {
                let items = Value::list(value.clone().collect(self.runtime)?);
                self.write(&items)
            }
            Value::List(list) => {
                let start = self.out.len();
                if self.open.depth() == 0 {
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

    fn quoted(&mut self, mut text: &[u8]) -> Result<()> {
        self.show("\"")?;
        while let Some(at) = memchr::memchr3(b'"', b'\n', b'\r', text) {
            check_abort()?;
            append(self.out, &text[..at])?;
            self.show(match text[at] {
                b'"' => "\\\"",
                b'\n' => "\\n",
                _ => "\\r",
            })?;
            text = &text[at + 1..];
        }
        append(self.out, text)?;
        self.show("\"")
    }

    fn items(&mut self, container: &Value, opener: &str, closer: &str) -> Result<()> {
        self.show(opener)?;
        if !self.open.enter(container)? {
            self.show("...")?;
            return self.show(closer);
        }
        let mut items = container.clone().iterate(self.runtime)?;
        let mut separator = "";
        while let Some(item) = items.next(self.runtime)? {
            self.show(std::mem::replace(&mut separator, ", "))?;
            if let Value::Text(_) | Value::Pipe(_) = item {
                let text = item.to_text(self.runtime)?;
                self.quoted(&text)?;
            } else {
                with_stack_room(|| self.write(&item))?;
            }
        }
        self.open.leave(container);
        self.show(closer)
    }
}
