//! Parses assignment to several targets, as in `(a, b) = (b, a)`. It is rewritten into a block with a `let` of hidden
//! variables, and an assignment from each of them.

use super::operators::Level;
use super::{Context, Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::ast::{AssignOp, Block, Expr, ExprKind, Pattern, PatternKind, Variable};
use crate::syntax::{Expected, Role};

impl Parser<'_> {
    pub(super) fn assignment_to_each(&mut self, targets: Expr, value: Expr) -> Parse<ExprKind> {
        if let (ExprKind::Tuple(targets), ExprKind::Tuple(values)) = (&targets.kind, &value.kind)
            && targets.len() != values.len()
        {
            let message = format!("there are {} targets, but this Tuple has {}", targets.len(), values.len());
            return Err(self.wrong(value.span, message));
        }
        let (span, mut statements) = (targets.span.to(value.span), Vec::new());
        self.names.open_block(self.scope_key());
        let pattern = self.hidden_pattern(targets, &mut statements)?;
        statements.insert(0, Expr::new(span, ExprKind::Let(Box::new(pattern), Box::new(value))));
        Ok(ExprKind::Block(Block { statements, locals: self.names.close() }))
    }

    /// Builds a pattern that binds a hidden variable for each target, and adds `target = variable` to `assignments`.
    fn hidden_pattern(&mut self, mut target: Expr, assignments: &mut Vec<Expr>) -> Parse<Pattern> {
        let (span, written) = (target.span, self.cursor.source.slice(target.span));
        match &mut target.kind {
            ExprKind::Tuple(parts) | ExprKind::List(parts) => {
                let parts = std::mem::take(parts).into_iter();
                let parts = parts.map(|part| self.nested(|parser| parser.hidden_pattern(part, assignments)));
                return Ok(Pattern { span, kind: PatternKind::Sequence(parts.collect::<Parse<_>>()?) });
            }
            _ if written == b"_" => return Ok(Pattern { span, kind: PatternKind::Ignore }),
            ExprKind::Command(_) if super::is_identifier(written) => {
                let problem = self.wrong(
                    span,
                    format!("there is no variable named `{}`", String::from_utf8_lossy(written)),
                );
                return Err(with_hint(problem, "to declare variables, write `let (a, b) = ...`".to_owned()));
            }
            _ => self.note_target(&target)?,
        }
        let item = Variable::Local(self.declare_local(&"(item)".into()));
        let nowhere = Span::new(span.range().start, span.range().start);
        let value = Box::new(Expr::new(span, ExprKind::Variable(item)));
        assignments
            .push(Expr::new(span, ExprKind::Assign { target: Box::new(target), op: AssignOp::Set, value }));
        Ok(Pattern { span: nowhere, kind: PatternKind::Bind(item) })
    }

    /// Parses the rest of `a, b = b, a` if `first` is its first target. Otherwise returns `first` unchanged.
    pub(super) fn bare_targets(&mut self, first: Expr) -> Parse<Expr> {
        let is_target =
            matches!(first.kind, ExprKind::Variable(_) | ExprKind::Index(..) | ExprKind::Field(..));
        if !(is_target
            && self.cursor.at(",")
            && !self.context.commas
            && self.cursor.distance_in_line("=").is_some())
        {
            return Ok(first);
        }
        let start = first.span.range().start;
        self.within(Context { command_line: false, commas: true, ..self.context }, |parser| {
            let targets = parser.bare_tuple(first, Self::bare_target)?;
            if !parser.cursor.at("=") {
                return Err(parser.expected(Expected::Token("=")));
            }
            parser.take(1, Role::Operator);
            let value = parser.assigned_value()?;
            let value = parser.bare_tuple(value, Self::assigned_value)?;
            let kind = parser.assignment_to_each(targets, value)?;
            Ok(parser.expr_from(start, kind))
        })
    }

    fn bare_target(&mut self) -> Parse<Expr> {
        self.skip_blanks();
        if !self.cursor.at_word("_") {
            return self.operation(Level::Or);
        }
        let ignored = Expr::new(self.here(), ExprKind::Nil);
        self.take(1, Role::Variable);
        self.skip_blanks();
        Ok(ignored)
    }

    /// Parses any items that follow `first` after commas, and returns a Tuple of them all. With none, returns
    /// `first`.
    fn bare_tuple(&mut self, first: Expr, item: impl Fn(&mut Self) -> Parse<Expr>) -> Parse<Expr> {
        let (start, mut items) = (first.span.range().start, vec![first]);
        while self.cursor.eat(",") {
            items.push(item(self)?);
        }
        Ok(if items.len() == 1 { items.remove(0) } else { self.expr_from(start, ExprKind::Tuple(items)) })
    }
}
