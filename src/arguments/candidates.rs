//! Words that could replace a half-typed one: choosing among them, and finding paths.

use std::os::unix::ffi::OsStrExt;

use bstr::ByteSlice;

use crate::exec::is_executable;
use crate::sys::path::as_path;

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

/// The items whose names begin with the word; if there are none, those that contain it in any case.
pub fn matching<T>(mut items: Vec<T>, word: &[u8], name: impl Fn(&T) -> &[u8]) -> Vec<T> {
    if items.iter().any(|item| name(item).starts_with(word)) {
        items.retain(|item| name(item).starts_with(word));
    } else {
        let word = word.to_lowercase();
        items.retain(|item| name(item).to_lowercase().contains_str(&word));
    }
    items
}

/// Directories are always offered, since they may lead to what is wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Any,
    Directories,
    Programs,
}

/// In order of name. Hidden ones are offered only when the name begins with a dot.
pub fn paths(word: &[u8], wanted: Wanted) -> Vec<Candidate> {
    let (directory, typed) = word.split_at(word.rfind_byte(b'/').map_or(0, |slash| slash + 1));
    let listing = std::fs::read_dir(as_path(if directory.is_empty() { b"." } else { directory }));
    let folded = typed.to_lowercase();
    let mut names: Vec<Vec<u8>> = Vec::from_iter((typed == b"..").then(|| b"../".to_vec()));
    for entry in listing.into_iter().flatten().flatten() {
        let mut name = entry.file_name().as_bytes().to_vec();
        if name.starts_with(b".") && !typed.starts_with(b".")
            || !name.starts_with(typed) && !name.to_lowercase().contains_str(&folded)
        {
            continue;
        }
        if entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && entry.path().is_dir()) {
            name.push(b'/');
        } else if wanted == Wanted::Directories
            || wanted == Wanted::Programs && !is_executable(&[directory, &name].concat())
        {
            continue;
        }
        names.push(name);
    }
    names.sort();
    // `doc` means `Documents` sooner than `my-docs`.
    let begins = |name: &Vec<u8>| name.starts_with(typed) || name.to_lowercase().starts_with(&folded);
    if names.iter().any(begins) {
        names.retain(begins);
    }
    let candidate = |name: Vec<u8>| {
        // A program would take a bare `-rf` for flags, and an editor `+cmd` for a command.
        let head =
            if directory.is_empty() && matches!(name[..], [b'-' | b'+', ..]) { b"./" } else { directory };
        Candidate { is_final: !name.ends_with(b"/"), ..Candidate::new(name) }.after(head)
    };
    matching(names, typed, |name| name).into_iter().map(candidate).collect()
}
