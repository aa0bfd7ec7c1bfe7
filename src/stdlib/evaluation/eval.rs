//! `eval`: running text as code.

use std::rc::Rc;

use super::as_status;
use crate::library;
use crate::source::Source;
use crate::value::{Dict, Result, Text, Value};
use crate::vm::Evaluation;

library! {
    module "env";

    /// Runs code and gives its last value: in the top-level scope, or in a fresh one that holds `variables`.
    ///
    ///     > eval("x * 2", {x: 21})
    ///     42
    @global fn eval(vm, code: Text, variables: Option<Rc<Dict>>) -> Result<Value> {
        let mode = vm.mode();
        let mut named = |variables: Rc<Dict>| variables.entries().map(|(name, value)| Ok((name.to_text(vm)?.to_string().into(), value))).collect::<Result<_>>();
        let fresh_scope = variables.map(&mut named).transpose()?;
        let evaluation = Evaluation { mode, fresh_scope, ..Evaluation::command_line() };
        vm.evaluate(&Source::new("eval", &*code), evaluation).or_else(|error| as_status(vm, error, mode))
    }
}
