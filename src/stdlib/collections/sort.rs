//! `sort`: putting iterables and Tables in order.

use super::sorting::Direction::{self, Ascending, Descending};
use super::sorting::sorted;
use crate::library;
use crate::stdlib::data::{Table, TableRow};
use crate::value::{Result, Text, Value, memory};
use crate::vm::{Closure, Iterable, Vm};

fn sorted_copy(vm: &mut Vm, source: Iterable, f: Option<Closure>, direction: Direction) -> Result<Value> {
    let table = source.0.downcast::<Table>().cloned();
    let items = source.collect(vm)?;
    let keys = f.map(|f| memory::try_gather(items.iter().map(|item| f.apply(vm, item.clone()))));
    let items = sorted(vm, items, keys.transpose()?.as_deref(), direction)?;
    Ok(match table {
        Some(table) => Value::object(table.with_rows(items)),
        None => items.into(),
    })
}

/// Each row's cell in the named column, or else in the first; nil where a row is too short.
fn cells_in(table: &Table, column: Option<Text>) -> Result<Vec<Value>> {
    let column = column.map_or(Ok(0), |name| table.column(&name))?;
    let cell = |row: &Value| row.downcast::<TableRow>()?.cells().get(column);
    memory::gather(table.rows().items().iter().map(|row| cell(row).into()))
}

/// Sorts a copy, so that a failure leaves the container as it was.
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
