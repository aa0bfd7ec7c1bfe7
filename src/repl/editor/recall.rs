//! History recall. Up and Down step through the commands that contain the typed text, without duplicates. Alt-Up and
//! Alt-Down do the same for single words.

use std::ops::Range;

use bstr::ByteSlice;

use crate::history::{History, Word, words};
use crate::line::{self, Line};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Command,
    Word,
}

pub struct Recall {
    pub unit: Unit,
    typed: Line,
    /// The range of `typed` that is searched for and replaced.
    range: Range<usize>,
    /// The matches found so far, in the order in which they are shown.
    found: Vec<String>,
    /// How many matches the user has stepped back through. At 0, the typed line is shown.
    depth: usize,
    /// Whether this is the first of two passes over the history. The first finds prefix matches, and the second finds
    /// substrings.
    wants_prefix: bool,
    /// How many commands the current pass has examined.
    searched: usize,
    /// The command already shown as the autosuggestion. It is offered after all other matches.
    pub suggested: Option<String>,
}

/// Whether `text` contains `part`. Case is ignored unless `part` has a capital letter.
fn holds(text: &[u8], part: &[u8]) -> bool {
    if part.is_empty() || part.chars().any(char::is_uppercase) {
        memchr::memmem::find(text, part).is_some()
    } else if part.is_ascii() {
        text.windows(part.len()).any(|window| window.eq_ignore_ascii_case(part))
    } else {
        !text.is_ascii() && text.to_lowercase().contains_str(part)
    }
}

impl Recall {
    pub fn new(typed: &Line, unit: Unit) -> Recall {
        let cursor = typed.cursor;
        let is_at_cursor =
            |word: &Word| !word.is_operator && (word.range.start..=word.range.end).contains(&cursor);
        let range = match unit {
            Unit::Command => 0..typed.text.len(),
            Unit::Word => {
                words(typed.text.as_bytes()).find(is_at_cursor).map_or(cursor..cursor, |word| word.range)
            }
        };
        Recall {
            unit,
            typed: typed.clone(),
            range,
            found: Vec::new(),
            depth: 0,
            wants_prefix: true,
            searched: 0,
            suggested: None,
        }
    }

    pub fn is_in_history(&self) -> bool {
        self.depth > 0
    }

    pub fn older(&mut self, history: &mut History) -> Line {
        if self.found.is_empty() {
            history.refresh();
        }
        if self.depth == self.found.len() && !self.find_more(history) && self.wants_prefix {
            (self.wants_prefix, self.searched) = (false, 0);
            self.find_more(history);
        }
        if self.depth == self.found.len() {
            self.found.extend(self.suggested.take());
        }
        self.depth = self.found.len().min(self.depth + 1);
        self.line()
    }

    /// Continues through the history until a command yields a match that was not found before. Returns whether one did.
    fn find_more(&mut self, history: &History) -> bool {
        let (wanted, known) = (line::decode_edited(&self.typed.text[self.range.clone()]), self.found.len());
        let wants_prefix = self.wants_prefix;
        let fits = |text: &[u8]| if wants_prefix { text.starts_with(&wanted) } else { holds(text, &wanted) };
        for command in history.recent().skip(self.searched) {
            self.searched += 1;
            let candidates: Vec<&[u8]> = match self.unit {
                Unit::Command if fits(command) => vec![command],
                Unit::Word if holds(command, &wanted) => words(command)
                    .filter(|word| !word.is_operator && fits(word.text))
                    .map(|word| word.text)
                    .collect(),
                _ => continue,
            };
            for text in
                candidates.into_iter().rev().filter(|text| **text != wanted).map(line::encode_for_editing)
            {
                if !self.found.iter().chain(&self.suggested).any(|found| *found == text) {
                    self.found.push(text.into());
                }
            }
            if self.found.len() > known {
                return true;
            }
        }
        false
    }

    pub fn newer(&mut self) -> Line {
        self.depth = self.depth.saturating_sub(1);
        self.line()
    }

    /// Returns the line as it was typed, before anything was recalled.
    pub fn into_typed(self) -> Line {
        self.typed
    }

    /// Returns the range of the recalled line that matches the typed text, for highlighting.
    pub fn matched(&self) -> Option<Range<usize>> {
        let (found, wanted) = (self.found[..self.depth].last()?, &self.typed.text[self.range.clone()]);
        let end_from = |start: usize| found.ceil_char_boundary(start + wanted.len());
        let is_start = |&start: &usize| holds(&found.as_bytes()[start..end_from(start)], wanted.as_bytes());
        let start =
            found.char_indices().map(|(start, _)| start).find(is_start).filter(|_| !wanted.is_empty())?;
        Some(self.range.start + start..self.range.start + end_from(start))
    }

    fn line(&self) -> Line {
        let mut line = self.typed.clone();
        if let Some(found) = self.found[..self.depth].last() {
            line.replace(self.range.clone(), found);
        }
        line
    }
}
