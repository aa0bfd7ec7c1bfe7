//! Reuses the allocations of Strings that are no longer referenced, for new lines and fields.
//!
//! A script that reads a log creates and drops millions of these Strings, and allocation would otherwise take most of
//! its time.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::ops::Range;

use super::{Result, Text, Value};

/// Longer lines and Lists are not reused, so that the memory kept for reuse stays small.
const LONGEST_LINE: usize = 512;
const LONGEST_LIST: usize = 64;

/// The last two lines that a reader returned, kept for reuse. Two are needed because a loop variable still holds the
/// latest line when the next is read.
#[derive(Default)]
pub struct RecentLines([Option<Text>; 2]);

impl RecentLines {
    #[inline(always)]
    pub fn text(&mut self, line: &[u8]) -> Result<Text> {
        if line.len() > LONGEST_LINE {
            return Text::copy_of(line);
        }
        self.0.swap(0, 1);
        if let Some(older) = &mut self.0[0]
            && older.overwrite(line)
        {
            return Ok(older.clone());
        }
        Ok(self.0[0].insert(Text::new(line)).clone())
    }
}

thread_local! {
    /// The items of a dropped List, kept for reuse by [`Pieces`]. They are mostly short Strings with no other owner, or
    /// nil.
    static SPARE: ManuallyDrop<RefCell<Vec<Value>>> = const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

/// Keeps the items of a List that is being dropped, if [`Pieces`] could reuse them.
#[inline]
pub(super) fn offer_for_reuse(items: &mut Vec<Value>) {
    let is_wanted = SPARE.with(|spare| spare.borrow().capacity() == 0);
    if is_wanted && items.capacity() <= LONGEST_LIST && matches!(items.first(), Some(Value::Text(_))) {
        keep(items);
    }
}

#[inline(never)]
fn keep(items: &mut Vec<Value>) {
    for item in items.iter_mut() {
        match item {
            Value::Text(text) if text.is_reusable() => {}
            Value::Text(_) => item.set(Value::Nil),
            // Any other item may be deeply nested, so the List must be dropped through `dispose`.
            _ => return,
        }
    }
    SPARE.with(|spare| std::mem::swap(&mut *spare.borrow_mut(), items));
}

/// Builds the items of a List of substrings, as for `split`, reusing the Strings of a dropped List where it can.
pub struct Pieces<'a> {
    text: &'a [u8],
    items: Vec<Value>,
    count: usize,
}

impl Pieces<'_> {
    /// Starts an empty list of parts of `text`. `expected` estimates their number, and is called only if there is no
    /// vector to reuse.
    #[inline(always)]
    pub fn of(text: &[u8], expected: impl FnOnce() -> usize) -> Pieces<'_> {
        let spare = SPARE.with(|spare| spare.take());
        let items = if spare.capacity() == 0 { Vec::with_capacity(expected()) } else { spare };
        Pieces { text, items, count: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, range: Range<usize>) {
        let is_reused = match self.items.get_mut(self.count) {
            Some(Value::Text(spare)) => spare.overwrite_with_part(self.text, range.clone()),
            _ => false,
        };
        if !is_reused {
            self.push_new(range);
        }
        self.count += 1;
    }

    #[inline(never)]
    fn push_new(&mut self, range: Range<usize>) {
        let piece = Value::Text(Text::part_of(self.text, range));
        match self.items.get_mut(self.count) {
            Some(item) => item.set(piece),
            None => self.items.push(piece),
        }
    }

    #[inline(always)]
    pub fn finish(mut self) -> Vec<Value> {
        self.items.truncate(self.count);
        self.items
    }
}
