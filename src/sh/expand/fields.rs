//! A word as it is expanded, which remembers where each byte came from, and its splitting into fields.

use std::ops::Range;

use smallvec::SmallVec;

use crate::exec::pattern::{Encoding, push_quoted};
use crate::sys::regex::after_bracket;
use crate::value::{Result, Text, check_abort, memory};

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// Unquoted text of the word itself. It can be a pattern, but is not split.
    Literal,
    /// Even if it is empty, it makes a field.
    Quoted,
    /// The unquoted result of an expansion.
    Expansion,
    /// The empty gap between two of the parameters of `$@`.
    Boundary,
}

impl Origin {
    pub fn of_value(quoted: bool) -> Origin {
        if quoted { Origin::Quoted } else { Origin::Expansion }
    }
}

pub struct Expansion {
    bytes: Vec<u8>,
    /// Where each piece ends.
    pieces: SmallVec<[(usize, Origin); 6]>,
    /// Whether it is to give fields, rather than one string.
    pub is_split: bool,
}

/// `$IFS`
pub struct Separators {
    pub characters: Text,
    pub encoding: Encoding,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    /// A run of these is one separator, and one at either end of the text is none.
    WhiteSpace,
    Other,
}

impl Separators {
    /// What the first character of a text that is not empty is, and its length.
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

pub struct Field<'a> {
    expansion: &'a Expansion,
    range: Range<usize>,
    /// The pieces that it lies in.
    pieces: Range<usize>,
}

impl Field<'_> {
    pub fn text(&self) -> &[u8] {
        &self.expansion.bytes[self.range.clone()]
    }

    /// Its bytes in each piece, and whether they are quoted.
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

    /// `None` if it has no unquoted wildcard.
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

    /// A regular expression in which what was quoted matches only itself.
    pub fn whole_regex(&self) -> Vec<u8> {
        let whole = self.whole();
        let bytes =
            whole.stretches().flat_map(|(bytes, quoted)| bytes.iter().map(move |&byte| (byte, quoted)));
        // In a bracket expression a backslash would be one more member.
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

    /// The text of a replacement, cut at each `&` that neither quotes nor a backslash protect.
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

    pub fn whole_pattern(&self) -> Result<Vec<u8>> {
        // A compiled pattern takes this much for each byte.
        memory::claim(self.bytes.len().saturating_mul(64))?;
        Ok(self.whole().escaped())
    }

    pub fn split(&self, separators: &Separators, mut emit: impl FnMut(Field) -> Result<()>) -> Result<()> {
        let mut emit = |(start, first): (usize, usize), end: usize, last: usize| {
            check_abort()
                .and_then(|()| emit(Field { expansion: self, range: start..end, pieces: first..last + 1 }))
        };
        // The offset and the piece at which the field that is being read began.
        let mut begun = None;
        // Whether white space has just ended a field. One other separator then belongs to the same gap.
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
