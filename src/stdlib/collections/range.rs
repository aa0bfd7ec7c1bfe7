//! The `range` module: the bounds, intersection and difference of Ranges.

use std::rc::Rc;

use crate::library;
use crate::value::{Range, Result, Value};

/// The numbers that are `in` a Range. An absent bound is `i128::MIN` or `i128::MAX`, which no Integer reaches.
type Interval = std::ops::Range<i128>;

fn interval(range: &Range) -> Interval {
    range.start.map_or(i128::MIN, i128::from)
        ..range.end.map_or(i128::MAX, |end| i128::from(end) + i128::from(range.inclusive))
}

fn as_range(interval: Interval) -> Range {
    if interval.is_empty() || interval.start > i64::MAX.into() {
        return Range::new(Some(0), Some(0), false);
    }
    Range::new(interval.start.try_into().ok(), interval.end.try_into().ok(), false)
}

library! {
    module "range";

    /// The Tuple `(start, end)` as the Range was written, with nil for an absent bound.
    ///
    ///     > range::bounds(2..)
    ///     (2, nil)
    fn bounds(_, range: Rc<Range>) -> Result<Value> {
        Ok(Value::tuple([range.start.into(), range.end.into()]))
    }

    /// The exclusive Range of the numbers that are in both, or `0..0` if there are none.
    ///
    ///     > range::intersect(0..=5, 3..)
    ///     3..6
    fn intersect(_, range: Rc<Range>, other: Rc<Range>) -> Result<Range> {
        let (range, other) = (interval(&range), interval(&other));
        Ok(as_range(range.start.max(other.start)..range.end.min(other.end)))
    }

    /// The exclusive Range of the numbers that are not in the other, or `0..0` if there are none. Of two
    /// pieces, it gives the lower.
    ///
    ///     > range::except(0..10, 4..6)
    ///     0..4
    fn except(_, range: Rc<Range>, other: Rc<Range>) -> Result<Range> {
        let (range, other) = (interval(&range), interval(&other));
        Ok(as_range(if other.is_empty() {
            range
        } else if range.start < other.start {
            range.start..range.end.min(other.start)
        } else {
            range.start.max(other.end)..range.end
        }))
    }
}
