//! `table::group`: one row for each group of rows, with aggregates of their cells.

use std::cmp::Ordering;
use std::rc::Rc;

use super::{Names, Table, TableRow, cells, sort};
use crate::library;
use crate::stdlib::collections::add_to_group;
use crate::stdlib::numbers::Total;
use crate::value::{Dict, Error, Key, Result, Text, Value, check_abort, compare, memory, quoted};
use crate::vm::{Closure, Vm};

/// How a group's cells in one column are reduced to one value.
enum Reduction {
    Count,
    Sum,
    Mean,
    Median,
    Extreme(Ordering),
    First,
    Last,
    Function(Closure),
}

impl Reduction {
    fn of(value: &Value) -> Option<Reduction> {
        let name = match value {
            Value::Function(_) => return Some(Reduction::Function(Closure(value.clone()))),
            Value::Text(name) => name,
            _ => return None,
        };
        Some(match &**name {
            b"count" => Reduction::Count,
            b"sum" => Reduction::Sum,
            b"mean" | b"avg" => Reduction::Mean,
            b"median" => Reduction::Median,
            b"min" => Reduction::Extreme(Ordering::Less),
            b"max" => Reduction::Extreme(Ordering::Greater),
            b"first" => Reduction::First,
            b"last" => Reduction::Last,
            _ => return None,
        })
    }

    fn apply(&self, vm: &mut Vm, group: &Table, column: usize) -> Result<Value> {
        let all = memory::gather(group.rows.items().iter().map(|row| TableRow::cell(row, column)))?;
        let mut filled = all.iter().filter(|cell| !cells::is_blank(cell));
        Ok(match self {
            Reduction::Count => filled.count().into(),
            Reduction::Sum => total(filled)?.sum()?.into(),
            Reduction::Mean => total(filled)?.mean().into(),
            Reduction::Median => median(filled)?,
            Reduction::Extreme(wanted) => extreme(all, &sort::keys_in(vm, group, column)?, *wanted)?,
            Reduction::First => filled.next().cloned().into(),
            Reduction::Last => filled.next_back().cloned().into(),
            Reduction::Function(f) => f.apply(vm, all.into())?,
        })
    }
}

fn total<'a>(cells: impl Iterator<Item = &'a Value>) -> Result<Total> {
    let mut total = Total::default();
    for cell in cells {
        total.add(cell.to_number()?);
    }
    Ok(total)
}

/// The middle number, or the mean of the two in the middle. Nil if there are none.
fn median<'a>(cells: impl Iterator<Item = &'a Value>) -> Result<Value> {
    let mut numbers = memory::try_gather(cells.map(Value::to_number))?;
    numbers.sort_unstable_by(|one, other| one.float().total_cmp(&other.float()));
    let middle = numbers.len() / 2;
    Ok(match numbers.len() {
        0 => Value::Nil,
        count if count % 2 == 1 => numbers[middle].into(),
        _ => numbers[middle - 1].float().midpoint(numbers[middle].float()).into(),
    })
}

/// The first cell with the least or greatest key, ignoring blanks. Non-numeric text among numbers is an error, since
/// otherwise `n/a` would be the maximum.
fn extreme(mut all: Vec<Value>, keys: &[Value], wanted: Ordering) -> Result<Value> {
    let mut best: Option<usize> = None;
    for (position, key) in keys.iter().enumerate().filter(|(_, key)| !key.is_nil()) {
        if best.map_or(Ok(wanted), |best| compare::order(key, &keys[best]))? == wanted {
            best = Some(position);
        }
    }
    best.and_then(|best| all.get_mut(best)).map_or(Ok(Value::Nil), |cell| cells::typed(cell.take()))
}

/// What fills one column of the result: the group's row count, a function of its rows, or a reduction of one column.
enum Aggregate {
    RowCount,
    OfRows(Closure),
    OfColumn(usize, Reduction),
}

impl Aggregate {
    fn read(vm: &mut Vm, table: &Table, name: &Text, form: &Value) -> Result<Aggregate> {
        let unknown = |value: &Value| {
            value
                .mismatch("`count`, `sum`, `mean`, `median`, `min`, `max`, `first`, `last` or a function")
                .with_hint(
                    "write `{size: \"sum\"}`, `{total: (\"size\", \"sum\")}` or `{n: fn(rows): len(rows)}`",
                )
        };
        let parts =
            if let Value::Tuple(_) | Value::List(_) = form { form.clone().collect(vm)? } else { Vec::new() };
        let (column, reduction) = match (Reduction::of(form), &parts[..]) {
            (Some(Reduction::Count), _) => return Ok(Aggregate::RowCount),
            (Some(Reduction::Function(f)), _) => return Ok(Aggregate::OfRows(f)),
            (Some(reduction), _) => (name.clone(), reduction),
            (None, [column, how]) => (column.to_text(vm)?, Reduction::of(how).ok_or_else(|| unknown(how))?),
            (None, _) => return Err(unknown(form)),
        };
        // A Table with no rows has no groups, so the column is never read and need not exist.
        let column = if table.rows.is_empty() { 0 } else { table.unique_column(vm, &column)? };
        Ok(Aggregate::OfColumn(column, reduction))
    }

    fn apply(&self, vm: &mut Vm, group: &Table) -> Result<Value> {
        match self {
            Aggregate::RowCount => Ok(group.rows.len().into()),
            Aggregate::OfRows(f) => f.apply(vm, group.with_copies_of(&group.rows.try_to_vec()?)?.into()),
            Aggregate::OfColumn(column, reduction) => reduction.apply(vm, group, *column),
        }
    }
}

/// Adds the aggregate's name to an error. An error from the script's own function already has a location and is left
/// alone.
fn in_aggregate(mut error: Error, name: &Text) -> Error {
    if error.raised_mut().is_some_and(|raised| raised.location.is_some()) {
        return error;
    }
    error.map_fault(|fault| {
        fault.message = format!("`table::group`, aggregate {}: {}", quoted(name, 100), fault.message)
    })
}

fn grouped(vm: &mut Vm, table: Table, by: Vec<Text>, forms: &Dict) -> Result<Table> {
    let table = table.with_columns_if_unknown(&by);
    let key_columns = table.unique_columns(vm, &by)?;
    let (mut header, mut aggregates) = (by, Vec::new());
    for (name, form) in forms.entries() {
        let name = name.to_text(vm)?;
        if header.contains(&name) {
            return Err(in_aggregate(Error::other("another column of the result has this name"), &name));
        }
        let aggregate =
            Aggregate::read(vm, &table, &name, &form).map_err(|error| in_aggregate(error, &name))?;
        memory::push(&mut aggregates, (name.clone(), aggregate))?;
        memory::push(&mut header, name)?;
    }
    let (groups, rows) = (Dict::default(), table.rows.try_to_vec()?);
    // If a column has numbers, its text is parsed so that 1 and "1" share a group, as in `table::join`. In a column
    // of Strings, "01" and "1" stay different.
    let are_numbers: Vec<bool> =
        key_columns.iter().map(|&column| cells::has_numbers(&rows, column)).collect();
    for row in rows {
        check_abort()?;
        let key = TableRow::pick(&row, key_columns.iter().copied())?.into_iter().zip(&are_numbers);
        let key = key.map(|(cell, &is_number)| if is_number { cells::typed(cell) } else { Ok(cell) });
        let key = Value::tuple_of(memory::try_gather(key)?);
        add_to_group(&groups, Key::new(vm, key)?, row)?;
    }
    let rows = groups.entries().map(|(key, rows)| {
        let (mut cells, group) = (key.collect(vm)?, table.with_rows(rows.collect(vm)?));
        for (name, aggregate) in &aggregates {
            memory::push(
                &mut cells,
                aggregate.apply(vm, &group).map_err(|error| in_aggregate(error, name))?,
            )?;
        }
        Ok(cells)
    });
    table.derived(header, rows)
}

library! {
    module "table";

    /// A new Table with a row for each value in the column `by`, or in a List of columns. Each entry of `aggregates`
    /// adds a column: `"count"`; `(column, how)`, where `how` is `count`, `sum`, `mean`, `median`, `min`, `max`,
    /// `first`, `last` or a function of the cells; `how` alone, for the column of the entry's name; or a function of
    /// the group's Table. With no aggregates, the rows are counted.
    ///
    ///     > let sales = "city,amount\nOslo,5\nRome,7\nOslo,10" | parse::csv
    ///     > sales | table::group("city", {orders: "count", amount: "sum", top: ("amount", "max")}) | into::csv
    ///     city,orders,amount,top
    ///     Oslo,2,15,10
    ///     Rome,1,7,7
    fn group(vm, table: Table, by: Names, aggregates: Option<Rc<Dict>>) -> Result<Table> {
        let aggregates = aggregates.map_or_else(|| Dict::of([("count", "count".into())]).map(Rc::new), Ok)?;
        grouped(vm, table, by.0, &aggregates)
    }
}
