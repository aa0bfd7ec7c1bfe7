//! Tells command lines that sh would read the same way from those that need Elk.

use super::Parsed;
use super::ast::{Arguments, Callee, CommandBody, Expr, ExprKind, LogicOp, Part, Setup};
use crate::source::Span;

impl Parsed {
    /// Whether it holds only commands that sh could run.
    pub fn is_plain_sh(&self) -> bool {
        self.problems.is_empty()
            && self.tree.body.statements.iter().all(|statement| is_plain(statement, false))
    }

    /// The statements that could turn one of sh's options on and have only plain commands after them,
    /// each with the offset at which those begin.
    pub fn plain_tails(&self) -> Vec<(Span, usize)> {
        let (statements, text) = (&self.tree.body.statements, &self.tree.source.text);
        let plain = statements.iter().skip(1).rev().take_while(|statement| is_plain(statement, true)).count();
        let heads = statements.iter().rev().skip(1).take(plain);
        let calls = heads.filter(|head| {
            matches!(head.kind, ExprKind::Call(_) | ExprKind::Command(_) | ExprKind::Logic(..))
        });
        // The lines of an earlier here-document may lie among the later commands.
        let first_document = memchr::memmem::find(text, b"<<").unwrap_or(text.len());
        let tail = |head: &Expr| {
            let end = Some(head.span.end as usize).filter(|&end| end < first_document)?;
            let separator = end + text.get(end..)?.iter().position(|byte| !b" \t".contains(byte))?;
            matches!(text[separator], b';' | b'\n').then_some((head.span, separator + 1))
        };
        calls.filter_map(tail).collect()
    }
}

/// `after_evaluation` lets in calls of names that an earlier `eval` or `source` may have defined.
fn is_plain(statement: &Expr, after_evaluation: bool) -> bool {
    let mut pending = Pending(vec![statement], after_evaluation);
    std::iter::from_fn(|| pending.0.pop().map(|expr| pending.visit(expr))).all(|is_plain| is_plain)
}

/// What has yet to be looked at, and whether calls by a late name count as plain.
struct Pending<'a>(Vec<&'a Expr>, bool);

impl<'a> Pending<'a> {
    fn visit(&mut self, expr: &'a Expr) -> bool {
        match &expr.kind {
            ExprKind::Boolean(_) | ExprKind::ParameterOrProgram(_) => {}
            ExprKind::Parameter(_) => {}
            ExprKind::Logic(LogicOp::IfSucceeded | LogicOp::IfFailed, left, right) => {
                self.0.extend([&**left, &**right])
            }
            ExprKind::Bang(inner) | ExprKind::Timed(inner) => self.0.push(inner),
            ExprKind::Block(block) | ExprKind::Substitution(block) => self.0.extend(&block.statements),
            ExprKind::SetShellVariables(assignments) => {
                return assignments.iter().all(|assignment| self.parts(&assignment.value.parts));
            }
            ExprKind::Redirected(inner, setup) => {
                self.0.push(inner);
                return self.setup(setup);
            }
            ExprKind::Command(command) => {
                self.0.extend(command.input.as_ref().map(|input| &input.from));
                let is_plain = match &command.body {
                    CommandBody::Words(words, values) => {
                        values.is_empty() && words.iter().all(|word| self.parts(&word.parts))
                    }
                    CommandBody::Subshell(inner) => {
                        self.0.push(inner);
                        true
                    }
                    CommandBody::Sh(_) => false,
                };
                return is_plain && self.setup(&command.setup);
            }
            ExprKind::Call(call)
                if self.1 && matches!(call.callee, Callee::Late(_)) && call.closure.is_none() =>
            {
                return matches!(&call.arguments, Arguments::Words(words) if words.iter().all(|word| self.parts(&word.parts)));
            }
            _ => return false,
        }
        true
    }

    fn setup(&mut self, setup: &'a Setup) -> bool {
        let values = setup.assignments.iter().map(|assignment| &assignment.value);
        values
            .chain(setup.redirections.iter().map(|redirection| &redirection.target))
            .all(|word| self.parts(&word.parts))
    }

    fn parts(&mut self, parts: &'a [Part]) -> bool {
        parts.iter().all(|part| match part {
            Part::Text { .. } => true,
            Part::Expansion { value, .. } | Part::Alternative { value, .. } => {
                // `${ls -l}` is a command too, but not to sh.
                matches!(
                    value.kind,
                    ExprKind::Parameter(_) | ExprKind::ParameterOrProgram(_) | ExprKind::Substitution(_)
                ) && self.visit(value)
                    && !matches!(part, Part::Alternative { word, .. } if !self.parts(word))
            }
        })
    }
}
