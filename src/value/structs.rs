//! Instances of the structs that scripts declare.

use std::cell::RefCell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::code::Check;
use super::dispose::dispose;
use super::{Text, Value};
use crate::syntax::FunctionId;

/// The definition of a struct or enum variant, which all its instances share.
pub struct Shape {
    /// The id of the constructor function, which identifies the struct.
    pub id: FunctionId,
    /// The struct's name. A variant's name includes its enum, as in `Shape::Circle`.
    pub name: Rc<str>,
    pub fields: Vec<Text>,
    /// For each field that has a type annotation, the check that assignments to it must pass.
    pub checks: Vec<Option<Check>>,
}

impl Shape {
    pub fn check(&self, field: usize) -> Option<&Check> {
        self.checks.get(field)?.as_ref()
    }

    pub fn variant_name(&self) -> Option<&str> {
        self.name.split_once("::").map(|(_, variant)| variant)
    }

    pub fn position(&self, field: &[u8]) -> Option<usize> {
        self.fields.iter().position(|name| **name == *field)
    }
}

pub struct Instance {
    pub shape: Rc<Shape>,
    /// The field values, in the order of the shape's fields.
    pub fields: RefCell<SmallVec<[Value; 3]>>,
}

impl Instance {
    pub fn entries(&self) -> Vec<(Text, Value)> {
        self.shape.fields.iter().cloned().zip(self.fields.borrow().iter().cloned()).collect()
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        if !self.fields.get_mut().iter().all(Value::is_plain) {
            dispose(self.fields.take());
        }
    }
}
