//! `into`: conversions.

use std::rc::Rc;

use crate::library;
use crate::value::{List, Result, Text, Type, Value};

library! {
    module "into";

    /// The Integer that text holds, or a Float cut toward zero.
    ///
    ///     > int(" 27\n") + int(1.9)
    ///     28
    @global fn int(_, value: i64) -> Result<i64> {
        Ok(value)
    }

    /// The Float that a number or text holds.
    ///
    ///     > float("2.5e1")
    ///     25
    @global fn float(_, value: f64) -> Result<f64> {
        Ok(value)
    }

    /// The text form of any value.
    ///
    ///     > str(1) + 2
    ///     12
    @global fn str(_, value: Text) -> Result<Text> {
        Ok(value)
    }

    /// Whether `if` would take the value as true.
    ///
    ///     > bool([])
    ///     false
    @global fn bool(_, value: bool) -> Result<bool> {
        Ok(value)
    }

    /// A List itself, or a new List of any other iterable's items.
    ///
    ///     > into::list("ab")
    ///     ["a", "b"]
    fn list(_, items: Option<Rc<List>>) -> Result<Rc<List>> {
        Ok(items.unwrap_or_default())
    }

    /// The value's Type, which is `Struct` for any struct.
    ///
    ///     > into::type(1.5)
    ///     Float
    fn r#type(_, value: Value) -> Result<Type> {
        Ok(value.kind())
    }
}
