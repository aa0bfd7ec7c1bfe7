//! Parses list comprehensions, such as `[x * y for x in xs, y in ys if x != y]`.
//!
//! How the item (`x * y`) parses depends on the variables that the clauses after it declare. So a rough scan finds
//! the clauses, and they are parsed first.

use bstr::ByteSlice;

use super::calls::plain_call;
use super::cursor::quoted_length;
use super::globs::Place;
use super::operators::Level;
use super::{Parse, Parser};
use crate::source::Span;
use crate::syntax::Expected;
use crate::syntax::ast::{Arguments, Block, Callee, Expr, ExprKind, For, Pattern, PatternKind, Variable};

/// The span of the item expression, and the hidden variable that holds the List being built.
struct ComprehensionState {
    item: Span,
    list: Variable,
}

impl Parser<'_> {
    /// If the `[` at the cursor opens a comprehension, returns the offset of its first `for`.
    pub(super) fn first_clause(&mut self) -> Option<usize> {
        let start = self.cursor.position;
        self.cursor.advance(1);
        let (mut depth, mut last) = (0usize, b'[');
        let found = loop {
            let Some(byte) = self.cursor.peek() else { break None };
            let mut length = quoted_length(self.cursor.rest());
            match byte {
                b'(' | b'[' | b'{' => depth += 1,
                b')' | b']' | b'}' if depth == 0 => break None,
                b')' | b']' | b'}' => depth -= 1,
                b';' if depth == 0 => break None,
                b'/' if b"([~,".contains(&last) => length = self.regex_length().unwrap_or(1),
                b'#' if self.cursor.previous().is_some_and(|before| before.is_ascii_whitespace()) => {
                    self.cursor.advance(self.cursor.rest_of_line().len());
                    continue;
                }
                _ if depth == 0 && !b"[,:=|".contains(&last) && self.at_clause() => {
                    break Some(self.cursor.position);
                }
                _ => length = self.cursor.identifier().map_or(length, str::len),
            }
            if !byte.is_ascii_whitespace() {
                last = byte;
            }
            self.cursor.advance(length);
        };
        self.cursor.position = start;
        found
    }

    fn at_clause(&self) -> bool {
        self.cursor.at_word("for")
            && self.cursor.previous().is_some_and(|before| b" \t\n)]}\"'".contains(&before))
            && self.cursor.rest_of_line().fields().any(|word| word == b"in")
    }

    pub(super) fn comprehension(&mut self, first_clause: usize) -> Parse<Expr> {
        let start = self.cursor.position;
        self.names.open_block(self.scope_key());
        let list = self.names.declare_variable(&"(list)".into(), false);
        let state = ComprehensionState { item: Span::new(start + 1, first_clause), list };
        self.cursor.position = first_clause;
        self.eat_keyword("for");
        let loops = self.within(self.context.bracketed(b']'), |parser| parser.for_clause(&state))?;
        self.close(start, b']')?;
        let span = self.span_from(start);
        let expr = |kind| Expr::new(span, kind);
        let pattern = Box::new(Pattern { span, kind: PatternKind::Bind(list) });
        let empty = expr(ExprKind::Let(pattern, Box::new(expr(ExprKind::List(Vec::new())))));
        let block = Block {
            statements: vec![empty, loops, expr(ExprKind::Variable(list))],
            locals: self.names.close(),
        };
        Ok(expr(ExprKind::Comprehension(Box::new(expr(ExprKind::Block(block))))))
    }

    fn for_clause(&mut self, state: &ComprehensionState) -> Parse<Expr> {
        self.skip_lines();
        let start = self.cursor.position;
        let draft = self.binding_patterns()?;
        if !self.eat_keyword_ahead("in") {
            return Err(self.expected(Expected::Token("in")));
        }
        self.allow_glob(Place::Items);
        let iterable = self.operation(Level::Or)?;
        self.names.open_block(self.scope_key());
        let pattern = self.bind(draft, false)?;
        let body = self.nested(|parser| parser.later_clauses(state))?;
        let parts = For { pattern, locals: self.names.close(), iterable, body };
        Ok(self.expr_from(start, ExprKind::For(Box::new(parts))))
    }

    fn later_clauses(&mut self, state: &ComprehensionState) -> Parse<Expr> {
        self.skip_lines();
        let start = self.cursor.position;
        let has_comma = self.cursor.eat(",");
        self.skip_lines();
        if self.eat_keyword("if") {
            let condition = Box::new(self.condition(self.context)?);
            let then = Box::new(self.nested(|parser| parser.later_clauses(state))?);
            Ok(self.expr_from(start, ExprKind::If { condition, then, otherwise: None }))
        } else if self.eat_keyword("for") || has_comma && !self.cursor.at("]") {
            self.for_clause(state)
        } else {
            self.collected_item(state)
        }
    }

    /// Goes back to parse the item expression, and returns a call that pushes it onto the List.
    fn collected_item(&mut self, state: &ComprehensionState) -> Parse<Expr> {
        let (resume, end, range) = (self.cursor.position, self.cursor.end, state.item.range());
        (self.cursor.position, self.cursor.end) = (range.start, range.end);
        let item = self.expression().and_then(|item| {
            self.skip_lines();
            if self.cursor.peek().is_some() { Err(self.expected(Expected::Token("for"))) } else { Ok(item) }
        });
        (self.cursor.position, self.cursor.end) = (resume, end);
        let item = item?;
        let (span, push) = (item.span, self.library_function("iter", "push")?);
        let arguments = Arguments::Values(vec![Expr::new(span, ExprKind::Variable(state.list)), item]);
        Ok(Expr::new(span, plain_call(push, arguments, None)))
    }

    /// Looks up a library function, for syntax that is rewritten into a call of it.
    pub(super) fn library_function(&self, module: &str, name: &str) -> Parse<Callee> {
        let found = self.catalog.function(Some(module), name).map(Callee::Native);
        found.ok_or_else(|| self.wrong(self.here(), format!("this needs `{module}::{name}`")))
    }
}
