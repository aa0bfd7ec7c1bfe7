//! The `error` module: reading the value, message, status and output of a caught Error.

use std::rc::Rc;

use crate::library;
use crate::syntax::ParameterType;
use crate::value::{Fault, Raised, Result, Text, Value};
use crate::vm::{Argument, Vm};

impl Argument for Rc<Raised> {
    const TYPE: ParameterType = ParameterType::Error;

    fn convert(_: &mut Vm, value: Value) -> Result<Self> {
        if let Value::Error(raised) = value { Ok(raised) } else { Err(value.mismatch("an Error")) }
    }
}

fn fault(error: &Raised) -> Option<&Fault> {
    if let Value::Fault(fault) = &error.value { Some(fault) } else { None }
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
        Ok(fault(&error).and_then(|fault| fault.kind.status()))
    }

    /// The program that failed and its arguments, quoted as for a shell, or nil for any other error.
    ///
    ///     > let code = "exit 3"
    ///     > try { sh -c $code } catch e { error::command(e) }
    ///     sh -c 'exit 3'
    fn command(_, error: Rc<Raised>) -> Result<Option<Text>> {
        Ok(fault(&error).and_then(|fault| fault.command.clone()))
    }

    /// The last lines that were captured from the program that failed, up to 4 KiB. Nil if it was not captured.
    ///
    ///     > try { let log = sh -c 'echo disk full; exit 1' } catch e { error::output(e) }
    ///     disk full
    fn output(_, error: Rc<Raised>) -> Result<Option<Text>> {
        Ok(fault(&error).and_then(|fault| fault.output.clone()))
    }

    /// The message.
    ///
    ///     > try { 1 / 0 } catch e { error::message(e) }
    ///     division by zero
    fn message(vm, error: Rc<Raised>) -> Result<Text> {
        error.value.to_text(vm)
    }
}
