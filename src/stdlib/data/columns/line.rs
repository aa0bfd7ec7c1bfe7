//! One line of a text table: its words, and the position of each on the screen.

use std::borrow::Cow;

use unicode_width::UnicodeWidthChar;

use crate::source::sequence_length;
use crate::stdlib::data::decode::split_lines;
use crate::value::{Error, Result, check_abort, memory};

const TAB_STOP: usize = 8;
const ESCAPE: char = '\x1b';
/// The most bytes searched for the end of an escape sequence, enough for a hyperlink's URL. Without a limit, every
/// unterminated sequence would be scanned to the end of the text.
const LONGEST_ESCAPE: usize = 4096;

/// A part of a line. `left..right` are its screen columns, and `start..end` its byte offsets.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Span {
    pub left: usize,
    pub right: usize,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// The span from the first of `words` to the last, or `None` if there are none.
    pub fn over(words: &[Span]) -> Option<Span> {
        Some(words.first()?.through(*words.last()?))
    }

    pub fn through(self, last: Span) -> Span {
        Span { right: last.right, end: last.end, ..self }
    }

    pub fn overlaps(&self, other: &Span) -> bool {
        self.left < other.right && other.left < self.right
    }

    pub fn lines_up_with(&self, other: &Span) -> bool {
        self.left == other.left || self.right == other.right
    }

    /// The indices of the spans in `others` that this one overlaps. `others` must be sorted from left to right.
    pub fn overlapping(&self, others: &[Span]) -> std::ops::Range<usize> {
        let first = others.partition_point(|other| other.right <= self.left);
        first..first + others[first..].partition_point(|other| other.left < self.right)
    }

    pub fn lines_up_with_any(&self, others: &[Span]) -> bool {
        let reached = &others[self.overlapping(others)];
        Span::over(reached).is_some_and(|reached| self.lines_up_with(&reached))
    }
}

/// A non-blank line of a text table, split into words.
#[derive(Clone)]
pub struct Line<'a> {
    /// The line number, starting from 1 and counting blank lines.
    pub number: usize,
    pub text: &'a str,
    pub words: Vec<Span>,
}

impl<'a> Line<'a> {
    /// Splits `text` into lines, leaving out the blank ones.
    pub fn all(text: &'a str) -> Result<Vec<Line<'a>>> {
        let lines = (1..).zip(split_lines(text)).filter(|(_, line)| !line.trim().is_empty());
        memory::try_gather(lines.map(|(number, line)| Line::new(number, line)))
    }

    fn new(number: usize, text: &'a str) -> Result<Line<'a>> {
        let (mut words, mut left) = (Vec::<Span>::new(), 0);
        for (start, character) in text.char_indices() {
            let width =
                if character == '\t' { TAB_STOP - left % TAB_STOP } else { character.width().unwrap_or(0) };
            let span = Span { left, right: left + width, start, end: start + character.len_utf8() };
            match words.last_mut() {
                _ if character.is_whitespace() => {}
                Some(word) if word.end == start => *word = word.through(span),
                _ => check_abort().and_then(|()| memory::push(&mut words, span))?,
            }
            left += width;
        }
        Ok(Line { number, text, words })
    }

    pub fn slice(&self, span: &Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    pub fn texts(&self) -> impl Iterator<Item = &'a str> {
        self.words.iter().map(|word| self.slice(word))
    }

    /// Whether exactly one space separates the two words.
    pub fn are_close(&self, first: &Span, second: &Span) -> bool {
        self.text[first.end..second.start] == *" "
    }

    /// The line's words, grouped so that the words in a group are separated by single spaces.
    pub fn runs(&self) -> impl Iterator<Item = &[Span]> {
        self.words.chunk_by(|first, second| self.are_close(first, second))
    }

    /// The span of each group of single-spaced words. Wide gaps separate one phrase from the next.
    pub fn phrases(&self) -> impl Iterator<Item = Span> {
        self.runs().filter_map(Span::over)
    }

    /// Whether the line has exactly one phrase under each heading, and no phrase overlaps a second heading.
    pub fn has_phrase_under_each(&self, headings: &[Span]) -> bool {
        self.phrases().map(|phrase| phrase.overlapping(headings)).eq((0..headings.len()).map(|at| at..at + 1))
    }

    /// The width of each gap between the [`Line::phrases`].
    pub fn gaps(&self) -> impl Iterator<Item = usize> {
        self.phrases().zip(self.phrases().skip(1)).map(|(phrase, next)| next.left - phrase.right)
    }

    /// Whether the gaps differ in width, which suggests padding. Cells that were merely joined have equal gaps.
    pub fn has_unequal_gaps(&self) -> bool {
        self.gaps().min() != self.gaps().max()
    }

    /// Whether the line is indented or has a wide gap, either of which could be padding for alignment.
    pub fn is_padded(&self) -> bool {
        self.words[0].left > 0
            || self.words.array_windows().any(|[first, second]| second.left > first.right + 1)
    }
}

/// The number of lines before the first blank line. What follows a blank line may be totals or a legend.
pub fn first_block(lines: &[Line]) -> usize {
    lines.chunk_by(|line, next| line.number + 1 == next.number).next().map_or(0, <[Line]>::len)
}

/// Removes terminal escape sequences, such as colours and hyperlinks, from the text.
pub fn without_escapes(text: &str) -> Result<Cow<'_, str>> {
    if !text.contains(ESCAPE) {
        return Ok(text.into());
    }
    let (mut shown, mut rest) = (String::new(), text);
    shown.try_reserve(text.len()).map_err(|_| Error::out_of_memory())?;
    while let Some(at) = rest.find(ESCAPE) {
        check_abort()?;
        shown.push_str(&rest[..at]);
        let sequence = &rest.as_bytes()[at..rest.len().min(at + LONGEST_ESCAPE)];
        let line_end = memchr::memchr2(b'\n', b'\r', sequence).unwrap_or(sequence.len());
        rest = &rest[rest.ceil_char_boundary(at + sequence_length(&sequence[..line_end]))..];
    }
    shown.push_str(rest);
    Ok(shown.into())
}
