//! Lists and Tuples.

use std::cell::{Ref, RefCell, RefMut};

use smallvec::SmallVec;

use super::dispose::dispose;
use super::{Result, Value, memory};

#[derive(Default)]
pub struct List(RefCell<Vec<Value>>);

impl List {
    pub fn new(items: Vec<Value>) -> List {
        List(RefCell::new(items))
    }

    /// Borrows the items. The borrow must end before any Elk code runs, since that code may change the List.
    #[inline(always)]
    pub fn items(&self) -> Ref<'_, Vec<Value>> {
        self.0.borrow()
    }

    /// Borrows the items mutably. The borrow must end before any Elk code runs, since that code may read the List.
    #[inline(always)]
    pub fn items_mut(&self) -> RefMut<'_, Vec<Value>> {
        self.0.borrow_mut()
    }

    /// The underlying cell, for the VM's dispatch loop, which reads items without the cost of a tracked borrow.
    #[inline(always)]
    pub fn cell(&self) -> &RefCell<Vec<Value>> {
        &self.0
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> Option<Value> {
        self.items().get(index).cloned()
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.items().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn push(&self, item: Value) -> Result<()> {
        memory::push(&mut self.items_mut(), item)
    }

    pub fn to_vec(&self) -> Vec<Value> {
        self.items().clone()
    }

    /// Like [`List::to_vec`], but it returns an error if there is no memory for the copy.
    pub fn try_to_vec(&self) -> Result<Vec<Value>> {
        memory::copy(&self.items())
    }

    /// Fails if there is no memory to add `more` items. If `is_shared` is set, there must be room for a copy of the
    /// List too.
    pub fn check_growth(&self, more: usize, is_shared: bool) -> Result<()> {
        let items = self.items();
        let fits = !is_shared && items.len() + more <= items.capacity();
        if fits { Ok(()) } else { memory::claim_items::<Value>(2 * items.len() + more) }
    }
}

impl Drop for List {
    fn drop(&mut self) {
        super::reuse::offer_for_reuse(self.0.get_mut());
        if !self.0.get_mut().is_empty() {
            dispose(Items(self.0.take()));
        }
    }
}

/// A wrapper that drops a List's items with [`Value::discard`], which is faster for numbers and Strings.
struct Items(Vec<Value>);

impl Drop for Items {
    fn drop(&mut self) {
        self.0.drain(..).for_each(Value::discard);
    }
}

pub struct Tuple(SmallVec<[Value; 2]>);

impl FromIterator<Value> for Tuple {
    #[inline]
    fn from_iter<Items: IntoIterator<Item = Value>>(items: Items) -> Tuple {
        Tuple(items.into_iter().collect())
    }
}

impl From<Vec<Value>> for Tuple {
    fn from(items: Vec<Value>) -> Tuple {
        Tuple(SmallVec::from_vec(items))
    }
}

impl std::ops::Deref for Tuple {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        &self.0
    }
}

impl Drop for Tuple {
    fn drop(&mut self) {
        if !self.iter().all(Value::is_plain) {
            dispose(std::mem::take(&mut self.0));
        }
    }
}
