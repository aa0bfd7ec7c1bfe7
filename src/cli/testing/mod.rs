//! The test runner, `elk --test`: finds the tests, runs each in its own process, and reports the results.

mod case;
mod discovery;
mod isolation;

use std::collections::HashSet;
use std::path::Path;

use crate::exec::stream;
use crate::source::printable;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Cause, Error, Result, check_abort};
use crate::vm::Vm;

pub use case::{ONE_TEST_OPTION, TestCase};

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
}

/// Runs the tests under each path. Returns 0 only if every path has at least one test, and every test passed.
pub fn run_all(vm: &mut Vm, paths: &[Vec<u8>]) -> Result<i32> {
    let (mut tally, mut has_empty_path) = (Tally::default(), false);
    // A file that is reached through two paths runs only once.
    let (mut seen, mut without_tests) = (HashSet::new(), HashSet::new());
    for path in paths {
        let files = discovery::files(as_path(path))?;
        if files.is_empty() {
            complain(vm, format!("there is no file named `*_test.elk` in `{}`", printable(path)));
        }
        let mut is_empty = true;
        for (file, failure) in files {
            let identity = file.canonicalize().unwrap_or_else(|_| file.clone());
            if let Some(error) = failure {
                tally.fail_with(vm, &printable(bytes_of(&file)), error)?;
            } else if seen.insert(identity.clone()) && !tally.run_file(vm, &file)? {
                complain(vm, format!("`{}` has no function named `test...`", printable(bytes_of(&file))));
                without_tests.insert(identity.clone());
            }
            is_empty &= without_tests.contains(&identity);
        }
        has_empty_path |= is_empty;
    }
    vm.descriptors.print(format!("{} passed, {} failed\n", tally.passed, tally.failed).as_bytes())?;
    Ok(i32::from(tally.failed > 0 || has_empty_path))
}

fn complain(vm: &Vm, message: String) {
    vm.session().complain(&Error::other(message), &vm.descriptors);
}

impl Tally {
    /// Runs the tests in one file. Returns false if the file compiles but has no tests.
    fn run_file(&mut self, vm: &mut Vm, file: &Path) -> Result<bool> {
        check_abort()?;
        let shown = printable(bytes_of(&file));
        let functions = match discovery::functions(vm, file) {
            Ok(functions) => functions,
            Err(error) => return self.fail_with(vm, &shown, error).map(|()| true),
        };
        for function in &functions {
            let title = format!("{shown} {function}");
            let outcome = isolation::run(vm, file, function)?;
            if let Err(abort) = check_abort() {
                // The test's output may show why it hung. A failure to print it is ignored, so that it cannot replace
                // the abort.
                let _ = report(vm, "STOP", &title, &outcome.output);
                return Err(abort);
            }
            if outcome.has_passed {
                self.passed += 1;
                report(vm, "ok", &title, b"")?;
            } else {
                self.failed += 1;
                report(vm, "FAIL", &title, &outcome.output)?;
            }
        }
        Ok(!functions.is_empty())
    }

    /// Reports a file or directory that could not be loaded, and counts it as one failure.
    fn fail_with(&mut self, vm: &mut Vm, title: &str, error: Error) -> Result<()> {
        let Cause::Raised(raised) = error.cause() else { return Err(error) };
        let details = vm.diagnostic(raised).render(false);
        self.failed += 1;
        report(vm, "FAIL", title, details.as_bytes())
    }
}

/// Prints one result. The details are indented, so that a test's own output cannot be mistaken for a result line.
fn report(vm: &Vm, verdict: &str, title: &str, details: &[u8]) -> Result<()> {
    let mut text = format!("{verdict:<4} {}\n", title.replace('\n', "\\n"));
    for line in printable(details).lines() {
        text += format!("     {line}").trim_end();
        text.push('\n');
    }
    vm.descriptors.print(text.as_bytes())?;
    stream::flush()
}
