//! The `hash` builtin, and the `$PATH` search for sh code, which records the programs that `hash` lists.

use std::cell::RefMut;
use std::collections::BTreeMap;

use super::{Flags, each_operand, show};
use crate::exec::{DEFAULT_PATH, Name, find_program, find_program_in, hash_as_bash};
use crate::sh::Interpreter;
use crate::sh::evaluate::Search;
use crate::sh::format::quote::{needs_quotes, single_quoted};
use crate::sys::path::as_path;
use crate::value::{Error, FaultKind, Result, Text};

builtins! {
    /// Lists the programs that sh text has run, or looks for the ones named. `-r` empties the list, `-d` removes
    /// names, `-t` shows their paths, and `-l` lists commands that would restore it. `-p` makes a name stand for a
    /// path in sh text. Every other command is looked for afresh, so the list is never out of date in a way that matters.
    ///
    ///     > PATH=/usr/bin; hash -r; hash env; hash -t env
    ///     /usr/bin/env
    "hash" "[-lr] [-p PATH] [-d|-t] [NAME...]", Intrinsic, WhenStreamed, hash;
}

/// The number of buckets in bash's hash table. `hash` lists programs in the order of those buckets, as bash does.
const BUCKETS: usize = 256;

struct Entry {
    path: Vec<u8>,
    /// How many times the program has been run.
    hits: usize,
    /// Whether `hash -p` set the path, in which case `$PATH` is not searched for this name.
    is_pinned: bool,
}

/// The programs that `hash` lists, by name.
#[derive(Default)]
pub struct ProgramTable {
    /// The `$PATH` that the programs were found in.
    search_path: Option<Text>,
    programs: BTreeMap<Vec<u8>, Entry>,
}

impl Interpreter {
    /// Returns the table of programs, after emptying it if `$PATH` has changed.
    fn program_table(&self) -> RefMut<'_, BTreeMap<Vec<u8>, Entry>> {
        let (environment, mut program_table) =
            (self.session.environment.borrow(), self.engine.program_table.borrow_mut());
        if program_table.search_path.as_ref() != environment.value(Name::PATH) {
            program_table.search_path = environment.value(Name::PATH).cloned();
            program_table.programs.clear();
        }
        RefMut::map(program_table, |program_table| &mut program_table.programs)
    }

    /// Returns the names and paths that were set with `hash -p`.
    pub(in crate::sh) fn pinned_programs(&self) -> Vec<(Vec<u8>, Vec<u8>)> {
        let programs = self.program_table();
        let pinned = programs.iter().filter(|(_, entry)| entry.is_pinned);
        pinned.map(|(name, entry)| (name.clone(), entry.path.clone())).collect()
    }

    /// Returns the path that the table has for a name, if a search would still find the same path.
    pub(super) fn hashed_path(&self, name: &[u8]) -> Option<Vec<u8>> {
        let path = self.program_table().get(name)?.path.clone();
        self.locate_program(name, Search::Usual).ok().filter(|found| *found == path)
    }

    /// Finds a program without recording it in the table, for example because a subshell will run it.
    pub(in crate::sh) fn locate_program(&self, name: &[u8], search: Search) -> Result<Vec<u8>> {
        let found = match self.program_table().get(name) {
            _ if search == Search::DefaultPath => find_program_in(name, DEFAULT_PATH),
            Some(entry) if entry.is_pinned => Ok(entry.path.clone()),
            _ => find_program(name, &self.session.environment.borrow()),
        };
        // In POSIX, a search that finds only non-executable files counts as "not found", with status 127.
        found.map_err(|error| match self.is_posix() && error.status() == 126 && !name.contains(&b'/') {
            true => error.map_fault(|fault| fault.kind = FaultKind::NotStarted(127)),
            false => error,
        })
    }

    /// Finds a program that this shell is about to run, and records it in the table.
    pub(in crate::sh) fn find_program(&self, name: &[u8], search: Search) -> Result<Vec<u8>> {
        let path = self.locate_program(name, search)?;
        if search != Search::DefaultPath && !name.contains(&b'/') {
            let mut programs = self.program_table();
            match programs.get_mut(name).filter(|entry| entry.path == path) {
                Some(entry) => entry.hits += 1,
                None => drop(
                    programs.insert(name.to_vec(), Entry { path: path.clone(), hits: 1, is_pinned: false }),
                ),
            }
        }
        Ok(path)
    }
}

fn restoring_command(name: &[u8], path: &[u8]) -> Vec<u8> {
    let quoted = |word: &[u8]| if needs_quotes(word, true) { single_quoted(word) } else { word.to_vec() };
    [b"builtin hash -p ", &quoted(path)[..], b" ", &quoted(name), b"\n"].concat()
}

fn listing(sh: &Interpreter, is_reusable: bool) -> Vec<u8> {
    let programs = sh.program_table();
    let mut entries = Vec::from_iter(programs.iter());
    if sh.is_posix() {
        return bstr::concat(entries.iter().flat_map(|(_, entry)| [&entry.path[..], b"\n"]));
    }
    entries.sort_by_key(|(name, _)| hash_as_bash(name) % BUCKETS);
    if is_reusable {
        return bstr::concat(entries.iter().map(|(name, entry)| restoring_command(name, &entry.path)));
    }
    let heading = if entries.is_empty() { "hash: hash table empty\n" } else { "hits\tcommand\n" };
    let lines = entries
        .iter()
        .map(|(_, entry)| [format!("{:4}\t", entry.hits).as_bytes(), &entry.path, b"\n"].concat());
    bstr::concat([heading.into()].into_iter().chain(lines))
}

fn hash(sh: &mut Interpreter, arguments: &[Text]) -> Result<i32> {
    let (flags, names) = Flags::read(arguments, if sh.is_posix() { "r" } else { "dlp:rt" })?;
    if names.is_empty() && (flags.has(b'd') || flags.has(b't')) {
        return Err(Error::other("give the name of a program"));
    }
    if flags.has(b'r') {
        sh.program_table().clear();
    } else if names.is_empty() {
        let listing = listing(sh, flags.has(b'l'));
        return if listing.is_empty() { Ok(0) } else { show(sh, &listing).map(|()| 0) };
    }
    each_operand(sh, "hash", names, |sh, name| {
        let unknown = || Error::other(format!("`{name}` is not on the list"));
        let is_builtin = super::find(name, sh.dialect).is_some();
        let (path, is_pinned) = match flags.value(b'p') {
            _ if flags.has(b't') => {
                let path = sh.program_table().get(&**name).ok_or_else(unknown)?.path.clone();
                return match names.len() {
                    _ if flags.has(b'l') => show(sh, &restoring_command(name, &path)),
                    1 => show(sh, &[&path[..], b"\n"].concat()),
                    _ => show(sh, &[name, &b"\t"[..], &path, b"\n"].concat()),
                };
            }
            _ if name.contains(&b'/') && sh.is_posix() => {
                return sh.locate_program(name, Search::Usual).map(drop);
            }
            _ if name.contains(&b'/') => return Ok(()),
            Some(path) if as_path(path).is_dir() => {
                return Err(Error::io("run", path, crate::sys::Errno::EISDIR));
            }
            Some(path) => (path.to_vec(), true),
            None if flags.has(b'd') => {
                return sh.program_table().remove(&**name).map(drop).ok_or_else(unknown);
            }
            None if is_builtin || sh.engine.has_function(name) => return Ok(()),
            None => {
                sh.program_table().remove(&**name);
                (sh.locate_program(name, Search::Usual)?, false)
            }
        };
        sh.program_table().insert(name.to_vec(), Entry { path, hits: 0, is_pinned });
        Ok(())
    })
}
