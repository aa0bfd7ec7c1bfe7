//! Formats a value on one line, stopping once the text is wider than the screen.

use bstr::ByteSlice;

use super::Display;
use crate::highlight::theme::ColorRole;
use crate::repl::layout::Spans;
use crate::stdlib::data::{DateTime, Table, fields};
use crate::stdlib::prompt::location_info::one_line;
use crate::value::{Result, Text, Value, with_stack_room};

/// Returns a record's keys, if it has at least one and they are all Strings.
pub fn column_names(value: &Value) -> Option<Vec<Text>> {
    let name = |(name, _)| if let Value::Text(name) = name { Some(name) } else { None };
    fields(value).filter(|fields| !fields.is_empty())?.into_iter().map(name).collect()
}

/// Returns the opening and closing brackets for a sequence, or `None` if the value is not a sequence.
pub fn brackets(value: &Value) -> Option<(&'static str, &'static str)> {
    match value {
        Value::List(_) | Value::Generator(_) => Some(("[", "]")),
        Value::Tuple(items) => Some(("(", if items.len() == 1 { ",)" } else { ")" })),
        Value::Set(members) => Some(("{ ", if members.is_empty() { "}" } else { " }" })),
        _ => None,
    }
}

impl Display<'_> {
    /// Formats a value on one line. If the value does not fit, the result is incomplete and wider than the screen.
    pub(super) fn inline(&mut self, value: &Value) -> Result<Spans> {
        let mut line = Spans::default();
        self.write(value, &mut line).map(|()| line)
    }

    /// Formats a value for a table cell. Unlike in `inline`, text is unquoted and coloured with `color_role`, and a
    /// time is cut to whole seconds.
    pub(super) fn cell(&mut self, value: &Value, color_role: ColorRole) -> Result<Spans> {
        match value {
            Value::Text(_) | Value::Pipe(_) => Ok(Spans::of(color_role, &self.text(value)?)),
            _ if let Some(time) = value.downcast::<DateTime>() => {
                let whole_seconds = self.text(value)?.split('.').next().unwrap_or_default().replace('T', " ");
                Ok(Spans::of(color_role, &(whole_seconds + if time.is_utc { "Z" } else { "" })))
            }
            _ => self.inline(value),
        }
    }

    fn text(&mut self, value: &Value) -> Result<String> {
        let text = value.without_spelling().to_text(self.vm)?;
        let end = text.grapheme_indices().nth(self.width * 2).map_or(text.len(), |(start, ..)| start);
        Ok(one_line(&text[..end]))
    }

    /// Appends a value to `line`. Each level of nesting adds a bracket, so the width limit also stops a cyclic value.
    fn write(&mut self, value: &Value, line: &mut Spans) -> Result<()> {
        if line.width() > self.width {
            return Ok(());
        }
        if let Some(fields) = fields(value) {
            return with_stack_room(|| self.write_fields(value, &fields, line));
        }
        if let Some(brackets) = brackets(value) {
            return with_stack_room(|| self.write_items(value, brackets, line));
        }
        match value {
            _ if let Some(table) = value.downcast::<Table>() => {
                line.push(ColorRole::Faint, &format!("<Table of {}>", table.rows().len()));
            }
            Value::Text(_) | Value::Pipe(_) => {
                line.push(ColorRole::Text, &format!("\"{}\"", self.text(value)?.replace('"', "\\\"")));
            }
            Value::Int(_) | Value::Float(_) | Value::Numeral(_) => {
                line.push(ColorRole::Number, &self.text(value)?)
            }
            Value::Nil | Value::Bool(_) | Value::Exit(_) => line.push(ColorRole::Keyword, &self.text(value)?),
            _ => line.push(ColorRole::Plain, &self.text(value)?),
        }
        Ok(())
    }

    fn write_fields(&mut self, value: &Value, fields: &[(Value, Value)], line: &mut Spans) -> Result<()> {
        if let Value::Struct(instance) = value {
            line.push(ColorRole::Function, &format!("{} ", instance.shape.name));
        }
        line.push(ColorRole::Plain, "{");
        for (index, (name, field)) in fields.iter().enumerate().take(self.width) {
            line.push(ColorRole::Plain, if index == 0 { " " } else { ", " });
            match value {
                Value::Dict(_) => self.write(name, line)?,
                _ => line.append(&self.cell(name, ColorRole::Variable)?),
            }
            line.push(ColorRole::Plain, ": ");
            self.write(field, line)?;
        }
        line.push(ColorRole::Plain, if fields.is_empty() { "}" } else { " }" });
        Ok(())
    }

    fn write_items(&mut self, value: &Value, (opener, closer): (&str, &str), line: &mut Spans) -> Result<()> {
        line.push(ColorRole::Plain, opener);
        let mut items = value.clone().iterate(self.vm)?;
        let mut separator = "";
        while line.width() <= self.width
            && let Some(item) = items.next(self.vm)?
        {
            line.push(ColorRole::Plain, std::mem::replace(&mut separator, ", "));
            self.write(&item, line)?;
        }
        line.push(ColorRole::Plain, closer);
        Ok(())
    }
}
