//! File name patterns.
//!
//! The `glob` crate matches each name. The walk is done here, because the
//! crate's own skips names that are not UTF-8.

use std::fs::DirEntry;

use nix::libc::{EIO, EMFILE, ENFILE, ENOMEM, PATH_MAX};

use super::bounds::check_count;
use crate::sys::path::{as_path, bytes_of};
use crate::value::{Error, Result, check_abort};

/// Bytes that are not UTF-8 stand in a `str` as these private-use characters.
const STRAY_BYTES: u32 = 0x10_ff00;

/// Each with the first and last characters of its ranges.
const CLASSES: [(&str, &str); 12] = [
    ("[:alpha:]", "azAZ"),
    ("[:digit:]", "09"),
    ("[:alnum:]", "azAZ09"),
    ("[:upper:]", "AZ"),
    ("[:lower:]", "az"),
    ("[:xdigit:]", "09afAF"),
    ("[:space:]", "  \t\r"),
    ("[:blank:]", "  \t\t"),
    ("[:punct:]", "!/:@[`{~"),
    ("[:graph:]", "!~"),
    ("[:print:]", " ~"),
    ("[:cntrl:]", "\x01\x1f\x7f\x7f"),
];

/// A longer part of a path is no pattern for a name, and reading its brackets would take quadratic time.
const LONGEST_COMPONENT: usize = 2048;

/// Bytes, each of which is either literal or may act as a wildcard.
#[derive(Default)]
pub struct Pattern {
    bytes: Vec<u8>,
    /// The offsets of the wildcards, and of the characters that shape a bracket, that are not literal.
    active: Vec<usize>,
}

enum Component {
    Literal(Vec<u8>),
    Names {
        pattern: glob::Pattern,
        shows_hidden: bool,
    },
    /// `**`
    Descendants,
}

fn as_text(bytes: &[u8]) -> String {
    let stray = |byte: &u8| char::from_u32(STRAY_BYTES + u32::from(*byte));
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().filter_map(stray)))
        .collect()
}

impl Pattern {
    pub fn push(&mut self, bytes: &[u8], active: bool) {
        for (offset, byte) in (self.bytes.len()..).zip(bytes).take_while(|_| active) {
            if b"*?[".contains(byte) || !self.active.is_empty() && b"]!^-".contains(byte) {
                self.active.push(offset);
            }
        }
        // A huge word may have room to grow, though not to double.
        if self.bytes.try_reserve(bytes.len()).is_err() {
            self.bytes.reserve_exact(bytes.len());
        }
        self.bytes.extend_from_slice(bytes);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// The paths that match, sorted. None if it has no wildcards.
    pub fn matches(&self) -> Result<Vec<Vec<u8>>> {
        if self.active.is_empty() {
            return Ok(Vec::new());
        }
        let mut start = 0;
        let mut components = Vec::new();
        for part in self.bytes.split(|&byte| byte == b'/') {
            components.push(self.component(start, part));
            start += part.len() + 1;
        }
        components
            .dedup_by(|one, other| matches!((one, other), (Component::Descendants, Component::Descendants)));
        let mut paths = vec![Vec::new()];
        for (index, component) in components.iter().enumerate() {
            let mut next = Vec::new();
            for directory in paths {
                component.extend(directory, index + 1 == components.len(), &mut next)?;
                check_count(next.len())?;
            }
            next.sort_unstable();
            next.dedup();
            paths = next;
        }
        Ok(paths)
    }

    fn component(&self, start: usize, part: &[u8]) -> Component {
        let is_active = |offset: usize| self.active.binary_search(&(start + offset)).is_ok();
        if part == b"**" && is_active(0) && is_active(1) {
            return Component::Descendants;
        }
        if part.len() > LONGEST_COMPONENT {
            return Component::Literal(part.to_vec());
        }
        let (mut pattern, mut literal_start, mut offset) = (String::new(), 0, 0);
        while offset < part.len() {
            let wildcard = match part[offset] {
                _ if !is_active(offset) => None,
                b'[' => bracket(&part[offset..], |within| is_active(offset + within)),
                byte @ (b'*' | b'?') => Some((char::from(byte).to_string(), 1)),
                _ => None,
            };
            let Some((wildcard, length)) = wildcard else {
                offset += 1;
                continue;
            };
            pattern += &glob::Pattern::escape(&as_text(&part[literal_start..offset]));
            // The crate refuses `**` inside a name, where sh takes it as `*`.
            if !(wildcard == "*" && pattern.ends_with('*')) {
                pattern += &wildcard;
            }
            offset += length;
            literal_start = offset;
        }
        pattern += &glob::Pattern::escape(&as_text(&part[literal_start..]));
        match glob::Pattern::new(&pattern) {
            Ok(pattern) if literal_start > 0 => {
                Component::Names { pattern, shows_hidden: part.starts_with(b".") }
            }
            _ => Component::Literal(part.to_vec()),
        }
    }
}

/// The bracket expression that `text` starts with, in the crate's syntax, and its length.
/// `is_active` says whether the character at an offset was written without quotes.
fn bracket(text: &[u8], is_active: impl Fn(usize) -> bool) -> Option<(String, usize)> {
    let is = |offset: usize, bytes: &[u8]| {
        text.get(offset).is_some_and(|byte| bytes.contains(byte)) && is_active(offset)
    };
    let character = |offset: &mut usize| {
        let length = match bstr::decode_utf8(&text[*offset..]) {
            (Some(_), length) => length,
            (None, _) => 1,
        };
        *offset += length;
        as_text(text.get(*offset - length..*offset)?).chars().next()
    };
    let negated = is(1, b"!^");
    let first = 1 + usize::from(negated);
    let (mut ranges, mut offset) = (Vec::new(), first);
    while offset == first || !is(offset, b"]") {
        if is(offset, b"[")
            && let Some((name, bounds)) =
                CLASSES.iter().find(|(name, _)| text[offset..].starts_with(name.as_bytes()))
        {
            ranges.extend(
                bounds
                    .as_bytes()
                    .as_chunks()
                    .0
                    .iter()
                    .map(|&[low, high]| (char::from(low), char::from(high))),
            );
            offset += name.len();
            continue;
        }
        let low = character(&mut offset)?;
        let is_range = is(offset, b"-") && !is(offset + 1, b"]");
        offset += usize::from(is_range);
        ranges.push((low, if is_range { character(&mut offset)? } else { low }));
    }
    Some((spell_bracket(negated, &ranges), offset + 1))
}

/// The crate has no quoting: `]` can only come first, and `!` and `-` are plain only as the ends of a range.
fn spell_bracket(negated: bool, ranges: &[(char, char)]) -> String {
    let holds_bracket = ranges.iter().any(|&(low, high)| (low..=high).contains(&']'));
    // No name holds a slash, so that range is only there to stand first.
    let mut spelt = format!("[{}{}/-/", if negated { "!" } else { "" }, if holds_bracket { "]" } else { "" });
    for &(low, high) in ranges {
        spelt.extend([if low == ']' { '^' } else { low }, '-', if high == ']' { '\\' } else { high }]);
    }
    spelt + "]"
}

/// A directory that is missing or forbidden has none. Any other failure would make the matches wrong.
fn entries(directory: &[u8]) -> Result<impl Iterator<Item = DirEntry> + use<>> {
    let path = if directory.is_empty() { b"." } else { directory };
    match as_path(path).read_dir() {
        Err(error) if matches!(error.raw_os_error(), Some(EMFILE | ENFILE | ENOMEM | EIO)) => {
            Err(Error::io("list", path, error))
        }
        listing => Ok(listing.into_iter().flatten().flatten()),
    }
}

impl Component {
    /// Adds what matches in `directory`, which is empty or ends in `/`. So does a match, unless it `is_last`.
    fn extend(&self, directory: Vec<u8>, is_last: bool, found: &mut Vec<Vec<u8>>) -> Result<()> {
        check_abort()?;
        let joined = |directory: &[u8], name: &[u8], as_directory: bool| {
            [directory, name, if as_directory { b"/" } else { b"" }].concat()
        };
        match self {
            Component::Literal(name) => {
                let path = joined(&directory, name, !is_last);
                found.extend(
                    Some(path).filter(|path| !is_last || std::fs::symlink_metadata(as_path(path)).is_ok()),
                );
            }
            Component::Names { pattern, shows_hidden } => {
                let names = entries(&directory)?
                    .filter(|entry| is_last || !entry.file_type().is_ok_and(|kind| kind.is_file()))
                    .map(|entry| entry.file_name().into_encoded_bytes());
                let fitting = names.filter(|name| {
                    (*shows_hidden || !name.starts_with(b".")) && pattern.matches(&as_text(name))
                });
                found.extend(fitting.map(|name| joined(&directory, &name, !is_last)));
            }
            Component::Descendants => {
                let (start, mut pending) = (directory.len(), vec![directory]);
                while let Some(directory) = pending.pop() {
                    check_abort()?;
                    check_count(found.len())?;
                    if directory.len() >= PATH_MAX as usize && directory.len() > start {
                        return Err(Error::other(format!(
                            "`**` has met a path of more than {PATH_MAX} bytes"
                        )));
                    }
                    for entry in
                        entries(&directory)?.filter(|entry| !bytes_of(&entry.file_name()).starts_with(b"."))
                    {
                        // Links are not followed, so a loop of them ends.
                        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                            pending.push(joined(&directory, bytes_of(&entry.file_name()), true));
                        }
                        found
                            .extend(is_last.then(|| joined(&directory, bytes_of(&entry.file_name()), false)));
                    }
                    found.extend((!is_last).then_some(directory));
                }
            }
        }
        Ok(())
    }
}
