//! Parses redirections and here-documents.

use std::cell::OnceCell;
use std::rc::Rc;

use super::ast::{HereDocument, Operand, Part, Redirection, Word};
use super::tokens::{Place, ends_word, is_name, is_name_byte};
use super::words::{Context, Tildes};
use super::{Parse, Parser, ProblemKind, problem};
use crate::source::Span;
use crate::syntax::Role;
use crate::syntax::ast::RedirectionKind::{self, *};
use crate::value::Text;

/// The redirection operators that take a file or descriptor. Longer operators come before their prefixes, so that `<&`
/// is tried before `<`.
const FILE_OPERATORS: [(&str, RedirectionKind); 6] =
    [("<&", Duplicate), ("<>", ReadWrite), ("<", Read), (">&", Duplicate), (">>", Append), (">|", Write)];
const BASH_OPERATORS: [(&str, RedirectionKind); 2] = [("&>>", AppendBoth), ("&>", WriteBoth)];

impl Parser {
    /// Reads a redirection if one comes next.
    #[inline(always)]
    pub(super) fn redirection(&mut self) -> Parse<Option<Redirection>> {
        match self.input.peek() {
            Some(b'<' | b'>' | b'&' | b'{' | b'0'..=b'9') => self.possible_redirection(),
            _ => Ok(None),
        }
    }

    fn possible_redirection(&mut self) -> Parse<Option<Redirection>> {
        let start = self.input.position;
        let is_bash = self.is_bash();
        let variable = self.descriptor_variable();
        let digits = self.take_while(|byte| byte.is_ascii_digit());
        let number = std::str::from_utf8(&digits).ok().and_then(|digits| digits.parse().ok());
        let is_number = number.is_some() && !self.input.is_end_of_alias(self.input.position);
        let may_start = (is_number || digits.is_empty()) && !self.at_process_substitution();
        let is_input = match self.input.peek().filter(|_| may_start) {
            Some(b'<') => true,
            Some(b'>') => false,
            Some(b'&') if is_bash && digits.is_empty() && self.input.at("&>") => false,
            _ => {
                self.input.position = start;
                return Ok(None);
            }
        };
        let mut operators = FILE_OPERATORS.iter().chain(&BASH_OPERATORS);
        let operand = if is_bash && self.eat_operator("<<<") {
            Operand::HereString(self.required_word("a word", Tildes::AtStart)?)
        } else if self.input.at("<<") {
            Operand::HereDocument(self.here_document()?)
        } else if let Some(&(_, kind)) = operators.find(|(operator, _)| self.eat_operator(operator)) {
            Operand::Other(kind, self.target()?)
        } else {
            self.eat_operator(">");
            Operand::Output(self.target()?)
        };
        self.uses_bash |=
            matches!(operand, Operand::HereString(_) | Operand::Other(WriteBoth | AppendBoth, _));
        Ok(Some(Redirection {
            descriptor: number.unwrap_or(if is_input { 0 } else { 1 }),
            is_input,
            variable,
            operand,
            span: self.span_from(start),
        }))
    }

    /// Consumes the `{name}` or `{name[index]}` that stands just before a redirection's operator.
    fn descriptor_variable(&mut self) -> Option<Rc<[u8]>> {
        let inside = self.input.rest().strip_prefix(b"{").filter(|_| self.is_bash())?;
        let length = inside.iter().take_while(|&&byte| is_name_byte(byte) || b"[]$".contains(&byte)).count();
        let name = inside[..length].split(|&byte| byte == b'[').next()?;
        let variable: Rc<[u8]> = match inside[length..] {
            [b'}', b'<' | b'>', ..] if is_name(name) => inside[..length].into(),
            _ => return None,
        };
        self.uses_bash = true;
        self.marked(Role::Expansion, |parser| parser.input.position += length + 2);
        Some(variable)
    }

    fn target(&mut self) -> Parse<Word> {
        self.next_token(Place::Argument)?;
        if self.at_word() {
            self.marked(Role::Argument, Self::field_word).inspect(|target| self.note_target(target))
        } else {
            Err(self.expected("a file name"))
        }
    }

    fn here_document(&mut self) -> Parse<Rc<HereDocument>> {
        let strips_tabs = self.eat_operator("<<-") || !self.eat_operator("<<");
        self.next_token(Place::Argument)?;
        if !self.at_word() {
            return Err(self.expected("the word that ends the here-document"));
        }
        let (delimiter, is_quoted) = self.marked(Role::String, Self::delimiter)?;
        let document = Rc::new(HereDocument { delimiter, is_quoted, strips_tabs, body: OnceCell::new() });
        self.pending_documents.push(document.clone());
        Ok(document)
    }

    /// The word after `<<` with its quotes removed, and whether it had any. Nothing in it is expanded.
    fn delimiter(&mut self) -> Parse<(Vec<u8>, bool)> {
        let (mut text, mut is_quoted, mut open_quote) = (Vec::new(), false, None);
        while let Some(byte) = self.input.peek().filter(|&byte| open_quote.is_some() || !ends_word(byte)) {
            let start = self.input.position;
            is_quoted |= matches!(byte, b'\'' | b'"' | b'\\') || self.input.at("$'");
            if open_quote.is_none() && byte == b'\'' {
                text.extend(self.single_quoted()?);
                continue;
            } else if open_quote.is_none() && self.input.at("$'") {
                text.extend(self.dollar_quoted()?);
                continue;
            } else if open_quote.is_none() && (byte == b'`' || self.input.at("$(") || self.input.at("${")) {
                // An expansion in a delimiter is literal text. It is parsed only to find where it ends.
                match byte {
                    b'`' => drop(self.backquoted(Context::Word)?),
                    _ => self.dollar(Context::Word, &mut Default::default())?,
                }
                text.extend(&self.input.text[start..self.input.position]);
                continue;
            }
            self.input.position += 1;
            match (byte, self.input.rest().first()) {
                (b'"', _) => open_quote = open_quote.xor(Some(start)),
                (b'\\', Some(&next)) if open_quote.is_none() || b"$`\"\\".contains(&next) => {
                    text.push(next);
                    self.input.position += 1;
                }
                _ => text.push(byte),
            }
        }
        open_quote.map_or(Ok((text, is_quoted)), |start| Err(self.unclosed(start, "\"")))
    }

    /// Reads the bodies of the here-documents that were named on the line that has just ended.
    pub(super) fn read_pending_documents(&mut self) -> Parse<()> {
        if self.pending_documents.is_empty() {
            return Ok(());
        }
        for document in std::mem::take(&mut self.pending_documents) {
            let start = self.input.position;
            let end = self.skip_body(&document)?;
            self.mark(start, Role::String);
            let parts = if document.is_quoted {
                vec![Part::Literal { text: Text::new(&self.input.text[start..end]), quoted: true }]
            } else {
                // bash parses a body only when it expands it, so a syntax error in the body is put off until then.
                let is_deferred = self.is_bash()
                    && self.marks.is_none()
                    && self.open_document.is_none()
                    && self.depth < super::MAX_NESTING / 2;
                self.body_parts(start, end).or_else(|problem| {
                    if is_deferred { Ok(vec![Part::Invalid(problem.span)]) } else { Err(problem) }
                })?
            };
            let _ = document.body.set(Word::new(parts, self.span_from(start)));
        }
        Ok(())
    }

    /// Moves past a here-document's body and its delimiter line. Returns the offset at which the delimiter line starts.
    fn skip_body(&mut self, document: &HereDocument) -> Parse<usize> {
        let mut line = Vec::new();
        loop {
            let start = self.input.position;
            if self.input.peek_raw().is_none() {
                self.open_document = Some(document.delimiter.clone());
                return Ok(start);
            }
            // `<<-` removes leading tabs from the buffer. When marks are collected the tabs are only skipped, because
            // marks must be offsets into the text as it was typed.
            let tabs =
                self.input.rest().iter().take_while(|&&byte| byte == b'\t' && document.strips_tabs).count();
            if tabs > 0 && self.marks.is_none() {
                self.input.replace(start..start + tabs, b"");
                self.has_edited_outer_document |= self.input.hidden_tail.is_some();
            } else {
                self.input.position += tabs;
            }
            line.clear();
            self.take_line(&mut line, !document.is_quoted);
            match line.strip_prefix(&document.delimiter[..]) {
                Some([]) => return Ok(start),
                // bash lets the `)` of a command substitution follow the delimiter on the same line, as in `EOF)`.
                Some([b')', ..]) if self.is_bash() && self.depth > 0 => {
                    let indentation = if self.marks.is_some() { tabs } else { 0 };
                    self.input.position = start + indentation + document.delimiter.len();
                    return Ok(start);
                }
                _ => {}
            }
        }
    }

    /// Consumes a line, and appends it to `line` without its line break. With `joins`, a backslash at the end of the
    /// line joins it to the next.
    fn take_line(&mut self, line: &mut Vec<u8>, joins: bool) {
        while self.input.peek_raw().is_some() {
            let rest = self.input.rest();
            let piece = &rest[..memchr::memchr(b'\n', rest).unwrap_or(rest.len())];
            let has_break = piece.len() < rest.len();
            let backslashes = piece.iter().rev().take_while(|&&byte| byte == b'\\').count();
            line.extend(piece);
            self.input.position += piece.len() + usize::from(has_break);
            if !(joins && has_break && backslashes % 2 == 1) {
                break;
            }
            line.pop();
        }
    }

    /// Goes back to parse the expansions in the here-document body at `start..end`, and then restores the position.
    fn body_parts(&mut self, start: usize, end: usize) -> Parse<Vec<Part>> {
        // Replacing an alias inside a `$(...)` changes the buffer's length, so offsets after the body are kept as
        // distances from the end.
        let after = self.input.text.len() - self.input.position;
        let outer = self.input.hidden_tail.replace(self.input.text.len() - end);
        self.input.position = start;
        let is_open = self.open_document.is_some();
        let parts = self.parts(Context::HereDocument).map_err(|inner| {
            // Restore the position on an error too, so that the marks which enclose the here-document end after it.
            self.input.position = self.input.text.len() - after;
            self.input.hidden_tail = outer;
            // Further lines can fix the error only if the input ended inside this body.
            problem(
                if is_open { ProblemKind::Unfinished } else { ProblemKind::Wrong },
                inner.span,
                inner.message,
            )
        })?;
        (self.input.hidden_tail, self.input.position) = (outer, self.input.text.len() - after);
        match self.pending_documents.is_empty() {
            true => Ok(parts),
            false => Err(problem(
                ProblemKind::Wrong,
                Span::new(start, end),
                "a here-document in this one has no lines".into(),
            )),
        }
    }
}
