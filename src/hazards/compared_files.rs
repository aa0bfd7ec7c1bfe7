//! `let sorted = sort("-n") < $path`: a redirection that is read as a comparison.
//!
//! Here the `$` shows that a file is meant. Other operands are judged by their values, in `value::compare`.

use super::Search;
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, ExprKind, ShellParameter};

impl Search<'_> {
    pub(super) fn compared_files(&mut self) {
        for node in &self.outline.nodes {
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
