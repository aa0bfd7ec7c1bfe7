//! `str::format`: fills the placeholders of a template with values.

mod number;
mod spec;

use bstr::ByteSlice;

use crate::library;
use crate::stdlib::data::{DateTime, TableRow};
use crate::value::{Error, FaultKind, Result, Text, Value, check_abort, excerpt, index, memory};
use crate::vm::{Rest, Vm};

use spec::Spec;

/// The most characters of a placeholder that a message shows.
const SHOWN: usize = 40;

fn malformed(reason: impl Into<String>) -> Error {
    Error::new(FaultKind::Parse, reason)
}

fn counted(values: usize) -> String {
    format!("{values} value{}", if values == 1 { "" } else { "s" })
}

/// The values passed to `str::format`, and which of them a placeholder has used.
struct Values {
    all: Vec<Value>,
    is_used: Vec<bool>,
    /// The index of the value for the next `{}`.
    next: usize,
}

impl Values {
    /// The value for a placeholder's name: the next value for `{}`, one by index for `{0}`, or a field of the last
    /// value for `{name}`.
    fn take(&mut self, vm: &mut Vm, name: &[u8]) -> Result<Value> {
        if name.is_empty() {
            self.next += 1;
            return self.at(self.next - 1);
        }
        if let Some(position) = spec::count(name) {
            return self.at(position);
        }
        let has_fields = |value: &Value| {
            matches!(value, Value::Dict(_) | Value::Struct(_)) || value.downcast::<TableRow>().is_some()
        };
        if !self.all.last().is_some_and(has_fields) {
            return Err(Error::wrong_type("a name needs a Dictionary, a struct or a row as the last value")
                .with_hint("write `{}` for the next value, or `{{` and `}}` for braces"));
        }
        index::get(vm, &self.at(self.all.len() - 1)?, &name.into())
    }

    fn at(&mut self, position: usize) -> Result<Value> {
        let Some(value) = self.all.get(position) else {
            let (needed, given) = (counted(position.saturating_add(1)), self.all.len());
            return Err(Error::new(FaultKind::Lookup, format!("this needs {needed}, but got {given}")));
        };
        self.is_used[position] = true;
        Ok(value.clone())
    }

    fn check_all_used(&self, template: &[u8]) -> Result<()> {
        let Some(unused) = self.is_used.iter().position(|is_used| !is_used) else { return Ok(()) };
        let (given, unused) = (counted(self.all.len()), self.all[unused].describe());
        let error = Error::other(format!("`str::format` got {given}, but has no placeholder for {unused}"));
        Err(match template {
            _ if template.contains(&b'{') => error,
            _ if template.contains(&b'%') => {
                error.with_hint("write `{}` for `%s`, and `{:5.2f}` for `%5.2f`")
            }
            _ => error.with_hint("the template comes first, as in `str::format(\"{:.2f}\", price)`"),
        })
    }
}

/// The length of the placeholder that `text` starts with, braces included.
fn placeholder_length(text: &[u8]) -> Option<usize> {
    let mut depth = 0_usize;
    let closes = |byte: &u8| {
        depth = depth + usize::from(*byte == b'{') - usize::from(*byte == b'}');
        depth == 0
    };
    text.iter().position(closes).map(|end| end + 1)
}

/// Fills the placeholders inside a format, as in `{:>{width}}`.
fn with_nested_values(vm: &mut Vm, mut format: &[u8], values: &mut Values) -> Result<Vec<u8>> {
    let mut filled = Vec::new();
    while let Some((before, rest)) = format.split_once_str("{")
        && let Some((name, after)) = rest.split_once_str("}")
    {
        memory::append(&mut filled, before)?;
        values.take(vm, name)?.write_text(vm, &mut filled)?;
        format = after;
    }
    memory::append(&mut filled, format).map(|()| filled)
}

/// Writes one placeholder's value to `out`. `inside` is the text between its braces.
fn write_placeholder(vm: &mut Vm, inside: &[u8], values: &mut Values, out: &mut Vec<u8>) -> Result<()> {
    let (name, format) = inside.split_once_str(":").unwrap_or((inside, b""));
    let value = values.take(vm, name)?;
    let format = with_nested_values(vm, format, values)?;
    match value.downcast::<DateTime>() {
        Some(moment) if format.starts_with(b"%") => memory::append(out, &moment.format(vm, &format)?),
        _ => Spec::parse(&format)?.write(vm, &value, out),
    }
}

fn fill(vm: &mut Vm, template: &[u8], values: Vec<Value>) -> Result<Vec<u8>> {
    let mut values = Values { is_used: vec![false; values.len()], all: values, next: 0 };
    let (mut out, mut rest) = (Vec::new(), template);
    while let Some(brace) = memchr::memchr2(b'{', b'}', rest) {
        check_abort()?;
        memory::append(&mut out, &rest[..brace])?;
        rest = &rest[brace..];
        let place = || template[..template.len() - rest.len()].chars().count() + 1;
        let length = match rest {
            [b'{', b'{', ..] | [b'}', b'}', ..] => memory::push(&mut out, rest[0]).map(|()| 2)?,
            [b'{', ..] if let Some(length) = placeholder_length(rest) => {
                write_placeholder(vm, &rest[1..length - 1], &mut values, &mut out).map_err(|error| {
                    let (shown, place) = (excerpt(&rest[..length], SHOWN), place());
                    error.map_fault(|fault| {
                        fault.message =
                            format!("`str::format`, `{shown}` at character {place}: {}", fault.message)
                    })
                })?;
                length
            }
            _ => {
                return Err(malformed(format!(
                    "the `{}` at character {} has no partner",
                    rest[0] as char,
                    place()
                ))
                .with_hint("write `{{` or `}}` for a brace")
                .in_argument("str::format", "template"));
            }
        };
        rest = &rest[length..];
    }
    values.check_all_used(template)?;
    memory::append(&mut out, rest).map(|()| out)
}

library! {
    module "str";

    /// The template with a value in place of each `{}`. `{0}` takes a value by position, `{name}` takes a field
    /// of the last one, and `{{` is a brace. After a `:` come fill and alignment (`<`, `^`, `>`), `+`, `0`, the
    /// width, `,` for thousands, `.2` for decimals, and a type such as `f`, `x` or `%`. Every value must be used.
    ///
    ///     > println(str::format("{:<5}|{:>9,.2}|{:03}|{:.1%}", "ab", 1234.5, 7, 0.256))
    ///     > println(str::format("{name:*^7} is {age:#x}", {name: "Ada", age: 36}))
    ///     ab   | 1,234.50|007|25.6%
    ///     **Ada** is 0x24
    fn format(vm, template: Text, values: Rest<Value>) -> Result<Vec<u8>> {
        fill(vm, &template, values.0)
    }
}
