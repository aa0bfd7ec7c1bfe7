//! The `Table` and `TableRow` values and the `table` module. Grouping, joining, sorting and changing columns each
//! have a file in this folder.

mod build_rows;
mod cells;
pub mod group;
mod header;
pub mod join;
pub mod reshape;
pub mod sort;
mod text;

use std::cell::Cell;
use std::rc::Rc;

pub(super) use build_rows::from_rows;
pub use cells::Alignment;
pub use header::Header;

use crate::library;
use crate::syntax::ParameterType;
use crate::value::index::{self, Slice, position};
use crate::value::{
    Dict, Generator, Iter, List, Object, Result, Runtime, Text, Type, Value, check_abort, memory,
    with_stack_room,
};
use crate::vm::{Argument, Closure, Rest, Returned, Vm};

/// A header and a List of TableRows. A clone shares the rows and is not a copy.
#[derive(Clone)]
pub struct Table {
    header: Header,
    rows: Rc<List>,
    is_being_shown: Rc<Cell<bool>>,
}

/// A function that writes one cell when a row is converted to text.
type CellWriter = fn(&Value, &mut dyn Runtime, &mut Vec<u8>) -> Result<()>;

pub struct TableRow {
    write_cell: Cell<CellWriter>,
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

    /// Like [`Table::new`], but producing a row may fail, and running out of memory is an error.
    pub fn try_new(header: Vec<Text>, rows: impl IntoIterator<Item = Result<Vec<Value>>>) -> Result<Table> {
        let table = Table::new(header, []);
        for cells in rows {
            check_abort()?;
            table.rows.push(TableRow::new(table.header.clone(), cells?).into())?;
        }
        Ok(table)
    }

    /// A new Table with the same header. `rows` must be TableRows of this Table, and are shared, not copied.
    pub fn with_rows(&self, rows: Vec<Value>) -> Table {
        Table { rows: Rc::new(List::new(rows)), ..Table::new(self.header.clone(), []) }
    }

    /// Like [`Table::with_rows`], but copies each row, so that changing it in one Table does not affect the other.
    fn with_copies_of(&self, rows: &[Value]) -> Result<Table> {
        let copy = |row: &TableRow| Ok(TableRow::new(self.header.clone(), row.cells.try_to_vec()?).into());
        memory::try_gather(rows.iter().filter_map(Value::downcast).map(copy)).map(|rows| self.with_rows(rows))
    }

    /// Like [`Table::try_new`], but the new Table inherits [`Header::is_of_records`] from this one.
    fn derived(
        &self,
        header: Vec<Text>,
        rows: impl IntoIterator<Item = Result<Vec<Value>>>,
    ) -> Result<Table> {
        Table::try_new(header, rows).inspect(|table| table.header.set_of_records(self.header.is_of_records()))
    }

    /// Sets how the existing rows write their cells as text, such as when they are piped to a program.
    pub fn set_cell_writer(&self, write: CellWriter) {
        self.rows
            .items()
            .iter()
            .filter_map(Value::downcast::<TableRow>)
            .for_each(|row| row.write_cell.set(write));
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The Table's own List of TableRows. Reordering or removing its items changes the Table.
    pub fn rows(&self) -> &Rc<List> {
        &self.rows
    }

    /// The number of columns, including any beyond the header that a long row has.
    fn width(&self) -> usize {
        let length = |row: &Value| row.downcast::<TableRow>().map_or(0, |row| row.cells.len());
        self.rows.items().iter().map(length).fold(self.header.len(), usize::max)
    }

    /// A unique name for each column.
    pub fn names(&self) -> Result<Vec<Text>> {
        memory::try_gather((0..self.width()).map(|column| self.header.name(column)))
    }

    /// The original headings, repeats included, followed by generated names for any columns beyond them.
    fn headings(&self) -> Result<Vec<Text>> {
        let mut headings = self.names()?;
        headings[..self.header.len()].clone_from_slice(&self.header);
        Ok(headings)
    }

    /// Whether the Table has neither header nor rows, as when it is made from an empty List. Its columns are
    /// unknown.
    fn has_unknown_columns(&self) -> bool {
        self.header.is_empty() && self.rows.is_empty()
    }

    /// If the Table's columns are unknown, gives it these, so that `table::select` and the like do not fail after a
    /// filter that matched nothing.
    fn with_columns_if_unknown<'a>(self, names: impl IntoIterator<Item = &'a Text>) -> Table {
        if !self.has_unknown_columns() {
            return self;
        }
        let header = Header::from_iter(names.into_iter().cloned());
        header.set_of_records(self.header.is_of_records());
        Table::new(header, [])
    }

    /// A new Table of each row's cells in these columns.
    fn picked(&self, header: Vec<Text>, columns: impl Iterator<Item = usize> + Clone) -> Result<Table> {
        self.derived(header, self.rows.items().iter().map(|row| TableRow::pick(row, columns.clone())))
    }

    /// The index of the named column. An unknown name is an error.
    pub fn column(&self, name: &[u8]) -> Result<usize> {
        let exists = |column: &usize| *column < self.header.len() || *column < self.width();
        self.header.position(name)?.filter(exists).ok_or_else(|| self.header.unknown(name))
    }

    /// Like [`Table::column`], but warns if another column has the same heading, since the caller will use only the
    /// first.
    fn unique_column(&self, runtime: &mut dyn Runtime, name: &[u8]) -> Result<usize> {
        let column = self.column(name)?;
        self.header.check_is_unique(runtime, name, column).map(|()| column)
    }

    fn unique_columns(&self, runtime: &mut dyn Runtime, names: &[Text]) -> Result<Vec<usize>> {
        names.iter().map(|name| self.unique_column(runtime, name)).collect()
    }

    /// A Generator of the result of `take` for each row.
    fn each_row(&self, take: impl Fn(&TableRow) -> Result<Value> + Clone + 'static) -> Generator {
        let rows = self.rows.clone();
        Generator::new(move |_| {
            let (mut rows, take) = (Iter::List(rows.clone(), 0), take.clone());
            Ok(Iter::from_fn(move |runtime| {
                rows.next(runtime)?.as_ref().and_then(Value::downcast).map(&take).transpose()
            }))
        })
    }
}

impl TableRow {
    pub fn new(header: Header, cells: Vec<Value>) -> TableRow {
        let write_cell = Cell::new(Value::write_text as CellWriter);
        TableRow { header, write_cell, cells: Rc::new(List::new(cells)), is_being_shown: false.into() }
    }

    pub fn header(&self) -> &Header {
        &self.header
    }

    pub fn cells(&self) -> &Rc<List> {
        &self.cells
    }

    /// The cell of `row` in `column`, or nil if the row is too short or is itself nil.
    pub fn cell(row: &Value, column: usize) -> Value {
        row.downcast::<TableRow>().and_then(|row| row.cells.get(column)).into()
    }

    fn pick(row: &Value, columns: impl Iterator<Item = usize>) -> Result<Vec<Value>> {
        memory::gather(columns.map(|column| TableRow::cell(row, column)))
    }

    fn record(&self) -> Result<Value> {
        let entry = |column| Ok((self.header.name(column)?, self.cells.get(column).unwrap_or_default()));
        let entries = memory::try_gather((0..self.header.len().max(self.cells.len())).map(entry))?;
        Dict::of(entries).map(Value::from)
    }

    /// The index of the named column, even if this row is too short to have a cell there.
    fn column(&self, runtime: &mut dyn Runtime, name: &[u8]) -> Result<Option<usize>> {
        let exists = |column: &usize| *column < self.header.len().max(self.cells.len());
        let Some(column) = self.header.position(name)?.filter(exists) else { return Ok(None) };
        self.header.check_is_unique(runtime, name, column).map(|()| Some(column))
    }
}

/// Calls `write`, or writes `...` if the value is already being written, which means that it contains itself.
fn write_once(
    is_being_shown: &Cell<bool>,
    out: &mut Vec<u8>,
    write: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    if is_being_shown.replace(true) {
        return memory::append(out, b"...");
    }
    let written = with_stack_room(|| write(out));
    is_being_shown.set(false);
    written
}

impl Object for Table {
    fn kind(&self) -> Type {
        Type::Table
    }

    fn write_text(&self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()> {
        if self.has_unknown_columns() {
            return Ok(());
        }
        write_once(&self.is_being_shown, out, |out| text::write_aligned(runtime, self, out))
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

    fn records(&self) -> Result<Option<Value>> {
        Ok(self.header.is_of_records().then(|| self.rows.clone().into()))
    }

    fn has_column(&self, name: &[u8]) -> bool {
        self.header.iter().any(|heading| **heading == *name)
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
        let row = build_rows::to_row(runtime, &self.header, row)?;
        let at = position(row_number(index)?, self.rows.len())
            .ok_or_else(|| index::missing(&self.clone().into(), index))?;
        let _replaced = std::mem::replace(&mut self.rows.items_mut()[at], row);
        Ok(())
    }

    fn push(&self, runtime: &mut dyn Runtime, row: Value) -> Result<()> {
        self.rows.push(build_rows::to_row(runtime, &self.header, row)?)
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
                self.write_cell.get()(cell, runtime, out)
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

    fn records(&self) -> Result<Option<Value>> {
        self.header.is_of_records().then(|| self.record()).transpose()
    }

    fn has_column(&self, name: &[u8]) -> bool {
        self.header.iter().any(|heading| **heading == *name)
    }

    fn find(&self, runtime: &mut dyn Runtime, index: &Value) -> Result<Option<Value>> {
        match index {
            Value::Text(name) => Ok(self.column(runtime, name)?.and_then(|column| self.cells.get(column))),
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
        let column = self.column(runtime, &name)?.ok_or_else(|| self.header.unknown(&name))?;
        while self.cells.len() <= column {
            self.cells.push(Value::Nil)?;
        }
        let _replaced = std::mem::replace(&mut self.cells.items_mut()[column], cell);
        Ok(())
    }
}

impl Returned for Table {}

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
    const TYPE: ParameterType = ParameterType::Table;

    /// Accepts a collection of rows as well as a Table, since `where` and `parse::csv` return Generators.
    fn convert(vm: &mut Vm, value: Value) -> Result<Table> {
        if let Some(table) = value.downcast::<Table>() {
            return Ok(table.clone());
        }
        let is_row = |row: &Value| {
            matches!(row.kind(), Type::TableRow | Type::Dictionary | Type::Struct | Type::List | Type::Tuple)
        };
        if matches!(value, Value::List(_) | Value::Tuple(_) | Value::Generator(_)) {
            let rows = value.clone().collect(vm)?;
            if rows.iter().all(is_row) {
                let are_records = matches!(rows.first(), None | Some(Value::Dict(_) | Value::Struct(_)));
                let table = from_rows(vm, rows)?;
                if are_records {
                    table.header.set_of_records(true);
                }
                return Ok(table);
            }
        }
        Err(value
            .mismatch("a Table or its rows")
            .with_hint("`parse::csv` and `parse::columns` find the rows in text"))
    }
}

/// An argument that names columns: one name, or a List of them.
struct Names(Vec<Text>);

impl Names {
    fn joined(all: Rest<Names>) -> Vec<Text> {
        all.0.into_iter().flat_map(|names| names.0).collect()
    }
}

impl Argument for Names {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Names> {
        let names = match value {
            Value::List(_) | Value::Tuple(_) | Value::Generator(_) => value.collect(vm)?,
            Value::Nil | Value::Dict(_) | Value::Function(_) => return Err(value.mismatch("a column's name")),
            _ => vec![value],
        };
        memory::try_gather(names.iter().map(|name| name.to_text(vm))).map(Names)
    }
}

library! {
    module "table";

    /// A Generator of the cells in the named column, with nil where a row is too short.
    ///
    ///     > [["name", "age"], ["Ada", 36], ["Bo"]] | into::table | table::column age
    ///     [36, nil]
    fn column(vm, table: Table, name: Text) -> Result<Generator> {
        let table = table.with_columns_if_unknown([&name]);
        let column = table.unique_column(vm, &name)?;
        Ok(table.each_row(move |row| Ok(row.cells.get(column).unwrap_or_default())))
    }

    /// A new Table of the named columns, in the order given.
    ///
    ///     > [["a", "b", "c"], [1, 2, 3]] | into::table | table::select c a | into::json
    ///     [["c","a"],[3,1]]
    fn select(vm, table: Table, names: Rest<Names>) -> Result<Table> {
        let names = Names::joined(names);
        let table = table.with_columns_if_unknown(&names);
        let columns = table.unique_columns(vm, &names)?;
        table.picked(names, columns.into_iter())
    }

    /// A new Table of the rows for which the closure holds. Unlike `where`, it keeps the header if no row is left.
    ///
    ///     > [{n: 1}, {n: 2}] | table::filter => row: row->n > 5 | into::csv
    ///     n
    fn filter(vm, table: Table, f: Closure) -> Result<Table> {
        let mut kept = Vec::new();
        for row in table.rows.try_to_vec()? {
            if f.holds_for(vm, &row)? {
                memory::push(&mut kept, row)?;
            }
        }
        table.with_copies_of(&kept)
    }

    /// A Generator of one Dictionary for each row, from column name to cell. A repeated heading is numbered,
    /// and a cell beyond the header is named by its position.
    ///
    ///     > [["a", "b", "a"], [1, 2, 3, 4]] | into::table | table::records | into::json
    ///     [{"a":1,"b":2,"a_2":3,"column4":4}]
    fn records(_, table: Table) -> Result<Generator> {
        Ok(table.each_row(TableRow::record))
    }
}
