//! Shows a collection that a line ends in: aligned, coloured and fitted to the terminal.

mod grid;
mod inline;

use super::layout::Spans;
use super::terminal;
use super::theme::{Ink, Theme};
use crate::exec::stream;
use crate::stdlib::data::Table;
use crate::value::{Result, Value};
use crate::vm::Vm;

use inline::{brackets, fields};

const MAX_ITEMS: usize = 1000;
/// Lower, since it may have no end.
const MAX_GENERATED: usize = 200;

struct Display<'a> {
    vm: &'a mut Vm,
    theme: Theme,
    width: usize,
}

/// Gives back a value that is to be shown as its text.
pub fn show(vm: &mut Vm, value: Value) -> Result<Value> {
    let theme = Theme::of(vm.session());
    let mut display = Display { vm, theme, width: terminal::size().columns.into() };
    if let Some(table) = value.downcast::<Table>() {
        let header: Vec<Value> = table.header().iter().cloned().map(Value::Text).collect();
        display.table(&header, &table.rows().to_vec())?;
    } else if let Some(fields) = fields(&value) {
        display.record(&value, fields)?;
    } else if let Some(brackets) = brackets(&value) {
        display.sequence(value, brackets)?;
    } else {
        return Ok(value);
    }
    Ok(Value::Nil)
}

impl Display<'_> {
    fn print(&self, spans: &Spans, end: &str) -> Result<()> {
        self.vm.descriptors.print((spans.paint(self.theme) + end).as_bytes())
    }

    fn note(&self, text: &str) -> Result<()> {
        self.print(&Spans::of(Ink::Faint, text), "\n")
    }

    /// On one line if it fits, and else a field to a line.
    fn record(&mut self, value: &Value, fields: Vec<(Value, Value)>) -> Result<()> {
        let line = self.inline(value)?;
        if line.width() <= self.width {
            return self.print(&line, "\n");
        }
        let mut rows = Vec::new();
        for (key, value) in fields.iter().take(MAX_ITEMS) {
            rows.push(vec![self.cell(key, Ink::Variable)?, self.inline(value)?]);
        }
        self.grid(rows, &[false; 2])?;
        self.note_rest(fields.len().checked_sub(MAX_ITEMS))
    }

    fn note_rest(&self, count: Option<usize>) -> Result<()> {
        match count {
            Some(count @ 1..) => self.note(&format!("… {count} more; `println` shows all")),
            _ => Ok(()),
        }
    }

    /// As a table if its items are records of one shape, and else filled into lines as the items come.
    fn sequence(&mut self, value: Value, (opener, closer): (&str, &str)) -> Result<()> {
        let is_generator = matches!(value, Value::Generator(_));
        let limit = if is_generator { MAX_GENERATED } else { MAX_ITEMS };
        let length = if is_generator { None } else { Some(value.clone().length(self.vm)?) };
        let mut items = value.iterate(self.vm)?;
        let names =
            |item: &Value| fields(item).map(|fields| fields.into_iter().map(|(name, _)| name).collect());

        let mut records = Vec::new();
        let mut next = items.next(self.vm)?;
        let header: Vec<Value> = next.as_ref().and_then(names).unwrap_or_default();
        let fits = |item: &mut Value| {
            names(item).is_some_and(|own: Vec<Value>| inline::are_same_names(&own, &header))
        };
        while records.len() < limit
            && let Some(record) = next.take_if(fits)
        {
            records.push(record);
            next = items.next(self.vm)?;
        }

        if !records.is_empty() && (next.is_none() || records.len() == limit) {
            self.table(&header, &records)?;
        } else {
            let mut column = 0;
            let mut records = records.into_iter();
            self.print(&Spans::of(Ink::Plain, opener), "")?;
            for count in 0..limit {
                let Some(item) = records.next().or_else(|| next.take()) else { break };
                column = self.fill(&item, (count > 0).then_some(column), opener.len())?;
                if next.is_none() {
                    next = items.next(self.vm)?;
                }
            }
            self.print(&Spans::of(Ink::Plain, if next.is_some() { "," } else { closer }), "\n")?;
        }
        match (next, length) {
            (Some(_), None) => self.note(&format!("… cut short after {limit} items; `println` shows all")),
            (_, length) => self.note_rest(length.and_then(|length| length.checked_sub(limit))),
        }
    }

    /// Writes an item after the one that ended at `column`, or on a new line. Gives the column that it ends at.
    fn fill(&mut self, item: &Value, column: Option<usize>, indent: usize) -> Result<usize> {
        // A comma or a closing bracket has to fit after it.
        let room = self.width.saturating_sub(2);
        let text = self.inline(item)?.truncated(room.saturating_sub(indent));
        let (separator, start) = match column {
            None => (String::new(), indent),
            Some(column) if column + 2 + text.width() <= room => (", ".to_owned(), column + 2),
            Some(_) => (format!(",\n{:indent$}", ""), indent),
        };
        self.vm.descriptors.print((separator + &text.paint(self.theme)).as_bytes())?;
        stream::flush()?;
        Ok(start + text.width())
    }
}
