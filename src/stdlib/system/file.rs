//! The `file` module: file tests, metadata, globs and temporary files.

use std::fs::{FileType, Metadata};
use std::os::unix::fs::{FileTypeExt, MetadataExt};

use super::{home, temporary, with_home};
use crate::exec::braces::{self, Atom};
use crate::exec::glob::Glob;
use crate::exec::{Session, find_program, is_executable};
use crate::library;
use crate::stdlib::data::DateTime;
use crate::sys::path::as_path;
use crate::sys::users::Account;
use crate::value::{Dict, Error, Result, Text, Value, memory};

pub fn type_name(kind: FileType) -> &'static str {
    let names = [
        (kind.is_file(), "file"),
        (kind.is_dir(), "directory"),
        (kind.is_symlink(), "link"),
        (kind.is_fifo(), "fifo"),
        (kind.is_socket(), "socket"),
    ];
    names.into_iter().find(|(is_it, _)| *is_it).map_or("device", |(_, name)| name)
}

pub fn modified(file: &Metadata) -> Option<DateTime> {
    file.modified().ok().and_then(|time| time.try_into().ok()).map(DateTime::local)
}

fn describe(path: &[u8]) -> Result<Dict> {
    let file = as_path(path).symlink_metadata().map_err(|error| Error::io("look at", path, error))?;
    let owner = Account::with_id(file.uid()).map_or_else(|| file.uid().to_string(), |user| user.name);
    Dict::of([
        ("type", type_name(file.file_type()).into()),
        ("size", (file.len() as i64).into()),
        ("mode", format!("{:03o}", file.mode() & 0o7777).into()),
        ("owner", owner.into()),
        ("modified", modified(&file).into()),
    ])
}

/// One byte of a pattern, or a backslash and the byte that it escapes.
struct Character<'a>(&'a [u8]);

impl braces::Piece for Character<'_> {
    fn unquoted_text(&self) -> Option<&[u8]> {
        (self.0.len() == 1).then_some(self.0)
    }
}

/// The paths that match a glob. Braces are first tried as literal text, since a directory's name may have them, and
/// are expanded only if that matches nothing.
fn matching_paths(session: &Session, text: &[u8]) -> Result<Vec<Value>> {
    let mut paths = paths_without_braces(session, text)?;
    if paths.is_empty() && text.contains(&b'{') {
        let (mut characters, mut rest) = (Vec::new(), text);
        while !rest.is_empty() {
            let (character, after) = rest.split_at(if let [b'\\', _, ..] = rest { 2 } else { 1 });
            memory::push(&mut characters, Character(character))?;
            rest = after;
        }
        braces::expand(&Atom::of(&characters), |atoms| {
            let mut form = Vec::new();
            for atom in atoms {
                match atom {
                    Atom::Bare(byte) => form.push(*byte),
                    Atom::Other(escaped) => form.extend(escaped.0),
                }
            }
            paths_without_braces(session, &form)?
                .into_iter()
                .try_for_each(|path| memory::push(&mut paths, path))
        })?;
        paths.sort_unstable();
        paths.dedup();
    }
    Ok(paths.into_iter().map(Value::from).collect())
}

fn paths_without_braces(session: &Session, mut text: &[u8]) -> Result<Vec<Vec<u8>>> {
    let mut pattern = Glob::default();
    if let [b'~'] | [b'~', b'/', ..] = text {
        pattern.push(&home(session)?, false);
        text = &text[1..];
    }
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        let escaped = if byte == b'\\' { bytes.next() } else { None };
        pattern.push(&[escaped.unwrap_or(byte)], escaped.is_none());
    }
    let mut paths = pattern.matches()?;
    if paths.is_empty() {
        paths.extend(Some(pattern.into_bytes()).filter(|path| as_path(path).symlink_metadata().is_ok()));
    }
    Ok(paths)
}

library! {
    module "file";

    /// Whether the path leads to something other than a directory.
    ///
    ///     > touch notes; println(file::exists("notes"), file::exists("."))
    ///     true false
    fn exists(_, path: Text) -> Result<bool> {
        Ok(as_path(&path).metadata().is_ok_and(|file| !file.is_dir()))
    }

    /// Whether a program of this name is on `$PATH`. A name that starts with `.`, `/` or `~` is taken as a
    /// path.
    ///
    ///     > println(file::executableExists("sh"), file::executableExists("./sh"))
    ///     true false
    fn executableExists(vm, name: Text) -> Result<bool> {
        Ok(match name.first() {
            Some(b'.' | b'/' | b'~') => is_executable(&with_home(vm.session(), &name)?),
            _ => find_program(&name, &vm.session().environment.borrow()).is_ok(),
        })
    }

    /// A Dictionary of `type` (file, directory, link, fifo, socket or device), `size` in bytes, `mode` as
    /// octal text, the `owner`'s name and `modified`, a DateTime. A link is not followed.
    ///
    ///     > "abc" | write("f"); chmod 640 f
    ///     > let info = file::info("f")
    ///     > println(info->type, info->size, info->mode)
    ///     file 3 640
    fn info(_, path: Text) -> Result<Dict> {
        describe(&path)
    }

    /// A sorted List of the paths that match a pattern with `*`, `?`, `[...]`, `{a,b}` or `**`. It is empty if
    /// none do. Braces stand for themselves if some path matches that way.
    ///
    ///     > touch b.txt a.txt c.md; file::glob("*.txt")
    ///     ["a.txt", "b.txt"]
    fn glob(vm, pattern: Text) -> Result<Vec<Value>> {
        matching_paths(vm.session(), &pattern)
    }

    /// The path of a new, empty file that only this user can read. It is removed when the shell exits.
    ///
    ///     > let path = file::temp()
    ///     > "draft" | write(path); read(path)
    ///     draft
    fn temp(vm) -> Result<Text> {
        temporary::file(vm)
    }
}
