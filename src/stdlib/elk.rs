//! `elk`: calling functions, programs and files that are known only as values.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use crate::library;
use crate::source::Source;
use crate::value::{Error, Mode, Result, Runtime, Text, Value};
use crate::vm::{Evaluation, Rest, Vm};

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
        Err(Error::other("there is no closure here").with_hint("a function takes one when it is written `fn name(...) => closure`"))
    }

    /// Runs the program that a String names, exactly like a direct call of it.
    ///
    ///     > exec("printf", "%s-%s\n", "a", "b")
    ///     a-b
    @global fn exec(vm, program: Text, arguments: Rest<Value>) -> Result<Value> {
        vm.call_program(program, arguments.0, vm.mode())
    }

    /// Runs a file in the top-level scope, and keeps what it defines.
    ///
    ///     > "let answer = 42" | write("answer.elk")
    ///     > source answer.elk
    ///     > println(answer)
    ///     42
    @global fn source(vm, path: Text, arguments: Rest<Text>) -> Result<Value> {
        let mode = vm.mode();
        run_file(vm, &path, arguments.0).or_else(|error| as_status(vm, error, mode))
    }
}

fn run_file(vm: &mut Vm, path: &[u8], arguments: Vec<Text>) -> Result<Value> {
    let file = Path::new(OsStr::from_bytes(path));
    let content = std::fs::read(file).map_err(|error| Error::io("read", path, error))?;
    let source = Source::from_file(
        file.to_string_lossy(),
        file.canonicalize().unwrap_or_else(|_| file.into()),
        content,
    );
    let session = vm.session().clone();
    let outer = session.arguments.borrow().clone();
    if !arguments.is_empty() {
        session.arguments.replace(outer.first().cloned().into_iter().chain(arguments).collect());
    }
    let result = vm.evaluate(&source, Evaluation::script());
    session.arguments.replace(outer);
    result.map(|_| Value::Nil)
}

/// As a statement of a command line, `eval` and `source` fail as a program does: the line goes on.
pub(super) fn as_status(vm: &mut Vm, error: Error, mode: Mode) -> Result<Value> {
    if mode != Mode::STATUS || !matches!(error.cause(), crate::value::Cause::Raised(_)) {
        return Err(error);
    }
    vm.report(&error);
    vm.session().status.set(error.status());
    Ok(Value::Exit(error.status()))
}
