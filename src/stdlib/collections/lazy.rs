//! The lazy `iter` functions, which return Generators, such as `map`, `where` and `zip`.

use std::collections::VecDeque;
use std::num::NonZeroUsize;

use super::adapters::{backwards, derived, filtered, mapped, next_where, skipping};
use crate::library;
use crate::value::{Error, Generator, Iter, Result, Runtime, Value, memory};
use crate::vm::{Closure, Iterable};

/// Starts iterating over `value`, an item of the argument `parameter` of `function`. The error names that argument.
pub fn iterate_inner(
    runtime: &mut dyn Runtime,
    value: Value,
    function: &str,
    parameter: &str,
) -> Result<Iter> {
    if !value.is_iterable() {
        return Err(value.mismatch("items that can be iterated over").in_argument(function, parameter));
    }
    value.iterate(runtime)
}

fn flattened(source: Value, function: &'static str, parameter: &'static str) -> Generator {
    Generator::new(move |runtime| {
        let (mut outer, mut inner) = (source.clone().iterate(runtime)?, Iter::of(Vec::new()));
        Ok(Iter::from_fn(move |runtime| {
            loop {
                if let Some(item) = inner.next(runtime)? {
                    return Ok(Some(item));
                }
                let Some(next) = outer.next(runtime)? else { return Ok(None) };
                inner = iterate_inner(runtime, next, function, parameter)?;
            }
        }))
    })
}

/// A Generator of pairs. `pair` is called with the next left item and the right iterator. It returns `None` to end the
/// Generator.
fn zipped(
    left: Iterable,
    right: Iterable,
    pair: impl Fn(&mut dyn Runtime, Option<Value>, &mut Iter) -> Result<Option<[Value; 2]>> + Copy + 'static,
) -> Generator {
    Generator::new(move |runtime| {
        let (mut left, mut right) = (left.clone().iterate(runtime)?, right.clone().iterate(runtime)?);
        Ok(Iter::from_fn(move |runtime| {
            let first = left.next(runtime)?;
            Ok(pair(runtime, first, &mut right)?.map(Value::tuple))
        }))
    })
}

/// An iterator over a Cartesian product, in which the last position changes fastest.
fn combinations(runtime: &mut dyn Runtime, source: Iterable, copies: Option<usize>) -> Result<Iter> {
    let items = source.collect(runtime)?;
    let width = copies.unwrap_or(items.len());
    let pools = if copies.is_some() {
        vec![items]
    } else {
        let pool = |item| iterate_inner(runtime, item, "iter::product", "items")?.collect(runtime);
        memory::try_gather(items.into_iter().map(pool))?
    };
    let mut places = memory::gather(std::iter::repeat_n(0, width))?;
    let mut has_more = width == 0 || pools.iter().all(|pool| !pool.is_empty());
    Ok(Iter::from_fn(move |_| {
        if !has_more {
            return Ok(None);
        }
        let pool = |position: usize| &pools[position.min(pools.len() - 1)];
        let chosen = memory::gather((0..width).map(|position| pool(position)[places[position]].clone()))?;
        has_more = (0..width).rev().any(|position| {
            places[position] = (places[position] + 1) % pool(position).len();
            places[position] != 0
        });
        Ok(Some(Value::list(chosen)))
    }))
}

/// Reads items until `buffer` holds `size` of them or the iterator ends.
fn fill(
    runtime: &mut dyn Runtime,
    items: &mut Iter,
    buffer: &mut VecDeque<Value>,
    size: usize,
) -> Result<()> {
    while buffer.len() < size
        && let Some(item) = items.next(runtime)?
    {
        buffer.try_reserve(1).map_err(|_| Error::out_of_memory())?;
        buffer.push_back(item);
    }
    Ok(())
}

library! {
    module "iter";

    /// A Generator of what the closure gives for each item.
    ///
    ///     > [1, 2, 3] | map => x: x * x
    ///     [1, 4, 9]
    @global fn map(_, items: Iterable, f: Closure) -> Result<Generator> {
        Ok(mapped(items, f))
    }

    /// A Generator of the items for which the closure is true.
    ///
    ///     > 1..7 | where => x: x % 2 == 0
    ///     [2, 4, 6]
    @global fn r#where(_, items: Iterable, f: Closure) -> Result<Generator> {
        Ok(filtered(items, f))
    }

    /// A Generator of the items of each iterable that the closure gives.
    ///
    ///     > ["a b", "c"] | flatMap => &split
    ///     ["a", "b", "c"]
    @global fn flatMap(_, items: Iterable, f: Closure) -> Result<Generator> {
        Ok(flattened(mapped(items, f).into(), "flatMap", "f"))
    }

    /// A Generator of the items of each item. It removes one level, so Strings become characters.
    ///
    ///     > iter::flatten([[1, [2]], "ab"])
    ///     [1, [2], "a", "b"]
    fn flatten(_, items: Iterable) -> Result<Generator> {
        Ok(flattened(items.0, "iter::flatten", "items"))
    }

    /// A Generator of at most the first `count` items.
    ///
    ///     > 5.. | iter::take(2)
    ///     [5, 6]
    fn take(_, items: Iterable, count: i64) -> Result<Generator> {
        Ok(derived(items, 0..count, |runtime, items, turns| {
            if turns.next().is_some() { items.next(runtime) } else { Ok(None) }
        }))
    }

    /// A Generator that ends before the first item for which the closure is false.
    ///
    ///     > 1.. | iter::takeWhile => x: x * x < 10
    ///     [1, 2, 3]
    fn takeWhile(_, items: Iterable, f: Closure) -> Result<Generator> {
        Ok(derived(items, f, |runtime, items, f| match items.next(runtime)? {
            Some(item) if f.holds_for(runtime, &item)? => Ok(Some(item)),
            _ => Ok(None),
        }))
    }

    /// A Generator of all but the first `count` items. A negative count skips nothing.
    ///
    ///     > "abcd" | iter::skip(2)
    ///     ["c", "d"]
    fn skip(_, items: Iterable, count: i64) -> Result<Generator> {
        Ok(Generator::new(move |runtime| skipping(runtime, items.clone(), count)))
    }

    /// A Generator that begins with the first item for which the closure is false.
    ///
    ///     > [1, 2, 5, 1] | iter::skipWhile => x: x < 3
    ///     [5, 1]
    fn skipWhile(_, items: Iterable, f: Closure) -> Result<Generator> {
        Ok(derived(items, Some(f), |runtime, items, f| match f.take() {
            Some(f) => next_where(runtime, items, |runtime, item| Ok(!f.holds_for(runtime, item)?)),
            None => items.next(runtime),
        }))
    }

    /// A Generator of `(item, index)` Tuples, counting from 0.
    ///
    ///     > "ab" | withIndex
    ///     [("a", 0), ("b", 1)]
    @global fn withIndex(_, items: Iterable) -> Result<Generator> {
        Ok(derived(items, 0.., |runtime, items, indices| {
            let indexed = items.next(runtime)?.zip(indices.next());
            Ok(indexed.map(|(item, index)| Value::tuple([item, Value::Int(index)])))
        }))
    }

    /// A Generator of the items and then one more. The iterable does not change.
    ///
    ///     > [1, 2] | iter::append(3)
    ///     [1, 2, 3]
    fn append(_, items: Iterable, item: Value) -> Result<Generator> {
        Ok(Generator::joined(items.0, Value::tuple([item])))
    }

    /// A Generator of one item and then the others. The iterable does not change.
    ///
    ///     > [1, 2] | iter::prepend(0)
    ///     [0, 1, 2]
    fn prepend(_, items: Iterable, item: Value) -> Result<Generator> {
        Ok(Generator::joined(Value::tuple([item]), items.0))
    }

    /// A Generator of the items and then the others.
    ///
    ///     > iter::concat([1], 5..7)
    ///     [1, 5, 6]
    fn concat(_, items: Iterable, others: Iterable) -> Result<Generator> {
        Ok(Generator::joined(items.0, others.0))
    }

    /// A Generator of Tuples of `size` items each. The last may have fewer.
    ///
    ///     > 1..=5 | iter::chunks(3)
    ///     [(1, 2, 3), (4, 5)]
    fn chunks(_, items: Iterable, size: NonZeroUsize) -> Result<Generator> {
        Ok(derived(items, VecDeque::new(), move |runtime, items, chunk| {
            fill(runtime, items, chunk, size.get())?;
            memory::claim_items::<Value>(chunk.len())?;
            Ok((!chunk.is_empty()).then(|| Value::tuple(chunk.drain(..))))
        }))
    }

    /// A Generator of a List for each run of exactly `size` neighbouring items.
    ///
    ///     > 1..=4 | iter::window(3)
    ///     [[1, 2, 3], [2, 3, 4]]
    fn window(_, items: Iterable, size: NonZeroUsize) -> Result<Generator> {
        Ok(derived(items, VecDeque::new(), move |runtime, items, window| {
            window.pop_front();
            fill(runtime, items, window, size.get())?;
            memory::claim_items::<Value>(window.len())?;
            Ok((window.len() == size.get()).then(|| Value::list(window.iter().cloned().collect())))
        }))
    }

    /// A Generator of Tuples with an item from each side. It ends with the shorter side.
    ///
    ///     > iter::zip("ab", 1..)
    ///     [("a", 1), ("b", 2)]
    fn zip(_, items: Iterable, others: Iterable) -> Result<Generator> {
        Ok(zipped(items, others, |runtime, first, others| {
            let Some(first) = first else { return Ok(None) };
            Ok(others.next(runtime)?.map(|second| [first, second]))
        }))
    }

    /// A Generator of Tuples with an item from each side, and nil for a side that has ended.
    ///
    ///     > iter::zipLongest("ab", [1])
    ///     [("a", 1), ("b", nil)]
    fn zipLongest(_, items: Iterable, others: Iterable) -> Result<Generator> {
        Ok(zipped(items, others, |runtime, first, others| {
            let pair = [first, others.next(runtime)?];
            Ok(pair.iter().any(Option::is_some).then(|| pair.map(Option::unwrap_or_default)))
        }))
    }

    /// A Generator of the items, last first.
    ///
    ///     > "abc" | iter::reverse | join
    ///     cba
    fn reverse(_, items: Iterable) -> Result<Generator> {
        Ok(Generator::new(move |runtime| backwards(runtime, items.0.clone(), "iter::reverse")))
    }

    /// A Generator of one and the same item, `count` times or without end.
    ///
    ///     > iter::repeat("a", 3)
    ///     ["a", "a", "a"]
    fn repeat(_, item: Value, count: Option<usize>) -> Result<Generator> {
        Ok(Generator::new(move |_| {
            let mut copies = std::iter::repeat_n(item.clone(), count.unwrap_or(usize::MAX));
            Ok(Iter::from_fn(move |_| Ok(copies.next())))
        }))
    }

    /// A Generator of a List for each way to pick from every one of the items, the last changing fastest.
    /// With `copies`, each List is that many picks among the items themselves.
    ///
    ///     > iter::product([[1, 2], "ab"]) | map => &join | println
    ///     > iter::product("01", 2) | map => &join | println
    ///     ["1a", "1b", "2a", "2b"]
    ///     ["00", "01", "10", "11"]
    fn product(_, items: Iterable, copies: Option<usize>) -> Result<Generator> {
        Ok(Generator::new(move |runtime| combinations(runtime, items.clone(), copies)))
    }
}
