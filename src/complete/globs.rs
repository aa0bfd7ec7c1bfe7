//! Completes a word with wildcards. A pattern that matches files is replaced by all of them. The files are offered in a
//! menu instead if there are too many, or if the command takes only one, as `cd` does. A pattern that matches nothing
//! is extended so that it matches.

use std::collections::BTreeSet;

use bstr::ByteSlice;

use super::cursor_context::{CursorContext, Place, Purpose};
use super::quoting::Rules;
use super::typed_word::Typed;
use super::{Completion, arguments, rest_of_word};
use crate::arguments::candidates::Candidate;
use crate::exec::glob;
use crate::exec::pattern::{Encoding, Pattern, PatternOptions};
use crate::sys::path::as_path;

/// The most matches that are expanded into the line. More would be too many to review, so they go in a menu instead.
const MAX_EXPANDED: usize = 256;

/// Returns the completions of a glob pattern, or `None` if the word has no wildcards or nothing can match it.
pub fn complete(context: &CursorContext, typed: &Typed, after: &str) -> Option<Vec<Completion>> {
    let Place::Word { rules: Rules::Sh | Rules::Echo, purpose } = &context.place else { return None };
    let (wants_directory, wants_one) = match purpose {
        Purpose::Argument(words) => {
            let is_cd = arguments::changes_directory(context.text[words.first()?.clone()].as_bytes());
            (is_cd, is_cd)
        }
        _ => (false, !matches!(purpose, Purpose::LoopItem)),
    };
    let matches = |pattern: &[u8]| {
        let mut paths = glob::paths(pattern, glob::Rules::of_elk()).ok()??;
        paths.retain(|path| !wants_directory || as_path(path).is_dir());
        Some(paths)
    };
    let paths = matches(&typed.pattern)?;
    let ends_here = rest_of_word::of(after, typed.quote).is_empty();
    if paths.is_empty() || !ends_here || typed.has_braces || typed.quote.is_some() {
        let endings = endings(&typed.pattern, matches(&[&typed.pattern[..], b"*"].concat())?);
        let extended = |ending: Vec<u8>| {
            let is_final = !ending.ends_with(b"/");
            typed.extend(
                context,
                Candidate { is_final, ..Candidate::new([&typed.value[..], &ending].concat()) },
                after,
            )
        };
        let found: Vec<Completion> = endings.into_iter().filter_map(extended).collect();
        return (!found.is_empty())
            .then(|| rest_of_word::match_and_replace(found, context, typed.quote, after));
    }
    let is_expanded = !wants_one && (2..=MAX_EXPANDED).contains(&paths.len());
    let candidate = |mut path: Vec<u8>| {
        if !is_expanded && !path.ends_with(b"/") && as_path(&path).is_dir() {
            path.push(b'/');
        }
        // Put `./` before a file named like `-rf`, which a program would otherwise read as flags.
        let head: &[u8] = if matches!(path[..], [b'-' | b'+', ..]) { b"./" } else { b"" };
        Candidate { is_final: is_expanded || !path.ends_with(b"/"), ..Candidate::new(path) }.after(head)
    };
    let mut found = typed.complete_all(context, paths.into_iter().map(candidate).collect(), after);
    if is_expanded {
        let text = Vec::from_iter(found.iter().map(|path| path.text.as_str())).join(" ");
        found.truncate(1);
        found.first_mut()?.text = text;
    }
    Some(found)
}

/// Returns, for each path, the shortest text to append to the pattern so that it matches the path. For the pattern
/// `*.t` and the path `a.txt`, that is `xt`.
fn endings(pattern: &[u8], paths: Vec<Vec<u8>>) -> BTreeSet<Vec<u8>> {
    let last_part = |path: &[u8]| path.rsplit_str("/").next().unwrap_or_default().to_vec();
    let pattern = Pattern::new(&last_part(pattern), Encoding::Utf8, PatternOptions::default());
    let ending = |path: Vec<u8>| {
        let name = last_part(&path);
        let matched = (0..=name.len()).rev().find(|&end| pattern.matches(&name[..end], || Encoding::Utf8))?;
        let slash: &[u8] = if as_path(&path).is_dir() { b"/" } else { b"" };
        Some([&name[matched..], slash].concat())
    };
    paths.into_iter().filter_map(ending).collect()
}
