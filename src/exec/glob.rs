//! Pathname expansion (globbing): walks directories to find the paths that match a pattern.

use std::fs::DirEntry;
use std::ops::Range;

use super::bounds::check_count;
use super::pattern::{Encoding, Pattern, PatternOptions, push_quoted};
use crate::sys::Errno;
use crate::sys::path::{PATH_MAX, as_path, bytes_of};
use crate::value::{Error, Result, check_abort};

/// A path component longer than this is treated as literal text, never as a pattern.
const LONGEST_COMPONENT: usize = 4096;

/// The options that control globbing.
#[derive(Clone, Copy)]
pub struct Rules {
    pub encoding: Encoding,
    /// Whether `**` matches any depth.
    pub recurses: bool,
    /// Whether a wildcard matches the dot that starts a name.
    pub shows_hidden: bool,
    /// Whether a pattern that starts with a dot can match `.` and `..`.
    pub shows_dots: bool,
    /// Whether the last step of `**/` can be a link to a directory, as in bash.
    pub ends_at_links: bool,
    pub pattern_options: PatternOptions,
}

impl Rules {
    pub fn of_elk() -> Rules {
        Rules {
            encoding: Encoding::Utf8,
            recurses: true,
            shows_hidden: false,
            shows_dots: false,
            ends_at_links: false,
            pattern_options: PatternOptions::default(),
        }
    }
}

/// An Elk word that may be a glob pattern. It records which bytes were unquoted, since only those can be wildcards.
#[derive(Default)]
pub struct Glob {
    bytes: Vec<u8>,
    /// The ranges of unquoted bytes, starting with the first range that contains a wildcard.
    active: Vec<Range<usize>>,
}

/// The part of a pattern between two slashes.
enum Component {
    Literal(Vec<u8>),
    Names(Pattern, Rules),
    /// `**`, which matches any depth of directories.
    Descendants(Rules),
}

impl Glob {
    pub fn push(&mut self, bytes: &[u8], active: bool) {
        let range = self.bytes.len()..self.bytes.len() + bytes.len();
        match self.active.last_mut() {
            Some(last) if active && last.end == range.start => last.end = range.end,
            last if active && (last.is_some() || bytes.iter().any(|byte| b"*?[".contains(byte))) => {
                self.active.push(range)
            }
            _ => {}
        }
        // `try_reserve` may double the capacity. For a huge word that can fail even though there is memory for the
        // bytes themselves, so the fallback asks for the exact size.
        if self.bytes.try_reserve(bytes.len()).is_err() {
            self.bytes.reserve_exact(bytes.len());
        }
        self.bytes.extend_from_slice(bytes);
    }

    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// Returns the matching paths, sorted. The result is empty if the word has no wildcards.
    pub fn matches(&self) -> Result<Vec<Vec<u8>>> {
        self.matches_if_pattern().map(Option::unwrap_or_default)
    }

    /// Returns the matching paths, sorted, or `None` if the word has no wildcards.
    pub fn matches_if_pattern(&self) -> Result<Option<Vec<Vec<u8>>>> {
        if self.active.is_empty() {
            return Ok(None);
        }
        crate::value::memory::claim(self.bytes.len().saturating_mul(4))?;
        let (mut pattern, mut copied) = (Vec::new(), 0);
        for range in &self.active {
            push_quoted(&mut pattern, &self.bytes[copied..range.start]);
            pattern.extend(bstr::ByteSlice::replace(&self.bytes[range.clone()], "\\", "\\\\"));
            copied = range.end;
        }
        push_quoted(&mut pattern, &self.bytes[copied..]);
        paths(&pattern, Rules::of_elk())
    }
}

/// The paths that match, in byte order. `None` if the pattern has no wildcards.
pub fn paths(pattern: &[u8], rules: Rules) -> Result<Option<Vec<Vec<u8>>>> {
    let mut components: Vec<_> =
        pattern.split(|&byte| byte == b'/').map(|part| Component::new(part, rules)).collect();
    if components.iter().all(|component| matches!(component, Component::Literal(_))) {
        return Ok(None);
    }
    components.dedup_by(|one, other| {
        matches!((one, other), (Component::Descendants(_), Component::Descendants(_)))
    });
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
    Ok(Some(paths))
}

/// Lists a directory. A missing or unreadable directory counts as empty. Running out of descriptors or memory, or an
/// I/O error, is reported, because ignoring it would silently drop matches.
fn entries(directory: &[u8]) -> Result<impl Iterator<Item = DirEntry> + use<>> {
    let path = if directory.is_empty() { b"." } else { directory };
    match as_path(path).read_dir() {
        Err(error)
            if matches!(
                error.raw_os_error().map(Errno::from_raw),
                Some(Errno::EMFILE | Errno::ENFILE | Errno::ENOMEM | Errno::EIO)
            ) =>
        {
            Err(Error::io("list", path, error))
        }
        listing => Ok(listing.into_iter().flatten().flatten()),
    }
}

impl Component {
    fn new(part: &[u8], rules: Rules) -> Component {
        if part == b"**" && rules.recurses {
            return Component::Descendants(rules);
        }
        let pattern = (part.len() <= LONGEST_COMPONENT)
            .then(|| Pattern::new(part, rules.encoding, rules.pattern_options));
        pattern.filter(Pattern::has_wildcards).map(|pattern| Component::Names(pattern, rules)).unwrap_or_else(
            || {
                let mut bytes = part.iter().copied();
                let unquoted = std::iter::from_fn(|| {
                    bytes.next().and_then(|byte| if byte == b'\\' { bytes.next() } else { Some(byte) })
                });
                Component::Literal(unquoted.collect())
            },
        )
    }

    /// Appends to `found` the paths in `directory` that match this component. `directory` is empty or ends in `/`. Each
    /// match ends in `/` too, unless this is the pattern's last component.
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
            Component::Names(pattern, rules) => {
                let shows_hidden = rules.shows_hidden || pattern.starts_with_dot();
                let names = entries(&directory)?
                    .filter(|entry| is_last || !entry.file_type().is_ok_and(|kind| kind.is_file()))
                    .map(|entry| entry.file_name().into_encoded_bytes())
                    .chain(
                        [b".".to_vec(), b"..".to_vec()]
                            .into_iter()
                            .filter(|_| rules.shows_dots && pattern.starts_with_dot()),
                    );
                let fitting = names.filter(|name| {
                    (shows_hidden || !name.starts_with(b".")) && pattern.matches(name, || rules.encoding)
                });
                found.extend(fitting.map(|name| joined(&directory, &name, !is_last)));
            }
            Component::Descendants(rules) => {
                let (start, mut pending) = (directory.len(), vec![directory]);
                while let Some(directory) = pending.pop() {
                    check_abort()?;
                    check_count(found.len())?;
                    if directory.len() >= PATH_MAX && directory.len() > start {
                        return Err(Error::other(format!(
                            "`**` has met a path of more than {PATH_MAX} bytes"
                        )));
                    }
                    for entry in entries(&directory)?
                        .filter(|entry| rules.shows_hidden || !bytes_of(&entry.file_name()).starts_with(b"."))
                    {
                        // Symbolic links are not followed, so a cycle of links cannot make the walk endless.
                        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                            pending.push(joined(&directory, bytes_of(&entry.file_name()), true));
                        } else if rules.ends_at_links
                            && !is_last
                            && entry.file_type().is_ok_and(|kind| kind.is_symlink())
                            && entry.path().is_dir()
                        {
                            found.push(joined(&directory, bytes_of(&entry.file_name()), true));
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
