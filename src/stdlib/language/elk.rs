//! `elk`: calling functions and programs that are known only as values.

use crate::library;
use crate::value::{Error, Result, Runtime, Text, Value};
use crate::vm::Rest;

library! {
    module "elk";

    /// Calls a function, closure or program reference. Arguments bound in a reference come first.
    ///
    ///     > call(&str::repeat("ab"), 2)
    ///     abab
    @global fn call(vm, function: Value, arguments: Rest<Value>) -> Result<Value> {
        let (mode, Rest(mut arguments)) = (vm.mode(), arguments);
        vm.call(&function, &mut arguments, mode)
    }

    /// Inside `fn name() => closure`, calls the closure that the caller attached.
    ///
    ///     > fn twice(x) => closure: closure(closure(x))
    ///     > twice(3) => n: n * 2
    ///     12
    @global fn closure(_, _arguments: Rest<Value>) -> Result<Value> {
        let hint = "a function takes one when it is written `fn name(...) => closure`";
        Err(Error::other("there is no closure here").with_hint(hint))
    }

    /// Runs the program that a String names, exactly like a direct call of it.
    ///
    ///     > exec("printf", "%s-%s\n", "a", "b")
    ///     a-b
    @global fn exec(vm, program: Text, arguments: Rest<Value>) -> Result<Value> {
        vm.call_program(program, arguments.0, vm.mode())
    }
}
