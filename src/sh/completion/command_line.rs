//! Splits a partly typed command into words, the way bash does for a completion function.

use std::ops::Range;

use super::quotes::{first_piece, pieces};
use crate::value::Text;

/// One simple command as it was typed, with the cursor's position.
pub struct CommandLine {
    pub text: Vec<u8>,
    /// The cursor's byte offset in `text`.
    pub point: usize,
}

/// Given the text before and after the cursor, returns the part of `after` that belongs to the same command.
pub fn rest_of_command<'a>(before: &[u8], after: &'a [u8]) -> &'a [u8] {
    let whole = [before, after].concat();
    let end = pieces(&whole).find(|(start, piece)| {
        *start >= before.len() && matches!(piece, [b';' | b'|' | b'&' | b'\n' | b')'])
    });
    &after[..end.map_or(after.len(), |(start, _)| start - before.len())]
}

fn is_break(piece: &[u8], breaks: &[u8]) -> bool {
    matches!(piece, [byte] if byte.is_ascii_whitespace() || breaks.contains(byte) && !b"'\"".contains(byte))
}

impl CommandLine {
    /// Returns the values of `COMP_WORDS` and `COMP_CWORD`. `breaks` is `$COMP_WORDBREAKS`. A run of break
    /// characters other than blanks is a word too, so `a=b` gives three words.
    pub(super) fn words(&self, breaks: &[u8]) -> (Vec<Text>, usize) {
        let mut words: Vec<(Range<usize>, bool)> = Vec::new();
        for (start, piece) in pieces(&self.text).filter(|(_, piece)| !piece.trim_ascii().is_empty()) {
            let (end, is_break) = (start + piece.len(), is_break(piece, breaks));
            match words.last_mut() {
                Some((last, was_break)) if last.end == start && *was_break == is_break => last.end = end,
                _ => words.push((start..end, is_break)),
            }
        }
        let mut words: Vec<Range<usize>> = words.into_iter().map(|(range, _)| range).collect();
        let holder = words.iter().position(|word| word.contains(&self.point));
        let current = holder.or_else(|| words.iter().position(|word| word.end == self.point));
        let current = current.unwrap_or_else(|| {
            let place = words.partition_point(|word| word.end < self.point);
            words.insert(place, self.point..self.point);
            place
        });
        (words.into_iter().map(|word| Text::new(&self.text[word])).collect(), current)
    }

    /// Returns the offset from which a match replaces the text: after an unclosed quote, or else after the last
    /// word break.
    pub(super) fn replaced_start(&self, breaks: &[u8]) -> usize {
        let mut replaced = 0;
        for (start, piece) in pieces(&self.text[..self.point]) {
            match piece {
                [b'\'' | b'"', ..] if !first_piece(piece).1.is_empty() => replaced = start + 1,
                // `@` and `$` stay part of the word, because they show that a host or variable name follows.
                [b'@' | b'$'] if is_break(piece, breaks) => replaced = start,
                _ if is_break(piece, breaks) => replaced = start + 1,
                _ => {}
            }
        }
        replaced
    }
}
