//! `source`: running a file in the shell's own scope.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::as_status;
use crate::library;
use crate::source::Source;
use crate::value::{Error, Result, Text, Value};
use crate::vm::{Evaluation, Rest, Vm};

library! {
    module "elk";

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
