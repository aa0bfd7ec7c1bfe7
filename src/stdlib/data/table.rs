//! Tables and their rows, and the functions that make and take apart a Table.

use std::cell::Cell;
use std::rc::Rc;

use crate::library;
use crate::value::index::{self, Slice, position};
use crate::value::{
    Dict, Error, FaultKind, Generator, Iter, Key, List, Object, Result, Runtime, Text, Type, Value,
    check_abort, memory, quoted, with_room,
};
use crate::vm::{Argument, Rest, Vm};

/// The names of the columns, which a Table shares with its rows.
pub type Header = Rc<[Text]>;

const COLUMN_GAP: usize = 2;

/// A clone is the same Table, not a copy.
#[derive(Clone)]
pub struct Table {
    header: Header,
    rows: Rc<List>,
    is_being_shown: Rc<Cell<bool>>,
}

pub struct TableRow {
    header: Header,
    cells: Rc<List>,
    is_being_shown: Cell<bool>,
}

impl Table {
    pub fn new(header: impl Into<Header>, rows: impl IntoIterator<Item = Vec<Value>>) -> Table {
        let header = header.into();
        let rows = rows.into_iter().map(|cells| TableRow::new(header.clone(), cells).into()).collect();
        Table { header, rows: Rc::new(List::new(rows)), is_being_shown: Rc::default() }
    }

    /// [`Table::new`] for rows that may fail, or be too many for the memory.
    pub fn try_new(header: Vec<Text>, rows: impl IntoIterator<Item = Result<Vec<Value>>>) -> Result<Table> {
        memory::claim_items::<Text>(header.len())?;
        let table = Table::new(header, []);
        for cells in rows {
            check_abort()?;
            table.rows.push(TableRow::new(table.header.clone(), cells?).into())?;
        }
        Ok(table)
    }

    /// A new Table with this header. `rows` are TableRows of this Table, and are shared with it.
    pub fn with_rows(&self, rows: Vec<Value>) -> Table {
        Table { rows: Rc::new(List::new(rows)), ..Table::new(self.header.clone(), []) }
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The TableRows themselves: reordering or removing them changes the Table.
    pub fn rows(&self) -> &Rc<List> {
        &self.rows
    }

    /// Where the named column is. An unknown name is an error.
    pub fn column(&self, name: &[u8]) -> Result<usize> {
        column_in(&self.header, name).ok_or_else(|| unknown_column(&self.header, name))
    }

    /// A row of this Table: `row` itself if it is one, and otherwise a copy of its cells.
    fn adopt(&self, runtime: &mut dyn Runtime, row: Value) -> Result<Value> {
        let cells = match (&row, row.downcast::<TableRow>()) {
            (_, Some(own)) if own.header == self.header => return Ok(row),
            (Value::List(_) | Value::Tuple(_) | Value::Generator(_), _) | (_, Some(_)) => {
                row.collect(runtime)?
            }
            _ => return Err(row.mismatch("a TableRow or a List")),
        };
        Ok(TableRow::new(self.header.clone(), cells).into())
    }

    /// A Generator of what `take` makes of each row.
    fn each_row(&self, take: impl Fn(&TableRow) -> Result<Value> + Clone + 'static) -> Generator {
        let rows = self.rows.clone();
        Generator::new(move |_| {
            let (mut rows, take) = (Iter::List(rows.clone(), 0), take.clone());
            Ok(Iter::from_fn(move |runtime| {
                rows.next(runtime)?.as_ref().and_then(Value::downcast).map(&take).transpose()
            }))
        })
    }

    fn write_aligned(&self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        let mut lines = vec![memory::copy(&self.header)?];
        Iter::List(self.rows.clone(), 0).for_each(runtime, |runtime, row| {
            let cells = row.collect(runtime)?;
            let shown = cells.iter().take(self.header.len()).map(|cell| cell.to_text(runtime));
            memory::push(&mut lines, memory::try_gather(shown)?)
        })?;
        let widest =
            |column| lines.iter().filter_map(|line| line.get(column)).map(Text::character_count).max();
        let widths = memory::gather((0..self.header.len()).filter_map(widest))?;
        for line in &lines {
            check_abort()?;
            for (cell, width) in line.iter().zip(&widths) {
                let padding = width + COLUMN_GAP - cell.character_count();
                memory::reserve(out, cell.len() + padding)?;
                out.extend_from_slice(cell);
                out.resize(out.len() + padding, b' ');
            }
            memory::push(out, b'\n')?;
        }
        Ok(())
    }
}

impl TableRow {
    pub fn new(header: Header, cells: Vec<Value>) -> TableRow {
        TableRow { header, cells: Rc::new(List::new(cells)), is_being_shown: false.into() }
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn cells(&self) -> &Rc<List> {
        &self.cells
    }

    fn record(&self) -> Result<Value> {
        let cell = |column| self.cells.get(column).unwrap_or_default();
        Dict::of(self.header.iter().enumerate().map(|(column, name)| (name.clone(), cell(column))))
            .map(Value::from)
    }
}

fn column_in(header: &[Text], name: &[u8]) -> Option<usize> {
    header.iter().position(|known| **known == *name)
}

fn unknown_column(header: &[Text], name: &[u8]) -> Error {
    let error = Error::new(FaultKind::Lookup, format!("the Table has no column {}", quoted(name, 100)));
    index::suggesting(error, name, header.iter())
}

/// Writes `...` for something that is reached from its own cells.
fn write_once(
    is_being_shown: &Cell<bool>,
    out: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    if is_being_shown.replace(true) {
        return memory::append(out, b"...");
    }
    let written = with_room(|| write(out));
    is_being_shown.set(false);
    written
}

impl Object for Table {
    fn kind(&self) -> Type {
        Type::Table
    }

    fn write_text(&self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        write_once(&self.is_being_shown, out, |out| self.write_aligned(runtime, out))
    }

    fn count(&self) -> Option<usize> {
        Some(self.rows.len())
    }

    fn iterate(&self) -> Option<Iter> {
        Some(Iter::List(self.rows.clone(), 0))
    }

    fn plain(&self) -> Result<Option<Value>> {
        let header = Value::list(memory::gather(self.header.iter().cloned().map(Value::Text))?);
        Ok(Some(memory::gather(std::iter::once(header).chain(self.rows.items().iter().cloned()))?.into()))
    }

    fn find(&self, _: &mut dyn Runtime, index: &Value) -> Result<Option<Value>> {
        Ok(match index {
            Value::Range(range) => Slice::of(range, self.rows.len())
                .map(|slice| slice.pick(&self.rows.items()))
                .transpose()?
                .map(|rows| self.with_rows(rows).into()),
            _ => position(row_number(index)?, self.rows.len()).and_then(|at| self.rows.get(at)),
        })
    }

    fn set(&self, runtime: &mut dyn Runtime, index: &Value, row: Value) -> Result<()> {
        let row = self.adopt(runtime, row)?;
        let at = position(row_number(index)?, self.rows.len())
            .ok_or_else(|| index::missing(&self.clone().into(), index))?;
        let _replaced = std::mem::replace(&mut self.rows.items_mut()[at], row);
        Ok(())
    }

    fn push(&self, runtime: &mut dyn Runtime, row: Value) -> Result<()> {
        self.rows.push(self.adopt(runtime, row)?)
    }
}

fn row_number(index: &Value) -> Result<i64> {
    index
        .to_integer()
        .map_err(|error| error.with_hint("a Table is indexed by row; `table::column` gives a column"))
}

impl Object for TableRow {
    fn kind(&self) -> Type {
        Type::TableRow
    }

    fn write_text(&self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        write_once(&self.is_being_shown, out, |out| {
            self.cells.try_to_vec()?.iter().enumerate().try_for_each(|(column, cell)| {
                check_abort()?;
                memory::append(out, if column > 0 { b"\t" } else { b"" })?;
                cell.write_text(runtime, out)
            })
        })
    }

    fn count(&self) -> Option<usize> {
        Some(self.cells.len())
    }

    fn iterate(&self) -> Option<Iter> {
        Some(Iter::List(self.cells.clone(), 0))
    }

    fn plain(&self) -> Result<Option<Value>> {
        Ok(Some(self.cells.clone().into()))
    }

    fn find(&self, runtime: &mut dyn Runtime, index: &Value) -> Result<Option<Value>> {
        match index {
            Value::Text(name) => Ok(column_in(&self.header, name).and_then(|column| self.cells.get(column))),
            Value::Pipe(pipe) => self.find(runtime, &pipe.text()?.into()),
            _ => index::find(runtime, &self.cells.clone().into(), index),
        }
    }

    /// Setting a named cell that a short row lacks fills the gap with nil.
    fn set(&self, runtime: &mut dyn Runtime, index: &Value, cell: Value) -> Result<()> {
        let (Value::Text(_) | Value::Pipe(_)) = index else {
            return index::set(runtime, &self.cells.clone().into(), index, cell);
        };
        let name = index.to_text(runtime)?;
        let column = column_in(&self.header, &name).ok_or_else(|| unknown_column(&self.header, &name))?;
        while self.cells.len() <= column {
            self.cells.push(Value::Nil)?;
        }
        let _replaced = std::mem::replace(&mut self.cells.items_mut()[column], cell);
        Ok(())
    }
}

impl From<Table> for Value {
    fn from(table: Table) -> Value {
        Value::object(table)
    }
}

impl From<TableRow> for Value {
    fn from(row: TableRow) -> Value {
        Value::object(row)
    }
}

impl Argument for Table {
    const TYPE_NAME: &'static str = "Table";

    fn convert(_: &mut Vm, value: Value) -> Result<Table> {
        value
            .downcast()
            .cloned()
            .ok_or_else(|| value.mismatch("a Table").with_hint("`into::table` makes one"))
    }
}

/// A Table from a header and rows, from TableRows, or from Dictionaries or structs.
pub(super) fn from_rows(runtime: &mut dyn Runtime, rows: Vec<Value>) -> Result<Table> {
    let Some(first) = rows.first() else { return Ok(Table::new([], [])) };
    if matches!(first, Value::Dict(_) | Value::Struct(_)) {
        return from_records(runtime, &rows);
    }
    // Rows that were taken from a Table still know their header.
    if let Some(TableRow { header, .. }) = first.downcast() {
        let table = Table::new(header.clone(), []);
        return rows.into_iter().try_for_each(|row| table.push(runtime, row)).map(|()| table);
    }
    let names = first.clone().collect(runtime)?;
    let header = memory::try_gather(names.iter().map(|name| name.to_text(runtime)))?;
    Table::try_new(header, rows.into_iter().skip(1).map(|row| row.collect(runtime)))
}

/// The columns are all the keys, in the order in which they are first seen.
fn from_records(runtime: &mut dyn Runtime, records: &[Value]) -> Result<Table> {
    let (columns, mut header, mut rows) = (Dict::default(), Vec::new(), Vec::new());
    for record in records {
        check_abort()?;
        let entries: Vec<(Value, Value)> = match record {
            Value::Dict(dict) => memory::gather(dict.entries())?,
            Value::Struct(instance) => {
                instance.entries().into_iter().map(|(name, cell)| (name.into(), cell)).collect()
            }
            other => return Err(other.mismatch("a Dictionary, as the first row is")),
        };
        let mut cells = Vec::new();
        for (name, cell) in entries {
            let name = name.to_text(runtime)?;
            let key = Key::text(name.clone());
            let column = match columns.get(&key) {
                Some(column) => column.to_integer()? as usize,
                None => {
                    columns.insert(key, header.len().into())?;
                    memory::push(&mut header, name)?;
                    header.len() - 1
                }
            };
            cells = padded(cells, column + 1)?;
            cells[column] = cell;
        }
        memory::push(&mut rows, cells)?;
    }
    let width = header.len();
    Table::try_new(header, rows.into_iter().map(|cells| padded(cells, width)))
}

fn padded(mut cells: Vec<Value>, width: usize) -> Result<Vec<Value>> {
    let missing = width.saturating_sub(cells.len());
    memory::reserve(&mut cells, missing)?;
    cells.resize(cells.len() + missing, Value::Nil);
    Ok(cells)
}

library! {
    module "table";

    /// A Generator of the cells in the named column, with nil where a row is too short.
    ///
    ///     > [["name", "age"], ["Ada", 36], ["Bo"]] | into::table | table::column age
    ///     [36, nil]
    fn column(_, table: Table, name: Text) -> Result<Generator> {
        let column = table.column(&name)?;
        Ok(table.each_row(move |row| Ok(row.cells.get(column).unwrap_or_default())))
    }

    /// A new Table of the named columns, in the order given.
    ///
    ///     > [["a", "b", "c"], [1, 2, 3]] | into::table | table::select c a | into::json
    ///     [["c","a"],[3,1]]
    fn select(_, table: Table, names: Rest<Text>) -> Result<Table> {
        let columns = names.0.iter().map(|name| table.column(name)).collect::<Result<Vec<_>>>()?;
        let pick = |row: &TableRow| memory::gather(columns.iter().map(|&at| row.cells.get(at).unwrap_or_default()));
        Table::try_new(names.0, table.rows.items().iter().filter_map(Value::downcast).map(pick))
    }

    /// A Generator of one Dictionary for each row, from column name to cell.
    ///
    ///     > [["a", "b"], [1, 2]] | into::table | table::records | into::json
    ///     [{"a":1,"b":2}]
    fn records(_, table: Table) -> Result<Generator> {
        Ok(table.each_row(TableRow::record))
    }
}
