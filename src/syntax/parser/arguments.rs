//! Parses arguments in parentheses: positional, named and spread.

use std::rc::Rc;

use super::cursor::identifier_at;
use super::{Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::Role;
use crate::syntax::ast::{Expr, ExprKind, Setup};

pub(super) fn first_named(values: &[Expr]) -> Option<&Expr> {
    values.iter().find(|value| matches!(value.kind, ExprKind::Named(..)))
}

impl Parser<'_> {
    pub(super) fn value_arguments(&mut self, setup: &mut Setup) -> Parse<Vec<Expr>> {
        let mut has_named = false;
        self.comma_list(b')', |parser| {
            let start = parser.cursor.position;
            if let Some(name) = parser.argument_name() {
                has_named = true;
                parser.take(name.len(), Role::Field);
                parser.cursor.advance(1);
                let value = Box::new(parser.expression()?);
                return Ok(parser.expr_from(start, ExprKind::Named(name, value)));
            }
            let value = if parser.at_process_substitution() {
                parser.process_substitution(setup)?
            } else {
                parser.list_item()?
            };
            if has_named && !matches!(value.kind, ExprKind::Spread(_)) {
                let problem = parser.wrong(value.span, "an argument with no name cannot follow a named one");
                return Err(with_hint(problem, "move it before the named ones, or name it too".to_owned()));
            }
            Ok(value)
        })
    }

    /// The argument's name, if `name:` comes next. `try:`, `a::b` and `http://` do not start a named argument.
    fn argument_name(&self) -> Option<Rc<str>> {
        let name = self.cursor.identifier().filter(|name| *name != "try")?;
        match self.cursor.rest()[name.len()..] {
            [b':', b':', ..] | [b':', b'/', b'/', ..] => None,
            [b':', ..] => Some(name.into()),
            _ => None,
        }
    }

    /// Parses an expression, and the `...` after it if it is spread.
    pub(super) fn list_item(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        self.reject_prefix_spread()?;
        let value = self.expression()?;
        if !self.cursor.at("...") {
            return Ok(value);
        }
        self.take(3, Role::Operator);
        Ok(self.expr_from(start, ExprKind::Spread(Box::new(value))))
    }

    /// Rejects `*items`, `**options` and `...items`, which is how other languages spread a value.
    fn reject_prefix_spread(&self) -> Parse<()> {
        let rest = self.cursor.rest();
        let after = ["...", "**", "*"].iter().find_map(|prefix| rest.strip_prefix(prefix.as_bytes()));
        let Some(name) = after.and_then(identifier_at).filter(|name| self.names.variable(name).is_some())
        else {
            return Ok(());
        };
        let (start, after) = (self.cursor.position, after.unwrap_or_default());
        if after.get(name.len()) == Some(&b'.') {
            return Ok(());
        }
        let span = Span::new(start, start + rest.len() - after.len());
        Err(with_hint(self.wrong(span, "this does not spread a value"), format!("write `{name}...`")))
    }
}
