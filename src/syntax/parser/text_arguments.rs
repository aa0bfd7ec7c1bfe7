//! Parses text arguments and command names: words as in sh, with their quotes, and the rules for where a word ends.

use super::{Parse, Parser, with_hint};
use crate::source::{ConfusableCharacter, ConfusableKind, Span};
use crate::syntax::ast::{Part, Setup, Word};
use crate::syntax::{Expected, Role};

/// Which escapes and expansions apply inside quotes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quoting {
    Sh,
    /// sh's rules, plus `\n`, `\t`, `\e` and `\xHH` in double quotes. Used for the arguments of `echo`.
    Echo,
    /// Elk's rules for a function's text arguments.
    Elk,
    /// Elk's rules for a string expression, where `$1` and `$(` are plain text.
    Literal,
}

#[derive(Clone, Copy, PartialEq)]
enum WordKind {
    Command,
    Argument {
        before_closure: bool,
    },
    /// The value in `NAME=word`.
    Assigned,
    /// A glob as a value, which `...` may follow.
    Glob,
}

pub(super) fn push_text(parts: &mut Vec<Part>, text: &[u8], quoted: bool) {
    match parts.last_mut() {
        Some(Part::Text { bytes, quoted: same }) if *same == quoted => bytes.extend(text),
        _ => parts.push(Part::Text { bytes: text.to_vec(), quoted }),
    }
}

impl Parser<'_> {
    pub(super) fn text_arguments(
        &mut self,
        quoting: Quoting,
        before_closure: bool,
        setup: &mut Setup,
    ) -> Parse<Vec<Word>> {
        let mut words = Vec::new();
        loop {
            self.cursor.skip_spaces();
            if self.at_redirection() {
                self.reject_comparison(words.is_empty())?;
                self.redirection(setup)?;
                continue;
            }
            let start = self.cursor.position;
            if self.at_end_of_text() {
                return Ok(words);
            }
            self.reject_named_descriptor()?;
            let word = self.substituted_argument(quoting, before_closure, setup)?;
            if self.cursor.position == start {
                return Ok(words);
            }
            words.push(word);
        }
    }

    /// Whether the cursor, at the start of a word, is at something that ends the text arguments, such as a comment,
    /// the `{` of a body, or `else`.
    pub(super) fn at_end_of_text(&self) -> bool {
        let (cursor, context) = (&self.cursor, self.context);
        let keyword = |word: &str| {
            cursor.at(word)
                && (cursor.is_gap(word.len()) || matches!(cursor.peek_at(word.len()), Some(b':' | b'{')))
        };
        cursor.at_comment()
            || cursor.at("{") && cursor.is_gap(1) && !context.command_line
            || context.header && cursor.at("{}") && (cursor.rest_of_line()[2..].trim_ascii().is_empty())
            || context.before_else && keyword("else")
            || context.before_catch && keyword("catch")
    }

    pub(super) fn argument(&mut self, quoting: Quoting, before_closure: bool) -> Parse<Word> {
        let start = self.cursor.position;
        let word = self.word(quoting, WordKind::Argument { before_closure });
        self.mark(start, Role::Argument);
        word
    }

    pub(super) fn glob_word(&mut self) -> Parse<Word> {
        let start = self.cursor.position;
        let word = self.word(Quoting::Sh, WordKind::Glob);
        self.mark(start, Role::Argument);
        word
    }

    pub(super) fn assigned_word(&mut self) -> Parse<Word> {
        self.word(Quoting::Sh, WordKind::Assigned)
    }

    pub(super) fn command_word(&mut self) -> Parse<Word> {
        let start = self.cursor.position;
        let is_alias = self.note_alias();
        let word = if self.cursor.at("[") || self.cursor.at(":") {
            self.cursor.advance(1);
            Word::literal(self.span_from(start), self.cursor.source.slice(self.span_from(start)))
        } else {
            self.word(Quoting::Sh, WordKind::Command)?
        };
        if self.cursor.position == start {
            return Err(self.expected("a command"));
        }
        if !is_alias {
            self.reject_confusable_characters(start)?;
        }
        if self.marks.is_some() {
            let is_builtin = word.as_text().is_some_and(|name| self.catalog.is_builtin(&name));
            self.mark(
                start,
                if is_alias {
                    Role::Alias
                } else if is_builtin {
                    Role::Builtin
                } else {
                    Role::Program
                },
            );
        }
        Ok(word)
    }

    /// Rejects invisible and look-alike characters in a command's name. Otherwise `“text”`, or `echo` followed by a
    /// no-break space, would be looked up as a program.
    fn reject_confusable_characters(&self, start: usize) -> Parse<()> {
        let word = &self.cursor.source.text[start..self.cursor.position];
        // Check only the text before the first slash, quote or expansion, because a path or quoted name may hold
        // anything.
        let name = word.split(|byte| b"/\\'\"$`".contains(byte)).next().unwrap_or_default();
        let found = ConfusableCharacter::all(name).find(|(at, confusable)| match confusable.kind {
            ConfusableKind::Space | ConfusableKind::Invisible | ConfusableKind::Binary => true,
            ConfusableKind::Quote | ConfusableKind::Dash => *at == 0,
            ConfusableKind::LegacyByte => false,
        });
        let Some((at, confusable)) = found else { return Ok(()) };
        let span = Span::new(start + at, start + at + confusable.length);
        Err(with_hint(self.wrong(span, format!("this is {confusable}")), confusable.hint()))
    }

    fn word(&mut self, quoting: Quoting, kind: WordKind) -> Parse<Word> {
        let start = self.cursor.position;
        let mut parts = Vec::new();
        let mut open = OpenBrackets::default();
        while let Some(byte) = self.cursor.peek() {
            if self.ends_word(byte, kind, &mut open) {
                break;
            }
            self.unquoted_piece(byte, quoting, &mut parts)?;
        }
        if open.parentheses > 0 {
            return Err(self.expected(Expected::Closer(b')')));
        }
        Ok(Word { span: Span::new(start, self.cursor.position), parts })
    }

    /// Reads one character, escape, quoted piece or expansion.
    pub(super) fn unquoted_piece(&mut self, byte: u8, quoting: Quoting, parts: &mut Vec<Part>) -> Parse<()> {
        match (byte, self.cursor.peek_at(1)) {
            (b'"', _) => self.double_quoted(quoting, parts)?,
            (b'\'', _) => push_text(parts, &self.single_quoted(quoting)?, true),
            (b'$' | b'`', _) => self.expansion(quoting, false, parts)?,
            (b'\\', Some(b'\n')) => {
                self.cursor.advance(2);
                if self.cursor.at_end_of_source() {
                    return Err(self.expected("more of the line"));
                }
            }
            (b'\\', Some(escaped)) => {
                push_text(parts, &[escaped], true);
                self.cursor.advance(2);
            }
            _ => {
                push_text(parts, &[byte], false);
                self.cursor.advance(1);
            }
        }
        Ok(())
    }

    fn ends_word(&self, byte: u8, kind: WordKind, open: &mut OpenBrackets) -> bool {
        let (cursor, context) = (&self.cursor, self.context);
        let is_command = kind == WordKind::Command;
        let closes = |count: &mut usize| {
            let unmatched = *count == 0;
            *count = count.saturating_sub(1);
            unmatched
        };
        match byte {
            b'\n' => true,
            b' ' | b'\t' | b';' | b'|' | b'&' | b'<' | b'>' => open.parentheses == 0,
            b'(' if is_command => true,
            b'[' | b'{' if is_command => true,
            b'(' | b'[' | b'{' => {
                *open.of(byte) += 1;
                false
            }
            b')' => closes(&mut open.parentheses),
            b']' => closes(&mut open.squares) && (is_command || context.closer == Some(b']')),
            b'}' => {
                closes(&mut open.braces)
                    && context.closer == Some(b'}')
                    && !(context.command_line
                        && !cursor.previous().is_some_and(|byte| byte.is_ascii_whitespace())
                        && cursor.peek_at(1) == Some(b';'))
            }
            _ if open.parentheses > 0 => false,
            b'.' => {
                kind == WordKind::Glob && matches!(cursor.rest(), [b'.', b'.', b'.', b',' | b')' | b']', ..])
            }
            b',' => {
                is_command
                    || cursor.is_gap(1)
                        && (context.commas || kind == WordKind::Assigned && self.at_next_assignment())
                    || context.commas && cursor.peek_at(1) == context.closer
            }
            b':' if is_command => cursor.is_gap(1) || context.header,
            b':' => {
                cursor.is_gap(1)
                    && (context.header || kind == WordKind::Assigned && self.at_prefixed_command())
            }
            b'=' if cursor.at("=>") => is_command || kind == WordKind::Argument { before_closure: true },
            b'=' | b'!' | b'?' | b'-' if is_command => {
                ["==", "!=", "??", "->"].iter().any(|operator| cursor.at(operator))
            }
            _ => false,
        }
    }
}

#[derive(Default)]
struct OpenBrackets {
    parentheses: usize,
    squares: usize,
    braces: usize,
}

impl OpenBrackets {
    fn of(&mut self, opener: u8) -> &mut usize {
        match opener {
            b'(' => &mut self.parentheses,
            b'[' => &mut self.squares,
            _ => &mut self.braces,
        }
    }
}
