//! Finds the test files and their test functions, without running any code.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::source::Diagnostic;
use crate::stdlib::evaluation::script;
use crate::syntax::{Access, Item, Symbol};
use crate::sys::path::bytes_of;
use crate::tools::Analysis;
use crate::value::{Error, FaultKind, Result, check_abort};
use crate::vm::{Evaluation, Vm};

/// Returns `path` if it is not a directory, or else the `*_test.elk` files below it, sorted. Files and directories
/// whose names start with a dot are skipped. A directory that cannot be listed is returned with its error.
pub fn files(path: &Path) -> Result<Vec<(PathBuf, Option<Error>)>> {
    if !path.is_dir() {
        return Ok(vec![(path.to_owned(), None)]);
    }
    let (mut pending, mut found) = (vec![path.to_owned()], Vec::new());
    while let Some(directory) = pending.pop() {
        check_abort()?;
        let entries = match directory.read_dir().and_then(Iterator::collect::<std::io::Result<Vec<_>>>) {
            Ok(entries) => entries,
            Err(error) => {
                found.push((directory.clone(), Some(Error::io("list", bytes_of(&directory), error))));
                continue;
            }
        };
        for entry in entries.iter().filter(|entry| !bytes_of(&entry.file_name()).starts_with(b".")) {
            let path = entry.path();
            // A symbolic link to a directory is not followed, since it may form a cycle.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                pending.push(path);
            } else if bytes_of(&path).ends_with(b"_test.elk") {
                found.push((path.strip_prefix(".").unwrap_or(&path).to_owned(), None));
            }
        }
    }
    found.sort_by(|(one, _), (other, _)| one.cmp(other));
    Ok(found)
}

/// The names of the test functions that the file defines at its top level, in source order. Fails if the file does not
/// compile.
pub fn functions(vm: &Vm, file: &Path) -> Result<Vec<Rc<str>>> {
    let path = bytes_of(&file);
    let source = script(path, vm.descriptors.read_file(path)?);
    let analysis = Analysis::new(&source, &[]);
    // This also prints the file's warnings, which would otherwise be hidden with the output of a passing test.
    vm.check(&vm.parse(&source, &Evaluation::script()), &Evaluation::script()).map_err(|error| {
        // Prefer the first error that `analysis` found. It is clearer when a closure follows a misspelt function name,
        // as in `assertRaises => { ... }`.
        analysis
            .errors
            .first()
            .map_or(error, |first| Error::from_diagnostic(FaultKind::Syntax, first.clone()))
    })?;
    let (mut names, mut seen) = (Vec::new(), HashSet::new());
    for definition in analysis.own_references().filter(|one| one.access == Access::Define) {
        let Symbol::Item(item @ Item::Function(id)) = definition.symbol else { continue };
        let Some(name) = analysis.symbols.function(id).map(|info| &info.name) else { continue };
        let is_at_top = analysis.symbols.top.items.get(name).is_some_and(|entry| entry.target == item);
        if !is_at_top || !name.starts_with("test") {
            continue;
        }
        if !seen.insert(id) {
            let problem = Diagnostic::new(format!("`{name}` is defined twice, so the first would never run"));
            return Err(Error::from_diagnostic(FaultKind::Syntax, problem.at(definition.location.clone())));
        }
        names.push(name.clone());
    }
    Ok(names)
}
