//! `let sorted = sort("-n") < $path`: a redirection that is read as a comparison.
//!
//! A `$` shows that a file is meant. Other operands are judged by their values, in `value::compare`.

use super::Analyzer;
use super::call_parts::argument_values;
use super::flat_tree::Node;
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, ExprKind, ShellParameter};

impl Analyzer<'_> {
    /// `sort("-n") < path` warns when it runs, if it compares a program's output with what could be a file's name.
    pub(super) fn compared_calls(&mut self) {
        for node in &self.flat_tree.nodes {
            if let ExprKind::Binary(BinaryOp::Less | BinaryOp::Greater, left, _) = &node.expr.kind
                && (matches!(left.kind, ExprKind::Call(_))
                    || !argument_values(left).is_empty()
                    || node.source.slice(left.span).ends_with(b"()"))
            {
                // A condition in parentheses runs under the place of those parentheses.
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
            // The general advice for `$name` is to drop the `$`, and that would still compare.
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
