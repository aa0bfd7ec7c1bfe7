//! The `list` module: inserting and removing List items by position.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::library;
use crate::source::{Diagnostic, Topic};
use crate::value::index::Slice;
use crate::value::{List, Range, Result, Runtime, Value, index, memory};
use crate::vm::Iterable;

pub fn extend_list(runtime: &mut dyn Runtime, list: &List, items: Iterable) -> Result<()> {
    // Read all the items before the List grows, since they may come from the List itself.
    let items = items.collect(runtime)?;
    memory::reserve(&mut list.items_mut(), items.len())?;
    list.items_mut().extend(items);
    Ok(())
}

/// Removes the item at a position, or the items that a Range covers. Errors name `owner`, the List or its Table.
pub fn remove_from_list(list: &List, index: &Value, owner: &Value) -> Result<()> {
    let missing = || index::missing(owner, index);
    // The removed items are dropped only after the List's borrow ends, because dropping one can end a pipeline whose
    // code uses the List.
    let _removed: SmallVec<[Value; 1]> = match index {
        Value::Range(range) => {
            let slice = Slice::of(range, list.len()).ok_or_else(missing)?;
            match slice.as_span() {
                Some(span) => {
                    memory::claim_items::<Value>(span.len().next_power_of_two())?;
                    list.items_mut().drain(span).collect()
                }
                None => {
                    memory::claim_items::<Value>(2 * list.len())?;
                    let mut is_picked = vec![false; list.len()];
                    slice.positions().for_each(|position| is_picked[position] = true);
                    let mut is_picked = is_picked.into_iter();
                    list.items_mut().extract_if(.., |_| is_picked.next() == Some(true)).collect()
                }
            }
        }
        _ => {
            let position = index::position(index.to_integer()?, list.len()).ok_or_else(missing)?;
            SmallVec::from_buf([list.items_mut().remove(position)])
        }
    };
    Ok(())
}

/// Warns that `pop` with a negative index removes nothing. A negative index cannot count from the end here:
/// `iter::indexOf` returns -1 for a missing item, and `pop(xs, iter::indexOf(xs, x))` must then remove nothing.
fn warn_of_negative_position(runtime: &mut dyn Runtime, index: i64) -> Result<()> {
    runtime.warn(Topic::NegativePosition.name(), &|| {
        let from_end = match index.unsigned_abs() {
            1 => "pop(list)".to_owned(),
            distance => format!("pop(list, len(list) - {distance})"),
        };
        Diagnostic::new(format!("`pop` does not count from the end, so {index} removes nothing")).hint(
            format!(
                "to count from the end, write `{from_end}`; to remove nothing, guard it with `if index >= 0`"
            ),
        )
    })
}

library! {
    module "list";

    /// A List of `row[index]` for each row. Every row must have it.
    ///
    ///     > list::column([[1, 2], "ab"], 1)
    ///     [2, "b"]
    fn column(vm, rows: Iterable, index: Value) -> Result<Vec<Value>> {
        let cells = rows.collect(vm)?.into_iter().map(|row| index::get(vm, &row, &index));
        memory::try_gather(cells).map_err(|error| error.in_argument("list::column", "rows"))
    }

    /// Adds the items at the end of the List, and gives the List.
    ///
    ///     > [1] | list::extend(2..4)
    ///     [1, 2, 3]
    fn extend(vm, list: Rc<List>, items: Iterable) -> Result<Rc<List>> {
        extend_list(vm, &list, items)?;
        Ok(list)
    }

    /// Puts a value before a position, which runs from 0 to the length. Gives the List.
    ///
    ///     > ["a", "c"] | insert(1, "b")
    ///     ["a", "b", "c"]
    @global fn insert(_, list: Rc<List>, index: usize, value: Value) -> Result<Rc<List>> {
        if index > list.len() {
            return Err(index::missing(&list.into(), &index.into()).in_argument("insert", "index"));
        }
        list.push(value)?;
        list.items_mut()[index..].rotate_right(1);
        Ok(list)
    }

    /// Removes the item at a position, by default the last, and gives it. If there is no such position, or
    /// it is negative, nothing is removed and the result is nil. A negative one gets a warning, unless
    /// it comes from `iter::indexOf` or the like.
    ///
    ///     > let xs = [1, 2, 3]
    ///     > println(pop(xs), pop(xs, 0), xs)
    ///     3 1 [2]
    @global fn pop(vm, list: Rc<List>, index: Option<i64>) -> Result<Option<Value>> {
        if let Some(index @ ..0) = index {
            warn_of_negative_position(vm, index)?;
        }
        let mut items = list.items_mut();
        let Some(index) = index else { return Ok(items.pop()) };
        Ok(usize::try_from(index).ok().filter(|&index| index < items.len()).map(|index| items.remove(index)))
    }

    /// Removes the items that a Range covers, and gives the List.
    ///
    ///     > [0, 1, 2, 3] | list::removeRange(2..)
    ///     [0, 1]
    fn removeRange(_, list: Rc<List>, range: Rc<Range>) -> Result<Rc<List>> {
        let removed = remove_from_list(&list, &Value::Range(range), &list.clone().into());
        removed.map(|()| list).map_err(|error| error.in_argument("list::removeRange", "range"))
    }
}
