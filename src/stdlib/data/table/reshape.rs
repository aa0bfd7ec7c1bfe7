//! `table::add`, `table::rename` and `table::drop`: adding, renaming and dropping columns.

use std::rc::Rc;

use super::{Names, Table, TableRow};
use crate::library;
use crate::value::{Dict, Error, Result, Text, Value, memory, quoted};
use crate::vm::{Argument, Closure, Rest, Vm};

fn with_column(vm: &mut Vm, table: &Table, name: Text, f: &Closure) -> Result<Table> {
    let mut headings = table.headings()?;
    let column = match table.header.position(&name)?.filter(|&column| column < headings.len()) {
        Some(column) => table.header.check_is_unique(vm, &name, column).map(|()| column)?,
        None => memory::push(&mut headings, name).map(|()| headings.len() - 1)?,
    };
    let width = headings.len();
    let rows = table.rows.try_to_vec()?.into_iter().map(|row| {
        let mut cells = TableRow::pick(&row, 0..width)?;
        // Store a program's output as a String, like the cells of a parsed Table.
        cells[column] = match f.apply(vm, row)? {
            Value::Pipe(output) => output.text()?.into(),
            cell => cell,
        };
        Ok(cells)
    });
    table.derived(headings, rows)
}

fn renamed(vm: &mut Vm, table: Table, changes: &[(Text, Text)]) -> Result<Table> {
    let table = table.with_columns_if_unknown(changes.iter().map(|(old, _)| old));
    let mut headings = table.headings()?;
    for (old, new) in changes {
        headings[table.unique_column(vm, old)?] = new.clone();
    }
    // Check for duplicates only after all the renames, so that two columns can swap names.
    if let Some((_, new)) =
        changes.iter().find(|(_, new)| headings.iter().filter(|one| *one == new).count() > 1)
    {
        return Err(Error::other(format!("two columns would be named {}", quoted(new, 100)))
            .with_hint("`table::drop` removes the other one")
            .in_argument("table::rename", "to"));
    }
    table.picked(headings, 0..table.width())
}

library! {
    module "table";

    /// A new Table with a last column of what the closure gives for each row. If the column exists, it is
    /// replaced where it stands.
    ///
    ///     > [{price: 3, count: 2}] | table::add("total") => row: row->price * row->count | into::csv
    ///     price,count,total
    ///     3,2,6
    fn add(vm, table: Table, name: Text, f: Closure) -> Result<Table> {
        with_column(vm, &table, name, &f)
    }

    /// A new Table without the named columns.
    ///
    ///     > [{a: 1, b: 2, c: 3}] | table::drop a c | into::json
    ///     [{"b":2}]
    fn drop(vm, table: Table, names: Rest<Names>) -> Result<Table> {
        let names = Names::joined(names);
        let table = table.with_columns_if_unknown(&names);
        let (dropped, headings) = (table.unique_columns(vm, &names)?, table.headings()?);
        let kept = (0..headings.len()).filter(|column| !dropped.contains(column));
        table.picked(kept.clone().map(|column| headings[column].clone()).collect(), kept)
    }

    /// A new Table in which a column has another name. `from` may instead be a Dictionary of old and new names.
    ///
    ///     > [{a: 1, b: 2}] | table::rename a id | table::rename({b: "size"}) | into::json
    ///     [{"id":1,"size":2}]
    fn rename(vm, table: Table, from: Value, to: Option<Text>) -> Result<Table> {
        let changes = match to {
            Some(to) => vec![(from.to_text(vm)?, to)],
            None => {
                let names = Rc::<Dict>::convert(vm, from).map_err(|error| {
                    error.with_hint("give the new name too").in_argument("table::rename", "from")
                })?;
                memory::try_gather(names.entries().map(|(old, new)| Ok((old.to_text(vm)?, new.to_text(vm)?))))?
            }
        };
        renamed(vm, table, &changes)
    }
}
