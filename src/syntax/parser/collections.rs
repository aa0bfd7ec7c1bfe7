//! Parses what an opening bracket starts: a collection, a group, a block or a subshell.

use super::problems::Opener;
use super::{Context, Parse, Parser};
use crate::syntax::Role;
use crate::syntax::ast::{Expr, ExprKind, LogicOp, ShellParameter};

impl Parser<'_> {
    pub(super) fn list(&mut self) -> Parse<Expr> {
        if let Some(first_clause) = self.first_clause() {
            return self.comprehension(first_clause);
        }
        let start = self.cursor.position;
        let items = self.comma_list(b']', Self::list_item)?;
        Ok(self.expr_from(start, ExprKind::List(items)))
    }

    pub(super) fn parenthesized(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        let is_statement = self.command_start == start;
        let command_line = self.context.command_line && is_statement;
        self.cursor.advance(1);
        self.names.open_block(self.scope_key());
        self.skip_lines();
        if self.cursor.eat(")") {
            self.names.close();
            return Ok(self.expr_from(start, ExprKind::Tuple(Vec::new())));
        }
        self.command_start = self.cursor.position;
        let of_commands = self.within(Context { command_line, ..self.context }, |parser| {
            parser.note_symbolic_alias() || parser.at_command_word()
        });
        let context = match of_commands {
            true => Context { commas: !command_line, command_line, ..self.context.enclosed(b')') },
            false => self.context.bracketed(b')'),
        };
        if !of_commands {
            self.command_start = usize::MAX;
        }
        let effects = self.effects;
        let first = self.within(context, Self::expression)?;
        if self.cursor.lookahead_past_lines(|cursor| cursor.at(",")) {
            let items = self.comma_list_rest(start, b')', vec![first], &mut Self::expression)?;
            return Ok(self.scoped(self.expr_from(start, ExprKind::Tuple(items))));
        }
        let first = self.within(context, |parser| parser.end_statement(first))?;
        let mut block = self.within(context, |parser| parser.block_rest(start, b')', vec![first]))?;
        // Use a subshell only where running in the current shell could behave differently: for a list of commands, or
        // for code that changes the shell's state, such as `cd`.
        let is_list = block.statements.len() > 1
            || matches!(block.statements[0].kind, ExprKind::Logic(LogicOp::IfSucceeded, ..));
        if of_commands && (is_list || self.effects > effects) {
            self.effects = effects;
            return Ok(self.expr_from(start, ExprKind::Block(block)).in_subshell());
        }
        let is_plain =
            block.statements.len() == 1 && block.locals.is_empty() && !block.statements[0].is_action();
        Ok(if is_plain { block.statements.remove(0) } else { self.expr_from(start, ExprKind::Block(block)) })
    }

    /// Parses `{ ... }` as a Dictionary, a Set or a block, depending on the first thing inside.
    pub(super) fn braces(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        let command_line = self.context.command_line && self.command_start == start;
        self.cursor.advance(1);
        self.names.open_block(self.scope_key());
        self.skip_lines();
        if self.cursor.at("}") || self.at_bare_key() {
            return self.dictionary(start, Vec::new());
        }
        let context = Context { command_line, ..self.context.enclosed(b'}') };
        let (first_start, depth) = (self.cursor.position, self.names.depth());
        let first = match self.cursor.peek() {
            None => return Err(self.unclosed(start, Opener::Bracket)),
            Some(_) => self.within(context, Self::statement),
        };
        let first = match first {
            Ok(key) if self.cursor.lookahead_after(0, |cursor| cursor.at(":")) => {
                let entry = self.within(self.context.bracketed(b'}'), |parser| parser.entry_value(key))?;
                return self.dictionary(start, vec![entry]);
            }
            Ok(item) if self.cursor.lookahead_past_lines(|cursor| cursor.at(",")) => {
                let items = self.comma_list_rest(start, b'}', vec![item], &mut Self::expression)?;
                return Ok(self.scoped(self.expr_from(start, ExprKind::Set(items))));
            }
            first => first,
        };
        let block = self.within(context, |parser| {
            let first = first
                .and_then(|first| parser.end_statement(first))
                .map_err(|problem| parser.recover(*problem, first_start, depth));
            parser.block_rest(start, b'}', Vec::from_iter(first))
        })?;
        Ok(self.expr_from(start, ExprKind::Block(block)))
    }

    /// Whether an unquoted Dictionary key and its colon come next, as in `{name: 1}`.
    pub(super) fn at_bare_key(&mut self) -> bool {
        let Some(name) = self.cursor.identifier() else { return false };
        let opens_body = name == "try";
        let length = name.len();
        !opens_body
            && self.cursor.lookahead_after(length, |cursor| {
                cursor.at(":") && !cursor.at("::") && (cursor.previous() != Some(b' ') || cursor.is_gap(1))
            })
    }

    fn dictionary(&mut self, start: usize, first: Vec<(Expr, Expr)>) -> Parse<Expr> {
        let entries = self.comma_list_rest(start, b'}', first, &mut |parser: &mut Self| {
            let key_start = parser.cursor.position;
            let key = match parser.cursor.identifier().map(str::to_owned) {
                Some(name)
                    if parser
                        .cursor
                        .lookahead_after(name.len(), |cursor| cursor.at(":") && !cursor.at("::")) =>
                {
                    parser.take(name.len(), Role::Field);
                    parser.expr_from(key_start, ExprKind::Text(name.into_bytes()))
                }
                _ => parser.expression()?,
            };
            parser.entry_value(key)
        })?;
        Ok(self.scoped(self.expr_from(start, ExprKind::Dictionary(entries))))
    }

    fn entry_value(&mut self, key: Expr) -> Parse<(Expr, Expr)> {
        self.expect(":")?;
        Ok((self.key_with_dollar(key), self.expression()?))
    }

    /// `{$ref: 1}` has the key `"$ref"`, unless the environment has a variable of that name.
    fn key_with_dollar(&self, key: Expr) -> Expr {
        let written = self.cursor.source.slice(key.span);
        let ExprKind::Parameter(ShellParameter::Named(name)) = &key.kind else { return key };
        if written.strip_prefix(b"$") != Some(name.as_bytes()) {
            return key;
        }
        let text = Expr::new(key.span, ExprKind::Text(written.to_vec()));
        Expr::new(key.span, ExprKind::Coalesce(Box::new(key), Box::new(text)))
    }
}
