//! Runs one test function, inside the child process that `elk --test` starts for it.

use std::path::{Path, PathBuf};

use bstr::ByteSlice;

use crate::sh::Scope;
use crate::sh::builtins::directories::change_directory;
use crate::source::{Location, printable};
use crate::stdlib::evaluation::script;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::{Item, Parsed};
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Cause, Error, Mode, Result, Runtime, Text, Value};
use crate::vm::{Evaluation, Vm};

/// The internal option with which the test runner starts a test's process. The fields of [`TestCase`] follow it, in
/// order.
pub const ONE_TEST_OPTION: &[u8] = b"--one-test";

pub struct TestCase {
    pub file: Vec<u8>,
    pub function: Vec<u8>,
    /// The path of a [`Scratch`].
    pub scratch: Vec<u8>,
}

/// The directory that the runner makes for one test.
pub struct Scratch<'a>(pub &'a Path);

impl Scratch<'_> {
    pub fn working_directory(&self) -> PathBuf {
        self.0.join("work")
    }

    /// The test's `$TMPDIR`, so that even a test that crashes leaves no temporary file.
    pub fn temporary_directory(&self) -> PathBuf {
        self.0.join("tmp")
    }

    /// The path of a file that is created once the test function has returned. Exit status 0 does not prove that it
    /// returned, since a test that calls `exit` or `exec` can also end with status 0.
    pub fn return_marker_file(&self) -> PathBuf {
        self.0.join("returned")
    }
}

impl TestCase {
    /// Runs the file's top level, and then the function.
    pub fn run(&self, vm: &mut Vm) -> Result<()> {
        let source = script(&self.file, vm.descriptors.read_file(&self.file)?);
        // Parsed before the directory changes, so that messages name imported files as the user would.
        let parsed = vm.parse(&source, &Evaluation::script());
        let checks_result = !self.body(vm, &parsed).is_some_and(ends_in_assignment);
        vm.shell.script.replace(source.path.clone());
        vm.session().arguments.replace(source.path.iter().map(|path| Text::new(bytes_of(path))).collect());
        vm.shell.sh.scope.set(Scope::Script);

        let scratch = Scratch(as_path(&self.scratch));
        change_directory(vm.session(), Some(bytes_of(&scratch.working_directory())), true)?;
        let temporary = Text::new(bytes_of(&scratch.temporary_directory()));
        vm.session().environment.borrow_mut().export(b"TMPDIR", Some(temporary))?;

        vm.run_parsed(parsed, Evaluation::script()).and_then(|_| self.call(vm, checks_result)).map_err(
            |error| {
                let Cause::Exit(status) = error.cause() else { return error };
                Error::other(format!("the test ended early with `exit {status}`"))
            },
        )?;
        let proof = scratch.return_marker_file();
        std::fs::write(&proof, "").map_err(|error| Error::io("create", bytes_of(&proof), error))
    }

    fn body<'a>(&self, vm: &Vm, parsed: &'a Parsed) -> Option<&'a Expr> {
        let symbols = vm.shell.symbols.borrow();
        parsed.tree.body.statements.iter().find_map(|statement| {
            let ExprKind::Function(id, function) = &statement.kind else { return None };
            (parsed.declarations.function(&symbols, *id)?.name.as_bytes() == self.function)
                .then_some(&function.body)
        })
    }

    /// Calls the test function. If `checks_result` is set, a result such as false or an Error fails the test.
    fn call(&self, vm: &mut Vm, checks_result: bool) -> Result<()> {
        let name = self.function.to_str_lossy();
        let Some((function, (place, takes_more))) = vm.shell.function(&name).zip(definition(vm, &name))
        else {
            return Err(Error::other(format!("there is no function `{}`", printable(&self.function))));
        };
        if takes_more {
            let error = Error::other("a test cannot need arguments or a closure").at(&place);
            return Err(
                error.with_hint("if this is a helper, give it a name that does not start with `test`")
            );
        }
        match vm.call(&function, &mut [], Mode::UNUSED)? {
            Value::Bool(false) | Value::Exit(1..) if checks_result => {
                Err(Error::other("the test's result is false")
                    .at(&place)
                    .with_hint("`assert` and `assertEqual` show what went wrong"))
            }
            error @ Value::Error(_) if checks_result => Err(Error::thrown(error).at(&place)),
            Value::Generator(_) if checks_result => {
                Err(Error::other("the test ends in a Generator, whose code never runs")
                    .at(&place)
                    .with_hint("loop over it, or use `each` in place of `map`"))
            }
            _ => Ok(()),
        }
    }
}

/// Returns where the function is defined, and whether it requires arguments or a closure.
fn definition(vm: &Vm, name: &str) -> Option<(Location, bool)> {
    let symbols = vm.shell.symbols.borrow();
    let Item::Function(id) = symbols.top.items.get(name)?.target else { return None };
    symbols.function(id).map(|info| (info.location.clone(), info.required > 0 || info.takes_closure))
}

/// Whether the function's body ends in an assignment. The value of a final `done = false` must not fail the test.
fn ends_in_assignment(body: &Expr) -> bool {
    let mut last_parts = std::iter::successors(Some(body), |expr| {
        let mut last = None;
        expr.for_each_child(&mut |child| last = Some(child));
        last
    });
    last_parts.any(|expr| matches!(expr.kind, ExprKind::Assign { .. }))
}
