//! Parses function calls (`f(a, b)` and `f a b`), function references (`&f`), and the right side of a pipe.

use super::arguments::first_named;
use super::cursor::identifier_at;
use super::operators::{Operator, operator_at};
use super::primary::CLOSURE;
use super::text_arguments::Quoting;
use super::{Context, Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::ast::{
    Arguments, BinaryOp, Call, Callee, Command, CommandBody, Expr, ExprKind, Input, Part, Setup, Word,
};
use crate::syntax::name_resolution::Names;
use crate::syntax::{Item, Role, Symbol};

pub(super) fn plain_call(callee: Callee, arguments: Arguments, input: Option<Input>) -> ExprKind {
    ExprKind::Call(Box::new(Call { callee, input, arguments, closure: None, setup: Setup::default() }))
}

impl Parser<'_> {
    /// Parses the arguments and closure that follow a function's name.
    pub(super) fn call(&mut self, start: usize, callee: Callee, input: Option<Input>) -> Parse<Expr> {
        let call = self.call_rest(callee, input)?;
        Ok(self.expr_from(start, ExprKind::Call(Box::new(call))))
    }

    /// The callee's name if it is a library function, else the empty string.
    fn native_name(&self, callee: &Callee) -> &'static str {
        if let Callee::Native(id) = callee { self.catalog.signature(*id).name } else { "" }
    }

    /// Whether the callee is `eval` or `source`, which run text as code.
    pub(super) fn is_evaluator(&self, callee: &Callee) -> bool {
        matches!(self.native_name(callee), "eval" | "source")
    }

    fn call_rest(&mut self, callee: Callee, input: Option<Input>) -> Parse<Call> {
        let native = self.native_name(&callee);
        let evaluates = self.is_evaluator(&callee);
        let (mut setup, name_end) = (Setup::default(), self.cursor.position);
        self.traces |= native == "trace";
        let arguments = if self.cursor.at("(") {
            self.has_elk_syntax = true;
            Arguments::Values(self.value_arguments(&mut setup)?)
        } else if self.ends_bare_call(&callee, usize::from(input.is_some())) {
            Arguments::Values(Vec::new())
        } else {
            let quoting =
                if evaluates || matches!(callee, Callee::Program(_)) { Quoting::Sh } else { Quoting::Elk };
            let words = self.text_arguments(quoting, true, &mut setup)?;
            if !evaluates {
                let source = self.cursor.source.clone();
                let name = source.text[..name_end].rsplit(|byte| b" \t\n;|&:({[".contains(byte)).next();
                self.check_for_trailing_condition(name.unwrap_or_default(), &words);
            }
            Arguments::Words(if native == "eval" { joined(words) } else { words })
        };
        if native == "source" {
            self.declare_sourced_names(&arguments);
        }
        self.evaluates |= evaluates;
        self.effects += usize::from(evaluates || matches!(native, "cd" | "exit"));
        let closure =
            if self.context.guard && !self.takes_closure(&callee) { None } else { self.attached_closure()? };
        Ok(Call { callee, input, arguments, closure, setup })
    }

    fn takes_closure(&self, callee: &Callee) -> bool {
        match *callee {
            Callee::Native(id) => self.catalog.signature(id).takes_closure(),
            Callee::Function(id) => self.names.function(id).is_some_and(|function| function.takes_closure),
            _ => false,
        }
    }

    /// Whether a function's name with no parentheses after it is a complete call, so that what follows is not text
    /// arguments. `given` is the number of arguments that are piped in.
    pub(super) fn ends_bare_call(&mut self, callee: &Callee, given: usize) -> bool {
        if !self.cursor.is_gap(0) && !matches!(self.cursor.peek(), Some(b'"' | b'\'' | b'<' | b'>' | b'\\')) {
            return true;
        }
        let most = match *callee {
            Callee::Native(id) => self.catalog.signature(id).arity().1,
            Callee::Function(id) => self.names.function(id).and_then(|function| function.arity().1),
            _ => None,
        };
        // If the function can take no more arguments, what follows may be an operator, so `xs | len == 3` is a
        // comparison.
        let is_operand =
            given > 0 || self.context.header || self.context.brackets || self.context.short_closure;
        most == Some(given)
            && self.cursor.lookahead_after(0, |cursor| match operator_at(cursor) {
                Some((Operator::Binary(BinaryOp::Less | BinaryOp::Greater), _)) => {
                    is_operand && is_compared_with(&cursor.rest()[1..], &self.names)
                }
                Some((_, length)) => cursor.is_gap(length),
                None => matches!(cursor.identifier(), Some("if" | "xor" | "else")),
            })
    }

    pub(super) fn value_call(&mut self, function: Expr) -> Parse<ExprKind> {
        Ok(ExprKind::Call(Box::new(self.call_rest(Callee::Value(function), None)?)))
    }

    pub(super) fn timed(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        self.take(4, Role::Keyword);
        self.skip_blanks();
        self.command_start = self.cursor.position;
        let timed = if self.cursor.at_command_end() {
            self.expr_from(start, ExprKind::Nil)
        } else {
            self.operation(super::operators::Level::Not)?
        };
        Ok(self.expr_from(start, ExprKind::Timed(Box::new(timed))))
    }

    /// Parses `. file`, sh's short form of `source file`.
    pub(super) fn dot_command(&mut self, input: Option<Input>) -> Parse<Expr> {
        let start = self.cursor.position;
        match self.catalog.function(None, "source") {
            Some(source) => self.item(start, 1, Item::Native(source), input),
            None => self.command(input),
        }
    }

    /// Parses the function reference `&name`, with any bound arguments.
    pub(super) fn reference(&mut self, bound_last: bool) -> Parse<Expr> {
        let start = self.cursor.position;
        self.take(1, Role::Operator);
        let callee = self
            .referenced()
            .or_else(|problem| self.unknown_path(start + 1, problem).map(Callee::Program))?;
        let mut call = self.call_rest(callee, None)?;
        if !call.setup.is_empty() {
            return Err(self.wrong(self.span_from(start), "a reference cannot have redirections"));
        }
        if let Arguments::Values(values) = &call.arguments
            && let Some(named) = first_named(values)
        {
            let problem = self.wrong(named.span, "a reference cannot have named arguments");
            return Err(with_hint(
                problem,
                "write a closure, as in `=> item: f(item, name: value)`".to_owned(),
            ));
        }
        let is_bare_fn = self.native_name(&call.callee) == "Fn" && call.arguments.is_empty();
        match call.closure.take_if(|_| is_bare_fn) {
            Some(closure) => Ok(closure),
            None => Ok(self.expr_from(start, ExprKind::Reference { call: Box::new(call), bound_last })),
        }
    }

    /// Parses and resolves the name in a function reference.
    pub(super) fn referenced(&mut self) -> Parse<Callee> {
        let start = self.cursor.position;
        if self
            .cursor
            .identifier()
            .is_some_and(|name| !matches!(self.cursor.peek_at(name.len()), Some(b'-' | b'.' | b'/' | b'+')))
        {
            let (module, name) = self.module_path()?;
            let attached = if &*name == "closure" { self.names.variable(CLOSURE) } else { None };
            if attached.is_none() && (module.is_some() || self.names.item(&name).is_some()) {
                let item = self.member(module, &name)?;
                self.take_name(name.len(), Role::Function, Symbol::Item(item));
                return Ok(match item {
                    Item::Function(id) | Item::Struct(id) => Callee::Function(id),
                    Item::Native(id) => Callee::Native(id),
                });
            }
            if let Some(variable) = attached.or_else(|| self.names.variable(&name)) {
                self.take_name(name.len(), Role::Variable, Symbol::Variable(variable));
                return Ok(Callee::Value(self.expr_from(start, ExprKind::Variable(variable))));
            }
        }
        match self.command_word()?.as_text().filter(|name| !name.is_empty()) {
            Some(name) => Ok(Callee::Program(name)),
            None => {
                self.cursor.position = start;
                Err(self.expected("the name of a function or program"))
            }
        }
    }

    /// Reads the right side of a pipe.
    pub(super) fn stage(&mut self, input: Input, operator_start: usize) -> Parse<Expr> {
        let is_command =
            self.command_start <= input.from.span.start as usize || self.is_command_like(&input.from);
        self.skip_lines();
        let start = self.cursor.position;
        self.command_start = start;
        let context = Context { command_line: self.context.command_line && is_command, ..self.context };
        let mut stage = self.within(context, |parser| parser.nested(|parser| parser.primary(Some(input))))?;
        if let ExprKind::Command(command) = &mut stage.kind
            && let Some(input) = &mut command.input
        {
            let from = std::mem::replace(
                &mut input.from,
                Expr::new(Span::new(operator_start, start), ExprKind::Nil),
            );
            input.from = self.as_command(from);
        }
        self.postfix(stage, start, is_command)
    }

    /// Pipes `input`, if there is any, into an expression that is already parsed, such as a block or a closure.
    pub(super) fn piped_into(&mut self, mut target: Expr, input: Option<Input>) -> Parse<Expr> {
        let Some(input) = input else { return Ok(target) };
        let (span, is_action) = (target.span, target.is_action());
        match &mut target.kind {
            ExprKind::Command(command) if command.input.is_none() => command.input = Some(input),
            ExprKind::Call(call) if call.input.is_none() => call.input = Some(input),
            ExprKind::Reference { .. } | ExprKind::Closure(_) => {
                return Ok(Expr::new(
                    span,
                    plain_call(Callee::Value(target), Arguments::Values(Vec::new()), Some(input)),
                ));
            }
            _ if is_action => {
                let command = Command {
                    body: CommandBody::Subshell(Box::new(target)),
                    input: Some(input),
                    setup: Setup::default(),
                };
                return Ok(Expr::new(span, ExprKind::Command(Box::new(command))));
            }
            _ => {
                let problem = self.wrong(span, "only a function, a program or a block can be piped into");
                return Err(with_hint(problem, "for a choice between values, use `or`".to_owned()));
            }
        }
        Ok(target)
    }
}

/// Whether the text after `<` or `>` is a value and not a file's name: a variable, a call or a number. A number after
/// a space does not count, so that `reject_comparison` reports it as ambiguous.
fn is_compared_with(text: &[u8], names: &Names) -> bool {
    let spaced = text.trim_ascii_start();
    let (is_value, rest) = match identifier_at(spaced) {
        Some(name) => {
            let rest = &spaced[name.len()..];
            (names.variable(name).is_some() || rest.starts_with(b"(") || rest.starts_with(b"::"), rest)
        }
        None => {
            let length = text.iter().take_while(|byte| byte.is_ascii_digit()).count();
            (length > 0, &text[length..])
        }
    };
    is_value && !matches!(rest, [b'.' | b'/', next, ..] if next.is_ascii_alphabetic())
}

/// Joins the arguments of `eval` into one word, with spaces between them.
fn joined(words: Vec<Word>) -> Vec<Word> {
    let span = words.iter().map(|word| word.span).reduce(Span::to).unwrap_or_default();
    let mut parts = vec![Part::Text { bytes: Vec::new(), quoted: true }];
    for (index, word) in words.into_iter().enumerate() {
        if index > 0 {
            parts.push(Part::Text { bytes: b" ".to_vec(), quoted: true });
        }
        parts.extend(word.parts.into_iter().map(|part| match part {
            Part::Text { bytes, .. } => Part::Text { bytes, quoted: true },
            Part::Expansion { value, .. } => Part::Expansion { value, quoted: true },
            Part::Alternative { value, test, word, .. } => {
                Part::Alternative { value, test, word, quoted: true }
            }
        }));
    }
    vec![Word { span, parts }]
}
