//! `error`: what a caught Error holds.

use std::rc::Rc;

use crate::library;
use crate::value::{Raised, Result, Text, Value};
use crate::vm::{Argument, Vm};

impl Argument for Rc<Raised> {
    const TYPE_NAME: &'static str = "Error";

    fn convert(_: &mut Vm, value: Value) -> Result<Self> {
        if let Value::Error(raised) = value { Ok(raised) } else { Err(value.mismatch("an Error")) }
    }
}

library! {
    module "error";

    /// The value that was thrown.
    ///
    ///     > try { throw 7 } catch e { error::value(e) + 1 }
    ///     8
    fn value(_, error: Rc<Raised>) -> Result<Value> {
        Ok(error.value.clone())
    }

    /// The exit status of the program that failed, or nil for any other error.
    ///
    ///     > try { sh -c 'exit 3' } catch e { error::status(e) }
    ///     3
    fn status(_, error: Rc<Raised>) -> Result<Option<i32>> {
        Ok(if let Value::Fault(fault) = &error.value { fault.kind.status() } else { None })
    }

    /// The message.
    ///
    ///     > try { 1 / 0 } catch e { error::message(e) }
    ///     division by zero
    fn message(vm, error: Rc<Raised>) -> Result<Text> {
        error.value.to_text(vm)
    }
}
