//! The token level of the parser: blanks, comments, line breaks, operators, reserved words and alias replacement.

use smallvec::SmallVec;

use super::{Parse, Parser, ProblemKind, problem};
use crate::source::Span;
use crate::syntax::Role;

/// The most replacements that one use of an alias may cause. Aliases that each name the next one twice would otherwise
/// expand to an exponential amount of text.
const MAX_REPLACEMENTS: usize = 10_000;

/// Whether a word is a valid variable name.
pub fn is_name(word: &[u8]) -> bool {
    word.first().is_some_and(|first| !first.is_ascii_digit()) && word.iter().copied().all(is_name_byte)
}

pub fn is_name_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub fn is_reserved(word: &[u8]) -> bool {
    closes_list(word) || matches!(word, b"!" | b"{" | b"case" | b"for" | b"if" | b"in" | b"until" | b"while")
}

/// Whether a word is reserved in bash but not in POSIX.
pub fn is_reserved_in_bash(word: &[u8]) -> bool {
    matches!(word, b"[[" | b"]]" | b"coproc" | b"function" | b"select" | b"time")
}

/// Whether a reserved word ends a list of commands, as `fi` and `done` do.
pub(super) fn closes_list(word: &[u8]) -> bool {
    matches!(word, b"}" | b"do" | b"done" | b"elif" | b"else" | b"esac" | b"fi" | b"then")
}

/// Builds a table that says for each byte whether it is in `members`. A lookup is quicker than comparing a byte with
/// each member.
pub(super) const fn byte_set(members: &[u8]) -> [bool; 256] {
    let (mut set, mut index) = ([false; 256], 0);
    while index < members.len() {
        set[members[index] as usize] = true;
        index += 1;
    }
    set
}

#[inline(always)]
pub(super) fn ends_word(byte: u8) -> bool {
    (const { &byte_set(b" \t\n;&|<>()") })[usize::from(byte)]
}

/// Whether a byte neither ends a word nor starts a quote or an expansion.
#[inline(always)]
pub(super) fn is_plain(byte: u8) -> bool {
    !(const { &byte_set(b" \t\n;&|<>()\\'\"$`") })[usize::from(byte)]
}

/// Where in a command the next word stands, which decides whether it is checked for being an alias.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// The first word of a command, or a place where a reserved word must come next.
    Start,
    /// A command's name, after assignments or redirections.
    Name,
    /// An argument, or a reserved word.
    ArgumentOrReserved,
    Argument,
}

/// A word with no quotes or expansions.
pub(super) struct PlainWord {
    pub text: SmallVec<[u8; 24]>,
    pub end: usize,
}

impl Parser {
    /// Skips blanks and a comment.
    #[inline(always)]
    fn skip_blanks(&mut self) {
        loop {
            match self.input.peek() {
                Some(b' ' | b'\t') => self.input.position += 1,
                Some(b'#') => return self.skip_comment(),
                _ => return,
            }
        }
    }

    #[inline(never)]
    fn skip_comment(&mut self) {
        let (start, rest) = (self.input.position, self.input.rest());
        self.input.position += memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        self.mark(start, Role::Comment);
    }

    /// Looks ahead at the next word without consuming it. Returns `None` if there is none, or it has quotes or
    /// expansions.
    pub(super) fn plain_word(&mut self) -> Option<PlainWord> {
        let start = self.input.position;
        let text = self.take_while(is_plain);
        let is_whole = self.input.peek().is_none_or(ends_word);
        let end = std::mem::replace(&mut self.input.position, start);
        (is_whole && !text.is_empty()).then_some(PlainWord { text, end })
    }

    /// Skips to the start of the next token. If the token is an alias, replaces it, repeatedly if needed.
    pub(super) fn next_token(&mut self, place: Place) -> Parse<()> {
        self.skip_blanks();
        let may_be_alias = self.has_replaced_alias || matches!(place, Place::Start | Place::Name);
        match &self.symbols {
            Some(symbols) if may_be_alias && self.has_aliases && !symbols.borrow().aliases.is_empty() => {
                self.replace_aliases(place)
            }
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn replace_aliases(&mut self, place: Place) -> Parse<()> {
        loop {
            self.skip_blanks();
            if !matches!(place, Place::Start | Place::Name) && !self.input.follows_blank_alias() {
                return Ok(());
            }
            let Some(word) = self.plain_word() else { return Ok(()) };
            let is_descriptor = word.text.iter().all(u8::is_ascii_digit)
                && matches!(self.input.text.get(word.end), Some(b'<' | b'>'));
            let is_syntax = is_descriptor
                || matches!(place, Place::Start | Place::ArgumentOrReserved) && is_reserved(&word.text);
            let name = std::str::from_utf8(&word.text).ok().filter(|_| !is_syntax);
            let text = name
                .zip(self.symbols.as_ref())
                .and_then(|(name, symbols)| symbols.borrow().aliases.get(name).cloned());
            let Some(text) = text.filter(|_| !self.input.is_inside_alias(&word.text)) else { return Ok(()) };
            if self.input.replacement_count() >= MAX_REPLACEMENTS {
                let span = Span::new(self.input.position, word.end);
                return Err(problem(
                    ProblemKind::Wrong,
                    span,
                    "these aliases expand to too much text".into(),
                ));
            }
            self.has_replaced_alias = true;
            self.input.replace_alias(&word.text, word.end, &text);
        }
    }

    /// Like [`Self::next_token`], but also skips line breaks.
    pub(super) fn next_token_past_lines(&mut self, place: Place) -> Parse<()> {
        self.next_token(place)?;
        while self.eat_line_break()? {
            self.next_token(place)?;
        }
        Ok(())
    }

    /// Consumes a line break if one comes next, and then the bodies of any pending here-documents.
    #[inline(always)]
    pub(super) fn eat_line_break(&mut self) -> Parse<bool> {
        if self.input.eat("\n") { self.read_pending_documents().map(|()| true) } else { Ok(false) }
    }

    #[inline(always)]
    pub(super) fn eat_operator(&mut self, operator: &str) -> bool {
        let start = self.input.position;
        self.input.eat(operator).then(|| self.mark(start, Role::Operator)).is_some()
    }

    #[inline(always)]
    pub(super) fn eat_reserved(&mut self, wanted: &str) -> bool {
        self.input.peek() == wanted.bytes().next() && self.eat_plain_word(wanted)
    }

    fn eat_plain_word(&mut self, wanted: &str) -> bool {
        let Some(word) = self.plain_word().filter(|word| *word.text == *wanted.as_bytes()) else {
            return false;
        };
        self.marked(Role::Keyword, |parser| parser.input.position = word.end);
        true
    }

    pub(super) fn expect_reserved(&mut self, wanted: &str) -> Parse<()> {
        if self.eat_reserved(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    pub(super) fn expect_operator(&mut self, wanted: &str) -> Parse<()> {
        if self.eat_operator(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    pub(super) fn at_word(&mut self) -> bool {
        self.input.peek().is_some_and(|byte| !ends_word(byte)) || self.at_process_substitution()
    }

    pub(super) fn at_process_substitution(&mut self) -> bool {
        self.is_bash()
            && matches!(self.input.peek(), Some(b'<' | b'>'))
            && (self.input.at("<(") || self.input.at(">("))
    }

    /// Consumes bytes while `accepts` is true of them, and returns them without line continuations. `accepts` must be
    /// false for a backslash, or a line continuation would be taken as text.
    #[inline(always)]
    pub(super) fn take_while(&mut self, accepts: impl Fn(u8) -> bool) -> SmallVec<[u8; 24]> {
        let rest = self.input.rest();
        let length = rest.iter().take_while(|&&byte| accepts(byte)).count();
        let mut taken = match rest.first_chunk() {
            // Copy a fixed number of bytes and keep only the first `length`. Unlike a copy of variable size, this
            // compiles without a call to `memcpy`.
            Some(padded) if length <= padded.len() => SmallVec::from_buf_and_len(*padded, length),
            _ => SmallVec::from_slice(&rest[..length]),
        };
        self.input.position += length;
        // The run of bytes may go on after a line continuation, or in a line that has not been fetched yet.
        while let Some(byte) = self.input.peek().filter(|&byte| accepts(byte)) {
            taken.push(byte);
            self.input.position += 1;
        }
        taken
    }
}
