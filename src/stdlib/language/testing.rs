//! `testing`: assertions.

use crate::library;
use crate::value::compare::equals;
use crate::value::{Error, Result, Runtime, Value, excerpt, quoted};

/// How many characters of a value a failure shows.
const SHOWN: usize = 2000;

/// The value and its type, since two that differ may print alike.
fn shown(runtime: &mut dyn Runtime, value: &Value) -> Result<String> {
    let text = value.to_text(runtime)?;
    Ok(match value {
        Value::Nil => text.to_string(),
        Value::Text(_) | Value::Pipe(_) => format!("the {} {}", value.kind(), quoted(&text, SHOWN)),
        _ => format!("the {} {}", value.kind(), excerpt(&text, SHOWN)),
    })
}

library! {
    module "testing";

    /// Raises an error unless the condition is true.
    ///
    ///     > try { assert(1 > 2) } catch e { println(error::message(e)) }
    ///     assertion failed: got the Boolean false
    @global fn assert(vm, condition: Value) -> Result<()> {
        if condition.is_true()? {
            return Ok(());
        }
        Err(Error::other(format!("assertion failed: got {}", shown(vm, &condition)?)))
    }

    /// Raises an error that shows both values unless they are equal.
    ///
    ///     > try { assertEqual(1 + 1, 3) } catch e { println(error::message(e)) }
    ///     assertion failed: expected the Integer 3, but got the Integer 2
    @global fn assertEqual(vm, got: Value, expected: Value) -> Result<()> {
        if equals(vm, &got, &expected)? {
            return Ok(());
        }
        let (got, expected) = (shown(vm, &got)?, shown(vm, &expected)?);
        Err(Error::other(format!("assertion failed: expected {expected}, but got {got}")))
    }
}
