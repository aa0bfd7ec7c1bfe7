//! How the library adds types of its own, such as Table and DateTime.

use std::any::Any;
use std::cmp::Ordering;

use super::{Error, Iter, Result, Runtime, Type, Value};
use crate::syntax::ast::BinaryOp;

/// Each default says that the type lacks that ability.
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

    /// The List that stands for it in JSON and in comparisons.
    fn plain(&self) -> Result<Option<Value>> {
        Ok(None)
    }

    /// The Dictionary, or the List of rows, that stands for it in a data format instead, if it was made of records.
    fn records(&self) -> Result<Option<Value>> {
        Ok(None)
    }

    fn has_column(&self, _name: &[u8]) -> bool {
        false
    }

    /// `None` where the index is missing.
    fn find(&self, _runtime: &mut dyn Runtime, _index: &Value) -> Result<Option<Value>> {
        Err(Error::wrong_type(format!("a {} cannot be indexed", self.kind())))
    }

    fn set(&self, _runtime: &mut dyn Runtime, _index: &Value, _value: Value) -> Result<()> {
        Err(Error::wrong_type(format!("a {} cannot be changed", self.kind())))
    }

    /// What `push` does.
    fn push(&self, _runtime: &mut dyn Runtime, _item: Value) -> Result<()> {
        Err(Error::wrong_type(format!("cannot push onto a {}", self.kind())))
    }

    fn order(&self, _other: &Value) -> Option<Ordering> {
        None
    }

    /// Must agree with `order`.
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
