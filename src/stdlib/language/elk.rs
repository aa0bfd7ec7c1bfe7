//! The `elk` functions that call a function or program given as a value, such as `call`, `compose` and `exec`.

use std::rc::Rc;

use super::foreign;
use crate::library;
use crate::syntax::Catalog;
use crate::value::{Bound, Dict, Error, Function, List, Mode, Result, Runtime, Text, Value};
use crate::vm::{Rest, Vm};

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

    /// A function that applies these from left to right, each to the result of the one before.
    ///
    ///     > let shout = compose(&str::trim, &str::upper, fn(text): text + "!")
    ///     > shout(" hi ")
    ///     HI!
    @global fn compose(vm, first: Value, others: Rest<Value>) -> Result<Value> {
        composed(vm, [first].into_iter().chain(others.0).collect())
    }

    /// Calls the first function with the arguments, and each later function with the result of the one before.
    ///
    ///     > elk::callInTurn([&str::repeat, &str::upper], "ab", 2)
    ///     ABAB
    fn callInTurn(vm, functions: Rc<List>, arguments: Rest<Value>) -> Result<Value> {
        call_in_turn(vm, &functions.try_to_vec()?, arguments.0)
    }

    /// Runs the body of a function in `python3`, `sh` or `bash`, as `fn name(...) with python3 '...'` does.
    ///
    ///     > elk::runIn("sh", 'echo "hello, $who"', {who: "you"})
    ///     hello, you
    fn runIn(vm, interpreter: Text, body: Text, parameters: Rc<Dict>, name: Text = "body") -> Result<Value> {
        foreign::run(vm, interpreter, body, parameters, name)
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

pub(super) fn library_function(vm: &Vm, module: &str, name: &str) -> Result<Value> {
    let library = &vm.shell.library;
    let id = library
        .function(Some(module), name)
        .ok_or_else(|| Error::other(format!("this needs `{module}::{name}`")))?;
    Ok(Function::Native(id, library.signature(id)).into())
}

fn composed(vm: &Vm, functions: Vec<Value>) -> Result<Value> {
    if let Some(position) = functions.iter().position(|function| !matches!(function, Value::Function(_))) {
        let parameter = if position == 0 { "first" } else { "others" };
        return Err(functions[position].mismatch("a Function").in_argument("compose", parameter));
    }
    let target = library_function(vm, "elk", "callInTurn")?;
    Ok(Function::Bound(Bound { target, arguments: vec![Value::list(functions)], last: false, closure: None })
        .into())
}

fn call_in_turn(vm: &mut Vm, functions: &[Value], mut arguments: Vec<Value>) -> Result<Value> {
    let mode = vm.mode();
    let (last, earlier) =
        functions.split_last().ok_or_else(|| Error::other("there is no function to call"))?;
    for function in earlier {
        arguments = vec![vm.call(function, &mut arguments, Mode::USED)?];
    }
    vm.call(last, &mut arguments, mode)
}
