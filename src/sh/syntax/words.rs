//! Parses shell words into parts: quotes, backslash escapes and tilde prefixes.

use smallvec::SmallVec;

use super::ast::{Part, Shape, Word};
use super::parameters::names_to_text;
use super::tokens::{Place, byte_set, ends_word, is_plain};
use super::{Parse, Parser, shrunk_to_fit};
use crate::sh::format::escapes::{Escapes, unescape};
use crate::source::Span;
use crate::syntax::Role;
use crate::value::Text;

/// The construct that surrounds the text being parsed. It decides where the text ends and which bytes are special.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Context {
    Word,
    /// In `${name-word}`, or in the pattern of `"${name#pattern}"`.
    Braces,
    DoubleQuotes,
    /// In `"${name-word}"`.
    QuotedBraces,
    /// In double quotes nested inside `"${name-word}"`, where bash lets a backslash escape any byte.
    InnerQuotes,
    HereDocument,
    Arithmetic,
    /// One of the three expressions of `for ((...))`.
    Clause,
    /// In `$[...]`.
    OldArithmetic,
    /// In `${name:offset:length}`.
    Offset,
    Subscript,
    /// The subscript of what may turn out to be an assignment, `name[subscript]=value`. A line break ends it, because
    /// the next line must not be fetched: it may be input for a program.
    AssignedSubscript,
    /// The pattern of `${name/pattern/replacement}`.
    Search,
    /// After `=~`, where parentheses and `|` are a part of the word.
    Regex,
    /// Unquoted text with no closing byte: it runs to the end of the input.
    Unended,
}

impl Context {
    pub fn is_quoted(self) -> bool {
        use Context::*;
        matches!(
            self,
            DoubleQuotes
                | QuotedBraces
                | InnerQuotes
                | HereDocument
                | Arithmetic
                | Clause
                | OldArithmetic
                | Offset
        )
    }

    #[inline]
    fn is_ended_by(self, byte: u8) -> bool {
        match self {
            Context::Word => ends_word(byte),
            Context::Braces | Context::QuotedBraces => byte == b'}',
            Context::DoubleQuotes | Context::InnerQuotes => byte == b'"',
            Context::Arithmetic => byte == b')',
            Context::Clause => matches!(byte, b')' | b';'),
            Context::OldArithmetic | Context::Subscript => byte == b']',
            Context::AssignedSubscript => matches!(byte, b']' | b'\n'),
            Context::Offset => matches!(byte, b':' | b'}'),
            Context::Search => matches!(byte, b'/' | b'}'),
            Context::Regex => ends_word(byte) && !matches!(byte, b'(' | b'|'),
            Context::HereDocument | Context::Unended => false,
        }
    }

    /// The opening and closing bytes that nest in this context. Between such a pair no byte ends the context, except a
    /// line break in `AssignedSubscript`. In `${name:a?b:c}` the pair is the `?` and `:` of the conditional operator.
    fn brackets(self) -> Option<(u8, u8)> {
        match self {
            Context::Word | Context::Arithmetic | Context::Clause | Context::Regex => Some((b'(', b')')),
            Context::OldArithmetic | Context::Subscript | Context::AssignedSubscript => Some((b'[', b']')),
            Context::Offset => Some((b'?', b':')),
            _ => None,
        }
    }

    /// Whether a backslash before `byte` escapes it in this context. Otherwise the backslash is literal text.
    fn escapes(self, byte: u8) -> bool {
        match byte {
            b'$' | b'`' | b'\\' => true,
            b'"' => self != Context::HereDocument,
            b'}' if self == Context::QuotedBraces => true,
            _ => !self.is_quoted() || self == Context::InnerQuotes,
        }
    }
}

/// Where in a word a tilde is expanded.
#[derive(Clone, Copy, PartialEq)]
pub enum Tildes {
    AtStart,
    /// At the start and after each colon, in an assignment's value.
    InValue,
    /// After the first `=` and after each colon, in a whole `name=value` argument such as `PREFIX=~/x`.
    AfterSign,
}

/// Collects the parts of a word while it is parsed, and merges adjacent literal text that is quoted alike.
#[derive(Default)]
pub(super) struct Parts {
    finished: Vec<Part>,
    literal: SmallVec<[u8; 64]>,
    /// Whether the text in `literal` is quoted. `None` means that no literal is in progress, which differs from an
    /// empty literal such as `""`.
    quoted: Option<bool>,
}

impl Parts {
    pub fn push_text(&mut self, text: &[u8], quoted: bool) {
        if self.quoted != Some(quoted) {
            self.end_literal();
            self.quoted = Some(quoted);
        }
        self.literal.extend_from_slice(text);
    }

    pub fn push(&mut self, part: Part) {
        match part {
            Part::Literal { text, quoted } => self.push_text(&text, quoted),
            part => {
                self.end_literal();
                self.append(part);
            }
        }
    }

    #[inline(always)]
    fn append(&mut self, part: Part) {
        match self.finished.is_empty() {
            // Allocate room for exactly one part, which is all that most words have. `push` would allocate four.
            true => self.finished = vec![part],
            false => self.finished.push(part),
        }
    }

    #[inline(always)]
    fn end_literal(&mut self) {
        if let Some(quoted) = self.quoted.take() {
            self.append(Part::Literal { text: Text::new(&self.literal), quoted });
            self.literal.clear();
        }
    }

    fn finish(&mut self) -> Vec<Part> {
        self.end_literal();
        shrunk_to_fit(std::mem::take(&mut self.finished))
    }
}

/// Turns a tilde prefix at the start of a word, such as `~` or `~user`, into a [`Part::Tilde`].
pub fn with_tildes(parts: Vec<Part>) -> Vec<Part> {
    split_tildes(parts, Tildes::AtStart)
}

#[inline(always)]
fn split_tildes(parts: Vec<Part>, tildes: Tildes) -> Vec<Part> {
    if has_unquoted(&parts, |byte| byte == b'~') { split_at_tildes(parts, tildes) } else { parts }
}

fn split_at_tildes(parts: Vec<Part>, tildes: Tildes) -> Vec<Part> {
    let (count, mut result) = (parts.len(), Parts::default());
    let ends_prefix = |byte: &u8| *byte == b'/' || *byte == b':' && tildes != Tildes::AtStart;
    for (index, part) in parts.into_iter().enumerate() {
        let Part::Literal { text, quoted: false } = &part else {
            result.push(part);
            continue;
        };
        let first = if tildes == Tildes::AfterSign {
            memchr::memchr(b'=', text).map(|sign| sign + 1)
        } else {
            Some(0)
        };
        let mut offset = 0;
        while let Some(&byte) = text.get(offset) {
            let may_start = index == 0 && Some(offset) == first
                || tildes != Tildes::AtStart && text[..offset].ends_with(b":");
            let name = &text[offset + 1..];
            // A prefix that runs into quotes or an expansion, as in `~a"b"`, is not a user's name and stays literal.
            let length = || name.iter().position(ends_prefix).or((index + 1 == count).then_some(name.len()));
            match (byte == b'~' && may_start).then(length).flatten() {
                Some(length) => {
                    result.push(Part::Tilde(Text::new(&name[..length])));
                    offset += length;
                }
                None => result.push_text(&[byte], false),
            }
            offset += 1;
        }
    }
    result.finish()
}

fn unquoted_bytes(parts: &[Part]) -> impl Iterator<Item = u8> {
    parts
        .iter()
        .flat_map(|part| if let Part::Literal { text, quoted: false } = part { &**text } else { &[] })
        .copied()
}

/// Whether `test` holds for any byte of the unquoted literal text.
#[inline(always)]
fn has_unquoted(parts: &[Part], test: impl Fn(u8) -> bool) -> bool {
    parts
        .iter()
        .any(|part| matches!(part, Part::Literal { text, quoted: false } if text.iter().copied().any(&test)))
}

/// Whether the word has `*`, `?`, `(` or a pair of square brackets outside quotes.
fn has_wildcards(parts: &[Part]) -> bool {
    let mut bytes = unquoted_bytes(parts);
    has_unquoted(parts, |byte| matches!(byte, b'*' | b'?' | b'('))
        || bytes.any(|byte| byte == b'[') && bytes.any(|byte| byte == b']')
}

/// Whether the word may need brace expansion: outside quotes it has a `{`, then a `,` or `.`, then a `}`.
fn has_braces(parts: &[Part]) -> bool {
    let mut bytes = unquoted_bytes(parts);
    bytes.any(|byte| byte == b'{')
        && bytes.any(|byte| byte == b',' || byte == b'.')
        && bytes.any(|byte| byte == b'}')
}

impl Word {
    pub(super) fn new(parts: Vec<Part>, span: Span) -> Word {
        let may_be_pattern = has_unquoted(&parts, |byte| (const { &byte_set(b"*?([") })[usize::from(byte)]);
        let is_pattern = may_be_pattern && has_wildcards(&parts);
        let literals =
            parts.iter().map(|part| if let Part::Literal { text, .. } = part { Some(text) } else { None });
        let shape = match &parts[..] {
            _ if is_pattern => Shape::General,
            [Part::Literal { text, .. }] => Shape::Fixed(text.clone()),
            _ if literals.clone().all(|text| text.is_some()) => {
                Shape::Fixed(bstr::concat(literals.flatten()).into())
            }
            _ => Shape::General,
        };
        Word { parts, shape, span }
    }
}

impl Parser {
    /// Parses a word that expands to exactly one string, such as an assignment's value. The word may be empty.
    pub(super) fn word(&mut self, tildes: Tildes) -> Parse<Word> {
        let start = self.input.position;
        let parts = self.parts(Context::Word)?;
        Ok(Word::new(split_tildes(parts, tildes), self.span_from(start)))
    }

    pub(super) fn required_word(&mut self, what: &str, tildes: Tildes) -> Parse<Word> {
        self.next_token(Place::Argument)?;
        if self.at_word() {
            self.marked(Role::Argument, |parser| parser.word(tildes))
        } else {
            Err(self.expected(what))
        }
    }

    /// Parses a word that may expand to any number of fields, such as a command's argument.
    pub(super) fn field_word(&mut self) -> Parse<Word> {
        let start = self.input.position;
        let parts = self.parts(Context::Word)?;
        Ok(self.fields_of(parts, self.span_from(start), Tildes::AtStart))
    }

    /// Builds a word that may expand to several fields from its parts, and notes whether it needs brace expansion.
    pub(super) fn fields_of(&mut self, parts: Vec<Part>, span: Span, tildes: Tildes) -> Word {
        if self.is_bash() && has_unquoted(&parts, |byte| byte == b'{') && has_braces(&parts) {
            self.uses_bash = true;
            return Word {
                parts: names_to_text(parts, &self.input.text[span.range()]),
                shape: Shape::Braced,
                span,
            };
        }
        Word::new(split_tildes(parts, tildes), span)
    }

    /// Whether bash continues the word at a byte that would end it in POSIX: the `(` of `@(a|b)`, or the start of
    /// `<(...)`.
    fn word_continues_in_bash(&mut self, context: Context, parts: &Parts) -> bool {
        let follows_sign =
            parts.quoted == Some(false) && parts.literal.last().is_some_and(|last| b"?*+@!".contains(last));
        let goes_on = context == Context::Word
            && self.is_bash()
            && (self.has_extended_patterns && follows_sign && self.input.peek() == Some(b'(')
                || self.at_process_substitution());
        self.uses_bash |= goes_on;
        goes_on
    }

    /// Parses the parts of a word, up to the byte that ends `context` or to the end of input.
    pub(super) fn parts(&mut self, context: Context) -> Parse<Vec<Part>> {
        // Fast path: most words are plain text followed by a blank, a line break or `;`.
        if context == Context::Word {
            let rest = self.input.rest();
            let length = rest.iter().take_while(|&&byte| is_plain(byte)).count();
            if length > 0 && matches!(rest.get(length), Some(b' ' | b'\t' | b'\n' | b';')) {
                let text = Text::new(&rest[..length]);
                self.input.position += length;
                return Ok(vec![Part::Literal { text, quoted: false }]);
            }
        }
        let mut parts = Parts::default();
        self.read_parts(context, &mut parts).map(|()| parts.finish())
    }

    /// Like [`Self::parts`], but appends to an existing `parts`.
    fn read_parts(&mut self, context: Context, parts: &mut Parts) -> Parse<()> {
        let (mut opened_at, quoted, mut depth) = (self.input.position, context.is_quoted(), 0usize);
        while let Some(byte) = self.input.peek() {
            let is_open = depth > 0 && !(byte == b'\n' && context == Context::AssignedSubscript);
            if !is_open && context.is_ended_by(byte) && !self.word_continues_in_bash(context, parts) {
                return Ok(());
            }
            match byte {
                b'<' | b'>' if context == Context::Word && depth == 0 => {
                    parts.push(self.process_substitution()?)
                }
                b'$' => self.dollar(context, parts)?,
                b'`' => parts.push(self.backquoted(context)?),
                b'\\' => {
                    let escaped = self.input.rest().get(1).copied().filter(|&next| context.escapes(next));
                    parts.push_text(&[escaped.unwrap_or(byte)], true);
                    self.input.position += 1 + usize::from(escaped.is_some());
                }
                b'\'' if !quoted => parts.push_text(&self.marked(Role::String, Self::single_quoted)?, true),
                // In bash, the single quotes in `"${name-'}'}"` stay in the text, and yet a `}` between them does not
                // close the expansion.
                b'\'' if context == Context::QuotedBraces && self.is_bash() => {
                    self.input.position += 1;
                    let rest = self.input.rest();
                    depth = usize::from(
                        depth == 0 && rest.iter().find(|byte| b"'\"".contains(byte)) == Some(&b'\''),
                    );
                    parts.push_text(b"'", true);
                }
                b'"' if context != Context::HereDocument => {
                    self.marked(Role::String, |parser| parser.double_quoted(context, parts))?
                }
                _ => {
                    match context.brackets() {
                        Some((opener, _)) if byte == opener => {
                            (depth, opened_at) = (depth + 1, self.input.position)
                        }
                        Some((_, closer)) if byte == closer => depth = depth.saturating_sub(1),
                        _ => {}
                    }
                    let is_text = |&&byte: &&u8| {
                        !matches!(byte, b'$' | b'`' | b'\\' | b'\'' | b'"' | b'(' | b'[' | b'?')
                            && !context.is_ended_by(byte)
                    };
                    let length = 1 + self.input.rest()[1..].iter().take_while(is_text).count();
                    parts.push_text(&self.input.rest()[..length], quoted);
                    self.input.position += length;
                }
            }
        }
        match context {
            Context::Word | Context::Regex if depth > 0 => Err(self.unclosed(opened_at, "(")),
            _ => Ok(()),
        }
    }

    pub(super) fn single_quoted(&mut self) -> Parse<Vec<u8>> {
        let start = self.input.position;
        self.input.position += 1;
        while self.input.peek_raw().is_some() {
            let rest = self.input.rest();
            let Some(length) = memchr::memchr(b'\'', rest) else {
                self.input.position += rest.len();
                continue;
            };
            self.input.position += length + 1;
            return Ok(self.input.text[start + 1..self.input.position - 1].to_vec());
        }
        Err(self.unclosed(start, "'"))
    }

    /// Parses `$'...'`, and returns its text with the backslash escapes decoded.
    pub(super) fn dollar_quoted(&mut self) -> Parse<Vec<u8>> {
        self.input.eat("$'");
        let (start, mut is_escaped) = (self.input.position, false);
        while let Some(byte) = self.input.peek_raw() {
            self.input.position += 1;
            if byte == b'\'' && !is_escaped {
                let mut text = Vec::new();
                let _ = unescape(
                    &self.input.text[start..self.input.position - 1],
                    Escapes::DollarQuote,
                    &mut text,
                );
                return Ok(text);
            }
            is_escaped = byte == b'\\' && !is_escaped;
        }
        Err(self.unclosed(start - 1, "'"))
    }

    pub(super) fn double_quoted(&mut self, around: Context, parts: &mut Parts) -> Parse<()> {
        let start = self.input.position;
        self.input.position += 1;
        let is_inner = around == Context::QuotedBraces && self.is_bash();
        // Add an empty literal only for `""`. If every pair of quotes added one, `"$@"` would give an empty field when
        // there are no arguments.
        if self.input.peek() == Some(b'"') {
            parts.push_text(b"", true);
        }
        let context = if is_inner { Context::InnerQuotes } else { Context::DoubleQuotes };
        self.nested(|parser| parser.read_parts(context, parts))?;
        if !self.input.eat("\"") {
            return Err(self.unclosed(start, "\""));
        }
        Ok(())
    }
}
