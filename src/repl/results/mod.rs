//! Displays the value of a command at the prompt. Collections are aligned, coloured and fitted to the screen, and
//! control characters in text are made visible.

mod grid;
mod inline;

use super::layout::{Spans, with_only_styles};
use super::terminal;
use crate::exec::{Pipeline, stream};
use crate::highlight::theme::{ColorRole, Theme};
use crate::stdlib::data::{Table, fields};
use crate::value::{Result, Value};
use crate::vm::Vm;

use inline::{brackets, column_names};

const MAX_ITEMS: usize = 1000;
/// The most items shown of a Generator. This is lower than `MAX_ITEMS`, since a Generator may be endless.
const MAX_GENERATED: usize = 200;

struct Display<'a> {
    vm: &'a mut Vm,
    theme: Theme,
    width: usize,
}

/// Prints a collection and returns nil. Any other value is returned for the caller to print, with text made safe for
/// the terminal.
pub fn show(vm: &mut Vm, value: Value) -> Result<Value> {
    let theme = Theme::of(vm.session());
    let mut display = Display { vm, theme, width: terminal::size().columns.into() };
    if let Some(table) = value.downcast::<Table>() {
        display.table(&table.names()?, &table.rows().to_vec())?;
    } else if let Some(fields) = fields(&value) {
        display.record(&value, fields)?;
    } else if let Some(brackets) = brackets(&value) {
        display.sequence(value, brackets)?;
    } else if is_text(&value)? {
        return Ok(with_only_styles(&value.without_spelling().to_text(vm)?).into());
    } else {
        return Ok(value);
    }
    Ok(Value::Nil)
}

/// Whether the value is text to display: a String, or a Pipe that has succeeded and is not running in the background.
fn is_text(value: &Value) -> Result<bool> {
    let Value::Pipe(pipe) = value else { return Ok(matches!(value, Value::Text(_))) };
    let is_in_background = pipe.producer::<Pipeline>().is_some_and(|pipeline| pipeline.is_in_background());
    Ok(!is_in_background && value.is_true()?)
}

impl Display<'_> {
    fn print(&self, spans: &Spans, end: &str) -> Result<()> {
        self.vm.descriptors.print((spans.paint(self.theme) + end).as_bytes())
    }

    fn note(&self, text: &str) -> Result<()> {
        self.print(&Spans::of(ColorRole::Faint, text), "\n")
    }

    /// Prints a record on one line if it fits, and otherwise with one field per line.
    fn record(&mut self, value: &Value, fields: Vec<(Value, Value)>) -> Result<()> {
        let line = self.inline(value)?;
        if line.width() <= self.width {
            return self.print(&line, "\n");
        }
        let mut rows = Vec::new();
        for (key, value) in fields.iter().take(MAX_ITEMS) {
            rows.push(vec![self.cell(key, ColorRole::Variable)?, self.inline(value)?]);
        }
        self.grid(rows, &[false; 2])?;
        self.note_rest(fields.len().saturating_sub(MAX_ITEMS))
    }

    fn note_rest(&self, count: usize) -> Result<()> {
        if count == 0 { Ok(()) } else { self.note(&format!("… {count} more; `println` shows all")) }
    }

    /// Prints a sequence as a table if its items are records with the same keys, and otherwise as a list wrapped over
    /// lines.
    fn sequence(&mut self, value: Value, (opener, closer): (&str, &str)) -> Result<()> {
        let is_generator = matches!(value, Value::Generator(_));
        let limit = if is_generator { MAX_GENERATED } else { MAX_ITEMS };
        let length = if is_generator { None } else { Some(value.clone().length(self.vm)?) };
        let mut items = value.iterate(self.vm)?;
        let mut next = items.next(self.vm)?;
        let header = next.as_ref().and_then(column_names);

        // If the sequence starts with records, collect them before printing, so that their columns can be aligned. Do
        // the same if it starts with nils. They usually come from a closure that prints, whose output should not be
        // mixed into the list.
        let waits =
            |item: &mut Value| if header.is_some() { column_names(item) == header } else { item.is_nil() };
        let mut held = Vec::new();
        while held.len() < limit
            && let Some(item) = next.take_if(waits)
        {
            held.push(item);
            next = items.next(self.vm)?;
        }

        let has_more = match header.as_ref().filter(|_| next.is_none() || held.len() == limit) {
            Some(header) => self.table(header, &held).map(|()| next.is_some())?,
            None => {
                let mut rest = next.is_some().then_some(items);
                let mut held = held.into_iter().chain(next);
                let next = |vm: &mut Vm| match (held.next(), &mut rest) {
                    (None, Some(rest)) => rest.next(vm),
                    (item, _) => Ok(item),
                };
                let filled = self.fill(opener, limit, next);
                let end = if matches!(filled, Ok(false)) { closer } else { "," };
                self.print(&Spans::of(ColorRole::Plain, end), "\n")?;
                filled?
            }
        };
        match length {
            None if has_more => self.note(&format!("… cut short after {limit} items; `println` shows all")),
            _ => self.note_rest(length.unwrap_or(0).saturating_sub(limit)),
        }
    }

    /// Prints up to `limit` items, wrapped over lines. Each is flushed at once, since the next may be slow to arrive.
    /// Returns whether items remain.
    fn fill(
        &mut self,
        opener: &str,
        limit: usize,
        mut next: impl FnMut(&mut Vm) -> Result<Option<Value>>,
    ) -> Result<bool> {
        // A comma or a closing bracket has to fit at the end.
        let room = self.width.saturating_sub(2);
        let (indent, mut column) = (opener.len(), opener.len());
        self.print(&Spans::of(ColorRole::Plain, opener), "")?;
        for count in 0..limit {
            let Some(item) = next(self.vm)? else { return Ok(false) };
            let text = self.inline(&item)?.truncated(room.saturating_sub(indent));
            let (separator, start) = match count {
                0 => (String::new(), indent),
                _ if column + 2 + text.width() <= room => (", ".to_owned(), column + 2),
                _ => (format!(",\n{:indent$}", ""), indent),
            };
            column = start + text.width();
            self.vm.descriptors.print((separator + &text.paint(self.theme)).as_bytes())?;
            stream::flush()?;
        }
        Ok(next(self.vm)?.is_some())
    }
}
