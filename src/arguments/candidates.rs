//! Words that could replace a half-typed one: choosing among them, and finding paths.

use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;

use crate::exec::is_executable;
use crate::sys::path::as_path;

/// How many directories a shortened path may stand for. Each one is listed.
const MAX_DIRECTORIES: usize = 256;

pub struct Candidate {
    /// The whole word, as the program is to get it.
    pub text: Vec<u8>,
    pub label: Vec<u8>,
    pub description: Option<Vec<u8>>,
    /// Whether nothing more is to be added to the word.
    pub is_final: bool,
}

impl Candidate {
    /// A word that ends like `dir/`, `host:` or `name=` is taken to go on.
    pub fn new(text: impl Into<Vec<u8>>) -> Candidate {
        let text = text.into();
        let is_final = !text.last().is_some_and(|last| b"/:=".contains(last));
        Candidate { label: text.clone(), text, description: None, is_final }
    }

    pub fn described(self, description: Option<impl AsRef<[u8]>>) -> Candidate {
        let description = description.map(|text| text.as_ref().to_vec());
        Candidate { description: description.filter(|text| !text.is_empty()), ..self }
    }

    /// Puts back the part of the word that was set aside, such as `--out=`.
    pub fn after(self, head: &[u8]) -> Candidate {
        Candidate { text: [head, &self.text].concat(), ..self }
    }
}

/// How well a name fits what has been typed, best first. Only the first minds case.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    Prefix,
    PrefixInAnyCase,
    Substring,
    Subsequence,
}

impl Fit {
    pub fn of(name: &[u8], word: &[u8]) -> Option<Fit> {
        if name.starts_with(word) {
            return Some(Fit::Prefix);
        }
        let (name, word) = (name.to_lowercase(), word.to_lowercase());
        let mut letters = name.char_indices().map(|(start, end, _)| &name[start..end]);
        match name.find(&word) {
            Some(0) => Some(Fit::PrefixInAnyCase),
            Some(_) => Some(Fit::Substring),
            None => word
                .char_indices()
                .all(|(start, end, _)| letters.any(|letter| *letter == word[start..end]))
                .then_some(Fit::Subsequence),
        }
    }
}

/// The items that share the lowest rank.
pub fn best<T, Rank: Ord + Copy>(items: Vec<T>, rank: impl Fn(&T) -> Option<Rank>) -> Vec<T> {
    let ranked: Vec<(Rank, T)> = items.into_iter().filter_map(|item| Some((rank(&item)?, item))).collect();
    let lowest = ranked.iter().map(|(rank, _)| *rank).min();
    ranked.into_iter().filter(|(rank, _)| Some(*rank) == lowest).map(|(_, item)| item).collect()
}

/// The items whose names begin with the word, or else contain it in any case, or else have its letters in order.
pub fn matching<T>(items: Vec<T>, word: &[u8], name: impl Fn(&T) -> &[u8]) -> Vec<T> {
    let rank = |fit| if fit == Fit::PrefixInAnyCase { Fit::Substring } else { fit };
    best(items, |item| Fit::of(name(item), word).map(rank))
}

/// As `matching`, for a script, which gets no name that only has the word's letters in order.
pub fn containing<T>(mut items: Vec<T>, word: &[u8], name: impl Fn(&T) -> &[u8]) -> Vec<T> {
    items.retain(|item| Fit::of(name(item), word).is_some_and(|fit| fit <= Fit::Substring));
    matching(items, word, name)
}

/// Directories are always offered, since they may lead to what is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Any,
    Directories,
    Programs,
}

/// A part of a name, as `in_menu_order` compares it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    /// The byte in lower case, or `0` for any number.
    first: u8,
    /// Of a number less its leading zeros, the length and the digits.
    number: (usize, Vec<u8>),
}

/// Sorts with no regard to case, and numbers by their value.
pub fn in_menu_order<T>(items: &mut [T], name: impl Fn(&T) -> &[u8]) {
    let run = |bytes: &[u8]| match bytes[0] {
        b'0'..=b'9' => {
            let digits = bytes.trim_start_with(|digit| digit == '0');
            Run { first: b'0', number: (digits.len(), digits.to_vec()) }
        }
        // A directory comes before the names that its own is the start of.
        b'/' => Run { first: 0, number: Default::default() },
        first => Run { first, number: Default::default() },
    };
    items.sort_by_cached_key(|item| {
        let folded = name(item).to_lowercase();
        let runs = folded.chunk_by(|one, next| one.is_ascii_digit() && next.is_ascii_digit());
        (Vec::from_iter(runs.map(run)), name(item).to_vec())
    });
}

/// For the prompt, in the menu's order. Hidden ones are offered only when the name begins with a dot.
pub fn paths(word: &[u8], wanted: Wanted) -> Vec<Candidate> {
    let mut found = paths_below(directories_meant(split_path(word).0), word, wanted, Fit::Subsequence);
    in_menu_order(&mut found, |path| path.text.strip_prefix(b"./").unwrap_or(&path.text));
    found
}

/// For a script, in byte order. The directory is taken as it is written, and a name must contain what follows it.
pub fn paths_containing(word: &[u8], wanted: Wanted) -> Vec<Candidate> {
    paths_below(vec![split_path(word).0.to_vec()], word, wanted, Fit::Substring)
}

/// The directory with its slash, and the name.
fn split_path(word: &[u8]) -> (&[u8], &[u8]) {
    word.split_at(word.rfind_byte(b'/').map_or(0, |slash| slash + 1))
}

fn paths_below(directories: Vec<Vec<u8>>, word: &[u8], wanted: Wanted, loosest: Fit) -> Vec<Candidate> {
    let (directory, typed) = split_path(word);
    let mut found = Vec::new();
    for meant in directories {
        let head = |name: &[u8]| match (&meant[..], name) {
            // A program would take a bare `-rf` for flags, and an editor `+cmd` for a command.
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

/// The directory itself if it exists. Otherwise each part that does not is the start of a name, as in `/u/sh/`.
fn directories_meant(directory: &[u8]) -> Vec<Vec<u8>> {
    if directory.is_empty() || as_path(directory).is_dir() {
        return vec![directory.to_vec()];
    }
    directory.split_inclusive(|&byte| byte == b'/').fold(vec![Vec::new()], |parents, part| {
        let below = |parent: Vec<u8>| {
            let whole = [&parent[..], part].concat();
            if as_path(&whole).is_dir() {
                return vec![whole];
            }
            let names = names_in(&parent, &part[..part.len() - 1], Wanted::Directories).into_iter();
            let names = names.filter(|(fit, _)| *fit <= Fit::PrefixInAnyCase);
            names.map(|(_, name)| [&parent[..], &name].concat()).collect()
        };
        parents.into_iter().flat_map(below).take(MAX_DIRECTORIES).collect()
    })
}

/// The entries that fit at all, in order. A directory's name ends in a slash.
fn names_in(directory: &[u8], typed: &[u8], wanted: Wanted) -> Vec<(Fit, Vec<u8>)> {
    let listing = std::fs::read_dir(as_path(if directory.is_empty() { b"." } else { directory }));
    let mut names = Vec::from_iter((typed == b"..").then(|| (Fit::Prefix, b"../".to_vec())));
    for entry in listing.into_iter().flatten().flatten() {
        let mut name = entry.file_name().as_bytes().to_vec();
        let is_hidden = name.starts_with(b".") && !typed.starts_with(b".");
        let Some(fit) = Fit::of(&name, typed).filter(|_| !is_hidden) else { continue };
        if entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && entry.path().is_dir()) {
            name.push(b'/');
        } else if wanted == Wanted::Directories
            || wanted == Wanted::Programs && !is_executable(&[directory, &name].concat())
        {
            continue;
        }
        names.push((fit, name));
    }
    names.sort_by(|(_, one), (_, other)| one.cmp(other));
    names
}
