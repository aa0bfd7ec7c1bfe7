//! Handles Tab in the middle of a word. A completion must also match the part after the cursor, and replaces that
//! part too.

use super::cursor_context::CursorContext;
use super::{Completion, normalized};
use crate::arguments::candidates::{MatchQuality, best};

/// The characters that end one part of a word, such as a directory in a path. Later parts are left unchanged.
const SEPARATORS: [char; 4] = ['/', '=', ':', ','];

/// Returns the start of `after` that still belongs to the word at the cursor. `quote` is the quote open at the
/// cursor.
pub fn of(after: &str, quote: Option<char>) -> &str {
    let quote = quote.filter(|&quote| after.contains(quote));
    let mut characters = after.char_indices();
    while let Some((offset, character)) = characters.next() {
        let ends_word = match quote {
            Some(quote) => character == quote,
            None => character.is_whitespace() || ";|&<>()[]{}`\"'$".contains(character),
        };
        if ends_word {
            return &after[..offset];
        } else if character == '\\' && quote != Some('\'') {
            characters.next();
        }
    }
    after
}

/// Keeps the completions that best match the word on both sides of the cursor, and extends each to replace the part
/// after the cursor.
pub fn match_and_replace(
    found: Vec<Completion>,
    context: &CursorContext,
    quote: Option<char>,
    after: &str,
) -> Vec<Completion> {
    let rest = of(after, quote);
    if rest.is_empty() {
        return found;
    }
    let part = &rest[..rest.find(SEPARATORS).unwrap_or(rest.len())];
    let name = &rest[..rest.len() - rest.trim_start_matches(unicode_ident::is_xid_continue).len()];
    let is_in_code = quote.is_none() && context.is_in_code();
    let typed = last_part(context.typed());
    let head = &context.typed()[..context.typed().len() - typed.len()];
    let fitted = |mut completion: Completion| {
        // A name in an expression ends at an operator such as `-`, whereas a program's or a file's name may contain
        // one.
        let is_name = is_in_code && !completion.text.contains(['/', '.']);
        let stem = completion.text.trim_end_matches(SEPARATORS);
        let own = match stem.strip_prefix(head) {
            Some(own) if !head.is_empty() => normalized(own),
            _ => normalized(stem.strip_prefix("->").unwrap_or(stem).rsplit('/').next().unwrap_or_default()),
        };
        let fit_of =
            |taken: &str| MatchQuality::of(own.as_bytes(), normalized(&format!("{typed}{taken}")).as_bytes());
        let mut parts = [Some(part), is_name.then_some(name)].into_iter().flatten();
        let (fit, mut length) = parts.find_map(|taken| Some((fit_of(taken)?, taken.len())))?;
        // A file name may itself contain a separator, in which case the completion replaces the whole rest of the
        // word.
        if length < rest.len() && normalized(stem).ends_with(&normalized(&format!("{typed}{rest}"))) {
            length = rest.len();
        }
        let ending = &completion.text[stem.len()..];
        if !ending.is_empty() && after[length..].starts_with(ending) {
            length += ending.len();
        } else if after[length..].starts_with('/') && !is_name {
            // A `/` follows the cursor, but this completion is not a directory.
            return None;
        }
        completion.is_final &= length == rest.len();
        if let Some(quote) = quote.filter(|&quote| completion.text.ends_with(quote)) {
            if length < rest.len() {
                completion.text.pop();
            } else {
                length += usize::from(after[length..].starts_with(quote));
            }
        }
        completion.replaces.end += length;
        Some((fit, completion))
    };
    let found = best(found.into_iter().filter_map(fitted).collect(), |(fit, _)| Some(*fit));
    found.into_iter().map(|(_, completion)| completion).collect()
}

fn last_part(word: &str) -> &str {
    word.rsplit(|last| SEPARATORS.contains(&last) || last == '{').next().unwrap_or_default()
}
