//! The `sort` module: sorting iterables and Tables.

use super::sort_algorithms::Direction::{self, Ascending, Descending};
use super::sort_algorithms::{check_numerals, sorted, sorted_by_columns};
use crate::library;
use crate::stdlib::data::{Table, TableRow};
use crate::syntax::ParameterType;
use crate::value::compare::order;
use crate::value::{Error, Result, Text, Value, memory};
use crate::vm::{Argument, Closure, Iterable, Rest, Vm};

fn sorted_copy(vm: &mut Vm, source: Iterable, f: Option<Closure>, direction: Direction) -> Result<Value> {
    let table = source.0.downcast::<Table>().cloned();
    let items = source.collect(vm)?;
    let keys = f.map(|f| memory::try_gather(items.iter().map(|item| f.apply(vm, item.clone()))));
    let items = sorted(vm, items, keys.transpose()?.as_deref(), direction)?;
    Ok(like_source(table, items))
}

/// Wraps sorted items as a Table with the columns of `table` if the source was one, and otherwise as a List.
fn like_source(table: Option<Table>, items: Vec<Value>) -> Value {
    match table {
        Some(table) => Value::object(table.with_rows(items)),
        None => items.into(),
    }
}

impl Argument for Direction {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Direction> {
        match &*value.to_text(vm)? {
            b"asc" => Ok(Ascending),
            b"desc" => Ok(Descending),
            _ => Err(value.mismatch("`asc` or `desc`").with_hint("`table::sort` takes the names of columns")),
        }
    }
}

fn sorted_each_way(vm: &mut Vm, source: Iterable, directions: Vec<Direction>, f: Closure) -> Result<Value> {
    if directions.is_empty() {
        return sorted_copy(vm, source, Some(f), Ascending);
    }
    let table = source.0.downcast::<Table>().cloned();
    let items = source.collect(vm)?;
    let mut columns: Vec<_> = directions.into_iter().map(|direction| (Vec::new(), direction)).collect();
    for item in &items {
        let keys = match f.apply(vm, item.clone())? {
            keys @ (Value::Tuple(_) | Value::List(_)) => keys.collect(vm)?,
            key => vec![key],
        };
        if keys.len() != columns.len() {
            let message = format!("expected one for each key, so {}, but got {}", keys.len(), columns.len());
            return Err(Error::wrong_type(message).in_argument("sort::by", "directions"));
        }
        columns.iter_mut().zip(keys).try_for_each(|((column, _), key)| memory::push(column, key))?;
    }
    columns.iter().try_for_each(|(keys, _)| check_numerals(vm, keys))?;
    Ok(like_source(table, sorted_by_columns(items, &columns, order)?))
}

/// Each row's cell in the named column, or else in the first; nil where a row is too short.
fn cells_in(table: &Table, column: Option<Text>) -> Result<Vec<Value>> {
    let column = column.map_or(Ok(0), |name| table.column(&name))?;
    memory::gather(table.rows().items().iter().map(|row| TableRow::cell(row, column)))
}

/// Sorts a List or Table in place. It sorts a copy and swaps that in, so a failure leaves the container unchanged.
fn sort_in_place(
    vm: &mut Vm,
    container: &Value,
    column: Option<Text>,
    direction: Direction,
    function: &str,
) -> Result<()> {
    let (list, keys) = match (container, container.downcast::<Table>()) {
        (Value::List(list), _) => (list, None),
        (_, Some(table)) => (
            table.rows(),
            Some(cells_in(table, column).map_err(|error| error.in_argument(function, "column"))?),
        ),
        _ => return Err(container.mismatch("a List or Table").in_argument(function, "container")),
    };
    let items = sorted(vm, list.try_to_vec()?, keys.as_deref(), direction)?;
    let _unsorted = std::mem::replace(&mut *list.items_mut(), items);
    Ok(())
}

library! {
    module "sort";

    /// A new List of the items, least first; a Table gives a new Table. Every sort keeps equal items in order.
    ///
    ///     > sort::asc([3, 1.5, 2])
    ///     [1.5, 2, 3]
    fn asc(vm, items: Iterable) -> Result<Value> {
        sorted_copy(vm, items, None, Ascending)
    }

    /// As `sort::asc`, greatest first.
    ///
    ///     > sort::desc("bca")
    ///     ["c", "b", "a"]
    fn desc(vm, items: Iterable) -> Result<Value> {
        sorted_copy(vm, items, None, Descending)
    }

    /// As `sort::asc`, by what the closure gives. It is called once for each item; a Tuple sorts by several
    /// things.
    ///
    ///     > ["pear", "kiwi", "fig"] | sort::ascBy => word: (len(word), word)
    ///     ["fig", "kiwi", "pear"]
    fn ascBy(vm, items: Iterable, f: Closure) -> Result<Value> {
        sorted_copy(vm, items, Some(f), Ascending)
    }

    /// As `sort::ascBy`, greatest first.
    ///
    ///     > ["fig", "pear", "kiwi"] | sort::descBy => &len
    ///     ["pear", "kiwi", "fig"]
    fn descBy(vm, items: Iterable, f: Closure) -> Result<Value> {
        sorted_copy(vm, items, Some(f), Descending)
    }

    /// As `sort::ascBy`, with a direction, `asc` or `desc`, for each key in the Tuple that the closure gives.
    ///
    ///     > ["fig", "pear", "kiwi"] | sort::by("desc", "asc") => word: (len(word), word)
    ///     ["kiwi", "pear", "fig"]
    fn by(vm, items: Iterable, directions: Rest<Direction>, f: Closure) -> Result<Value> {
        sorted_each_way(vm, items, directions.0, f)
    }

    /// Sorts a List in place, least first, or a Table by the named column or else its first.
    ///
    ///     > let xs = [2, 3, 1]
    ///     > sort::ascMut(xs)
    ///     > xs
    ///     [1, 2, 3]
    fn ascMut(vm, container: Value, column: Option<Text>) -> Result<()> {
        sort_in_place(vm, &container, column, Ascending, "sort::ascMut")
    }

    /// As `sort::ascMut`, greatest first.
    ///
    ///     > let xs = [2, 3, 1]
    ///     > sort::descMut(xs)
    ///     > xs
    ///     [3, 2, 1]
    fn descMut(vm, container: Value, column: Option<Text>) -> Result<()> {
        sort_in_place(vm, &container, column, Descending, "sort::descMut")
    }
}
