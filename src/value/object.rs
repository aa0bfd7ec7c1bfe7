//! How the library adds types of its own, such as Table and DateTime.

use std::any::Any;
use std::cmp::Ordering;

use super::{Error, Iter, Result, Runtime, Type, Value};
use crate::syntax::ast::BinaryOp;

/// A value type that the library defines. A type that does not support an operation keeps that method's default.
pub trait Object: Any {
    fn kind(&self) -> Type;

    fn write_text(&self, runtime: &mut dyn Runtime, out: &mut Vec<u8>) -> Result<()>;

    /// The number of items, for an iterable.
    fn count(&self) -> Option<usize> {
        None
    }

    fn iterate(&self) -> Option<Iter> {
        None
    }

    /// The List that represents this object in JSON and in comparisons.
    fn plain(&self) -> Result<Option<Value>> {
        Ok(None)
    }

    /// If the object consists of records, the Dictionary or List of rows that represents it in data formats. This takes
    /// precedence over `plain`.
    fn records(&self) -> Result<Option<Value>> {
        Ok(None)
    }

    fn has_column(&self, _name: &[u8]) -> bool {
        false
    }

    /// Looks up `object[index]`. Returns `None` if there is nothing at that index.
    fn find(&self, _runtime: &mut dyn Runtime, _index: &Value) -> Result<Option<Value>> {
        Err(Error::wrong_type(format!("a {} cannot be indexed", self.kind())))
    }

    fn set(&self, _runtime: &mut dyn Runtime, _index: &Value, _value: Value) -> Result<()> {
        Err(Error::wrong_type(format!("a {} cannot be changed", self.kind())))
    }

    /// Implements Elk's `push`.
    fn push(&self, _runtime: &mut dyn Runtime, _item: Value) -> Result<()> {
        Err(Error::wrong_type(format!("cannot push onto a {}", self.kind())))
    }

    fn order(&self, _other: &Value) -> Option<Ordering> {
        None
    }

    /// The hash for use as a key. Objects that `order` finds equal must have the same hash.
    fn hash(&self) -> u32 {
        0
    }

    fn arithmetic(&self, _op: BinaryOp, _right: &Value) -> Option<Result<Value>> {
        None
    }

    fn integer(&self) -> Option<i64> {
        None
    }
}
