//! Warns about a redirection that is parsed as a comparison, as in `let sorted = sort("-n") < $path`.
//!
//! A right operand that starts with `$` shows that a file is meant. For any other right operand, `value::compare`
//! decides at run time whether to warn.

use super::Analyzer;
use super::flat_tree::Node;
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, CommandBody, Expr, ExprKind, ShellParameter};

/// Whether the left operand of `<` or `>` is a call of a function or program. A program can only be there with
/// parentheses, as in `sort() < path`, because `sort < path` is parsed as a redirection.
fn is_call(operand: &Expr) -> bool {
    match &operand.kind {
        ExprKind::Command(command) => matches!(command.body, CommandBody::Words(..)),
        ExprKind::Coalesce(_, fallback) => is_call(fallback),
        kind => matches!(kind, ExprKind::Call(_)),
    }
}

impl Analyzer<'_> {
    /// Marks comparisons such as `sort("-n") < path`, so that they warn at run time if they compare a program's
    /// output with text that could be a file's name.
    pub(super) fn compared_calls(&mut self) {
        for node in &self.flat_tree.nodes {
            if let ExprKind::Binary(BinaryOp::Less | BinaryOp::Greater, left, _) = &node.expr.kind
                && is_call(left)
            {
                // A condition in parentheses is compiled with the span of the parentheses, so mark those spans too.
                let wraps = |outer: &&Node| std::ptr::eq(outer.expr.unwrapped(), node.expr);
                let forms = [node].into_iter().chain(self.flat_tree.ancestors(node).take_while(wraps));
                self.found.suspects.extend(forms.map(|form| (Topic::ComparedFile, form.place())));
            }
        }
    }

    pub(super) fn compared_files(&mut self) {
        for node in &self.flat_tree.nodes {
            let ExprKind::Binary(op @ (BinaryOp::Less | BinaryOp::Greater), left, right) = &node.expr.kind
            else {
                continue;
            };
            let (ExprKind::Command(_), ExprKind::Parameter(ShellParameter::Named(name))) =
                (&left.kind, &right.kind)
            else {
                continue;
            };
            // Replace the general warning about `$name`. It advises dropping the `$`, and that would still be a
            // comparison.
            let place = node.source.at(right.span);
            let general = self.found.warnings.iter().position(|warning| {
                warning.topic == Topic::DollarVariable
                    && warning.diagnostic.location.as_ref().is_some_and(|at| {
                        at.span == place.span && std::rc::Rc::ptr_eq(&at.source, &place.source)
                    })
            });
            let Some(general) = general else { continue };
            self.found.warnings.remove(general);
            let sign = if *op == BinaryOp::Less { '<' } else { '>' };
            let message = format!("this `{sign}` compares the program's output, and redirects nothing");
            let hint = format!("for the file, write `{sign} ${{{name}}}`; to compare, `{sign} {name}`");
            self.warn(Topic::ComparedFile, place, message, hint);
        }
    }
}
