//! Splits a half-typed command as bash does for a completion function.

use std::ops::Range;

use super::scan::{first_piece, pieces};
use crate::value::Text;

/// One simple command, as it was typed.
pub struct CommandLine {
    pub text: Vec<u8>,
    /// The cursor's offset.
    pub point: usize,
}

/// As much of the text after the cursor as belongs to the same command.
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
    /// `COMP_WORDS` and `COMP_CWORD`. A run of breaks that are not blanks is a word too.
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

    /// Where the text that a reply replaces starts: after an open quote, or else after the last break.
    pub(super) fn replaced_start(&self, breaks: &[u8]) -> usize {
        let mut replaced = 0;
        for (start, piece) in pieces(&self.text[..self.point]) {
            match piece {
                [b'\'' | b'"', ..] if !first_piece(piece).1.is_empty() => replaced = start + 1,
                // These two stay part of the word, since they tell what kind of name follows.
                [b'@' | b'$'] if is_break(piece, breaks) => replaced = start,
                _ if is_break(piece, breaks) => replaced = start + 1,
                _ => {}
            }
        }
        replaced
    }
}
