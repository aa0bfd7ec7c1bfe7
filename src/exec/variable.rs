//! One variable: its value or its elements, and its attributes.

use std::rc::Rc;

use super::array::{Array, Key};
use crate::value::Text;

bitflags::bitflags! {
    /// A variable's attributes, most of which `declare` sets. A variable that has any of them cannot be read or
    /// assigned by simply copying its value.
    #[derive(Clone, Copy, Default, PartialEq)]
    pub struct Attributes: u8 {
        /// `declare -i`: assigned values are evaluated as arithmetic.
        const INTEGER = 1;
        const LOWER_CASE = 1 << 1;
        const UPPER_CASE = 1 << 2;
        const CAPITALIZED = 1 << 3;
        /// `declare -n`: a nameref, whose value is the name of the variable that it refers to.
        const REFERENCE = 1 << 4;
        /// `declare -t`, which is recorded but has no effect on a variable.
        const TRACED = 1 << 5;
        /// The variable has been declared but not yet assigned.
        const UNASSIGNED = 1 << 6;
        /// The variable is `$RANDOM` or `$SECONDS`, whose stored value is only the starting point for the computed one.
        const SEED = 1 << 7;
    }
}

#[derive(Clone, Default)]
pub struct Variable {
    /// The string value. `None` for an array, and for a variable that has only attributes.
    pub value: Option<Text>,
    pub array: Option<Rc<Array>>,
    pub attributes: Attributes,
    /// For a local variable that shadows an exported one: the outer value. Programs get that value until the local
    /// variable is itself exported with a value.
    pub outer_export: Option<Text>,
    pub is_exported: bool,
    pub is_read_only: bool,
    /// Whether a script has set or unset the variable. Until it has, sh may take the value from elsewhere, such as an
    /// Elk variable of the same name.
    pub is_set_by_script: bool,
}

impl Variable {
    /// Whether two variables have the same state. Arrays are compared by pointer, so they differ once either copy has
    /// been written to.
    pub fn is_same(&self, other: &Variable) -> bool {
        let state = |one: &Variable| {
            (
                one.array.as_ref().map(Rc::as_ptr),
                one.attributes,
                one.is_exported,
                one.is_read_only,
                one.is_set_by_script,
            )
        };
        self.value == other.value && state(self) == state(other)
    }
}

impl From<Text> for Variable {
    fn from(value: Text) -> Variable {
        Variable { value: Some(value), is_set_by_script: true, ..Variable::default() }
    }
}

impl From<Array> for Variable {
    fn from(array: Array) -> Variable {
        Variable { array: Some(Rc::new(array)), is_set_by_script: true, ..Variable::default() }
    }
}

impl Variable {
    pub fn unset() -> Variable {
        Variable { is_set_by_script: true, ..Variable::default() }
    }

    /// Whether the variable has no attributes and is not an array.
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.attributes.is_empty() && self.array.is_none()
    }

    /// Whether the variable has a value or an attribute.
    pub fn exists(&self) -> bool {
        self.value.is_some() || !self.is_plain() || self.is_exported || self.is_read_only
    }

    /// Whether the variable has a value. An array that has been assigned counts as set, even if it is empty.
    pub fn is_set(&self) -> bool {
        self.value.is_some() || self.array.is_some() && !self.attributes.contains(Attributes::UNASSIGNED)
    }

    pub fn is_associative(&self) -> bool {
        self.array.as_deref().is_some_and(Array::is_associative)
    }

    /// The value that programs get in their environment, if any.
    pub fn exported_value(&self) -> Option<&Text> {
        self.value.as_ref().filter(|_| self.is_exported).or(self.outer_export.as_ref())
    }

    /// The value of `$name`. For an array, that is element 0.
    #[inline]
    pub fn text(&self) -> Option<&Text> {
        self.value.as_ref().or_else(|| self.array.as_ref()?.get(&Key::Index(0)))
    }

    /// The value of `${name[key]}`. A variable that is not an array has its value at index 0.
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

    /// If this is a nameref, the variable name or array element that it refers to.
    pub fn referent(&self) -> Option<&Text> {
        self.value.as_ref().filter(|_| self.attributes.contains(Attributes::REFERENCE))
    }

    /// Converts the variable to an array, and returns it. An existing array keeps its kind. A string value becomes
    /// element 0.
    pub fn make_array(&mut self, is_associative: bool) -> &mut Array {
        let array = Rc::make_mut(self.array.get_or_insert_with(|| Rc::new(Array::new(is_associative))));
        self.value.take().into_iter().for_each(|value| array.set(&Key::Index(0), value));
        self.attributes.remove(Attributes::REFERENCE);
        self.is_set_by_script = true;
        array
    }
}
