//! Lists the files, directories and programs whose names start with the word that is being completed.

use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;

use super::unquoted;
use crate::exec::{Name, is_executable};
use crate::sh::Interpreter;
use crate::sh::syntax::is_name;
use crate::sys::path::as_path;
use crate::value::Text;

/// Lists the names in a directory that begin with `start`, unsorted.
fn entries(directory: &[u8], start: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let listing = std::fs::read_dir(as_path(if directory.is_empty() { b"." } else { directory }));
    let own = [&b"."[..], b".."].into_iter().filter(|_| !start.is_empty()).map(Vec::from);
    let own: Vec<_> = own.filter(|_| listing.is_ok()).collect();
    let names = listing.into_iter().flatten().flatten().map(|entry| entry.file_name().as_bytes().to_vec());
    own.into_iter().chain(names).filter(move |name| name.starts_with(start))
}

impl Interpreter {
    /// Lists the paths that begin with `word` and that `is_wanted` accepts. A leading `~` or `$NAME` is expanded
    /// for the search and for `is_wanted`, but stays unexpanded in the results.
    pub(super) fn files(&self, word: &[u8], is_wanted: impl Fn(&[u8]) -> bool) -> Vec<Text> {
        let list = |word: &[u8]| -> Vec<Text> {
            let (written, start) = word.split_at(word.rfind_byte(b'/').map_or(0, |slash| slash + 1));
            let directory = self.real_directory(written);
            let names =
                entries(&directory, start).filter(|name| is_wanted(&[&directory, &name[..]].concat()));
            names.map(|name| [written, &name].concat().into()).collect()
        };
        if self.engine.completions.borrow().running.is_none() {
            return list(word);
        }
        // During tab completion the word still has the user's quotes, and bash-completion may have quoted it again.
        let once = unquoted(word);
        Some(list(&once)).filter(|found| !found.is_empty()).unwrap_or_else(|| list(&unquoted(&once)))
    }

    /// Expands a leading `~user` or `$NAME` in a directory's path.
    fn real_directory(&self, written: &[u8]) -> Vec<u8> {
        let (first, rest) = written.split_at(written.find_byte(b'/').unwrap_or(0));
        let start = match first {
            [b'~', user @ ..] => self.session.tilde(user),
            [b'$', b'{', name @ .., b'}'] | [b'$', name @ ..] if is_name(name) => {
                self.variable(Name::new(name))
            }
            _ => None,
        };
        [start.as_deref().unwrap_or(first), rest].concat()
    }

    pub(super) fn directories(&self, word: &[u8]) -> Vec<Text> {
        self.files(word, |path| as_path(path).is_dir())
    }

    pub(super) fn programs(&self, word: &[u8]) -> Vec<Text> {
        if word.contains(&b'/') {
            return self.files(word, |path| is_executable(path) || as_path(path).is_dir());
        }
        let mut found = Vec::new();
        for directory in self.session.environment.borrow().search_path() {
            let is_program = |name: &Vec<u8>| is_executable(&[directory, b"/", name].concat());
            found.extend(entries(directory, word).filter(is_program).map(Text::from));
        }
        found
    }
}
