//! Splits a script into tokens for the formatter, which never changes the inside of a token.
//!
//! Most tokens come from the parser's marks, the labelled spans that it records for highlighting. The text between
//! marks is punctuation.

use bstr::ByteSlice;
use hashbrown::HashMap;

use crate::syntax::{Mark, Role};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A name, a literal, an expansion or `NAME=word`.
    Value,
    Argument,
    Keyword,
    Comment,
    /// The bodies of a line's here-documents, from the line break before them to the last closing delimiter.
    HereDocuments,
    Open(Bracket),
    Close(Bracket),
    /// A `,` or a `;`.
    Separator,
    Colon,
    /// A `::`, or the `->` before a field name.
    Joiner,
    Range,
    Prefix,
    /// A postfix `...` or `?`.
    Suffix,
    Binary,
    Redirection,
    Background,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Bracket {
    /// Braces around statements or around the arms of a `match`.
    Block,
    Other,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub start: usize,
    pub text: &'a [u8],
    /// The whitespace before the token, including line breaks.
    pub gap: &'a [u8],
}

impl<'a> Token<'a> {
    /// Returns a coarse class shared by tokens that the parser treats alike, such as `0` for all numbers and `a` for
    /// all names. The formatter counts rejected edits by class.
    pub fn class(&self) -> &'a [u8] {
        match (self.kind, self.text) {
            (Kind::Value | Kind::Argument | Kind::Redirection, [b'0'..=b'9', ..]) => b"0",
            (Kind::Value | Kind::Argument, [b'A'..=b'Z' | b'a'..=b'z' | 0x80.., ..]) => b"a",
            (Kind::Value | Kind::Argument | Kind::Comment | Kind::HereDocuments, text) => &text[..1],
            (_, text) => text,
        }
    }

    /// Returns the number of line breaks before the token, not counting backslash continuations.
    pub fn line_breaks(&self) -> usize {
        self.gap.find_iter("\n").count() - self.gap.find_iter("\\").count()
    }

    pub fn starts_line(&self) -> bool {
        self.line_breaks() > 0
    }

    pub fn is_code(&self) -> bool {
        !matches!(self.kind, Kind::Comment | Kind::HereDocuments)
    }

    pub fn ends_value(&self) -> bool {
        matches!(self.kind, Kind::Value | Kind::Argument | Kind::Close(_) | Kind::Suffix)
    }

    pub fn is_keyword(&self, among: &[&str]) -> bool {
        self.kind == Kind::Keyword && among.iter().any(|word| word.as_bytes() == self.text)
    }
}

pub fn read<'a>(text: &'a [u8], marks: &[Mark]) -> Vec<Token<'a>> {
    let mut outermost = HashMap::<usize, Mark>::new();
    for mark in marks.iter().filter(|mark| !mark.span.range().is_empty()) {
        let known = outermost.entry(mark.span.range().start).or_insert(*mark);
        if mark.span.end >= known.span.end {
            *known = *mark;
        }
    }
    let mut reader = Reader { text, marks: outermost, tokens: Vec::new(), delimiters: Vec::new() };
    reader.read_all();
    classify_braces(&mut reader.tokens);
    reader.tokens
}

struct Reader<'a> {
    text: &'a [u8],
    /// The longest of the parser's marks that starts at each offset.
    marks: HashMap<usize, Mark>,
    tokens: Vec<Token<'a>>,
    /// The delimiters of the here-documents opened on the current line, each with whether `<<-` allows tabs before
    /// it.
    delimiters: Vec<(Vec<u8>, bool)>,
}

impl Reader<'_> {
    fn read_all(&mut self) {
        let (mut gap_start, mut start) = (0, 0);
        while start < self.text.len() {
            let (kind, end) = match (&self.text[start..], self.marks.get(&start)) {
                ([b'\n', ..], _) if !self.delimiters.is_empty() => {
                    (Kind::HereDocuments, self.here_documents_end(start))
                }
                (_, Some(&mark)) => self.marked(mark, &self.text[gap_start..start]),
                (rest @ ([b' ' | b'\t' | b'\r' | b'\n', ..] | [b'\\', b'\n', ..]), None) => {
                    start += 1 + usize::from(rest[0] == b'\\');
                    continue;
                }
                (_, None) => self.unmarked(start),
            };
            let token =
                Token { kind, start, text: &self.text[start..end], gap: &self.text[gap_start..start] };
            if let Some(operator) = self.tokens.last().filter(|last| opens_here_document(last.text)) {
                let delimiter = token.text.iter().copied().filter(|byte| !b"'\"\\".contains(byte));
                self.delimiters.push((delimiter.collect(), operator.text.ends_with(b"-")));
            }
            self.tokens.push(token);
            (gap_start, start) = (end, end);
        }
    }

    fn marked(&self, mark: Mark, gap: &[u8]) -> (Kind, usize) {
        let std::ops::Range { start, end } = mark.span.range();
        let kind = match (mark.role, &self.text[start..end]) {
            (Role::Expansion, _) => return (Kind::Value, self.verbatim_end(start)),
            (Role::Comment, _) => Kind::Comment,
            (Role::Argument, _) => Kind::Argument,
            (Role::Keyword, b"true" | b"false" | b"nil" | b"_" | b"closure") => Kind::Value,
            (Role::Keyword, _) => Kind::Keyword,
            (Role::Operator, text) => self.operator(text, end, gap.contains(&b'\n') && !gap.contains(&b'\\')),
            _ => Kind::Value,
        };
        (kind, end)
    }

    fn operator(&self, text: &[u8], end: usize, starts_line: bool) -> Kind {
        let rest = self.text[end..].trim_ascii_start();
        let next = self.text.len() - rest.len();
        let next_role = self.marks.get(&next).map(|mark| mark.role);
        let follows_value = self.tokens.iter().rfind(|token| token.is_code()).is_some_and(Token::ends_value);
        let is_prefix = !follows_value || starts_line && next == end;
        match text {
            b"!" => Kind::Prefix,
            b"-" | b"+" | b"&" if is_prefix => Kind::Prefix,
            b"&" => Kind::Background,
            b".." | b"..=" => Kind::Range,
            b"..." | b"?" => Kind::Suffix,
            b"->" if next_role == Some(Role::Field) => Kind::Joiner,
            _ if opens_here_document(text) => Kind::Redirection,
            _ if next_role == Some(Role::Argument) && text.find_byteset("<>").is_some() => Kind::Redirection,
            _ => Kind::Binary,
        }
    }

    fn unmarked(&self, start: usize) -> (Kind, usize) {
        let (kind, length) = match &self.text[start..] {
            [b'$' | b'`', ..] => return (Kind::Value, self.verbatim_end(start)),
            [b'(' | b'[' | b'{', ..] => (Kind::Open(Bracket::Other), 1),
            [b')' | b']' | b'}', ..] => (Kind::Close(Bracket::Other), 1),
            [b',' | b';', ..] => (Kind::Separator, 1),
            [b':', b':', ..] => (Kind::Joiner, 2),
            [b':', ..] => (Kind::Colon, 1),
            [b'=' | b'-', b'>', ..] => (Kind::Binary, 2),
            [b'=' | b'|', ..] => (Kind::Binary, 1),
            [b'.', b'.', b'.', ..] => (Kind::Suffix, 3),
            [b'?', ..] => (Kind::Suffix, 1),
            _ => (Kind::Value, 1),
        };
        (kind, start + length)
    }

    /// Returns the end of the expansion or `NAME=word` assignment at `start`, which is kept whole as one token.
    fn verbatim_end(&self, start: usize) -> usize {
        let is_word = !matches!(self.text[start], b'$' | b'`');
        let (mut position, mut closers, mut plain_braces) = (start, Vec::new(), 0);
        while position < self.text.len() && (position == start || is_word || !closers.is_empty()) {
            let mark = self.marks.get(&position).map(|mark| (mark.role, &self.text[mark.span.range()]));
            let mut length = mark.map_or(1, |(_, text)| text.len());
            match (mark, &self.text[position..]) {
                (Some((Role::Expansion, [b'$', b'{', .., last])), _) if *last != b'}' => closers.push(b'}'),
                (Some((Role::Expansion, b"${")), _) => closers.push(b'}'),
                (None | Some((Role::Expansion, _)), [byte, ..]) if closers.last() == Some(byte) => {
                    closers.pop();
                }
                (Some((Role::Operator, text)), _) if closers.is_empty() && text != b"=" => break,
                (Some(_), _) => {}
                (None, [b'\\', _, ..]) => length = 2,
                (None, [b'$', b'(', ..]) => {
                    closers.push(b')');
                    length = 2;
                }
                // A literal brace in a word does not have to be closed, so it is counted separately.
                (None, [b'{', ..]) if closers.is_empty() => plain_braces += 1,
                (None, [b'}', ..]) if closers.is_empty() && plain_braces > 0 => plain_braces -= 1,
                (None, [b'(', ..]) => closers.push(b')'),
                (None, [b'{', ..]) => closers.push(b'}'),
                (None, [b'`', ..]) => closers.push(b'`'),
                (None, [b' ' | b'\t' | b'\n' | b';' | b')' | b'}', ..]) if closers.is_empty() => break,
                (None, _) => {}
            }
            position += length;
        }
        self.text[..position].trim_ascii_end().len().max(start + 1)
    }

    fn here_documents_end(&mut self, line_break: usize) -> usize {
        let mut lines = self.text[line_break + 1..].split_str("\n");
        let mut end = line_break;
        for (delimiter, allows_tabs) in self.delimiters.drain(..) {
            for line in lines.by_ref() {
                end += 1 + line.len();
                if line.trim_start_with(|first| allows_tabs && first == '\t') == delimiter {
                    break;
                }
            }
        }
        end.max(line_break + 1)
    }
}

fn opens_here_document(operator: &[u8]) -> bool {
    matches!(operator.trim_start_with(|first| first.is_ascii_digit()), b"<<" | b"<<-")
}

/// Marks each pair of braces as either a block or a collection literal.
fn classify_braces(tokens: &mut [Token]) {
    let mut open = Vec::new();
    for index in 0..tokens.len() {
        let token = tokens[index];
        match token.kind {
            Kind::Open(_) => {
                let ends_header =
                    !token.starts_line() && tokens[..index].last().is_some_and(Token::ends_value);
                let is_block = token.text == b"{" && (ends_header || !holds_items(&tokens[index + 1..]));
                let bracket = if is_block { Bracket::Block } else { Bracket::Other };
                tokens[index].kind = Kind::Open(bracket);
                open.push(bracket);
            }
            Kind::Close(_) => tokens[index].kind = Kind::Close(open.pop().unwrap_or(Bracket::Other)),
            _ => {}
        }
    }
}

/// Whether the tokens after a `{` belong to a Dictionary or Set literal rather than a block. They do if a `:` or `,`
/// comes before anything that only a statement could contain.
fn holds_items(inside: &[Token]) -> bool {
    let mut depth = 0;
    for token in inside {
        match token.kind {
            Kind::Open(_) => depth += 1,
            Kind::Close(_) if depth > 0 => depth -= 1,
            _ if depth > 0 => {}
            Kind::Colon | Kind::Separator => return token.text != b";",
            Kind::Keyword if token.text == b"new" => {}
            Kind::Keyword | Kind::Close(_) => return false,
            Kind::Binary if token.text == b"=>" => return false,
            _ => {}
        }
    }
    false
}
