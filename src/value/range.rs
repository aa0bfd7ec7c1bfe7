//! Ranges of Integers.

use std::cell::Cell;

#[derive(Clone, PartialEq)]
pub struct Range {
    pub start: Option<i64>,
    pub end: Option<i64>,
    pub inclusive: bool,
    /// The size of a step, which is at least 1 even if the range descends.
    pub step: Cell<i64>,
}

/// An iterator over the numbers of a Range.
#[derive(Clone, Copy)]
pub struct Steps {
    next: i128,
    last: i128,
    step: i128,
}

impl Range {
    pub fn new(start: Option<i64>, end: Option<i64>, inclusive: bool) -> Range {
        Range { start, end, inclusive, step: Cell::new(1) }
    }

    /// Iterates over the numbers. A descending exclusive range omits its start rather than its end, so `3..0` is `0..3`
    /// reversed.
    pub fn steps(&self) -> Steps {
        let (start, step) = (i128::from(self.start.unwrap_or(0)), i128::from(self.step.get()));
        let excluded = i128::from(!self.inclusive);
        match self.end.map(i128::from) {
            None => Steps { next: start, last: i64::MAX.into(), step },
            Some(end) if end >= start => Steps { next: start, last: end - excluded, step },
            Some(end) => Steps { next: start - step * excluded, last: end, step: -step },
        }
    }

    /// Whether the number lies within the bounds, ignoring the step. A descending range contains nothing.
    pub fn contains(&self, number: i64) -> bool {
        self.start.is_none_or(|start| start <= number)
            && self.end.is_none_or(|end| number < end || self.inclusive && number == end)
    }
}

impl Steps {
    pub fn remaining(&self) -> u128 {
        let distance = (self.last - self.next) * self.step.signum();
        if distance < 0 { 0 } else { (distance / self.step.abs() + 1) as u128 }
    }

    pub fn reversed(self) -> Steps {
        let last = self.next + self.step * (self.remaining() as i128 - 1);
        Steps { next: last, last: self.next, step: -self.step }
    }
}

impl Iterator for Steps {
    type Item = i64;

    #[inline]
    fn next(&mut self) -> Option<i64> {
        let number = self.next;
        if if self.step > 0 { number > self.last } else { number < self.last } {
            return None;
        }
        self.next += self.step;
        Some(number as i64)
    }

    fn nth(&mut self, skipped: usize) -> Option<i64> {
        self.next += self.step * (skipped as u128).min(self.remaining()) as i128;
        self.next()
    }
}

impl std::fmt::Display for Range {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let bound = |bound: Option<i64>| bound.map(|bound| bound.to_string()).unwrap_or_default();
        write!(out, "{}{}{}", bound(self.start), if self.inclusive { "..=" } else { ".." }, bound(self.end))
    }
}
