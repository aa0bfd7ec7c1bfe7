//! Lists and Tuples.

use std::cell::{Ref, RefCell, RefMut};

use smallvec::SmallVec;

use super::dispose::dispose;
use super::{Error, Result, Value};

#[derive(Default)]
pub struct List(RefCell<Vec<Value>>);

impl List {
    pub fn new(items: Vec<Value>) -> List {
        List(RefCell::new(items))
    }

    /// The borrow must end before any Elk code runs.
    #[inline(always)]
    pub fn items(&self) -> Ref<'_, Vec<Value>> {
        self.0.borrow()
    }

    /// The borrow must end before any Elk code runs.
    #[inline(always)]
    pub fn items_mut(&self) -> RefMut<'_, Vec<Value>> {
        self.0.borrow_mut()
    }

    /// For the VM's hot loop, which reads without counting a borrow.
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
        let mut items = self.items_mut();
        items.try_reserve(1).map_err(|_| Error::out_of_memory())?;
        items.push(item);
        Ok(())
    }

    pub fn to_vec(&self) -> Vec<Value> {
        self.items().clone()
    }
}

impl Drop for List {
    fn drop(&mut self) {
        dispose(Items(self.0.take()));
    }
}

/// Drops its items with no call for those that own nothing or are Strings.
struct Items(Vec<Value>);

impl Drop for Items {
    fn drop(&mut self) {
        for item in self.0.drain(..) {
            match item {
                Value::Text(text) => drop(text),
                other => other.discard(),
            }
        }
    }
}

pub struct Tuple(SmallVec<[Value; 2]>);

impl FromIterator<Value> for Tuple {
    #[inline]
    fn from_iter<Items: IntoIterator<Item = Value>>(items: Items) -> Tuple {
        Tuple(items.into_iter().collect())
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
