//! `table::sort`: sorting a Table's rows by one or more columns.

use super::{Names, Table, TableRow, cells};
use crate::library;
use crate::source::{Diagnostic, Topic};
use crate::stdlib::collections::{Direction, sorted_by_columns};
use crate::value::{Result, Runtime, Text, Value, memory, quoted};
use crate::vm::Rest;

/// Parses a sort argument such as `size` or `-size`. A column whose real name starts with `-` takes precedence.
fn column_and_direction(runtime: &mut dyn Runtime, table: &Table, name: &[u8]) -> Result<(usize, Direction)> {
    match name {
        _ if table.column(name).is_ok() => Ok((table.unique_column(runtime, name)?, Direction::Ascending)),
        b"desc" | b"descending" | b"true" | b"-r" | b"--reverse" if table.column(&name[1..]).is_err() => {
            Err(table
                .header
                .unknown(name)
                .with_hint("for the greatest first, put `-` before the column's name"))
        }
        [b'-', name @ ..] => Ok((table.unique_column(runtime, name)?, Direction::Descending)),
        _ => Err(table.header.unknown(name)),
    }
}

/// The sort key of each row in one column. Warns if the cells are quantities such as `4.0K`, which sort as text.
pub fn keys_in(runtime: &mut dyn Runtime, table: &Table, column: usize) -> Result<Vec<Value>> {
    let rows = table.rows.try_to_vec()?;
    let keys = memory::try_gather(rows.iter().map(|row| cells::sort_key(TableRow::cell(row, column))))?;
    let mut texts = keys.iter().filter(|key| matches!(key, Value::Text(_)));
    if let Some(example) = texts.clone().next().filter(|_| keys.len() > 1 && texts.all(cells::is_amount)) {
        let name = table.header.name(column)?;
        runtime.warn(Topic::NumericText.name(), &|| {
            let (name, example) = (quoted(&name, 100), example.brief());
            Diagnostic::new(format!(
                "the column {name} has cells such as {example}, which are ordered as text"
            ))
            .hint("make numbers of them with `table::add`, or give `sort::ascBy` a key".to_owned())
        })?;
    }
    Ok(keys)
}

fn sorted(runtime: &mut dyn Runtime, table: Table, names: &[Text]) -> Result<Table> {
    if table.has_unknown_columns() {
        return Ok(table.with_rows(Vec::new()));
    }
    let columns = match names {
        [] => (0..table.width()).map(|column| (column, Direction::Ascending)).collect(),
        _ => memory::try_gather(names.iter().map(|name| column_and_direction(runtime, &table, name)))?,
    };
    let rows = table.rows.try_to_vec()?;
    let keys =
        columns.into_iter().map(|(column, direction)| Ok((keys_in(runtime, &table, column)?, direction)));
    table.with_copies_of(&sorted_by_columns(rows, &memory::try_gather(keys)?, cells::order)?)
}

library! {
    module "table";

    /// A new Table with the rows in the order of the named columns, or of all of them. A `-` before a name puts the
    /// greatest first. Text that holds a number sorts as that number.
    ///
    ///     > "name,size\nb,9\nc,10\na,9" | parse::csv | table::sort("-size", "name") | into::csv
    ///     name,size
    ///     c,10
    ///     a,9
    ///     b,9
    fn sort(vm, table: Table, columns: Rest<Names>) -> Result<Table> {
        sorted(vm, table, &Names::joined(columns))
    }
}
