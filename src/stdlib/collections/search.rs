//! The `iter` functions that search for an item and stop once it is found, such as `find`, `any` and `indexOf`.

use super::adapters::{backwards, finished_pipe, next_match, next_where, skipping};
use super::iter::no_items;
use crate::library;
use crate::value::compare::{self, equals};
use crate::value::single_line;
use crate::value::{Error, FaultKind, Generator, Iter, Range, Result, Runtime, Value, check_abort, index};
use crate::vm::{Closure, Iterable, Streamed};

/// The position of the first item from `start` on that passes the test, or -1.
fn position(
    runtime: &mut dyn Runtime,
    items: Iterable,
    start: i64,
    mut test: impl FnMut(&mut dyn Runtime, &Value) -> Result<bool>,
) -> Result<i64> {
    let (mut items, mut position) = (skipping(runtime, items, start)?, start.max(0) - 1);
    let found = next_where(runtime, &mut items, |runtime, item| {
        position = position.saturating_add(1);
        test(runtime, item)
    })?;
    Ok(if found.is_some() { position } else { -1 })
}

fn is_among(runtime: &mut dyn Runtime, item: &Value, targets: &[Value]) -> Result<bool> {
    for target in targets {
        if equals(runtime, item, target)? {
            return Ok(true);
        }
    }
    Ok(false)
}

fn last_position(
    runtime: &mut dyn Runtime,
    items: Iterable,
    targets: &[Value],
    start: Option<i64>,
) -> Result<i64> {
    let items = match items.0 {
        items @ (Value::List(_) | Value::Tuple(_) | Value::Text(_)) => items,
        items => Value::list(items.collect(runtime)?),
    };
    let start = start.unwrap_or(items.clone().length(runtime)? as i64 - 1);
    for position in (0..=start).rev() {
        check_abort()?;
        let Some(item) = index::find(runtime, &items, &Value::Int(position))? else { break };
        if is_among(runtime, &item, targets)? {
            return Ok(position);
        }
    }
    Ok(-1)
}

fn last_item(runtime: &mut dyn Runtime, items: Iterable) -> Result<Option<Value>> {
    match &items.0 {
        Value::List(_) | Value::Tuple(_) | Value::Text(_) => index::find(runtime, &items.0, &Value::Int(-1)),
        pipe if finished_pipe(pipe).is_some() => index::find(runtime, pipe, &Value::Int(-1)),
        Value::Range(_) => backwards(runtime, items.0, "iter::last")?.next(runtime),
        _ => {
            let (mut items, mut last) = (items.iterate(runtime)?, None);
            while let Some(item) = items.next(runtime)? {
                last = Some(item);
            }
            Ok(last)
        }
    }
}

fn item_at(runtime: &mut dyn Runtime, items: Value, index: &Value) -> Result<Option<Value>> {
    match (&items, index) {
        (Value::Set(_) | Value::Range(_), Value::Range(_)) => {
            let items = Iterable(items);
            let items = Generator::new(move |runtime| items.clone().iterate(runtime));
            index::find(runtime, &items.into(), index)
        }
        (Value::Generator(_) | Value::Set(_) | Value::Range(_), _) if !matches!(index, Value::Range(_)) => {
            match index.to_integer().map_err(|error| error.in_argument("iter::at", "index"))? {
                position @ 0.. => skipping(runtime, Iterable(items), position)?.next(runtime),
                _ => Ok(None),
            }
        }
        (Value::Pipe(_), &Value::Int(position @ 0..)) => {
            skipping(runtime, Iterable(items), position)?.next(runtime)
        }
        _ => index::find(runtime, &items, index),
    }
}

fn first_match(runtime: &mut dyn Runtime, items: Iterable, f: &Closure) -> Result<Option<Value>> {
    let mut items = items.iterate(runtime)?;
    next_match(runtime, &mut items, f)
}

fn all_true(runtime: &mut dyn Runtime, mut items: Iter) -> Result<bool> {
    Ok(next_where(runtime, &mut items, |_, item| Ok(!item.is_true()?))?.is_none())
}

library! {
    module "iter";

    /// Whether no item is false, which holds when there are none.
    ///
    ///     > iter::all([1, "a", 0])
    ///     false
    fn all(vm, items: Iterable) -> Result<bool> {
        let items = items.iterate(vm)?;
        all_true(vm, items)
    }

    /// Whether there is at least one item and none is false.
    ///
    ///     > iter::allAndAny([])
    ///     false
    fn allAndAny(vm, items: Iterable) -> Result<bool> {
        let mut items = items.iterate(vm)?;
        Ok(items.next(vm)?.unwrap_or_default().is_true()? && all_true(vm, items)?)
    }

    /// Whether the closure is true for every item, which holds when there are none.
    ///
    ///     > [2, 4] | iter::allOf => x: x % 2 == 0
    ///     true
    fn allOf(vm, items: Iterable, f: Closure) -> Result<bool> {
        Ok(position(vm, items, 0, |runtime, item| Ok(!f.holds_for(runtime, item)?))? < 0)
    }

    /// Whether some item is true.
    ///
    ///     > iter::any([0, "", 3])
    ///     true
    fn any(vm, items: Iterable) -> Result<bool> {
        Ok(position(vm, items, 0, |_, item| item.is_true())? >= 0)
    }

    /// Whether the closure is true for some item.
    ///
    ///     > 1.. | iter::anyOf => x: x > 9
    ///     true
    fn anyOf(vm, items: Iterable, f: Closure) -> Result<bool> {
        Ok(first_match(vm, items, &f)?.is_some())
    }

    /// `value in container`: a part of a String, a key of a Dictionary, a number within a Range's bounds, or
    /// an item of anything else.
    ///
    ///     > "shell" | iter::contains("he")
    ///     true
    fn contains(vm, container: Streamed, value: Value) -> Result<bool> {
        match container.0 {
            stream @ Value::Generator(_) => {
                Ok(position(vm, Iterable(stream), 0, |runtime, item| equals(runtime, item, &value))? >= 0)
            }
            // Move the Pipe into the iterator. With no other reference to it, the Pipe can discard lines once they are
            // read.
            stream @ Value::Pipe(_) => {
                let mut search = single_line::LineSearch::new(vm, &value)?;
                let found = position(vm, Iterable(stream), 0, |runtime, line| {
                    search.note(line);
                    equals(runtime, line, &value)
                })? >= 0;
                if !found {
                    search.check_miss(vm)?;
                }
                Ok(found)
            }
            container => compare::contains(vm, &container, &value),
        }
    }

    /// The first item for which the closure is true, or nil.
    ///
    ///     > 1.. | iter::find => x: x * x > 50
    ///     8
    fn find(vm, items: Iterable, f: Closure) -> Result<Option<Value>> {
        first_match(vm, items, &f)
    }

    /// Another name for `iter::find`.
    ///
    ///     > [1, 2] | iter::firstOfOrNil => x: x > 5 | println
    ///     nil
    fn firstOfOrNil(vm, items: Iterable, f: Closure) -> Result<Option<Value>> {
        first_match(vm, items, &f)
    }

    /// The first item for which the closure is true. There must be one.
    ///
    ///     > ["a", "bb"] | iter::firstOf => word: len(word) > 1
    ///     bb
    fn firstOf(vm, items: Iterable, f: Closure) -> Result<Value> {
        let none = || Error::new(FaultKind::Lookup, "the closure is true for no item");
        first_match(vm, items, &f)?.ok_or_else(|| none().in_argument("iter::firstOf", "items"))
    }

    /// The position of the first item for which the closure is true, or -1.
    ///
    ///     > "ab3" | iter::findIndex => &str::isDigit
    ///     2
    fn findIndex(vm, items: Iterable, f: Closure) -> Result<i64> {
        position(vm, items, 0, |runtime, item| f.holds_for(runtime, item))
    }

    /// The first item. There must be one.
    ///
    ///     > iter::first(7..)
    ///     7
    fn first(vm, items: Iterable) -> Result<Value> {
        items.iterate(vm)?.next(vm)?.ok_or_else(|| no_items("iter::first", "items"))
    }

    /// The first item, or nil if there are none.
    ///
    ///     > iter::firstOrNil([]) ?? "empty"
    ///     empty
    fn firstOrNil(vm, items: Iterable) -> Result<Option<Value>> {
        items.iterate(vm)?.next(vm)
    }

    /// The last item. There must be one.
    ///
    ///     > iter::last("abc")
    ///     c
    fn last(vm, items: Iterable) -> Result<Value> {
        last_item(vm, items)?.ok_or_else(|| no_items("iter::last", "items"))
    }

    /// `items[index]`, or the fallback where that is missing. A Generator, Set or Range is counted from its
    /// start only, so a negative position gives the fallback.
    ///
    ///     > [1, 2] | iter::at(5, "none")
    ///     none
    fn at(vm, items: Streamed, index: Value, fallback: Option<Value>) -> Result<Option<Value>> {
        Ok(item_at(vm, items.0, &index)?.or(fallback))
    }

    /// The slice `items[start..end]`.
    ///
    ///     > "shell" | iter::range(1, -1)
    ///     hel
    fn range(vm, items: Value, start: i64, end: i64) -> Result<Value> {
        index::get(vm, &items, &Range::new(Some(start), Some(end), false).into())
    }

    /// The position of the first item from `start` on that equals the target, or -1. A String is searched
    /// one character at a time; `str::indexOf` finds longer parts.
    ///
    ///     > "banana" | iter::indexOf("a", 2)
    ///     3
    fn indexOf(vm, items: Iterable, target: Value, start: i64 = 0) -> Result<i64> {
        position(vm, items, start, |runtime, item| equals(runtime, item, &target))
    }

    /// The position of the first item from `start` on that equals one of the targets, or -1.
    ///
    ///     > "a-b+c" | iter::indexOfAny("+-")
    ///     1
    fn indexOfAny(vm, items: Iterable, targets: Iterable, start: i64 = 0) -> Result<i64> {
        let targets = targets.collect(vm)?;
        position(vm, items, start, |runtime, item| is_among(runtime, item, &targets))
    }

    /// The position of the last item up to `start` that equals the target. It is -1 if there is none, or if
    /// `start` is outside the items.
    ///
    ///     > "banana" | iter::lastIndexOf("a", 4)
    ///     3
    fn lastIndexOf(vm, items: Iterable, target: Value, start: Option<i64>) -> Result<i64> {
        last_position(vm, items, &[target], start)
    }

    /// As `iter::lastIndexOf`, for an item that equals one of the targets.
    ///
    ///     > "a-b+c" | iter::lastIndexOfAny("+-")
    ///     3
    fn lastIndexOfAny(vm, items: Iterable, targets: Iterable, start: Option<i64>) -> Result<i64> {
        let targets = targets.collect(vm)?;
        last_position(vm, items, &targets, start)
    }
}
