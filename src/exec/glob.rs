//! File name patterns.
//!
//! The `glob` crate matches each name. The walk is done here, because the
//! crate's own skips names that are not UTF-8.

use crate::sys::path::{as_path, bytes_of};
use crate::value::{Result, check_abort};

/// Bytes that are not UTF-8 stand in a `str` as these private-use characters.
const STRAY_BYTES: u32 = 0x10_ff00;

const CLASSES: [(&str, &str); 9] = [
    ("alpha", "a-zA-Z"),
    ("digit", "0-9"),
    ("alnum", "a-zA-Z0-9"),
    ("upper", "A-Z"),
    ("lower", "a-z"),
    ("xdigit", "0-9a-fA-F"),
    ("space", " \t-\r"),
    ("blank", " \t"),
    ("punct", "\"-/:-@[-`{-~!"),
];

/// Bytes, each of which is either literal or may act as a wildcard.
#[derive(Default)]
pub struct Pattern {
    bytes: Vec<u8>,
    /// The offsets of the `*`, `?` and `[` that are not literal.
    wildcards: Vec<usize>,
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
        if active {
            let offsets = bytes.iter().zip(self.bytes.len()..).filter(|(byte, _)| b"*?[".contains(byte));
            self.wildcards.extend(offsets.map(|(_, offset)| offset));
        }
        self.bytes.extend_from_slice(bytes);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// The paths that match, sorted. None if it has no wildcards.
    pub fn matches(&self) -> Result<Vec<Vec<u8>>> {
        if self.wildcards.is_empty() {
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
            }
            next.sort_unstable();
            next.dedup();
            paths = next;
        }
        Ok(paths)
    }

    fn component(&self, start: usize, part: &[u8]) -> Component {
        let is_wildcard = |offset: usize| self.wildcards.binary_search(&(start + offset)).is_ok();
        if part == b"**" && is_wildcard(0) && is_wildcard(1) {
            return Component::Descendants;
        }
        let (mut pattern, mut literal_start, mut offset) = (String::new(), 0, 0);
        while offset < part.len() {
            let wildcard = match part[offset] {
                _ if !is_wildcard(offset) => None,
                b'[' => bracket(&part[offset..]),
                byte => Some((char::from(byte).to_string(), 1)),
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
fn bracket(text: &[u8]) -> Option<(String, usize)> {
    let negated = matches!(text.get(1), Some(b'!' | b'^'));
    let first = 1 + usize::from(negated);
    let (mut members, mut offset) = (Vec::new(), first);
    loop {
        let class =
            CLASSES.iter().find(|(name, _)| text[offset..].starts_with(format!("[:{name}:]").as_bytes()));
        match (class, *text.get(offset)?) {
            (Some((name, range)), _) => {
                members.extend(range.bytes());
                offset += name.len() + 4;
            }
            (None, b']') if offset > first => {
                return Some((
                    format!("[{}{}]", if negated { "!" } else { "" }, as_text(&members)),
                    offset + 1,
                ));
            }
            (None, byte) => {
                members.push(byte);
                offset += 1;
            }
        }
    }
}

fn entries(directory: &[u8]) -> impl Iterator<Item = std::fs::DirEntry> + use<> {
    std::fs::read_dir(as_path(if directory.is_empty() { b"." } else { directory }))
        .into_iter()
        .flatten()
        .flatten()
}

impl Component {
    /// Adds what matches in `directory`, which is empty or ends in `/`. All but the last component's end in `/` too.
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
                let names = entries(&directory).map(|entry| entry.file_name().into_encoded_bytes());
                let fitting = names.filter(|name| {
                    (*shows_hidden || !name.starts_with(b".")) && pattern.matches(&as_text(name))
                });
                found.extend(fitting.map(|name| joined(&directory, &name, !is_last)));
            }
            Component::Descendants => {
                let mut pending = vec![directory];
                while let Some(directory) = pending.pop() {
                    check_abort()?;
                    for entry in
                        entries(&directory).filter(|entry| !bytes_of(&entry.file_name()).starts_with(b"."))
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
