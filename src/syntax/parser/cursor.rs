//! The parser's position in the source, with helpers to scan and look ahead.

use std::cell::RefCell;
use std::rc::Rc;

use bstr::ByteSlice;
use smallvec::SmallVec;

use crate::source::Source;

/// The most bytes of a word that lookahead examines. In `$a+$b+...` each term starts a word that runs to the end, so
/// unlimited lookahead would take quadratic time.
const WORD_LOOK_AHEAD: usize = 1024;

pub struct Cursor {
    pub source: Rc<Source>,
    pub position: usize,
    /// The offset at which scanning stops. Inside backticks and here-documents it is before the end of the source.
    pub end: usize,
    /// The offset of a line break that here-document bodies follow, and the offset after those bodies. Consuming the
    /// line break skips the bodies.
    pub here_documents: Option<(usize, usize)>,
    searches: RefCell<Vec<CachedSearch>>,
}

/// The cached result of the latest search for `needle`. The search covered `scanned`, which ends at the match if
/// `found`, and otherwise at the cursor's end.
struct CachedSearch {
    needle: &'static str,
    scanned: std::ops::RangeInclusive<usize>,
    found: bool,
}

impl Cursor {
    pub fn new(source: Rc<Source>) -> Cursor {
        Cursor::over(0..source.text.len(), source)
    }

    pub fn over(range: std::ops::Range<usize>, source: Rc<Source>) -> Cursor {
        Cursor {
            source,
            position: range.start,
            end: range.end,
            here_documents: None,
            searches: RefCell::default(),
        }
    }

    pub fn rest(&self) -> &[u8] {
        &self.source.text[self.position..self.end]
    }

    /// The distance from the cursor to the next `needle`. Results are cached, so that asking at every statement of a
    /// long line does not take quadratic time.
    pub fn distance_to(&self, needle: &'static str) -> Option<usize> {
        let mut searches = self.searches.borrow_mut();
        let known = searches.iter().find(|search| {
            search.needle == needle
                && search.scanned.contains(&self.position)
                && (search.found || *search.scanned.end() >= self.end)
        });
        if let Some(search) = known {
            let at = *search.scanned.end();
            return (search.found && at + needle.len() <= self.end).then(|| at - self.position);
        }
        let distance = self.rest().find(needle);
        let scanned = self.position..=distance.map_or(self.end, |distance| self.position + distance);
        searches.retain(|search| search.needle != needle);
        searches.push(CachedSearch { needle, scanned, found: distance.is_some() });
        distance
    }

    pub fn distance_in_line(&self, needle: &'static str) -> Option<usize> {
        self.distance_to(needle).filter(|&distance| distance < self.rest_of_line().len())
    }

    pub fn rest_of_line(&self) -> &[u8] {
        let rest = self.rest();
        &rest[..self.distance_to("\n").unwrap_or(rest.len())]
    }

    /// The next word, delimited roughly and without parsing it. A very long word is cut short.
    pub fn word_ahead(&self) -> &[u8] {
        let first = if self.at("\"") { piece_length(self.rest()) } else { 0 };
        &self.rest()[..first + word_length(&self.rest()[first..], WORD_LOOK_AHEAD)]
    }

    pub fn peek(&self) -> Option<u8> {
        self.rest().first().copied()
    }

    pub fn peek_at(&self, offset: usize) -> Option<u8> {
        self.rest().get(offset).copied()
    }

    pub fn previous(&self) -> Option<u8> {
        self.source.text[..self.position].last().copied()
    }

    pub fn at(&self, token: &str) -> bool {
        self.rest().starts_with(token.as_bytes())
    }

    /// Whether the byte `offset` bytes ahead is whitespace, or is past the end.
    pub fn is_gap(&self, offset: usize) -> bool {
        self.peek_at(offset).is_none_or(|byte| byte.is_ascii_whitespace())
    }

    pub fn at_end_of_source(&self) -> bool {
        self.position == self.source.text.len()
    }

    pub fn advance(&mut self, length: usize) {
        self.position = (self.position + length).min(self.end);
    }

    pub fn skip_to_end(&mut self) {
        self.position = self.end;
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.at(token);
        if found {
            self.position += token.len();
        }
        found
    }

    pub fn eat_line_break(&mut self) -> bool {
        if self.peek() != Some(b'\n') {
            return false;
        }
        self.position = match self.here_documents {
            Some((line_break, after)) if line_break == self.position => after.min(self.end),
            _ => self.position + 1,
        };
        true
    }

    pub fn skip_spaces(&mut self) {
        loop {
            match self.rest() {
                [b' ' | b'\t' | b'\r', ..] => self.position += 1,
                [b'\\', b'\n', _, ..] => self.position += 2,
                _ => return,
            }
        }
    }

    pub fn at_comment(&self) -> bool {
        self.peek() == Some(b'#')
    }

    /// Runs `ask`, which may move the cursor, and then restores the position.
    pub fn lookahead<T>(&mut self, ask: impl FnOnce(&mut Cursor) -> T) -> T {
        let position = self.position;
        let answer = ask(self);
        self.position = position;
        answer
    }

    /// Like [`Self::lookahead`], but first skips `offset` bytes and any blanks.
    pub fn lookahead_after<T>(&mut self, offset: usize, ask: impl FnOnce(&mut Cursor) -> T) -> T {
        self.lookahead(|cursor| {
            cursor.advance(offset);
            cursor.skip_spaces();
            ask(cursor)
        })
    }

    /// Like [`Self::lookahead`], but first skips blanks, comments and line breaks.
    pub fn lookahead_past_lines<T>(&mut self, ask: impl FnOnce(&mut Cursor) -> T) -> T {
        self.lookahead(|cursor| {
            loop {
                cursor.skip_spaces();
                if cursor.at_comment() {
                    cursor.advance(cursor.rest_of_line().len());
                }
                if !cursor.eat_line_break() {
                    return ask(cursor);
                }
            }
        })
    }

    /// The offset where the last token before the cursor ends, or `start` if that is later.
    pub fn last_token_end(&self, start: usize) -> usize {
        self.source.text[..self.position].trim_ascii_end().len().max(start)
    }

    pub fn character_length(&self) -> usize {
        bstr::decode_utf8(self.rest()).1
    }

    pub fn identifier(&self) -> Option<&str> {
        identifier_at(self.rest())
    }

    /// Whether `word` is at the cursor as a whole identifier, and not as the start of a longer one.
    pub fn at_word(&self, word: &str) -> bool {
        self.at(word) && self.identifier() == Some(word)
    }

    /// Whether nothing more of a simple command can follow.
    pub fn at_command_end(&self) -> bool {
        matches!(self.peek(), None | Some(b'\n' | b';' | b'|' | b'&' | b')' | b'}' | b'#')) && !self.at("&>")
    }
}

pub fn identifier_at(text: &[u8]) -> Option<&str> {
    let mut length = 0;
    while let Some(&byte) = text.get(length) {
        let (fits, size) = match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => (true, 1),
            b'0'..=b'9' => (length > 0, 1),
            0..0x80 => (false, 1),
            _ => {
                let (character, size) = bstr::decode_utf8(&text[length..]);
                let fits =
                    if length == 0 { unicode_ident::is_xid_start } else { unicode_ident::is_xid_continue };
                (character.is_some_and(fits), size)
            }
        };
        if !fits {
            break;
        }
        length += size;
    }
    std::str::from_utf8(&text[..length]).ok().filter(|name| !name.is_empty())
}

pub fn is_identifier(text: &[u8]) -> bool {
    identifier_at(text).is_some_and(|name| name.len() == text.len())
}

/// The length of the quoted text or escaped character that `text` starts with, else 1.
pub fn quoted_length(text: &[u8]) -> usize {
    match text {
        [b'\\', _, ..] => 2,
        [quote @ (b'"' | b'\'' | b'`'), rest @ ..] => {
            let mut length = 0;
            while rest.get(length).is_some_and(|byte| byte != quote) {
                length += match rest[length..] {
                    [b'\\', ..] if *quote != b'\'' => 2,
                    [b'$', b'{', ..] if *quote == b'"' => braced_length(&rest[length..]).unwrap_or(1),
                    _ => 1,
                };
            }
            (length + 2).min(text.len())
        }
        _ => 1,
    }
}

/// The length of the `${...}` that `text` starts with. Quotes inside it do not end the string around it. Returns
/// `None` if it is not closed on the same line, or is too long or too deeply nested.
fn braced_length(text: &[u8]) -> Option<usize> {
    const LONGEST: usize = 1000;
    const DEEPEST: usize = 8;
    let (mut length, mut closers) = (2, SmallVec::<[u8; DEEPEST]>::from_slice(b"}"));
    while let Some(&closer) = closers.last() {
        let rest = text.get(length..).filter(|_| length < LONGEST && closers.len() < DEEPEST)?;
        length += 1;
        match (closer, rest) {
            (_, [] | [b'\n', ..]) => return None,
            (_, [byte, ..]) if *byte == closer => _ = closers.pop(),
            (_, [b'\\', ..]) => length += 1,
            (b'"', [b'$', b'{', ..]) => {
                length += 1;
                closers.push(b'}');
            }
            // Skip a regex literal, because it may hold an unmatched quote or brace.
            (b'}', [b'/', pattern @ ..])
                if matches!(text[..length - 1].trim_ascii_end(), [.., b'(' | b','] | [.., b'=', b'~']) =>
            {
                let is_end = |at: &usize| pattern[*at] == b'/' && !pattern[..*at].ends_with(b"\\");
                length += (0..pattern.len().min(LONGEST)).find(is_end).map_or(0, |end| end + 1)
            }
            (b'}', [b'{', ..]) => closers.push(b'}'),
            (b'}', [quote @ (b'"' | b'\''), ..]) => closers.push(*quote),
            _ => {}
        }
    }
    Some(length)
}

/// The length of the quoted text or expansion that `text` starts with, as sh reads it: in `"$(a "b")"`, quotes nest.
pub fn piece_length(text: &[u8]) -> usize {
    // `plain` is the length if nesting is ignored. It is the fallback when brackets do not match, as in the Elk
    // string `"$("`.
    let plain = match text {
        [b'$', b'(' | b'{', ..] => text.find_byteset(")}").map_or(text.len(), |end| end + 1),
        [b'$', name @ ..] => return identifier_at(name).map_or(2, |name| name.len() + 1),
        [b'"', ..] => quoted_length(text),
        _ => return quoted_length(text),
    };
    if text[0] == b'"' && text[..plain].find_byteset("$`").is_none() {
        return plain;
    }
    let (mut length, mut closers) = (0, Vec::new());
    while let Some(rest @ [byte, ..]) = text.get(length..).filter(|_| length < plain + WORD_LOOK_AHEAD) {
        let is_quoted = closers.last() == Some(&b'"');
        let has_operator = |name: &str| rest.get(2 + name.len()) == Some(&b':');
        let (step, opened) = match rest {
            _ if closers.pop_if(|closer| closer == byte).is_some() => (1, None),
            [b'$', b'(', ..] => (2, Some(b')')),
            [b'$', b'{', name @ ..] if !is_quoted || identifier_at(name).is_some_and(has_operator) => {
                (2, Some(b'}'))
            }
            [b'$', b'{', ..] => (braced_length(rest).unwrap_or(1), None),
            [b'\\' | b'`', ..] => (quoted_length(rest), None),
            _ if is_quoted => (1, None),
            [b'"', ..] => (1, Some(b'"')),
            [b'(', ..] => (1, Some(b')')),
            [b'{', ..] => (1, Some(b'}')),
            _ => (quoted_length(rest), None),
        };
        length += step;
        closers.extend(opened);
        if closers.is_empty() {
            return length;
        }
    }
    plain
}

/// The length of the word that `text` starts with, judged by its quotes and brackets alone.
pub fn rough_word_length(text: &[u8]) -> usize {
    word_length(text, usize::MAX)
}

/// The length of the word that `text` starts with, up to `most_pieces` pieces. A piece is one byte, or a whole quoted
/// string or expansion.
fn word_length(text: &[u8], mut most_pieces: usize) -> usize {
    let (mut length, mut depth) = (0, 0usize);
    while let Some(&byte) = text.get(length).filter(|_| most_pieces > 0) {
        match byte {
            b'(' | b'{' if depth > 0 || length > 0 && text[length - 1] == b'$' => depth += 1,
            b')' | b'}' if depth > 0 => depth -= 1,
            b' ' | b'\t' | b'\n' | b';' | b'|' | b'&' | b'(' | b')' | b'<' | b'>' if depth == 0 => break,
            _ => {}
        }
        length += quoted_length(&text[length..]);
        most_pieces -= usize::from(depth == 0);
    }
    length
}
