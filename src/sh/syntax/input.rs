//! The bytes of the command that is being read.
//!
//! Invariant: a line is fetched only when the parser needs it, so the input after a command is
//! still there for the programs that the command starts. An alias is replaced in the text itself.

use std::ops::Range;
use std::rc::Rc;

use crate::source::Source;
use crate::value::{Error, Result, Text};

/// Appends a line with its line break, and says whether there was one. The flag is set after a command's first line.
pub type ReadLine = Box<dyn FnMut(&mut Vec<u8>, bool) -> Result<bool>>;

pub enum Lines {
    /// A text, and how much of it has been fetched.
    Text(Text, usize),
    Reader(ReadLine),
}

/// The stretch of text that an alias was replaced by.
struct Replacement {
    name: Vec<u8>,
    range: Range<usize>,
    ends_in_blank: bool,
}

pub struct Input {
    lines: Lines,
    has_ended: bool,
    /// A failure to read, which the parser sees as the end of input.
    pub failure: Option<Error>,
    pub text: Vec<u8>,
    pub position: usize,
    /// While set, the text ends this many bytes early and no line is fetched: for a here-document's body.
    pub hidden_tail: Option<usize>,
    /// Where each fetched line starts. A line break from an alias starts none.
    line_starts: Vec<usize>,
    /// The number of the line that `text` starts in.
    first_line: usize,
    replacements: Vec<Replacement>,
    /// How many aliases have been replaced since the position was last outside all of them.
    nested_replacements: usize,
    /// The lines that have been fetched, as they came, if those are wanted.
    pub kept: Option<Vec<u8>>,
}

impl Input {
    pub fn new(lines: Lines, first_line: usize) -> Input {
        Input {
            lines,
            has_ended: false,
            failure: None,
            text: Vec::new(),
            position: 0,
            hidden_tail: None,
            line_starts: Vec::new(),
            first_line,
            replacements: Vec::new(),
            nested_replacements: 0,
            kept: None,
        }
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.text.len() - self.hidden_tail.unwrap_or(0)
    }

    /// What has been fetched and not yet consumed.
    #[inline]
    pub fn rest(&self) -> &[u8] {
        &self.text[self.position..self.end()]
    }

    #[inline(always)]
    pub fn peek_raw(&mut self) -> Option<u8> {
        match self.text.get(self.position) {
            Some(&byte) if self.hidden_tail.is_none() => Some(byte),
            _ => self.peek_near_end(),
        }
    }

    #[inline(never)]
    fn peek_near_end(&mut self) -> Option<u8> {
        while self.position >= self.end() {
            self.fetch()?;
        }
        Some(self.text[self.position])
    }

    /// The next byte, after any line continuations.
    #[inline(always)]
    pub fn peek(&mut self) -> Option<u8> {
        match self.peek_raw()? {
            b'\\' => self.peek_past_continuations(),
            byte => Some(byte),
        }
    }

    #[cold]
    fn peek_past_continuations(&mut self) -> Option<u8> {
        while self.peek_raw()? == b'\\' && self.rest().starts_with(b"\\\n") {
            self.position += 2;
        }
        self.peek_raw()
    }

    /// Consumes `wanted` if it comes next. A line continuation may stand inside it.
    #[inline(always)]
    pub fn eat(&mut self, wanted: &str) -> bool {
        self.may_be_at(wanted) && self.eat_bytes(wanted)
    }

    /// A quick test of the first byte alone, since most of what the parser tries is not there.
    #[inline(always)]
    fn may_be_at(&self, wanted: &str) -> bool {
        self.text
            .get(self.position)
            .is_none_or(|byte| *byte == b'\\' || wanted.as_bytes().first() == Some(byte))
    }

    fn eat_bytes(&mut self, wanted: &str) -> bool {
        let start = self.position;
        for byte in wanted.bytes() {
            if self.peek() != Some(byte) {
                self.position = start;
                return false;
            }
            self.position += 1;
        }
        true
    }

    #[inline(always)]
    pub fn at(&mut self, wanted: &str) -> bool {
        let start = self.position;
        let found = self.eat(wanted);
        self.position = start;
        found
    }

    pub fn fetch(&mut self) -> Option<()> {
        if self.has_ended || self.hidden_tail.is_some() {
            return None;
        }
        let start = self.text.len();
        let fetched = match &mut self.lines {
            Lines::Text(text, used) => {
                let rest = &text[*used..];
                let length = memchr::memchr(b'\n', rest).map_or(rest.len(), |last| last + 1);
                *used += length;
                crate::value::memory::append(&mut self.text, &rest[..length]).map(|()| length > 0)
            }
            Lines::Reader(read) => read(&mut self.text, start > 0),
        };
        self.has_ended = !fetched.map_err(|error| self.failure = Some(error)).unwrap_or(false);
        if let Some(kept) = &mut self.kept {
            kept.extend(&self.text[start..]);
        }
        if self.text[start..].contains(&0) {
            // No argument or variable can hold a NUL, and other shells skip them too.
            let line = self.text.split_off(start);
            self.text.extend(line.into_iter().filter(|&byte| byte != 0));
        }
        (!self.has_ended).then(|| self.line_starts.push(start))
    }

    /// Whether it is known that no command follows, without waiting for one.
    pub fn is_exhausted(&self) -> bool {
        let is_blank = |text: &[u8]| text.iter().all(|byte| b" \t\n".contains(byte));
        is_blank(self.rest()) && matches!(&self.lines, Lines::Text(text, used) if is_blank(&text[*used..]))
    }

    pub fn line_at(&self, offset: usize) -> usize {
        self.first_line + self.line_starts.partition_point(|&start| start <= offset).saturating_sub(1)
    }

    /// Puts `new` in place of a range at or after the position.
    pub fn replace(&mut self, range: Range<usize>, new: &[u8]) {
        let moved = |offset: &mut usize| {
            if *offset > range.start {
                *offset = (*offset).max(range.end) - range.len() + new.len();
            }
        };
        self.line_starts.iter_mut().rev().take_while(|start| **start > range.start).for_each(moved);
        for replacement in &mut self.replacements {
            moved(&mut replacement.range.start);
            moved(&mut replacement.range.end);
        }
        self.text.splice(range, new.iter().copied());
    }

    /// Replaces the word from the position to `end`.
    pub fn replace_alias(&mut self, name: &[u8], end: usize, text: &[u8]) {
        // Those on earlier lines cannot matter again, and going through them all would take quadratic time.
        let line_start = self.line_starts
            [..self.line_starts.partition_point(|&start| start <= self.position)]
            .iter()
            .nth_back(1);
        let oldest = line_start.copied().unwrap_or(0);
        self.replacements.retain(|known| known.range.end >= oldest);
        let is_nested = self.replacements.iter().any(|known| known.range.contains(&self.position));
        self.nested_replacements = if is_nested { self.nested_replacements + 1 } else { 0 };
        self.replace(self.position..end, text);
        self.replacements.push(Replacement {
            name: name.to_vec(),
            range: self.position..self.position + text.len(),
            ends_in_blank: matches!(text.last(), Some(b' ' | b'\t')),
        });
    }

    pub fn replacement_count(&self) -> usize {
        self.nested_replacements
    }

    /// Whether the position is in text that came from this alias.
    pub fn is_inside_alias(&self, name: &[u8]) -> bool {
        self.replacements.iter().any(|known| known.range.contains(&self.position) && known.name == name)
    }

    pub fn is_end_of_alias(&self, offset: usize) -> bool {
        self.replacements.iter().any(|known| known.range.end == offset)
    }

    /// Whether only blanks lie between the position and an alias that ends in a blank.
    pub fn follows_blank_alias(&self) -> bool {
        self.replacements.iter().any(|known| {
            let mut between = self.text.get(known.range.end..self.position).unwrap_or(b".");
            while let [b' ' | b'\t', rest @ ..] | [b'\\', b'\n', rest @ ..] = between {
                between = rest;
            }
            known.ends_in_blank && between.is_empty()
        })
    }

    /// Ends a command: gives its text, named like `origin`, and keeps only what follows the position.
    pub fn finish(&mut self, origin: &Source) -> Rc<Source> {
        let used = std::mem::take(&mut self.position);
        let rest = self.text.split_off(used);
        let text = std::mem::replace(&mut self.text, rest);
        let source = Source {
            name: origin.name.clone(),
            path: origin.path.clone(),
            text,
            first_line: self.first_line,
        };
        // An alias may hold several lines, and those that are left belong to the last line fetched.
        let is_left = !self.text.is_empty();
        self.first_line += self.line_starts.len().saturating_sub(usize::from(is_left));
        self.line_starts.clear();
        self.line_starts.extend(is_left.then_some(0));
        self.nested_replacements = 0;
        self.replacements.retain(|known| known.range.end > used);
        for known in &mut self.replacements {
            known.range = known.range.start.saturating_sub(used)..known.range.end - used;
        }
        Rc::new(source)
    }
}
