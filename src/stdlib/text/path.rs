//! The `str::path` module: paths as text. Nothing here follows links or needs a file to exist.

use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;

use crate::library;
use crate::sh::builtins::directories::normalize;
use crate::stdlib::collections::set_of;
use crate::sys::path::as_path;
use crate::value::{Error, FaultKind, Generator, Iter, Result, Runtime, Text, Value, memory};
use crate::vm::{Iterable, Rest, Vm};

fn file_name(path: &[u8]) -> &[u8] {
    path.rsplit_once_str("/").map_or(path, |(_, name)| name)
}

/// Makes a path absolute: expands a leading `~`, prepends the working directory, and resolves `.` and `..` as text.
pub fn absolute(vm: &Vm, path: &[u8]) -> Result<Vec<u8>> {
    // Check that there is memory to split the path into components, of which there may be one for every two bytes.
    memory::claim_items::<[&[u8]; 2]>(path.len())?;
    let unknown = |what: &str| Error::new(FaultKind::Io, format!("cannot find the {what} directory"));
    let (base, rest) = match path {
        [b'/', ..] => return Ok(normalize(path)),
        [b'~'] | [b'~', b'/', ..] => (vm.session().home().ok_or_else(|| unknown("home"))?, &path[1..]),
        _ => (vm.session().environment.borrow().working_directory().ok_or_else(|| unknown("working"))?, path),
    };
    Ok(normalize(&[&base, &b"/"[..], rest].concat()))
}

fn relative_path(base: &[u8], path: &[u8]) -> Vec<u8> {
    let [base, path] =
        [base, path].map(|path| path.split_str("/").filter(|name| !name.is_empty()).collect::<Vec<_>>());
    let shared = base.iter().zip(&path).take_while(|(one, other)| one == other).count();
    let up = std::iter::repeat_n(&b".."[..], base.len() - shared);
    let steps = bstr::join("/", up.chain(path[shared..].iter().copied()));
    if steps.is_empty() { b".".to_vec() } else { steps }
}

fn best_first(runtime: &mut dyn Runtime, paths: Iterable, query: &[u8]) -> Result<Iter> {
    let texts = memory::try_gather(paths.collect(runtime)?.iter().map(|path| path.to_text(runtime)))?;
    memory::claim(2 * (query.len() + texts.iter().map(|text| text.len()).max().unwrap_or(0)))?;
    let lower_query = query.to_lowercase();
    let starting = texts.iter().filter(|path| path.starts_with(query));
    let containing = texts.iter().filter(|path| path.contains_str(query));
    let in_any_case = texts.iter().filter(|path| path.to_lowercase().contains_str(&lower_query));
    let found = memory::gather(starting.chain(containing).chain(in_any_case).cloned().map(Value::Text))?;
    Value::Set(set_of(runtime, Iterable(Value::list(found)))?.into()).iterate(runtime)
}

library! {
    module "str::path";

    /// The parts that are not empty, with a `/` between two where neither has one. An absolute part does not
    /// replace those before it.
    ///
    ///     > str::path::join("usr", "", "local/", "bin")
    ///     usr/local/bin
    fn join(_, parts: Rest<Text>) -> Result<Vec<u8>> {
        let mut joined = Vec::new();
        for part in parts.0.iter().filter(|part| !part.is_empty()) {
            if joined.last().is_some_and(|&last| last != b'/') && part[0] != b'/' {
                memory::push(&mut joined, b'/')?;
            }
            memory::append(&mut joined, part)?;
        }
        Ok(joined)
    }

    /// What follows the last `/`.
    ///
    ///     > str::path::fileName("logs/app.tar.gz")
    ///     app.tar.gz
    fn fileName(_, path: Text) -> Result<Text> {
        Text::copy_of(file_name(&path))
    }

    /// The file name up to its last `.`, without the directory.
    ///
    ///     > str::path::withoutExtension("logs/app.tar.gz")
    ///     app.tar
    fn withoutExtension(_, path: Text) -> Result<Text> {
        let name = file_name(&path);
        Text::copy_of(name.rsplit_once_str(".").map_or(name, |(stem, _)| stem))
    }

    /// What follows the file name's last `.`, or an empty String. The dot of a hidden file does not count.
    ///
    ///     > str::path::extension("logs/app.tar.gz")
    ///     gz
    fn extension(_, path: Text) -> Result<Text> {
        Text::copy_of(as_path(file_name(&path)).extension().unwrap_or_default().as_bytes())
    }

    /// The path without its last name, or an empty String if it names no directory above that.
    ///
    ///     > str::path::parent("/var/log/")
    ///     /var
    fn parent(_, path: Text) -> Result<Text> {
        Text::copy_of(as_path(&path).parent().map_or(b"", |parent| parent.as_os_str().as_bytes()))
    }

    /// The absolute path, with a leading `~` expanded and `.` and `..` folded. Links are not followed.
    ///
    ///     > str::path::full("/usr/./lib/../bin")
    ///     /usr/bin
    fn full(vm, path: Text) -> Result<Vec<u8>> {
        absolute(vm, &path)
    }

    /// The way from the base directory to the path, after both are made absolute.
    ///
    ///     > str::path::relative("/usr/lib", "/usr/bin/env")
    ///     ../bin/env
    fn relative(vm, base: Text, path: Text) -> Result<Vec<u8>> {
        Ok(relative_path(&absolute(vm, &base)?, &absolute(vm, &path)?))
    }

    /// A Generator of the distinct paths that begin with the query, then those that contain it, then those
    /// that contain it in another case.
    ///
    ///     > str::path::fuzzyFind(["Docs", "my-doc", "src", "doc"], "doc")
    ///     ["doc", "my-doc", "Docs"]
    fn fuzzyFind(_, paths: Iterable, query: Text) -> Result<Generator> {
        Ok(Generator::new(move |runtime| best_first(runtime, paths.clone(), &query)))
    }
}
