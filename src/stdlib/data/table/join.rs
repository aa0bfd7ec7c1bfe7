//! `table::join`: pairing the rows of two Tables that agree in some columns.

use super::{Names, Table, TableRow, cells};
use crate::library;
use crate::stdlib::collections::add_to_group;
use crate::syntax::ParameterType;
use crate::value::{Dict, Error, Key, Result, Runtime, Text, Value, check_abort, memory};
use crate::vm::{Argument, Vm};

/// The kind of join (inner, left, right or outer), stored as whether each Table keeps its unmatched rows.
#[derive(Clone, Copy)]
struct Kind {
    keeps_left: bool,
    keeps_right: bool,
}

impl Argument for Kind {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Kind> {
        let (keeps_left, keeps_right) = match &*value.to_text(vm)? {
            b"inner" => (false, false),
            b"left" => (true, false),
            b"right" => (false, true),
            b"outer" | b"full" => (true, true),
            _ => {
                return Err(value
                    .mismatch("`inner`, `left`, `right` or `outer`")
                    .with_hint("the right Table's name for the column comes after this, as `rightOn`"));
            }
        };
        Ok(Kind { keeps_left, keeps_right })
    }
}

/// One of the two Tables being joined, with the columns to match on.
struct Side {
    rows: Vec<Value>,
    names: Vec<Text>,
    key_columns: Vec<usize>,
}

impl Side {
    fn of(runtime: &mut dyn Runtime, table: Table, on: &[Text], parameter: &str) -> Result<Side> {
        let table = table.with_columns_if_unknown(on);
        let key_columns =
            table.unique_columns(runtime, on).map_err(|error| error.in_argument("table::join", parameter))?;
        Ok(Side { rows: table.rows.try_to_vec()?, names: table.names()?, key_columns })
    }

    fn has_numbers(&self, key: usize) -> bool {
        cells::has_numbers(&self.rows, self.key_columns[key])
    }

    /// The row's join key, or `None` if any key cell is blank. Two rows that both lack an ID must not match.
    fn key(&self, runtime: &mut dyn Runtime, row: &Value, are_numbers: &[bool]) -> Result<Option<Key>> {
        let mut key = Vec::new();
        for (&column, &is_number) in self.key_columns.iter().zip(are_numbers) {
            match TableRow::cell(row, column) {
                cell if cells::is_blank(&cell) => return Ok(None),
                cell => key.push(if is_number { cells::typed(cell)? } else { cell }),
            }
        }
        Key::new(runtime, Value::tuple_of(key)).map(Some)
    }
}

/// The header of the result: the left names, then those of the `kept` right columns. A name that clashes gets
/// `_right`.
fn joined_header(left: &Side, right: &Side, kept: &[usize]) -> Result<Vec<Text>> {
    let mut header = memory::copy(&left.names)?;
    for &column in kept {
        check_abort()?;
        let mut name = right.names[column].clone();
        if header.contains(&name) {
            while header.contains(&name) || right.names.contains(&name) {
                name.append(b"_right")?;
            }
        }
        memory::push(&mut header, name)?;
    }
    Ok(header)
}

fn joined(runtime: &mut dyn Runtime, left: &Side, right: &Side, kind: Kind) -> Result<Table> {
    // If either side has numbers in a key column, text is parsed so that an ID from JSON matches the same ID from
    // CSV. Otherwise the Strings "01" and "1" stay different.
    let are_numbers: Vec<bool> =
        (0..left.key_columns.len()).map(|key| left.has_numbers(key) || right.has_numbers(key)).collect();
    let positions = Dict::default();
    for (position, row) in right.rows.iter().enumerate() {
        check_abort()?;
        if let Some(key) = right.key(runtime, row, &are_numbers)? {
            add_to_group(&positions, key, position.into())?;
        }
    }
    let kept = memory::gather((0..right.names.len()).filter(|column| !right.key_columns.contains(column)))?;
    let pair = |one: &Value, other: &Value| {
        let cells = (0..left.names.len()).map(|column| TableRow::cell(one, column));
        memory::gather(cells.chain(kept.iter().map(|&column| TableRow::cell(other, column))))
    };
    let (mut rows, mut has_partner) = (Vec::new(), memory::gather(right.rows.iter().map(|_| false))?);
    for row in &left.rows {
        check_abort()?;
        match left.key(runtime, row, &are_numbers)?.and_then(|key| positions.get(&key)) {
            Some(Value::List(partners)) => {
                for partner in partners.items().iter() {
                    let position = partner.to_integer()? as usize;
                    has_partner[position] = true;
                    memory::push(&mut rows, pair(row, &right.rows[position])?)?;
                }
            }
            _ if kind.keeps_left => memory::push(&mut rows, pair(row, &Value::Nil)?)?,
            _ => {}
        }
    }
    for (row, _) in
        right.rows.iter().zip(has_partner).filter(|(_, has_partner)| kind.keeps_right && !has_partner)
    {
        let mut cells = pair(&Value::Nil, row)?;
        for (&to, &from) in left.key_columns.iter().zip(&right.key_columns) {
            cells[to] = TableRow::cell(row, from);
        }
        memory::push(&mut rows, cells)?;
    }
    Table::try_new(joined_header(left, right, &kept)?, rows.into_iter().map(Ok))
}

library! {
    module "table";

    /// A new Table with a row for each pair of rows that agree in the column `on`, or in a List of columns. If
    /// `how` is `left`, `right` or `outer`, the rows with no partner on that side or on both are kept too.
    /// `rightOn` is for a right Table with other names. A right column whose name is taken gets `_right`.
    ///
    ///     > let users = [{id: 1, name: "Ada"}, {id: 2, name: "Bo"}]
    ///     > users | table::join([{id: 1, name: "Rex"}], "id", "left") | into::csv
    ///     id,name,name_right
    ///     1,Ada,Rex
    ///     2,Bo,
    fn join(vm, left: Table, right: Table, on: Names, how: Kind = "inner", rightOn: Option<Names>) -> Result<Table> {
        let right_on = rightOn.as_ref().unwrap_or(&on);
        if on.0.is_empty() {
            return Err(Error::other("expected at least one column").in_argument("table::join", "on"));
        }
        if on.0.len() != right_on.0.len() {
            return Err(Error::other("expected as many columns as `on` has").in_argument("table::join", "rightOn"));
        }
        let is_of_records = left.header.is_of_records();
        let (left, right) = (Side::of(vm, left, &on.0, "left")?, Side::of(vm, right, &right_on.0, "right")?);
        joined(vm, &left, &right, how).inspect(|table| table.header.set_of_records(is_of_records))
    }
}
