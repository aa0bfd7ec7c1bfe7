//! Parses control flow: `if`, loops, `match`, `try`, `break`, `continue`, `return` and `throw`.

use bstr::ByteSlice;

use super::cursor::{Cursor, rough_word_length};
use super::globs::Place;
use super::operators::{Level, operator_at};
use super::{Context, Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{Annotation, Arm, Catch, Expr, ExprKind, For, Variable};
use crate::syntax::{Dialect, Expected, ProblemKind, Role};

/// Whether the text is a single line with no `{` or `:` to open an Elk body. It may be the first line of sh's `if` or
/// loop.
fn is_bare_header(text: &[u8]) -> bool {
    let mut rest = text.trim_ascii_end().trim_end_with(|last| last == ';');
    while !rest.is_empty() {
        let length = if rest.starts_with(b"\\\n") { 2 } else { rough_word_length(rest).max(1) };
        let word;
        (word, rest) = rest.split_at(length);
        if matches!(word, [b';' | b'\n'] | [.., b'{']) || word.ends_with(b":") && word.len() > 1 {
            return false;
        }
    }
    true
}

/// Whether the cursor is at a `{` that opens a block, and not at a word such as `{a,b}`.
pub(super) fn opens_block(cursor: &Cursor) -> bool {
    let word = cursor.word_ahead();
    cursor.at("{")
        && !(word.contains(&b'}')
            && (word.contains(&b',') || word.contains_str("..") || word.starts_with(b"{}")))
}

impl Parser<'_> {
    fn header(&mut self) -> Parse<Expr> {
        let context = Context {
            header: true,
            short_closure: false,
            before_else: false,
            before_catch: false,
            ..self.context
        };
        self.condition(context)
    }

    /// Runs `parse` on an `if`, `while` or `for`. If that fails, notes that sh's `then` or `do` may follow. On a
    /// command line that holds only the header, the error becomes "unfinished", so that more lines are read.
    fn maybe_sh<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parse<T>) -> Parse<T> {
        let start = self.cursor.position;
        parse(self).map_err(|mut problem| {
            self.awaits_sh_body = true;
            let text = &self.cursor.source.text[start..];
            let is_sh_header = is_bare_header(text);
            if is_sh_header
                && problem.kind == ProblemKind::Wrong
                && self.dialect == Dialect::CommandLine
                && self.in_main_source()
            {
                problem.kind = ProblemKind::Unfinished;
            }
            problem
        })
    }

    pub(super) fn conditional(&mut self) -> Parse<ExprKind> {
        self.maybe_sh(|parser| {
            parser.take(2, Role::Keyword);
            let condition = parser.header()?;
            parser.branches(condition)
        })
    }

    /// Parses the bodies of an `if` and its `else` branches. It loops over `else if`, so a long chain does not hit
    /// the nesting limit.
    fn branches(&mut self, first_condition: Expr) -> Parse<ExprKind> {
        let branch =
            |parser: &mut Self| parser.within(Context { before_else: true, ..parser.context }, Self::body);
        let first_body = branch(self)?;
        let mut chain = Vec::new();
        let mut otherwise = None;
        while otherwise.is_none() && self.eat_keyword_ahead("else") {
            self.skip_lines();
            let start = self.cursor.position;
            if self.eat_keyword("if") {
                chain.push((start, self.header()?, branch(self)?));
            } else {
                let after_brace = self.cursor.source.text[..first_body.span.end as usize].ends_with(b"}");
                otherwise = Some(Box::new(self.else_body(after_brace)?));
            }
        }
        for (start, condition, then) in chain.into_iter().rev() {
            otherwise = Some(Box::new(self.expr_from(
                start,
                ExprKind::If { condition: Box::new(condition), then: Box::new(then), otherwise },
            )));
        }
        Ok(ExprKind::If { condition: Box::new(first_condition), then: Box::new(first_body), otherwise })
    }

    /// Parses the body after `else`. A `{` opens a block if `takes_block`, and otherwise may also open a Dictionary
    /// or Set.
    pub(super) fn else_body(&mut self, takes_block: bool) -> Parse<Expr> {
        self.skip_lines();
        if self.cursor.at(":") || self.cursor.at("{") && takes_block {
            return self.body();
        }
        self.within(Context { command_line: false, ..self.context }, Self::scoped_expression)
    }

    /// Whether the `loop` at the cursor is the keyword: a block follows, and is not the body of `if loop { ... }`.
    pub(super) fn at_loop(&mut self) -> bool {
        !self.context.header && self.cursor.lookahead_after(4, |cursor| opens_block(cursor))
    }

    pub(super) fn endless_loop(&mut self) -> Parse<ExprKind> {
        let condition = Box::new(Expr::new(self.here(), ExprKind::Boolean(true)));
        self.take(4, Role::Keyword);
        Ok(ExprKind::While { condition, body: Box::new(self.loop_body()?) })
    }

    fn loop_body(&mut self) -> Parse<Expr> {
        self.within(Context { in_loop: true, ..self.context }, Self::body)
    }

    pub(super) fn while_loop(&mut self) -> Parse<ExprKind> {
        self.maybe_sh(|parser| {
            parser.take(5, Role::Keyword);
            Ok(ExprKind::While { condition: Box::new(parser.header()?), body: Box::new(parser.loop_body()?) })
        })
    }

    pub(super) fn for_loop(&mut self) -> Parse<ExprKind> {
        self.maybe_sh(|parser| {
            parser.take(3, Role::Keyword);
            parser.skip_blanks();
            parser.reject_sh_for()?;
            let draft = parser.binding_patterns()?;
            parser.skip_blanks();
            if !parser.eat_keyword("in") {
                return Err(parser.expected(Expected::Token("in")));
            }
            parser.allow_glob(Place::Items);
            let iterable = parser.within(
                Context { header: true, short_closure: false, command_line: false, ..parser.context },
                |parser| parser.operation(Level::Or),
            )?;
            parser.names.open_block(parser.scope_key());
            let pattern = parser.bind(draft, false)?;
            let body = parser.loop_body()?;
            Ok(ExprKind::For(Box::new(For { pattern, locals: parser.names.close(), iterable, body })))
        })
    }

    pub(super) fn at_match(&mut self) -> bool {
        let is_name = self.names.variable("match").is_some() || self.names.item("match").is_some();
        let header = self.context.header;
        self.cursor.lookahead(|cursor| {
            cursor.advance(5);
            let spaced = cursor.is_gap(0);
            cursor.skip_spaces();
            if !spaced {
                return !is_name
                    && !header
                    && cursor.at("(")
                    && cursor.distance_in_line("){").or(cursor.distance_in_line(") {")).is_some();
            }
            (!is_name || cursor.distance_in_line("{").is_some())
                && !cursor.at_command_end()
                && !matches!(cursor.peek(), Some(b':' | b',' | b']'))
                && !(is_name && (cursor.at("{") || matches!(cursor.identifier(), Some("if" | "else"))))
                && operator_at(cursor).is_none_or(|(_, length)| length == 1 && !cursor.is_gap(1) && !is_name)
        })
    }

    pub(super) fn match_arms(&mut self) -> Parse<ExprKind> {
        self.take(5, Role::Keyword);
        let subject = self.within(
            Context { header: true, short_closure: false, command_line: false, ..self.context },
            |parser| parser.operation(Level::Or),
        )?;
        self.skip_lines();
        let start = self.cursor.position;
        self.expect("{")?;
        let mut arms = Vec::new();
        self.within(
            Context { commas: true, command_line: false, ..self.context.enclosed(b'}') },
            |parser| {
                loop {
                    parser.skip_lines();
                    if matches!(parser.cursor.peek(), None | Some(b'}')) {
                        return parser.close(start, b'}');
                    }
                    parser.names.open_block(parser.scope_key());
                    let pattern = parser.match_pattern()?;
                    let guard = parser
                        .eat_keyword_ahead("if")
                        .then(|| parser.condition(Context { guard: true, ..parser.context }))
                        .transpose()?;
                    parser.expect("=>")?;
                    let body = parser.scoped_expression()?;
                    arms.push(Arm { pattern, guard, locals: parser.names.close(), body });
                    let after_brace = parser.follows_brace();
                    parser.skip_blanks();
                    if !(parser.cursor.eat(",")
                        || parser.cursor.eat(";")
                        || after_brace
                        || matches!(parser.cursor.peek(), None | Some(b'\n' | b'}')))
                    {
                        return Err(parser.expected(Expected::CommaOrCloser(b'}')));
                    }
                }
            },
        )?;
        Ok(ExprKind::Match { subject: Box::new(subject), arms })
    }

    pub(super) fn try_catch(&mut self) -> Parse<ExprKind> {
        self.take(3, Role::Keyword);
        let branch =
            |parser: &mut Self| parser.within(Context { before_catch: true, ..parser.context }, Self::body);
        let body = branch(self)?;
        let mut catches = Vec::new();
        while self.eat_keyword_ahead("catch") {
            self.skip_blanks();
            self.names.open_block(self.scope_key());
            let mut variable = None;
            if self.cursor.identifier().is_some_and(|name| name != "with") {
                let span = self.here();
                let name = self.new_name("a variable name", Role::Variable)?;
                if let Variable::Local(id) = self.define_variable(&name, span, false) {
                    variable = Some(id);
                }
                self.skip_blanks();
            }
            let mut kinds = Vec::new();
            if self.eat_keyword("with") {
                kinds.push(self.type_name()?);
                while self.cursor.eat("|") || self.cursor.eat(",") {
                    kinds.push(self.type_name()?);
                }
            }
            catches.push(Catch { variable, kinds, body: branch(self)? });
            self.names.close();
        }
        let finally = self.finally()?;
        if catches.is_empty() && finally.is_none() {
            self.skip_lines();
            return Err(self.expected(Expected::Token("catch")));
        }
        Ok(ExprKind::Try { body: Box::new(body), catches, finally })
    }

    fn type_name(&mut self) -> Parse<Expr> {
        self.skip_blanks();
        let start = self.cursor.position;
        let kind = match self.named_type()? {
            Annotation { declared: Some(id), .. } => ExprKind::StructType(id),
            Annotation { name, .. } if self.catalog.is_type(&name) => ExprKind::BuiltinType(name),
            Annotation { name, .. } => {
                return Err(
                    self.wrong(self.span_from(start), format!("only an annotation can name `{name}`"))
                );
            }
        };
        self.skip_blanks();
        Ok(self.expr_from(start, kind))
    }

    /// Parses `break`, `continue`, `return` or `throw`, with its value.
    pub(super) fn jump(&mut self, keyword: &str) -> Parse<ExprKind> {
        let start = self.cursor.position;
        self.reject_jump_from_cleanup(keyword)?;
        if matches!(keyword, "break" | "continue") && !self.context.in_loop {
            return Err(self.wrong(self.here(), format!("`{keyword}` is not inside a loop")));
        }
        self.take(keyword.len(), Role::Keyword);
        let span = Span::new(start, self.cursor.position);
        let jump = |value: Option<Expr>| match (keyword, value) {
            ("throw", value) => ExprKind::Throw(Box::new(value.unwrap_or(Expr::new(span, ExprKind::Nil)))),
            ("return", value) => ExprKind::Return(value.map(Box::new)),
            ("break", value) => ExprKind::Break(value.map(Box::new)),
            _ => ExprKind::Continue,
        };
        self.skip_blanks();
        let value_start = self.cursor.position;
        let has_reference = self.cursor.at("&") && !self.cursor.at("&&") && !self.cursor.is_gap(1);
        let ends = self.cursor.at_command_end() && !has_reference
            || matches!(self.cursor.peek(), Some(b',' | b']'))
            || matches!(self.cursor.identifier(), Some("else" | "catch"));
        if keyword == "continue" || ends && keyword != "throw" {
            return Ok(jump(None));
        }
        if self.eat_keyword("if") {
            // `return if c` is a conditional return, while `return if c: a else b` returns the value of an `if`. They
            // differ only after the condition, so parse that first.
            let condition = self.header()?;
            self.skip_blanks();
            if !matches!(self.cursor.peek(), Some(b'{' | b':')) {
                return Ok(ExprKind::If {
                    condition: Box::new(condition),
                    then: Box::new(Expr::new(span, jump(None))),
                    otherwise: None,
                });
            }
            let value = self.branches(condition)?;
            return Ok(jump(Some(self.expr_from(value_start, value))));
        }
        let value = self.within(Context { command_line: false, ..self.context }, |parser| {
            parser.operation(Level::Assignment)
        })?;
        Ok(jump(Some(value)))
    }
}
