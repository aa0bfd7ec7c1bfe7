//! What follows a `$` or stands in backquotes: parameters, command substitutions and arithmetic.

use std::rc::Rc;

use super::arithmetic::Expression;
use super::ast::{Arithmetic, List, Operation, Operator, Parameter, Part, Switch, Word};
use super::tokens::is_name_byte;
use super::words::{Context, Parts, with_tildes};
use super::{Parse, Parser, ProblemKind, problem};
use crate::exec::Name;
use crate::source::Source;
use crate::syntax::{Mark, Role};

const SWITCHES: [(&str, Switch); 4] =
    [("-", Switch::Default), ("=", Switch::Assign), ("?", Switch::Error), ("+", Switch::Alternative)];

impl Parser {
    pub(super) fn dollar(&mut self, context: Context, parts: &mut Parts) -> Parse<()> {
        let (start, quoted) = (self.input.position, context.is_quoted());
        if !quoted && self.input.at("$'") {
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
            next => match self.parameter(false)? {
                Some(parameter) => {
                    self.mark(start, Role::Expansion);
                    Part::Parameter { parameter, quoted }
                }
                None => {
                    self.refuse_bash(next == Some(b'[') || next == Some(b'"') && !quoted)?;
                    Part::Literal { text: "$".into(), quoted }
                }
            },
        };
        parts.push(part);
        Ok(())
    }

    /// Outside braces, a positional parameter has one digit.
    fn parameter(&mut self, in_braces: bool) -> Parse<Option<Parameter>> {
        let special = match self.input.peek() {
            Some(b'@') => Parameter::Separate,
            Some(b'*') => Parameter::Joined,
            Some(b'#') => Parameter::Count,
            Some(b'?') => Parameter::Status,
            Some(b'-') => Parameter::Options,
            Some(b'$') => Parameter::ShellPid,
            Some(b'!') => Parameter::LastBackground,
            Some(digit @ b'0'..=b'9') if !in_braces => Parameter::Positional(usize::from(digit - b'0')),
            Some(b'0'..=b'9') => {
                let digits = self.take_while(|byte| byte.is_ascii_digit());
                let index = String::from_utf8_lossy(&digits).parse().unwrap_or(usize::MAX);
                return Ok(Some(Parameter::Positional(index)));
            }
            Some(byte) if is_name_byte(byte) => {
                let name = self.take_while(is_name_byte);
                if *name == *b"_" && self.dialect == super::Dialect::Bash {
                    return Ok(Some(Parameter::LastArgument));
                }
                return self
                    .refuse_bash_variable(&name)
                    .map(|()| Some(Parameter::Variable(Name::new(&name))));
            }
            _ => return Ok(None),
        };
        self.input.position += 1;
        Ok(Some(special))
    }

    /// At the `{` of `${`.
    fn braced(&mut self, start: usize, quoted: bool) -> Parse<Part> {
        self.input.position += 1;
        let inside = self.input.position;
        // A `#` that more than a parameter follows is the parameter itself, as in `${#-0}`.
        if self.input.eat("#")
            && let Some(parameter) = self.parameter(true)?
            && self.input.eat("}")
        {
            return Ok(self.operation(start, parameter, Operator::Length, quoted));
        }
        self.input.position = inside;
        let parameter = self.parameter(true)?;
        if let Some(parameter) = parameter.filter(|_| self.input.eat("}")) {
            return Ok(Part::Parameter { parameter, quoted });
        }
        let operator = if parameter.is_some() { self.operator(quoted)? } else { None };
        if operator.is_none() {
            let has_more = self.input.peek().is_some();
            self.refuse_bash(has_more)?;
            self.parts(if quoted { Context::QuotedBraces } else { Context::Braces })?;
        }
        if !self.input.eat("}") {
            return Err(self.unclosed(start, "${"));
        }
        Ok(match parameter.zip(operator) {
            Some((parameter, operator)) => self.operation(start, parameter, operator, quoted),
            None => Part::Invalid(self.span_from(start)),
        })
    }

    fn operation(&self, start: usize, parameter: Parameter, operator: Operator, quoted: bool) -> Part {
        Part::Operation {
            operation: Rc::new(Operation { parameter, operator, span: self.span_from(start) }),
            quoted,
        }
    }

    fn operator(&mut self, quoted: bool) -> Parse<Option<Operator>> {
        let colon = self.input.eat(":");
        if let Some(&(_, kind)) = SWITCHES.iter().find(|(sign, _)| self.input.eat(sign)) {
            let word =
                with_tildes(self.parts(if quoted { Context::QuotedBraces } else { Context::Braces })?);
            return Ok(Some(Operator::Switch { kind, colon, word }));
        }
        let Some(sign) = ["#", "%"].into_iter().find(|sign| !colon && self.input.eat(sign)) else {
            return Ok(None);
        };
        let (is_longest, start) = (self.input.eat(sign), self.input.position);
        // Quotes around the whole expansion do not quote its pattern.
        let parts = with_tildes(self.parts(Context::Braces)?);
        let pattern = Word::new(parts, self.span_from(start)).into();
        Ok(Some(Operator::Trim { is_suffix: sign == "%", is_longest, pattern }))
    }

    /// At the `(` of `$(` or `$((`.
    fn parenthesized(&mut self, start: usize, quoted: bool) -> Parse<Part> {
        let opening = self.input.position;
        if !self.not_arithmetic.contains(&start) && self.input.eat("((") {
            let (documents, marks) = (self.pending_documents.len(), self.marks.as_ref().map_or(0, Vec::len));
            let parts = self.parts(Context::Arithmetic);
            let is_closed = parts.is_ok() && self.input.eat("))");
            self.mark(start, Role::Expansion);
            match parts {
                Ok(parts) if is_closed => {
                    self.refuse_bash_arithmetic(&parts)?;
                    let (compiled, span) = (Expression::of_parts(&parts), self.span_from(start));
                    return Ok(Part::Arithmetic {
                        arithmetic: Rc::new(Arithmetic { parts, compiled, span }),
                        quoted,
                    });
                }
                Ok(_) if self.input.peek().is_none() => return Err(self.unclosed(start, "$((")),
                Ok(_) => self.not_arithmetic.insert(start),
                Err(problem) => return Err(problem),
            };
            self.input.position = opening;
            self.pending_documents.truncate(documents);
            self.marks.iter_mut().for_each(|all| all.truncate(marks));
        }
        self.input.position += 1;
        let body = Rc::new(self.substitution(start)?);
        Ok(Part::Substitution { body, source: None, quoted })
    }

    /// After the `$(` at `start`.
    pub(super) fn substitution(&mut self, start: usize) -> Parse<List> {
        self.mark(start, Role::Expansion);
        let body = self.substituted_list(start);
        self.mark(start, Role::Operator);
        body
    }

    fn substituted_list(&mut self, start: usize) -> Parse<List> {
        // A line break inside does not start the body of a here-document from outside.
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

    pub(super) fn backquoted(&mut self, context: Context) -> Parse<Part> {
        let start = self.input.position;
        let in_quotes = matches!(context, Context::DoubleQuotes | Context::QuotedBraces);
        self.marked(Role::Expansion, |parser| parser.input.position += 1);
        // Where each byte of `text` was written, and last where the text ends.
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
        };
        let mut inner = Parser {
            symbols: self.symbols.clone(),
            depth: self.depth,
            marks: self.marks.as_ref().map(|_| Vec::new()),
            ..Parser::of_source(&Rc::new(origin), self.dialect)
        };
        let body = inner.nested(Parser::whole_list);
        let place = |span: crate::source::Span| {
            let offset = |inner: u32| offsets[(inner as usize).min(offsets.len() - 1)];
            crate::source::Span::new(offset(span.start), offset(span.end))
        };
        if let Some((marks, found)) = self.marks.as_mut().zip(inner.marks.take()) {
            marks.extend(found.into_iter().map(|mark| Mark { span: place(mark.span), ..mark }));
        }
        self.refuse_bash(inner.skimmed.get().is_some())?;
        let is_closed = self.marked(Role::Expansion, |parser| parser.input.eat("`"));
        self.mark(start, Role::Operator);
        if !is_closed {
            return Err(self.unclosed(start, "`"));
        }
        let body = body.map_err(|found| {
            let kind = if found.kind == ProblemKind::Bash { found.kind } else { ProblemKind::Wrong };
            problem(kind, place(found.span), found.message)
        })?;
        self.bash_commands.append(&mut inner.bash_commands);
        self.defined.append(&mut inner.defined);
        let source = Some(inner.input.finish(&inner.origin));
        Ok(Part::Substitution { body: Rc::new(body), source, quoted: context.is_quoted() })
    }
}
