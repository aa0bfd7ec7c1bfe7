//! Makes a Table's rows from Lists, records and the rows of other Tables.

use super::{Header, Table, TableRow};
use crate::source::Diagnostic;
use crate::value::{Dict, Key, Object, Result, Runtime, Text, Value, check_abort, memory, quoted};

/// A Table from a header and rows, from TableRows, or from Dictionaries or structs.
pub fn from_rows(runtime: &mut dyn Runtime, rows: Vec<Value>) -> Result<Table> {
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

/// Makes a Table from Dictionaries or structs. Its columns are all their keys, in order of first appearance.
fn from_records(runtime: &mut dyn Runtime, records: &[Value]) -> Result<Table> {
    let (columns, mut header, mut rows) = (Dict::default(), Vec::new(), Vec::new());
    // For each column: the index of the last record that filled it, and the next column with the same heading.
    let (mut filled_by, mut next_with_same_heading) = (Vec::new(), Vec::<Option<usize>>::new());
    for (number, record) in records.iter().enumerate() {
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
            let mut column = match columns.get(&key) {
                Some(column) => column.to_integer()? as usize,
                None => columns.insert(key, header.len().into()).map(|_| header.len())?,
            };
            // Keys such as 1 and "1" have the same text, but each needs a column.
            while filled_by.get(column) == Some(&number) {
                column = *next_with_same_heading[column].get_or_insert(header.len());
            }
            if column == header.len() {
                memory::push(&mut header, name)?;
                memory::push(&mut filled_by, number)?;
                memory::push(&mut next_with_same_heading, None)?;
            }
            filled_by[column] = number;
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

/// Converts `row` to a TableRow with `header`. It is returned as it is if it already has that header, and otherwise
/// copied.
pub fn to_row(runtime: &mut dyn Runtime, header: &Header, row: Value) -> Result<Value> {
    let cells = match (&row, row.downcast::<TableRow>()) {
        (_, Some(own)) if own.header == *header => return Ok(row),
        (_, Some(foreign)) => cells_under(runtime, header, foreign)?,
        (Value::List(_) | Value::Tuple(_) | Value::Generator(_), _) => row.collect(runtime)?,
        _ => return Err(row.mismatch("a TableRow or a List")),
    };
    Ok(TableRow::new(header.clone(), cells).into())
}

/// Arranges the cells of another Table's row for `header`: by name if the columns are the same, and otherwise by
/// position.
fn cells_under(runtime: &mut dyn Runtime, header: &Header, row: &TableRow) -> Result<Vec<Value>> {
    let cells = row.cells.try_to_vec()?;
    let source = |column| Ok(row.header.position(&header.name(column)?)?.filter(|&at| at < row.header.len()));
    let sources = memory::try_gather((0..header.len()).map(source))?;
    if header.len() == row.header.len() && sources.iter().all(Option::is_some) {
        let named = sources.iter().flatten().map(|&at| cells.get(at).cloned().unwrap_or_default());
        return memory::gather(named.chain(cells.iter().skip(header.len()).cloned()));
    }
    // Warn only if some heading is shared. With none in common, the user must have meant to go by position.
    let shares_a_heading = sources.iter().any(Option::is_some);
    let differ = |(from, to): &(&Text, &Text)| from != to;
    if shares_a_heading && let Some((from, to)) = row.header.iter().zip(header.iter()).find(differ) {
        runtime.warn("row of another table", &|| {
            let (from, to) = (quoted(from, 100), quoted(to, 100));
            Diagnostic::new(format!("this row has other columns, so its {from} goes under {to}"))
                .hint("join the `table::records` of both Tables to go by name, or write `into::list(row)` to go by position".to_owned())
        })?;
    }
    Ok(cells)
}
