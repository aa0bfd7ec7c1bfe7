//! One variable: its value or its elements, and its attributes.

use std::rc::Rc;

use super::array::{Array, Key};
use crate::value::Text;

bitflags::bitflags! {
    /// What makes reading or setting a variable more than a copy.
    #[derive(Clone, Copy, Default, PartialEq)]
    pub struct Attributes: u8 {
        /// What is assigned is arithmetic.
        const INTEGER = 1;
        const LOWER_CASE = 1 << 1;
        const UPPER_CASE = 1 << 2;
        const CAPITALIZED = 1 << 3;
        /// Its value names the variable that it stands for.
        const REFERENCE = 1 << 4;
        /// `declare -t`, which means nothing for a variable.
        const TRACED = 1 << 5;
        /// It has been declared, and has had no value since.
        const UNASSIGNED = 1 << 6;
        /// Its value is only where `$RANDOM` or `$SECONDS` starts from.
        const SEED = 1 << 7;
    }
}

#[derive(Clone, Default)]
pub struct Variable {
    /// `None` for an array, and for a name that has only attributes.
    pub value: Option<Text>,
    pub array: Option<Rc<Array>>,
    pub attributes: Attributes,
    /// For a local variable: what programs get of the one that it hides, until it is itself exported with a value.
    pub outer_export: Option<Text>,
    pub is_exported: bool,
    pub is_read_only: bool,
    /// Whether a script has set or unset it. Until then, sh text may find a value for the name elsewhere.
    pub is_claimed: bool,
}

impl Variable {
    /// An array counts as the same only if neither copy has been written to.
    pub fn is_same(&self, other: &Variable) -> bool {
        let state = |one: &Variable| {
            (
                one.array.as_ref().map(Rc::as_ptr),
                one.attributes,
                one.is_exported,
                one.is_read_only,
                one.is_claimed,
            )
        };
        self.value == other.value && state(self) == state(other)
    }
}

impl From<Text> for Variable {
    fn from(value: Text) -> Variable {
        Variable { value: Some(value), is_claimed: true, ..Variable::default() }
    }
}

impl From<Array> for Variable {
    fn from(array: Array) -> Variable {
        Variable { array: Some(Rc::new(array)), is_claimed: true, ..Variable::default() }
    }
}

impl Variable {
    pub fn unset() -> Variable {
        Variable { is_claimed: true, ..Variable::default() }
    }

    /// Whether it holds just text, or nothing.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.attributes.is_empty() && self.array.is_none()
    }

    /// Whether it has a value or an attribute.
    pub fn exists(&self) -> bool {
        self.value.is_some() || !self.is_plain() || self.is_exported || self.is_read_only
    }

    /// An array is, once it has been assigned to, even with no elements.
    pub fn is_set(&self) -> bool {
        self.value.is_some() || self.array.is_some() && !self.attributes.contains(Attributes::UNASSIGNED)
    }

    pub fn is_associative(&self) -> bool {
        self.array.as_deref().is_some_and(Array::is_associative)
    }

    /// What programs get.
    pub fn exported_value(&self) -> Option<&Text> {
        self.value.as_ref().filter(|_| self.is_exported).or(self.outer_export.as_ref())
    }

    /// What `$name` gives.
    #[inline]
    pub fn text(&self) -> Option<&Text> {
        self.value.as_ref().or_else(|| self.array.as_ref()?.get(&Key::Index(0)))
    }

    /// A variable that is no array has its value at index 0.
    pub fn element(&self, key: &Key) -> Option<&Text> {
        match &self.array {
            Some(array) => array.get(key),
            None => self.value.as_ref().filter(|_| matches!(key, Key::Index(0))),
        }
    }

    pub fn values(&self) -> Vec<Text> {
        self.array.as_ref().map_or_else(|| self.value.iter().cloned().collect(), |array| array.values())
    }

    pub fn entries(&self) -> Vec<(Key, Text)> {
        let alone = || self.value.iter().map(|value| (Key::Index(0), value.clone())).collect();
        self.array.as_ref().map_or_else(alone, |array| array.entries())
    }

    /// For a reference, the name or element that it stands for.
    pub fn referent(&self) -> Option<&Text> {
        self.value.as_ref().filter(|_| self.attributes.contains(Attributes::REFERENCE))
    }

    /// Makes it an array of this kind, unless it is one of either. Its value becomes the first element.
    pub fn make_array(&mut self, is_associative: bool) -> &mut Array {
        let array = Rc::make_mut(self.array.get_or_insert_with(|| Rc::new(Array::new(is_associative))));
        self.value.take().into_iter().for_each(|value| array.set(&Key::Index(0), value));
        self.attributes.remove(Attributes::REFERENCE);
        self.is_claimed = true;
        array
    }
}
