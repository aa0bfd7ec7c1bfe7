//! Completion candidates: matching them against the typed word, sorting them, and listing file paths.

use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;

use crate::exec::is_executable;
use crate::sys::path::as_path;

/// The most directories that an abbreviated path such as `/u/s/` may expand to. Each has to be read from disk.
const MAX_DIRECTORIES: usize = 256;

/// One possible completion of the word being typed.
pub struct Candidate {
    /// The whole completed word, unquoted, as the program will receive it.
    pub text: Vec<u8>,
    /// The text that the completion menu shows.
    pub label: Vec<u8>,
    pub description: Option<Vec<u8>>,
    /// Whether the word is complete, so that a space may follow it.
    pub is_final: bool,
}

impl Candidate {
    /// Makes a candidate. A word that ends like `dir/`, `host:` or `name=` is marked as not final.
    pub fn new(text: impl Into<Vec<u8>>) -> Candidate {
        let text = text.into();
        let is_final = !text.last().is_some_and(|last| b"/:=".contains(last));
        Candidate { label: text.clone(), text, description: None, is_final }
    }

    pub fn described(self, description: Option<impl AsRef<[u8]>>) -> Candidate {
        let description = description.map(|text| text.as_ref().to_vec());
        Candidate { description: description.filter(|text| !text.is_empty()), ..self }
    }

    /// Prepends `head`, the start of the word that was left out of the matching, such as `--out=`.
    pub fn after(self, head: &[u8]) -> Candidate {
        Candidate { text: [head, &self.text].concat(), ..self }
    }
}

/// How well a name matches the typed word, best first. Only `Prefix` is case-sensitive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MatchQuality {
    Prefix,
    PrefixInAnyCase,
    Substring,
    Subsequence,
}

impl MatchQuality {
    pub fn of(name: &[u8], word: &[u8]) -> Option<MatchQuality> {
        if name.starts_with(word) {
            return Some(MatchQuality::Prefix);
        }
        let (name, word) = (name.to_lowercase(), word.to_lowercase());
        let mut letters = name.char_indices().map(|(start, end, _)| &name[start..end]);
        match name.find(&word) {
            Some(0) => Some(MatchQuality::PrefixInAnyCase),
            Some(_) => Some(MatchQuality::Substring),
            None => word
                .char_indices()
                .all(|(start, end, _)| letters.any(|letter| *letter == word[start..end]))
                .then_some(MatchQuality::Subsequence),
        }
    }
}

/// Keeps the items that share the lowest rank. An item whose rank is `None` is dropped.
pub fn best<T, Rank: Ord + Copy>(items: Vec<T>, rank: impl Fn(&T) -> Option<Rank>) -> Vec<T> {
    let ranked: Vec<(Rank, T)> = items.into_iter().filter_map(|item| Some((rank(&item)?, item))).collect();
    let lowest = ranked.iter().map(|(rank, _)| *rank).min();
    ranked.into_iter().filter(|(rank, _)| Some(*rank) == lowest).map(|(_, item)| item).collect()
}

/// Keeps the items that match `word` best: those whose names start with it, or failing that contain it (ignoring
/// case), or failing that have its letters in order.
pub fn matching<T>(items: Vec<T>, word: &[u8], name: impl Fn(&T) -> &[u8]) -> Vec<T> {
    let rank = |fit| if fit == MatchQuality::PrefixInAnyCase { MatchQuality::Substring } else { fit };
    best(items, |item| MatchQuality::of(name(item), word).map(rank))
}

/// Like `matching`, but without subsequence matches. Used when a script asks for completions.
pub fn containing<T>(mut items: Vec<T>, word: &[u8], name: impl Fn(&T) -> &[u8]) -> Vec<T> {
    items.retain(|item| MatchQuality::of(name(item), word).is_some_and(|fit| fit <= MatchQuality::Substring));
    matching(items, word, name)
}

/// Which kinds of file to offer. Directories are always offered, since the wanted file may be inside one.
#[derive(Clone, Copy, PartialEq)]
pub enum PathFilter {
    Any,
    Directories,
    Programs,
}

/// One piece of the sort key of `in_menu_order`: a single byte, or a whole run of digits.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SortKeyPart {
    /// The byte in lower case, or the character `0` for a run of digits.
    first: u8,
    /// For a run of digits, its length and its digits, without leading zeros. This pair orders numbers by value.
    number: (usize, Vec<u8>),
}

/// Sorts items for the completion menu: case is ignored, and numbers compare by value (`a2` before `a10`).
pub fn in_menu_order<T>(items: &mut [T], name: impl Fn(&T) -> &[u8]) {
    let run = |bytes: &[u8]| match bytes[0] {
        b'0'..=b'9' => {
            let digits = bytes.trim_start_with(|digit| digit == '0');
            SortKeyPart { first: b'0', number: (digits.len(), digits.to_vec()) }
        }
        // The slash sorts lowest, so that the directory `src/` comes before `src-old`.
        b'/' => SortKeyPart { first: 0, number: Default::default() },
        first => SortKeyPart { first, number: Default::default() },
    };
    items.sort_by_cached_key(|item| {
        let folded = name(item).to_lowercase();
        let runs = folded.chunk_by(|one, next| one.is_ascii_digit() && next.is_ascii_digit());
        (Vec::from_iter(runs.map(run)), name(item).to_vec())
    });
}

/// Completes a path for the prompt, in menu order. Hidden files are offered only if the typed name starts with a
/// dot.
pub fn paths(word: &[u8], wanted: PathFilter) -> Vec<Candidate> {
    let mut found = paths_below(
        expand_abbreviated_directory(split_path(word).0),
        word,
        wanted,
        MatchQuality::Subsequence,
    );
    in_menu_order(&mut found, |path| path.text.strip_prefix(b"./").unwrap_or(&path.text));
    found
}

/// Completes a path for a script, in byte order. The directory part is not expanded, and a file's name must contain
/// the text after the last slash.
pub fn paths_containing(word: &[u8], wanted: PathFilter) -> Vec<Candidate> {
    paths_below(vec![split_path(word).0.to_vec()], word, wanted, MatchQuality::Substring)
}

/// Splits a path into its directory, with the trailing slash, and the name after it.
fn split_path(word: &[u8]) -> (&[u8], &[u8]) {
    word.split_at(word.rfind_byte(b'/').map_or(0, |slash| slash + 1))
}

/// Lists the entries of `directories` that best match the last part of `word`, and no more loosely than `loosest`.
fn paths_below(
    directories: Vec<Vec<u8>>,
    word: &[u8],
    wanted: PathFilter,
    loosest: MatchQuality,
) -> Vec<Candidate> {
    let (directory, typed) = split_path(word);
    let mut found = Vec::new();
    for meant in directories {
        let head = |name: &[u8]| match (&meant[..], name) {
            // Prefix `./`, because a program would take `-rf` for flags, and an editor would take `+cmd` for a
            // command.
            ([b'-' | b'+', ..], _) if meant != directory => [b"./", &meant[..]].concat(),
            ([], [b'-' | b'+', ..]) => b"./".to_vec(),
            _ => meant.clone(),
        };
        for (fit, name) in names_in(&meant, typed, wanted) {
            let label = if meant == directory { name.clone() } else { [&meant[..], &name].concat() };
            let (head, is_final) = (head(&name), !name.ends_with(b"/"));
            found.push((fit, Candidate { label, is_final, ..Candidate::new(name) }.after(&head)));
        }
    }
    best(found, |(fit, _)| (*fit <= loosest).then_some(*fit)).into_iter().map(|(_, path)| path).collect()
}

/// The directories that a typed directory may stand for. A component that does not exist is treated as a prefix, so
/// `/u/sh/` expands to `/usr/share/`.
fn expand_abbreviated_directory(directory: &[u8]) -> Vec<Vec<u8>> {
    if directory.is_empty() || as_path(directory).is_dir() {
        return vec![directory.to_vec()];
    }
    directory.split_inclusive(|&byte| byte == b'/').fold(vec![Vec::new()], |parents, part| {
        let below = |parent: Vec<u8>| {
            let whole = [&parent[..], part].concat();
            if as_path(&whole).is_dir() {
                return vec![whole];
            }
            let names = names_in(&parent, &part[..part.len() - 1], PathFilter::Directories).into_iter();
            let names = names.filter(|(fit, _)| *fit <= MatchQuality::PrefixInAnyCase);
            names.map(|(_, name)| [&parent[..], &name].concat()).collect()
        };
        parents.into_iter().flat_map(below).take(MAX_DIRECTORIES).collect()
    })
}

/// The entries of `directory` that pass `wanted` and match `typed` in any way, sorted by name. A directory's name
/// ends in a slash. Hidden entries are left out unless `typed` starts with a dot.
fn names_in(directory: &[u8], typed: &[u8], wanted: PathFilter) -> Vec<(MatchQuality, Vec<u8>)> {
    let listing = std::fs::read_dir(as_path(if directory.is_empty() { b"." } else { directory }));
    let mut names = Vec::from_iter((typed == b"..").then(|| (MatchQuality::Prefix, b"../".to_vec())));
    for entry in listing.into_iter().flatten().flatten() {
        let mut name = entry.file_name().as_bytes().to_vec();
        let is_hidden = name.starts_with(b".") && !typed.starts_with(b".");
        let Some(fit) = MatchQuality::of(&name, typed).filter(|_| !is_hidden) else { continue };
        if entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && entry.path().is_dir()) {
            name.push(b'/');
        } else if wanted == PathFilter::Directories
            || wanted == PathFilter::Programs && !is_executable(&[directory, &name].concat())
        {
            continue;
        }
        names.push((fit, name));
    }
    names.sort_by(|(_, one), (_, other)| one.cmp(other));
    names
}
