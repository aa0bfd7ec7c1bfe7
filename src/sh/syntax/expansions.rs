//! Parses what follows a `$` or stands in backquotes: command substitutions, process substitutions and arithmetic.

use std::rc::Rc;

use super::ast::{Arithmetic, List, Part};
use super::words::{Context, Parts};
use super::{Parse, Parser, ProblemKind, problem};
use crate::sh::format::quote::single_quoted;
use crate::source::Source;
use crate::syntax::{Mark, Role};

impl Parser {
    /// At a `$`, parses the expansion or quoted string that it starts, and appends the result to `parts`.
    pub(super) fn dollar(&mut self, context: Context, parts: &mut Parts) -> Parse<()> {
        let (start, quoted) = (self.input.position, context.is_quoted());
        let takes_quotes = !quoted || context == Context::QuotedBraces && self.is_bash();
        if takes_quotes && self.input.at("$'") {
            parts.push_text(&self.marked(Role::String, Self::dollar_quoted)?, true);
            return Ok(());
        }
        self.input.position += 1;
        let part = match self.input.peek() {
            Some(b'(') => self.nested(|parser| parser.parenthesized(start, quoted))?,
            Some(b'{') => {
                let part = self.nested(|parser| parser.braced(start, quoted));
                self.mark(start, Role::Expansion);
                part?
            }
            // `$"..."` asks bash to translate the text. With no message catalogue, it is the same as `"..."`.
            Some(b'"') if takes_quotes && self.is_bash() => {
                return self.marked(Role::String, |parser| parser.double_quoted(context, parts));
            }
            Some(b'[') if self.is_bash() => self.nested(|parser| parser.old_arithmetic(start, quoted))?,
            _ => match self.parameter(false) {
                Some(parameter) => {
                    self.mark(start, Role::Expansion);
                    Part::Parameter { parameter, quoted }
                }
                None => Part::Literal { text: "$".into(), quoted },
            },
        };
        parts.push(part);
        Ok(())
    }

    /// At the `[` of `$[...]`, parses bash's old form of arithmetic expansion.
    fn old_arithmetic(&mut self, start: usize, quoted: bool) -> Parse<Part> {
        self.input.position += 1;
        self.uses_bash = true;
        let parts = self.parts(Context::OldArithmetic)?;
        let is_closed = self.input.eat("]");
        self.mark(start, Role::Expansion);
        let arithmetic = Rc::new(Arithmetic::new(parts, self.span_from(start)));
        if is_closed { Ok(Part::Arithmetic { arithmetic, quoted }) } else { Err(self.unclosed(start, "$[")) }
    }

    /// Parses `((...))` as arithmetic. `start` is the offset of the `((`, or of the `$` before it. Returns `None` if
    /// there is no `((`, or the parentheses turn out to open subshells, as in `((a); b)`.
    pub(super) fn double_parentheses(&mut self, start: usize) -> Parse<Option<Arithmetic>> {
        if !self.input.at("((") {
            return Ok(None);
        }
        self.attempt(|parser| {
            parser.input.eat("((");
            let parts = parser.parts(Context::Arithmetic);
            let is_closed = parts.is_ok() && parser.input.eat("))");
            parser.mark(start, Role::Expansion);
            match parts? {
                parts if is_closed => Ok(Some(Arithmetic::new(parts, parser.span_from(start)))),
                _ if parser.input.peek().is_some() => Ok(None),
                _ => Err(parser.unclosed(start, if parser.input.text[start] == b'$' { "$((" } else { "((" })),
            }
        })
    }

    /// At the first `(` of `$(` or `$((`, parses a command substitution or an arithmetic expansion.
    fn parenthesized(&mut self, start: usize, quoted: bool) -> Parse<Part> {
        if let Some(arithmetic) = self.double_parentheses(start)? {
            return Ok(Part::Arithmetic { arithmetic: Rc::new(arithmetic), quoted });
        }
        self.input.position += 1;
        let body = Rc::new(self.substitution(start)?);
        Ok(Part::Substitution { body, source: None, quoted })
    }

    /// Parses a process substitution, `<(...)` or `>(...)`.
    pub(super) fn process_substitution(&mut self) -> Parse<Part> {
        let start = self.input.position;
        let reads = self.input.eat(">(") || !self.input.eat("<(");
        Ok(Part::Process { body: Rc::new(self.nested(|parser| parser.substitution(start))?), reads })
    }

    /// Parses the commands and the closing `)` of a substitution whose `$(`, `<(` or `>(` is at `start`.
    fn substitution(&mut self, start: usize) -> Parse<List> {
        self.mark(start, Role::Expansion);
        let body = self.substituted_list(start);
        self.mark(start, Role::Operator);
        body
    }

    fn substituted_list(&mut self, start: usize) -> Parse<List> {
        // A line break inside the substitution does not start the body of a here-document that was named outside it.
        let mut documents = std::mem::take(&mut self.pending_documents);
        let body = self.list()?;
        documents.append(&mut self.pending_documents);
        self.pending_documents = documents;
        if self.input.peek().is_none() {
            return Err(self.unclosed(start, "$("));
        }
        let is_closed = self.marked(Role::Expansion, |parser| parser.input.eat(")"));
        if is_closed { Ok(body) } else { Err(self.expected("`)`")) }
    }

    /// Parses a command substitution in backquotes. Its text is unescaped first, and then given to a parser of its own.
    pub(super) fn backquoted(&mut self, context: Context) -> Parse<Part> {
        let start = self.input.position;
        let in_quotes =
            matches!(context, Context::DoubleQuotes | Context::QuotedBraces | Context::InnerQuotes);
        self.marked(Role::Expansion, |parser| parser.input.position += 1);
        // `offsets` maps each byte of the unescaped `text` to its offset in the input, with one more entry for the end.
        let (mut text, mut offsets) = (Vec::new(), Vec::new());
        while let Some(byte) = self.input.peek().filter(|&byte| byte != b'`') {
            let is_special =
                |next: &u8| byte == b'\\' && (b"$`\\".contains(next) || in_quotes && *next == b'"');
            let escaped = self.input.rest().get(1).copied().filter(is_special);
            text.push(escaped.unwrap_or(byte));
            offsets.push(self.input.position);
            self.input.position += 1 + usize::from(escaped.is_some());
        }
        offsets.push(self.input.position);

        let origin = Source {
            name: self.origin.name.clone(),
            path: self.origin.path.clone(),
            text,
            first_line: self.input.line_at(start),
            is_prompt_entry: false,
        };
        let mut inner = Parser {
            symbols: self.symbols.clone(),
            has_aliases: self.has_aliases,
            depth: self.depth,
            marks: self.marks.as_ref().map(|_| Vec::new()),
            ..Parser::of_source(&Rc::new(origin), self.dialect)
        };
        let mut body = inner.nested(Parser::whole_list);
        self.has_replaced_alias |= inner.has_replaced_alias;
        // bash parses text in backquotes only when it runs. Wrapping the text in `eval` puts a syntax error off until
        // then.
        if body.is_err() && self.is_bash() && self.marks.is_none() && self.depth < super::MAX_NESTING / 2 {
            let text = [b"\\eval ", &single_quoted(&inner.origin.text)[..]].concat();
            let origin = Source {
                name: self.origin.name.clone(),
                path: self.origin.path.clone(),
                text,
                first_line: inner.origin.first_line,
                is_prompt_entry: false,
            };
            inner = Parser::of_source(&Rc::new(origin), self.dialect);
            body = inner.whole_list();
        }
        let place = |span: crate::source::Span| {
            let offset = |inner: u32| offsets[(inner as usize).min(offsets.len() - 1)];
            crate::source::Span::new(offset(span.start), offset(span.end))
        };
        if let Some((marks, found)) = self.marks.as_mut().zip(inner.marks.take()) {
            marks.extend(found.into_iter().map(|mark| Mark { span: place(mark.span), ..mark }));
        }
        let is_closed = self.marked(Role::Expansion, |parser| parser.input.eat("`"));
        self.mark(start, Role::Operator);
        if !is_closed {
            return Err(self.unclosed(start, "`"));
        }
        let body = body.map_err(|found| problem(ProblemKind::Wrong, place(found.span), found.message))?;
        self.uses_bash |= inner.uses_bash;
        self.needs_bash |= inner.needs_bash;
        self.opens_socket |= inner.opens_socket;
        self.bash_commands.append(&mut inner.bash_commands);
        self.defined.append(&mut inner.defined);
        let source = Some(inner.input.finish(&inner.origin));
        Ok(Part::Substitution { body: Rc::new(body), source, quoted: context.is_quoted() })
    }
}
