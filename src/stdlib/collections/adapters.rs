//! Helpers that the functions on iterables share: deriving one iterator from another, skipping and searching.

use std::cmp::Ordering;
use std::rc::Rc;

use crate::value::code::Prefilter;
use crate::value::compare::{order, order_numbers};
use crate::value::numeric_text::{OrderingOperation, check_order, numeral_in};
use crate::value::{Error, Generator, Iter, Pipe, Result, Runtime, Value, index};
use crate::vm::{Closure, Iterable};

/// Makes a Generator from `source`. Each iteration starts a new iterator over `source` and a new copy of `state`,
/// and calls `step` with both for every item.
///
/// The iterator does not hold `source` itself, so a Pipe can discard the lines already read once the Generator is
/// dropped.
pub fn derived<State: Clone + 'static>(
    source: Iterable,
    state: State,
    step: impl Fn(&mut dyn Runtime, &mut Iter, &mut State) -> Result<Option<Value>> + Copy + 'static,
) -> Generator {
    Generator::new(move |runtime| {
        let (mut items, mut state) = (source.clone().iterate(runtime)?, state.clone());
        Ok(Iter::from_fn(move |runtime| step(runtime, &mut items, &mut state)))
    })
}

pub fn mapped(source: Iterable, f: Closure) -> Generator {
    derived(source, f, |runtime, items, f| {
        items.next(runtime)?.map(|item| f.apply(runtime, item)).transpose()
    })
}

/// The next item that passes the test.
#[inline]
pub fn next_where(
    runtime: &mut dyn Runtime,
    items: &mut Iter,
    mut test: impl FnMut(&mut dyn Runtime, &Value) -> Result<bool>,
) -> Result<Option<Value>> {
    while let Some(item) = items.next(runtime)? {
        if test(runtime, &item)? {
            return Ok(Some(item));
        }
        item.discard();
    }
    Ok(None)
}

#[inline]
pub fn next_match(runtime: &mut dyn Runtime, items: &mut Iter, f: &Closure) -> Result<Option<Value>> {
    next_where(runtime, items, |runtime, item| f.holds_for(runtime, item))
}

/// A Generator of the items for which `f` is true. If a `Prefilter` (a quick test of which lines `f` could accept) can
/// be derived from `f`, the other lines are skipped in bulk without calling `f`.
pub fn filtered(source: Iterable, f: Closure) -> Generator {
    let is_lines = matches!(source.0, Value::Pipe(_) | Value::Generator(_));
    let Some(filter) = is_lines.then(|| Prefilter::of(&f.0, 1)).flatten() else {
        return derived(source, f, |runtime, items, f| next_match(runtime, items, f));
    };
    derived(source, (f, Rc::new(filter)), |runtime, items, (f, filter)| {
        loop {
            items.skip(filter);
            match items.next(runtime)? {
                Some(item) if !f.holds_for(runtime, &item)? => item.discard(),
                found => return Ok(found),
            }
        }
    })
}

/// Returns the Pipe if `value` is one that has been read to its end. Indexing it then buffers no more lines.
pub fn finished_pipe(value: &Value) -> Option<Rc<Pipe>> {
    let Value::Pipe(pipe) = value else { return None };
    pipe.is_complete().then(|| pipe.clone())
}

/// An iterator that starts after the first `count` items. It seeks directly where it can, so that skipping in a loop
/// does not take quadratic time.
pub fn skipping(runtime: &mut dyn Runtime, source: Iterable, count: i64) -> Result<Iter> {
    let count = usize::try_from(count).unwrap_or(0);
    if let Some(pipe) = finished_pipe(&source.0) {
        let mut lines = count..;
        return Ok(Iter::from_fn(move |_| Ok(pipe.line(lines.next().unwrap_or(count))?.map(Value::Text))));
    }
    let mut items = source.iterate(runtime)?;
    match &mut items {
        _ if count == 0 => {}
        Iter::List(_, index) | Iter::Tuple(_, index) => *index += count,
        Iter::Characters(text, offset) if *offset == 0 => *offset = text.offset_of(count),
        Iter::Steps(steps) => _ = steps.nth(count - 1),
        _ => {
            let mut skipped = 1..;
            next_where(runtime, &mut items, |_, _| Ok(skipped.next() == Some(count)))?;
        }
    }
    Ok(items)
}

/// The maximum (if `wanted` is `Greater`) or minimum (`Less`) of the items, or nil if there are none. The first wins
/// a tie.
pub fn extreme(runtime: &mut dyn Runtime, items: Value, wanted: Ordering) -> Result<Value> {
    let mut items = items.iterate(runtime)?;
    let mut best = items.next(runtime)?.unwrap_or_default();
    // While every item is a numeric String, also track which one would win if they were compared as numbers, in order
    // to warn if it is a different item. For example, the maximum of `"9"` and `"10"` is `"9"`.
    let mut as_number = numeral_in(&best).map(|number| (number, best.clone()));
    items.for_each(runtime, |_, item| {
        if let Some((leading, _)) = as_number {
            match numeral_in(&item) {
                Some(number) if order_numbers(number, leading) == Some(wanted) => {
                    as_number = Some((number, item.clone()))
                }
                Some(_) => {}
                None => as_number = None,
            }
        }
        if order(&item, &best)? == wanted {
            best = item;
        }
        Ok(())
    })?;
    if let Some((_, other)) = &as_number {
        let (lower, higher) = if wanted.is_gt() { (other, &best) } else { (&best, other) };
        check_order(runtime, OrderingOperation::Extreme, lower, higher)?;
    }
    Ok(best)
}

/// An iterator from the last item to the first.
pub fn backwards(runtime: &mut dyn Runtime, source: Value, function: &str) -> Result<Iter> {
    match &source {
        Value::Range(range) if range.end.is_none() => {
            Err(Error::wrong_type(format!("the range {range} has no end")).in_argument(function, "items"))
        }
        Value::Range(range) => Ok(Iter::Steps(range.steps().reversed())),
        // Strings and Tuples are immutable, so they can be indexed backwards without a copy.
        Value::Text(_) | Value::Tuple(_) => {
            let mut positions = (0..source.clone().length(runtime)?).rev();
            Ok(Iter::from_fn(move |runtime| {
                positions.next().map_or(Ok(None), |position| index::find(runtime, &source, &position.into()))
            }))
        }
        _ => {
            let mut items = source.collect(runtime)?;
            items.reverse();
            Ok(Iter::of(items))
        }
    }
}
