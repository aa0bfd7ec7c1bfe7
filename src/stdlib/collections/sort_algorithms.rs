//! The stable sorting algorithms behind the `sort` module. They can return an error, and Ctrl-C interrupts them.
//!
//! Elk's order is not total: `9 < "10"` and `"10" < "9"`, yet `"9" == 9`. Rust's standard sorts may panic on such an
//! order, so they are used only when the keys are all numbers or all Strings.

use std::cmp::Ordering;

use crate::value::compare::order;
use crate::value::numeric_text::{OrderingOperation, numeral_in, numeric_order, warn_of_order};
use crate::value::{Result, Runtime, Value, check_abort, memory};

/// The most items that are sorted between two checks for Ctrl-C.
const ITEMS_PER_ABORT_CHECK: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Ascending,
    Descending,
}

impl Direction {
    #[inline]
    fn apply(self, order: Ordering) -> Ordering {
        if self == Direction::Ascending { order } else { order.reverse() }
    }
}

/// Sorts the items by `keys`, which has one key for each item. Without `keys`, the items are their own keys.
pub fn sorted(
    runtime: &mut dyn Runtime,
    mut items: Vec<Value>,
    keys: Option<&[Value]>,
    direction: Direction,
) -> Result<Vec<Value>> {
    // Equal Integers are indistinguishable, so they can be sorted directly, with no indices to keep the sort stable.
    if keys.is_none()
        && let Some(mut numbers) = for_every_key(&items, |_, item| as_integer(item))?
    {
        sort_total(&mut numbers, &i64::cmp)?;
        if direction == Direction::Descending {
            numbers.reverse();
        }
        items.iter_mut().zip(numbers).for_each(|(item, number)| item.set(Value::Int(number)));
        return Ok(items);
    }
    let positions = sorted_positions(keys.unwrap_or(&items), direction)?;
    if let Some((lower, higher)) = misplaced_numerals(keys.unwrap_or(&items), &positions, direction) {
        warn_of_order(runtime, OrderingOperation::Sort, &lower, &higher)?;
    }
    memory::gather(positions.into_iter().map(|position| items[position].take()))
}

/// Sorts by several columns of keys, each with a key for every item and a direction of its own.
pub fn sorted_by_columns(
    mut items: Vec<Value>,
    columns: &[(Vec<Value>, Direction)],
    order: impl Fn(&Value, &Value) -> Result<Ordering>,
) -> Result<Vec<Value>> {
    let positions = merge_sorted(items.len(), |left, right| {
        for (keys, direction) in columns {
            match order(&keys[left], &keys[right])? {
                Ordering::Equal => {}
                unequal => return Ok(direction.apply(unequal)),
            }
        }
        Ok(Ordering::Equal)
    })?;
    memory::gather(positions.into_iter().map(|position| items[position].take()))
}

/// Warns if the keys are numeric Strings whose order as text differs from their order as numbers.
pub fn check_numerals(runtime: &mut dyn Runtime, keys: &[Value]) -> Result<()> {
    if keys.iter().all(|key| matches!(key, Value::Text(_))) && holds_numerals(keys, 0) {
        sorted(runtime, memory::copy(keys)?, None, Direction::Ascending)?;
    }
    Ok(())
}

/// The field at index `column` of a sort key. A key that is not a Tuple or List is its own only field.
fn field(key: &Value, column: usize) -> Option<Value> {
    match key {
        Value::Tuple(fields) => fields.get(column).cloned(),
        Value::List(fields) => fields.get(column),
        _ => (column == 0).then(|| key.clone()),
    }
}

/// Whether the field at index `column` of the keys holds numeric Strings. A few exceptions, such as a heading or
/// `n/a`, are allowed.
fn holds_numerals(keys: &[Value], column: usize) -> bool {
    const MOST_WORDS: usize = 8;
    let is_blank = |cell: &Value| cell.is_nil() || matches!(cell, Value::Text(text) if text.is_empty());
    let cells = keys.iter().filter_map(|key| field(key, column));
    let allowed = (keys.len() / 4).min(MOST_WORDS);
    cells.filter(|cell| !is_blank(cell) && numeral_in(cell).is_none()).nth(allowed).is_none()
}

/// Finds two adjacent sorted keys, or fields of keys, that are numeric Strings in the wrong order as numbers.
fn misplaced_numerals(keys: &[Value], positions: &[usize], direction: Direction) -> Option<(Value, Value)> {
    /// Only the first few fields are checked, since later ones seldom decide the order.
    const MOST_COLUMNS: usize = 4;
    let columns =
        (0..MOST_COLUMNS).take_while(|&column| keys.first().is_some_and(|key| field(key, column).is_some()));
    let are_numerals: Vec<bool> = columns.map(|column| holds_numerals(keys, column)).collect();
    let last = are_numerals.iter().rposition(|&is_numerals| is_numerals)?;
    positions.array_windows().find_map(|&[first, second]| {
        let (lower, higher) =
            if direction == Direction::Ascending { (first, second) } else { (second, first) };
        let mut cells = (0..=last)
            .map_while(|column| Some((column, field(&keys[lower], column)?, field(&keys[higher], column)?)));
        let (column, lower, higher) =
            cells.find(|(_, one, other)| order(one, other).is_ok_and(Ordering::is_ne))?;
        (are_numerals[column] && numeric_order(&lower, &higher)?.is_gt()).then_some((lower, higher))
    })
}

/// Calls `rank` with each key's index and the key, and collects the results. Returns `None` if any call returns `None`.
fn for_every_key<T>(keys: &[Value], rank: impl Fn(usize, &Value) -> Option<T>) -> Result<Option<Vec<T>>> {
    let mut ranks = memory::with_capacity(keys.len())?;
    ranks.extend(keys.iter().enumerate().map_while(|(at, key)| rank(at, key)));
    Ok((ranks.len() == keys.len()).then_some(ranks))
}

fn sorted_positions(keys: &[Value], direction: Direction) -> Result<Vec<usize>> {
    let ranked = |rank: fn(&Value) -> Option<u64>| {
        let flip = if direction == Direction::Ascending { 0 } else { u64::MAX };
        for_every_key(keys, |at, key| Some((rank(key)? ^ flip, at)))
    };
    let numeric = match ranked(integer_rank)? {
        None => ranked(float_rank)?,
        ranks => ranks,
    };
    let ranks = if let Some(mut ranks) = numeric {
        sort_total(&mut ranks, &Ord::cmp)?;
        ranks
    } else if let Some(mut ranks) = ranked(text_rank)? {
        let text = |at: usize| if let Value::Text(text) = &keys[at] { &**text } else { &[] };
        sort_total(&mut ranks, &|left, right| {
            let by_text = || direction.apply(text(left.1).cmp(text(right.1)));
            left.0.cmp(&right.0).then_with(by_text).then(left.1.cmp(&right.1))
        })?;
        ranks
    } else {
        return merge_sorted(keys.len(), |left, right| {
            Ok(direction.apply(order_keys(&keys[left], &keys[right])?))
        });
    };
    memory::gather(ranks.into_iter().map(|(_, position)| position))
}

fn as_integer(value: &Value) -> Option<i64> {
    if let Value::Int(number) = value { Some(*number) } else { None }
}

fn integer_rank(key: &Value) -> Option<u64> {
    as_integer(key).map(|number| number.abs_diff(i64::MIN))
}

/// Maps a number to a `u64` that sorts in the same order, with NaN lowest and `-0.0` equal to `0.0`.
fn float_rank(key: &Value) -> Option<u64> {
    let number = match *key {
        Value::Float(number) if number.is_nan() => return Some(0),
        Value::Float(number) => number + 0.0,
        Value::Int(number) if number.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS => number as f64,
        _ => return None,
    };
    Some(if number < 0.0 { !number.to_bits() } else { number.to_bits() | 1 << 63 })
}

/// A String's first eight bytes as a `u64`, which settles most comparisons without reading the String again.
fn text_rank(key: &Value) -> Option<u64> {
    let Value::Text(text) = key else { return None };
    let mut prefix = [0; 8];
    prefix.iter_mut().zip(text.iter()).for_each(|(slot, byte)| *slot = *byte);
    Some(u64::from_be_bytes(prefix))
}

/// Compares two keys like `order`, with a fast path for the Tuples used to sort by several fields.
#[inline]
fn order_keys(left: &Value, right: &Value) -> Result<Ordering> {
    let (Value::Tuple(left), Value::Tuple(right)) = (left, right) else { return order(left, right) };
    for (left, right) in left.iter().zip(right.iter()) {
        match order(left, right)? {
            Ordering::Equal => {}
            unequal => return Ok(unequal),
        }
    }
    Ok(left.len().cmp(&right.len()))
}

/// Sorts by a total order. A large slice is partitioned first, so that Ctrl-C is checked between the parts.
fn sort_total<T>(items: &mut [T], compare: &impl Fn(&T, &T) -> Ordering) -> Result<()> {
    check_abort()?;
    if items.len() <= ITEMS_PER_ABORT_CHECK {
        items.sort_unstable_by(compare);
        return Ok(());
    }
    let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, compare);
    sort_total(lower, compare)?;
    sort_total(upper, compare)
}

/// Returns the indices `0..count`, stably sorted by `order`.
fn merge_sorted(count: usize, order: impl Fn(usize, usize) -> Result<Ordering>) -> Result<Vec<usize>> {
    let mut positions = memory::gather(0..count)?;
    merge_sort(&mut positions, &mut memory::with_capacity(count / 2)?, &|left, right| {
        check_abort()?;
        Ok(order(left, right)?.is_gt())
    })?;
    Ok(positions)
}

/// A stable merge sort, with `lower` as scratch space. Unless `belongs_after` fails, the result is a permutation of
/// the items even if the order is inconsistent.
fn merge_sort(
    items: &mut [usize],
    lower: &mut Vec<usize>,
    belongs_after: &impl Fn(usize, usize) -> Result<bool>,
) -> Result<()> {
    let middle = items.len() / 2;
    if middle == 0 {
        return Ok(());
    }
    merge_sort(&mut items[..middle], lower, belongs_after)?;
    merge_sort(&mut items[middle..], lower, belongs_after)?;
    if !belongs_after(items[middle - 1], items[middle])? {
        return Ok(());
    }
    lower.clear();
    lower.extend_from_slice(&items[..middle]);
    let (mut filled, mut upper) = (0, middle);
    for &item in lower.iter() {
        while upper < items.len() && belongs_after(item, items[upper])? {
            items[filled] = items[upper];
            (filled, upper) = (filled + 1, upper + 1);
        }
        items[filled] = item;
        filled += 1;
    }
    Ok(())
}
