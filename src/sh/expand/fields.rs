//! Field splitting, and the buffer for an expanded word, which records whether each byte was quoted.

use std::ops::Range;

use smallvec::SmallVec;

use crate::exec::pattern::{Encoding, push_quoted};
use crate::sys::regex::after_bracket;
use crate::value::{Result, Text, check_abort, memory};

/// Where a piece of an expanded word came from, which decides whether it is split and globbed.
#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// Unquoted literal text. It can be a glob pattern, but is not split.
    Literal,
    /// Quoted text. It is neither split nor globbed, and makes a field even if it is empty.
    Quoted,
    /// The unquoted result of an expansion, which is both split and globbed.
    Expansion,
    /// The empty boundary between two values of `$@`, which ends a field.
    Boundary,
}

impl Origin {
    pub fn of_value(quoted: bool) -> Origin {
        if quoted { Origin::Quoted } else { Origin::Expansion }
    }
}

/// A word after expansion and before field splitting: its bytes, in pieces that each have an [`Origin`].
pub struct Expansion {
    bytes: Vec<u8>,
    /// The end offset and the origin of each piece.
    pieces: SmallVec<[(usize, Origin); 6]>,
    /// Whether the word will be split into fields, and not used as a single string.
    pub is_split: bool,
}

/// The field separators in `$IFS`.
pub struct Separators {
    pub characters: Text,
    pub encoding: Encoding,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    /// A run of white space counts as one separator, and is ignored at the start and the end of the text.
    WhiteSpace,
    Other,
}

impl Separators {
    /// Returns the kind of separator that the first character of `text` is, if any, and its length. `text` must not
    /// be empty.
    #[inline]
    pub fn classify(&self, text: &[u8]) -> (Option<Separator>, usize) {
        let (character, length) = self.encoding.first(text);
        let is_separator = match text[0] {
            byte @ ..0x80 => self.characters.contains(&byte),
            _ => self.encoding.characters(&self.characters).any(|(known, _)| known == character),
        };
        let kind =
            if matches!(text[0], b' ' | b'\t'..=b'\r') { Separator::WhiteSpace } else { Separator::Other };
        (is_separator.then_some(kind), length)
    }
}

/// One field of an [`Expansion`], before pathname expansion.
pub struct Field<'a> {
    expansion: &'a Expansion,
    range: Range<usize>,
    /// The indices of the expansion's pieces that the field overlaps.
    pieces: Range<usize>,
}

impl Field<'_> {
    pub fn text(&self) -> &[u8] {
        &self.expansion.bytes[self.range.clone()]
    }

    /// Returns the field's bytes piece by piece, each with whether it is quoted.
    fn stretches(&self) -> impl Iterator<Item = (&[u8], bool)> {
        let mut start = self.range.start;
        self.expansion.pieces[self.pieces.clone()].iter().map(move |&(end, origin)| {
            let range = start..end.clamp(start, self.range.end);
            start = range.end;
            (&self.expansion.bytes[range], origin == Origin::Quoted)
        })
    }

    fn escaped(&self) -> Vec<u8> {
        let mut pattern = Vec::with_capacity(self.range.len());
        for (bytes, quoted) in self.stretches() {
            if quoted { push_quoted(&mut pattern, bytes) } else { pattern.extend_from_slice(bytes) }
        }
        pattern
    }

    /// Returns the field as a glob pattern, or `None` if it has no unquoted wildcard.
    pub fn pattern(&self) -> Option<Vec<u8>> {
        let has_wildcard = |bytes: &[u8]| bytes.iter().any(|byte| matches!(byte, b'*' | b'?' | b'[' | b'('));
        self.stretches().any(|(bytes, quoted)| !quoted && has_wildcard(bytes)).then(|| self.escaped())
    }
}

impl Expansion {
    pub fn new(is_split: bool) -> Expansion {
        Expansion { bytes: Vec::new(), pieces: SmallVec::new(), is_split }
    }

    #[inline]
    pub fn push(&mut self, bytes: &[u8], origin: Origin) -> Result<()> {
        memory::append(&mut self.bytes, bytes)?;
        self.pieces.push((self.bytes.len(), origin));
        Ok(())
    }

    pub fn into_text(self) -> Text {
        self.bytes.into()
    }

    fn whole(&self) -> Field<'_> {
        Field { expansion: self, range: 0..self.bytes.len(), pieces: 0..self.pieces.len() }
    }

    /// Returns the whole word as a regular expression in which quoted characters match literally.
    pub fn whole_regex(&self) -> Vec<u8> {
        let whole = self.whole();
        let bytes =
            whole.stretches().flat_map(|(bytes, quoted)| bytes.iter().map(move |&byte| (byte, quoted)));
        // Nothing is escaped inside a bracket expression, where a backslash would be one more member of the set.
        let (mut regex, mut bracket_end) = (Vec::new(), 0);
        let mut is_escaped = false;
        for (offset, (byte, quoted)) in bytes.enumerate() {
            if offset >= bracket_end && quoted && br".[\()*+?{|^$".contains(&byte) {
                regex.push(b'\\');
            } else if offset >= bracket_end && byte == b'[' && !is_escaped {
                bracket_end = self.bytes.len() - after_bracket(&self.bytes[offset + 1..]).len();
            }
            is_escaped = byte == b'\\' && !quoted && !is_escaped;
            regex.push(byte);
        }
        regex
    }

    /// Splits the replacement in `${name/pattern/replacement}` at each unquoted `&`, which stands for the match.
    pub fn around_ampersands(&self) -> Vec<Vec<u8>> {
        let (mut pieces, mut piece) = (Vec::new(), Vec::new());
        for (mut rest, quoted) in self.whole().stretches() {
            while let Some(&byte) = rest.split_off_first() {
                match (byte, rest.first()) {
                    (b'&', _) if !quoted => pieces.push(std::mem::take(&mut piece)),
                    (b'\\', Some(b'&' | b'\\')) if !quoted => piece.extend(rest.split_off_first()),
                    _ => piece.push(byte),
                }
            }
        }
        pieces.push(piece);
        pieces
    }

    /// Returns the whole word as a pattern in which quoted characters match literally.
    pub fn whole_pattern(&self) -> Result<Vec<u8>> {
        // Compiling a pattern takes about 64 bytes per byte of text, so check first that the memory is available.
        memory::claim(self.bytes.len().saturating_mul(64))?;
        Ok(self.whole().escaped())
    }

    /// Splits the word into fields at the separators, and passes each field to `emit`.
    pub fn split(&self, separators: &Separators, mut emit: impl FnMut(Field) -> Result<()>) -> Result<()> {
        let mut emit = |(start, first): (usize, usize), end: usize, last: usize| {
            check_abort()
                .and_then(|()| emit(Field { expansion: self, range: start..end, pieces: first..last + 1 }))
        };
        // The byte offset and the piece index at which the current field began.
        let mut begun = None;
        // `follows_field` says that white space has just ended a field. One other separator right after it then makes
        // no empty field: with `IFS=' :'`, the text `a :b` gives two fields.
        let (mut follows_field, mut offset) = (false, 0);
        for (piece, &(end, origin)) in self.pieces.iter().enumerate() {
            while origin == Origin::Expansion && offset < end {
                let (separator, length) = separators.classify(&self.bytes[offset..end]);
                match (separator, begun) {
                    (None, _) => begun = begun.or(Some((offset, piece))),
                    (Some(separator), Some(start)) => {
                        emit(start, offset, piece)?;
                        (begun, follows_field) = (None, separator == Separator::WhiteSpace);
                    }
                    (Some(Separator::Other), None) if !std::mem::take(&mut follows_field) => {
                        emit((offset, piece), offset, piece)?
                    }
                    (Some(_), None) => {}
                }
                offset += length;
            }
            match origin {
                Origin::Literal | Origin::Quoted => begun = begun.or(Some((offset, piece))),
                Origin::Boundary => {
                    begun.take().map_or(Ok(()), |start| emit(start, offset, piece))?;
                    follows_field = false;
                }
                Origin::Expansion => {}
            }
            offset = end;
        }
        begun.map_or(Ok(()), |start| emit(start, offset, self.pieces.len() - 1))
    }
}
