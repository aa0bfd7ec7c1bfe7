//! `source`: running a file in the shell's own scope.

use std::rc::Rc;

use super::nested;
use crate::library;
use crate::source::{Language, Source};
use crate::sys::path::as_path;
use crate::value::{Mode, Result, Text, Value};
use crate::vm::{Evaluation, Rest, Vm};

library! {
    module "elk";

    /// Runs a file in the top-level scope, and keeps what it defines. A file of sh runs as sh.
    ///
    ///     > "let answer = 42" | write("answer.elk")
    ///     > source answer.elk
    ///     > println(answer)
    ///     42
    @global fn source(vm, path: Text, arguments: Rest<Text>) -> Result<Value> {
        let mut arguments = arguments.0;
        let path = if *path == *b"--" && !arguments.is_empty() { arguments.remove(0) } else { path };
        nested(vm, |vm, mode| run_file(vm, &path, arguments, mode))
    }
}

/// Finds the file to source. As in sh, a name with no slash is looked up in `$PATH` if it is not in the working
/// directory.
fn locate(vm: &Vm, path: &[u8]) -> Vec<u8> {
    let is_file = |path: &[u8]| as_path(path).is_file();
    let environment = vm.session().environment.borrow();
    let mut candidates = environment.candidates(path).filter(|_| !path.contains(&b'/') && !is_file(path));
    candidates.find(|path| is_file(path)).unwrap_or_else(|| path.to_vec())
}

/// Wraps a file's content as a `Source`, named by the path as the user wrote it.
pub fn script(path: &[u8], content: Vec<u8>) -> Rc<Source> {
    let file = as_path(path);
    Source::from_file(file.to_string_lossy(), file.canonicalize().unwrap_or_else(|_| file.into()), content)
}

/// Runs an Elk file on behalf of sh's `.` command.
pub fn run_for_sh(vm: &mut Vm, path: &[u8]) -> Result<Value> {
    let source = script(path, vm.descriptors.read_file(path)?);
    vm.evaluate(&source, Evaluation::script()).map(|_| Value::Nil)
}

pub fn run_file(vm: &mut Vm, path: &[u8], arguments: Vec<Text>, mode: Mode) -> Result<Value> {
    let path = &locate(vm, path);
    let source = script(path, vm.descriptors.read_file(path)?);
    let language = Language::declared(path, &source.text);
    let as_commands = language.is_none().then(|| vm.parse(&source, &Evaluation::command_line()));
    if language == Some(Language::Sh) || as_commands.as_ref().is_some_and(|parsed| vm.goes_to_sh(parsed)) {
        let name = Text::new(path);
        let stage = vm.sh_stage(name.clone(), move |sh| sh.source_for_elk(&source, &name, &arguments));
        return vm.run_stage(stage, mode);
    }
    let session = vm.session().clone();
    let outer = (!arguments.is_empty()).then(|| {
        let name = session.arguments.borrow().first().cloned();
        session.arguments.replace(name.into_iter().chain(arguments).collect())
    });
    // If `source` is a statement of a command line, and the file does not declare itself Elk and holds only commands
    // that sh could run, continue after a failure, as sh would.
    let result = match as_commands.filter(|parsed| parsed.is_plain_sh() && mode == Mode::STATUS) {
        Some(parsed) => vm.run_parsed(parsed, Evaluation::command_line()),
        None => vm.evaluate(&source, Evaluation::script()).map(|_| Value::Nil),
    };
    outer.map(|outer| session.arguments.replace(outer));
    result
}
