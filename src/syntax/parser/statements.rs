//! Parses statement lists and blocks, and recovers from syntax errors.

use super::cursor::quoted_length;
use super::modules::starts_declaration;
use super::{Parse, Parser};
use crate::syntax::ast::{Block, Expr, ExprKind};
use crate::syntax::{Expected, Problem, ProblemKind, Role};

/// Parsing stops after this many problems, because later ones are mostly caused by the first.
const MAX_PROBLEMS: usize = 50;

impl Parser<'_> {
    /// Parses statements up to the end of the text or the context's closing bracket.
    pub(super) fn statements(&mut self) -> Vec<Expr> {
        let mut statements = Vec::new();
        loop {
            self.skip_lines();
            if self.cursor.eat(";") {
                continue;
            }
            if self.cursor.peek().is_none() || self.cursor.peek() == self.context.closer {
                return statements;
            }
            let (start, depth) = (self.cursor.position, self.names.depth());
            if self.context.closer.is_none() {
                self.outermost_command_start = start;
            }
            let statement = self.statement().and_then(|statement| self.bare_targets(statement));
            match statement.and_then(|statement| self.end_statement(statement)) {
                Ok(statement) => statements.push(statement),
                Err(problem) => self.recover(*problem, start, depth),
            }
        }
    }

    pub(super) fn statement(&mut self) -> Parse<Expr> {
        self.command_start = self.cursor.position;
        self.reject_sh_keyword_function()?;
        self.expression()
    }

    /// Checks that the statement ends here. A trailing `&` makes it a background job.
    pub(super) fn end_statement(&mut self, statement: Expr) -> Parse<Expr> {
        let after_brace = self.follows_brace();
        self.skip_blanks();
        match self.cursor.peek() {
            None | Some(b'\n' | b';') => Ok(statement),
            Some(b'&') => {
                self.take(1, Role::Operator);
                self.effects += 1;
                Ok(Expr::new(statement.span, ExprKind::Background(Box::new(self.as_command(statement)))))
            }
            closer if after_brace || closer == self.context.closer => Ok(statement),
            _ if matches!(statement.kind, ExprKind::Inline { .. })
                && self.cursor.identifier().is_some_and(|word| starts_declaration(word.as_bytes())) =>
            {
                Ok(statement)
            }
            _ => Err(self.expected(Expected::StatementEnd)),
        }
    }

    pub(super) fn follows_brace(&self) -> bool {
        self.cursor.source.text[..self.cursor.last_token_end(0)].ends_with(b"}")
    }

    /// Error recovery: records the problem and moves to where the next statement probably starts.
    pub(super) fn recover(&mut self, problem: Problem, start: usize, depth: usize) {
        self.names.truncate(depth);
        if problem.kind != ProblemKind::Sh || self.problems.is_empty() || self.at_sh_body() {
            self.problems.push(problem);
        }
        if self.problems.len() >= MAX_PROBLEMS {
            return self.cursor.skip_to_end();
        }
        let failed_at = self.cursor.position.max(start + 1).min(self.cursor.end);
        if self.cursor.source.text[start..failed_at].ends_with(b"\n") {
            self.cursor.position = failed_at;
            return;
        }
        self.cursor.position = failed_at.min(self.cursor.position);
        let mut open_braces = 0usize;
        while let Some(byte) = self.cursor.peek() {
            match byte {
                b'\n' | b';' if open_braces == 0 && self.cursor.position > start => return,
                b'{' => open_braces += 1,
                b'}' if open_braces > 0 => open_braces -= 1,
                _ if Some(byte) == self.context.closer
                    && open_braces == 0
                    && self.cursor.position > start =>
                {
                    return;
                }
                _ => {}
            }
            self.cursor.advance(quoted_length(self.cursor.rest()));
        }
    }

    /// Parses a block in a new scope, from an opening bracket of `opener_length` bytes to `closer`.
    pub(super) fn enclosed_block(&mut self, opener_length: usize, closer: u8) -> Parse<Block> {
        let start = self.cursor.position;
        self.cursor.advance(opener_length);
        self.names.open_block(self.scope_key());
        self.block_rest(start, closer, Vec::new())
    }

    /// Finishes a block whose scope is open, and whose first statements have been read.
    pub(super) fn block_rest(&mut self, start: usize, closer: u8, mut statements: Vec<Expr>) -> Parse<Block> {
        statements.extend(self.within(self.context.enclosed(closer), Self::statements));
        let locals = self.names.close();
        self.close(start, closer)?;
        Ok(Block { statements, locals })
    }

    pub(super) fn block(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        let block = self.enclosed_block(1, b'}')?;
        Ok(self.expr_from(start, ExprKind::Block(block)))
    }

    /// Parses one expression in a scope of its own.
    pub(super) fn scoped_expression(&mut self) -> Parse<Expr> {
        self.names.open_block(self.scope_key());
        self.skip_lines();
        let value = self.statement()?;
        Ok(self.scoped(value))
    }

    /// Closes the scope that was opened for `value`. If it declared variables, wraps `value` in a block that owns
    /// them.
    pub(super) fn scoped(&mut self, value: Expr) -> Expr {
        let locals = self.names.close();
        if locals.is_empty() {
            value
        } else {
            Expr::new(value.span, ExprKind::Block(Block { statements: vec![value], locals }))
        }
    }

    /// Parses the body of a function, branch or loop: a block or `: expression`.
    pub(super) fn body(&mut self) -> Parse<Expr> {
        let context = super::Context { command_line: false, ..self.context };
        self.skip_blanks();
        self.has_elk_syntax |= self.cursor.at(":") || self.cursor.at("{");
        if self.cursor.eat(":") {
            return self.within(context, Self::scoped_expression);
        }
        if self.cursor.lookahead_past_lines(|cursor| cursor.peek().is_none_or(|byte| byte == b'{')) {
            self.skip_lines();
        }
        if self.cursor.at("{") {
            self.within(context, Self::block)
        } else {
            Err(self.expected(Expected::Body))
        }
    }
}
