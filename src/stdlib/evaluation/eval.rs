//! `eval`: running text as code.

use std::rc::Rc;

use super::nested;
use crate::library;
use crate::source::Source;
use crate::value::{Dict, Result, Text, Value, memory};
use crate::vm::{Evaluation, Vm};

/// The most copies of the code that can be in memory at once, such as the source text and an error message that quotes
/// it. `eval` first checks that there is enough memory for this many copies.
const COPIES: usize = 8;

fn scope_of(vm: &mut Vm, variables: &Dict) -> Result<Vec<(Rc<str>, Value)>> {
    variables.entries().map(|(name, value)| Ok((name.to_text(vm)?.to_string().into(), value))).collect()
}

library! {
    module "env";

    /// Runs code and gives its last value: in the top-level scope, or in a fresh one that holds `variables`.
    ///
    ///     > eval("x * 2", {x: 21})
    ///     42
    @global fn eval(vm, code: Text, variables: Option<Rc<Dict>>) -> Result<Value> {
        nested(vm, |vm, mode| {
            let fresh_scope = variables.map(|variables| scope_of(vm, &variables)).transpose()?;
            let evaluation = Evaluation { mode, fresh_scope, ..Evaluation::command_line() };
            memory::claim(code.len().saturating_mul(COPIES))?;
            vm.evaluate(&Source::new("eval", &*code), evaluation)
        })
    }
}
