//! Cuts a script into the pieces that the formatter never looks inside.
//!
//! The parser's marks give most of them. What lies between marks is punctuation.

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
    /// The here-documents of a line, from the line break before them to their last delimiter.
    Documents,
    Open(Bracket),
    Close(Bracket),
    /// `,` and `;`
    Separator,
    Colon,
    /// `::`, and the `->` before a field.
    Joiner,
    Range,
    Prefix,
    /// `...` and `?`
    Suffix,
    Binary,
    Redirection,
    Background,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Bracket {
    /// Braces around statements or arms.
    Block,
    Other,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub start: usize,
    pub text: &'a [u8],
    /// The blanks and line breaks before it.
    pub gap: &'a [u8],
}

impl<'a> Token<'a> {
    /// What it has in common with the tokens that the parser treats much alike. There are few sorts.
    pub fn sort(&self) -> &'a [u8] {
        match (self.kind, self.text) {
            (Kind::Value | Kind::Argument | Kind::Redirection, [b'0'..=b'9', ..]) => b"0",
            (Kind::Value | Kind::Argument, [b'A'..=b'Z' | b'a'..=b'z' | 0x80.., ..]) => b"a",
            (Kind::Value | Kind::Argument | Kind::Comment | Kind::Documents, text) => &text[..1],
            (_, text) => text,
        }
    }

    /// Those that no backslash joins.
    pub fn line_breaks(&self) -> usize {
        self.gap.find_iter("\n").count() - self.gap.find_iter("\\").count()
    }

    pub fn starts_line(&self) -> bool {
        self.line_breaks() > 0
    }

    pub fn is_code(&self) -> bool {
        !matches!(self.kind, Kind::Comment | Kind::Documents)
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
    tell_braces_apart(&mut reader.tokens);
    reader.tokens
}

struct Reader<'a> {
    text: &'a [u8],
    /// The longest that starts at each offset.
    marks: HashMap<usize, Mark>,
    tokens: Vec<Token<'a>>,
    /// Those of the here-documents that follow this line, and whether tabs may stand before each.
    delimiters: Vec<(Vec<u8>, bool)>,
}

impl Reader<'_> {
    fn read_all(&mut self) {
        let (mut gap_start, mut start) = (0, 0);
        while start < self.text.len() {
            let (kind, end) = match (&self.text[start..], self.marks.get(&start)) {
                ([b'\n', ..], _) if !self.delimiters.is_empty() => {
                    (Kind::Documents, self.documents_end(start))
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
            if let Some(operator) = self.tokens.last().filter(|last| opens_document(last.text)) {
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
            _ if opens_document(text) => Kind::Redirection,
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

    /// The end of an expansion or of `NAME=word`.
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
                // A word's own braces need not be closed.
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

    fn documents_end(&mut self, line_break: usize) -> usize {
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

fn opens_document(operator: &[u8]) -> bool {
    matches!(operator.trim_start_with(|first| first.is_ascii_digit()), b"<<" | b"<<-")
}

fn tell_braces_apart(tokens: &mut [Token]) {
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

/// Whether what follows a brace is a Dictionary's or a Set's: a `:` or `,` comes before any sign of a statement.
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
