//! The parser's input buffer, which holds the bytes of the command being parsed.
//!
//! Invariant: a line is fetched only when the parser needs it, so the input after a command is
//! still there for the programs that the command starts. An alias is replaced in the text itself.

use std::ops::Range;
use std::rc::Rc;

use crate::source::Source;
use crate::value::{Error, Result, Text};

/// A callback that appends the next line, with its line break, to the buffer, and returns whether there was a line. Its
/// second argument is true when the line continues a command, so that the callback can show `$PS2`.
pub type ReadLine = Box<dyn FnMut(&mut Vec<u8>, bool) -> Result<bool>>;

/// Where the parser gets its lines from.
pub enum Lines {
    /// A text in memory, and how many of its bytes have been fetched.
    Text(Text, usize),
    Reader(ReadLine),
}

/// The range of the buffer that holds an alias's text, in place of the alias's name.
struct Replacement {
    name: Vec<u8>,
    range: Range<usize>,
    ends_in_blank: bool,
}

pub struct Input {
    lines: Lines,
    has_ended: bool,
    /// An error from reading the input. The parser treats it as the end of input, and reports it afterwards.
    pub failure: Option<Error>,
    pub text: Vec<u8>,
    pub position: usize,
    /// The number of bytes at the end of `text` to hide from the parser. While this is set, no line is fetched either.
    /// It confines the parser to the body of a here-document.
    pub hidden_tail: Option<usize>,
    /// The offset at which each fetched line starts, for line numbers. A line break inside an alias does not count.
    line_starts: Vec<usize>,
    /// The line number of the first byte of `text`.
    first_line: usize,
    replacements: Vec<Replacement>,
    /// How many aliases have been replaced inside the text of the current outermost alias.
    nested_replacements: usize,
    /// A copy of the fetched lines, before alias replacement, for `set -v`. It is `None` when no copy is wanted.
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

    /// The bytes that have been fetched and not yet consumed.
    #[inline]
    pub fn rest(&self) -> &[u8] {
        &self.text[self.position..self.end()]
    }

    /// Returns the next byte without consuming it, and fetches a line if needed. Line continuations are not skipped.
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

    /// Skips any line continuations (a backslash and a line break), and returns the next byte without consuming it.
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

    /// Consumes `wanted` if it comes next, even with a line continuation in the middle of it. Returns whether it did.
    #[inline(always)]
    pub fn eat(&mut self, wanted: &str) -> bool {
        self.may_be_at(wanted) && self.eat_bytes(wanted)
    }

    /// Returns false if the next byte alone shows that `wanted` does not come next. This is a fast path, since most
    /// tokens that the parser tries are not there.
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

    /// Whether `wanted` comes next. Nothing is consumed.
    #[inline(always)]
    pub fn at(&mut self, wanted: &str) -> bool {
        let start = self.position;
        let found = self.eat(wanted);
        self.position = start;
        found
    }

    /// Appends the next line of input to the buffer. Returns `None` if there is no further line.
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
            // Drop NUL bytes, as other shells do, since no argument or variable can hold one.
            let line = self.text.split_off(start);
            self.text.extend(line.into_iter().filter(|&byte| byte != 0));
        }
        (!self.has_ended).then(|| self.line_starts.push(start))
    }

    /// Whether the input is known to hold no further command. This never waits for input, so it is false for a reader.
    pub fn is_exhausted(&self) -> bool {
        let is_blank = |text: &[u8]| text.iter().all(|byte| b" \t\n".contains(byte));
        is_blank(self.rest()) && matches!(&self.lines, Lines::Text(text, used) if is_blank(&text[*used..]))
    }

    pub fn line_at(&self, offset: usize) -> usize {
        self.first_line + self.line_starts.partition_point(|&start| start <= offset).saturating_sub(1)
    }

    /// Replaces a range of the buffer with `new`, and adjusts the stored offsets. The range must not start before the
    /// current position.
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

    /// Replaces the alias `name`, which lies between the current position and `end`, with its `text`.
    pub fn replace_alias(&mut self, name: &[u8], end: usize, text: &[u8]) {
        // Forget replacements that ended before the previous line. They cannot matter again, and searching them all for
        // each alias would take quadratic time.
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

    /// Whether the current position is in text that came from the alias `name`. An alias is not replaced inside itself.
    pub fn is_inside_alias(&self, name: &[u8]) -> bool {
        self.replacements.iter().any(|known| known.range.contains(&self.position) && known.name == name)
    }

    pub fn is_end_of_alias(&self, offset: usize) -> bool {
        self.replacements.iter().any(|known| known.range.end == offset)
    }

    /// Whether the next word directly follows an alias whose text ends in a blank, as in `alias sudo='sudo '`. Such a
    /// word is checked for being an alias too.
    pub fn follows_blank_alias(&self) -> bool {
        self.replacements.iter().any(|known| {
            let mut between = self.text.get(known.range.end..self.position).unwrap_or(b".");
            while let [b' ' | b'\t', rest @ ..] | [b'\\', b'\n', rest @ ..] = between {
                between = rest;
            }
            known.ends_in_blank && between.is_empty()
        })
    }

    /// Ends a command: removes the consumed text from the buffer, and returns it as a `Source` with the name and path
    /// of `origin`.
    pub fn finish(&mut self, origin: &Source) -> Rc<Source> {
        let used = std::mem::take(&mut self.position);
        let rest = self.text.split_off(used);
        let text = std::mem::replace(&mut self.text, rest);
        let source = Source {
            name: origin.name.clone(),
            path: origin.path.clone(),
            text,
            first_line: self.first_line,
            is_prompt_entry: false,
        };
        // Text is left in the buffer when an alias holds several lines. It keeps the number of the last line fetched.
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
