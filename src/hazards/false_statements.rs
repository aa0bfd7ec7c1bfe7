//! `cmd || false`: a `false` whose value nothing looks at is meant to fail, as it does in sh.

use super::outline::{Node, Usage};
use super::{Search, Watch};
use crate::syntax::ast::{Expr, ExprKind, LogicOp};

impl Search<'_> {
    pub(super) fn false_statements(&mut self) {
        for node in &self.outline.nodes {
            // On a command line it already sets `$?`, and the line goes on as it would after any failure.
            if node.expr.kind == ExprKind::Boolean(false) && !node.is_lenient && self.is_meant_to_fail(node) {
                self.watch(node.expr, Watch::Failure);
            }
        }
    }

    fn is_meant_to_fail(&self, node: &Node) -> bool {
        let holder =
            self.outline.ancestors(node).find(|outer| !std::ptr::eq(outer.expr.unwrapped(), node.expr));
        let is_value =
            |expr: &Expr| !expr.unwrapped().is_action() && !std::ptr::eq(expr.unwrapped(), node.expr);
        match (node.usage, holder.map(|holder| &holder.expr.kind)) {
            // As the whole of an arm or a `catch`, or beside another value, it only fills a place.
            (
                Usage::Statement,
                Some(
                    ExprKind::Match { .. }
                    | ExprKind::For(_)
                    | ExprKind::While { .. }
                    | ExprKind::Coalesce(..),
                ),
            ) => false,
            (Usage::Statement, Some(ExprKind::Try { body, .. })) => std::ptr::eq(body.unwrapped(), node.expr),
            (Usage::Statement, Some(ExprKind::If { then, otherwise, .. })) => {
                !is_value(then) && !otherwise.as_deref().is_some_and(is_value)
            }
            (Usage::Statement, Some(ExprKind::Logic(LogicOp::And | LogicOp::Or, ..))) => false,
            (Usage::Statement, _) => true,
            // The word `false` in a log is not what `{ cmd || false } > log` asks for.
            (Usage::Written, Some(ExprKind::Logic(LogicOp::IfFailed, left, _))) => {
                matches!(left.kind, ExprKind::Command(_)) && self.is_inside_command(node)
            }
            (Usage::Written, Some(ExprKind::Block(_))) => self.is_inside_command(node),
            _ => false,
        }
    }

    /// Whether the value goes to a redirection or out of a subshell, and is no command line's last.
    fn is_inside_command(&self, node: &Node) -> bool {
        self.outline
            .ancestors(node)
            .any(|outer| matches!(outer.expr.kind, ExprKind::Redirected(..) | ExprKind::Command(_)))
    }
}
