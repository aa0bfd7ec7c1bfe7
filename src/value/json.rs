//! Writes values as JSON, which is also the text form of Dictionaries and structs.
//!
//! It does not use `serde_json`, because Elk's Strings are arbitrary bytes and its data may nest without limit.

use super::memory::{append, copy};
use super::show::OpenContainers;
use super::{Dict, Error, Key, Result, Runtime, Value, check_abort, format_float, quoted, with_stack_room};
use crate::source::Diagnostic;

pub const USUAL_INDENT: u8 = 4;
/// Levels deeper than this are written compactly. Otherwise the indentation alone would grow quadratically.
const MAX_INDENTED_DEPTH: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Compact,
    /// Indented by this many spaces for each level.
    Indented(u8),
    /// For display: indented, with a cycle shown as `...`. The other styles raise an error for a cycle.
    Shown,
}

pub fn write(runtime: &mut dyn Runtime, value: &Value, style: Style, out: &mut Vec<u8>) -> Result<()> {
    Writer { runtime, out, style, open: OpenContainers::default() }.value(value)
}

/// Warns that two different keys, such as `1` and `"1"`, both become `name` in a format whose keys are text.
pub fn warn_of_merged_keys(runtime: &mut dyn Runtime, name: &[u8], format: &str) -> Result<()> {
    runtime.warn("merged keys", &|| {
        Diagnostic::new(format!("two keys are both {} in {format}, so one value is lost", quoted(name, 40)))
            .hint("make each key a String with `str(key)` when you add it".to_owned())
    })
}

struct Writer<'a> {
    runtime: &'a mut dyn Runtime,
    out: &'a mut Vec<u8>,
    style: Style,
    open: OpenContainers,
}

impl Writer<'_> {
    /// Writes an enum variant for display, as in `Dot` or `Rect(2, 3)`.
    fn variant(&mut self, name: &str, value: &Value, instance: &super::Instance) -> Result<()> {
        append(self.out, name.as_bytes())?;
        if instance.shape.fields.is_empty() {
            return Ok(());
        }
        if !self.open.enter(value)? {
            return append(self.out, b"(...)");
        }
        for (position, (_, field)) in instance.entries().iter().enumerate() {
            check_abort()?;
            append(self.out, if position == 0 { b"(" } else { b", " })?;
            with_stack_room(|| self.value(field))?;
        }
        self.open.leave(value);
        append(self.out, b")")
    }

    fn value(&mut self, value: &Value) -> Result<()> {
        if self.style != Style::Shown {
            value.warn_of_lost_yaml(self.runtime, "JSON")?;
        }
        match value {
            Value::Nil => append(self.out, b"null"),
            Value::Bool(_) | Value::Exit(_) | Value::Int(_) => value.write_text(self.runtime, self.out),
            Value::Float(number) if number.is_finite() => {
                let digits = format_float(*number);
                append(self.out, digits.as_bytes())?;
                append(self.out, if digits.contains(['.', 'E']) { b"" } else { b".0" })
            }
            Value::Numeral(numeral) => match &numeral.digits {
                Some(digits) => append(self.out, digits.as_bytes()),
                None => self.value(&numeral.number.into()),
            },
            Value::List(_) | Value::Tuple(_) | Value::Set(_) | Value::Generator(_) => {
                self.array(value, value.clone())
            }
            Value::Object(object)
                if self.style != Style::Shown
                    && let Some(records) = object.records()? =>
            {
                let Value::Dict(record) = &records else { return self.array(value, records) };
                let mut entries = record.entries();
                self.container(value, b"{}", &mut |_| {
                    Ok(entries.next().map(|(name, cell)| (Some(name), cell)))
                })
            }
            Value::Object(object) if let Some(plain) = object.plain()? => self.array(value, plain),
            Value::Dict(dict) => {
                let (mut entries, is_data) = (dict.entries(), self.style != Style::Shown);
                self.container(value, b"{}", &mut |runtime| {
                    let Some((key, value)) = entries.next() else { return Ok(None) };
                    if is_data {
                        check_key(runtime, dict, &key)?;
                    }
                    Ok(Some((Some(key), value)))
                })
            }
            Value::Struct(instance)
                if let Some(name) = instance.shape.variant_name()
                    && (self.style == Style::Shown || instance.shape.fields.is_empty()) =>
            {
                if self.style == Style::Shown {
                    self.variant(name, value, instance)
                } else {
                    self.value(&name.into())
                }
            }
            Value::Struct(instance) => {
                let mut entries = instance.entries().into_iter();
                self.container(value, b"{}", &mut |_| {
                    Ok(entries.next().map(|(name, value)| (Some(name.into()), value)))
                })
            }
            Value::Error(raised) if raised.value.address() != 0 => {
                with_stack_room(|| self.value(&raised.value))
            }
            _ => self.string(value),
        }
    }

    fn array(&mut self, identity: &Value, items: Value) -> Result<()> {
        let mut items = items.iterate(self.runtime)?;
        self.container(identity, b"[]", &mut |runtime| Ok(items.next(runtime)?.map(|item| (None, item))))
    }

    fn container(&mut self, identity: &Value, brackets: &[u8; 2], next: &mut NextMember) -> Result<()> {
        append(self.out, &brackets[..1])?;
        if !self.open.enter(identity)? {
            if self.style != Style::Shown {
                return Err(Error::wrong_type(format!(
                    "this {} contains itself, so it has no JSON form",
                    identity.kind()
                )));
            }
            return append(self.out, &[b'.', b'.', b'.', brackets[1]]);
        }
        let depth = self.open.depth();
        let indented = self.style != Style::Compact && depth <= MAX_INDENTED_DEPTH;
        let mut is_empty = true;
        while let Some((key, member)) = next(self.runtime)? {
            check_abort()?;
            append(self.out, if std::mem::take(&mut is_empty) { b"" } else { b"," })?;
            if indented {
                self.new_line(depth)?;
            }
            if let Some(key) = key {
                self.key(&key)?;
                append(self.out, if indented { b": " } else { b":" })?;
            }
            with_stack_room(|| self.value(&member))?;
        }
        self.open.leave(identity);
        if indented && !is_empty {
            self.new_line(depth - 1)?;
        }
        append(self.out, &brackets[1..])
    }

    /// Writes a Dictionary key as a JSON string. A nested key goes through this writer's cycle detection, because it
    /// may contain the Dictionary that is being written.
    fn key(&mut self, key: &Value) -> Result<()> {
        let is_flat = |value: &Value| value.address() == 0;
        let is_simple = match key {
            Value::Tuple(items) => items.iter().all(is_flat),
            Value::List(list) => list.items().iter().all(is_flat),
            Value::Set(members) => members.entries().all(|(member, _)| is_flat(&member)),
            Value::Object(object) => object.count().is_none(),
            _ => is_flat(key),
        };
        if is_simple {
            return self.string(key);
        }
        let (start, style) = (self.out.len(), self.style);
        if matches!(style, Style::Indented(_)) {
            self.style = Style::Compact;
        }
        with_stack_room(|| self.value(key))?;
        self.style = style;
        let written = Value::from(copy(&self.out[start..])?);
        self.out.truncate(start);
        self.string(&written)
    }

    fn new_line(&mut self, depth: usize) -> Result<()> {
        append(self.out, b"\n")?;
        let width = if let Style::Indented(width) = self.style { width } else { USUAL_INDENT };
        (0..depth).try_for_each(|_| append(self.out, &[b' '; u8::MAX as usize][..width.into()]))
    }

    fn string(&mut self, value: &Value) -> Result<()> {
        let text = value.to_text(self.runtime)?;
        append(self.out, b"\"")?;
        for run in text.split_inclusive(|&byte| needs_escape(byte)) {
            let Some((&last, plain)) = run.split_last().filter(|(last, _)| needs_escape(**last)) else {
                append(self.out, run)?;
                continue;
            };
            check_abort()?;
            append(self.out, plain)?;
            match b"\"\\\n\r\t\x08\x0c".iter().position(|&byte| byte == last) {
                Some(index) => append(self.out, &[b'\\', b"\"\\nrtbf"[index]])?,
                None => append(self.out, format!("\\u{last:04x}").as_bytes())?,
            }
        }
        append(self.out, b"\"")
    }
}

/// Warns if converting the key to text loses its YAML meaning, or makes it collide with another key.
fn check_key(runtime: &mut dyn Runtime, dict: &Dict, key: &Value) -> Result<()> {
    key.warn_of_lost_yaml(runtime, "JSON")?;
    if matches!(key, Value::Text(_)) || key.address() != 0 {
        return Ok(());
    }
    let name = key.to_text(runtime)?;
    if dict.contains(&Key::text(name.clone())) { warn_of_merged_keys(runtime, &name, "JSON") } else { Ok(()) }
}

type NextMember<'a> = dyn FnMut(&mut dyn Runtime) -> Result<Option<(Option<Value>, Value)>> + 'a;

fn needs_escape(byte: u8) -> bool {
    byte < 0x20 || byte == b'"' || byte == b'\\'
}
