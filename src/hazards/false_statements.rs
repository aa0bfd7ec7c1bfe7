//! Makes a `false` whose value is unused, as in `cmd || false`, fail as the command `false` does in sh.

use super::flat_tree::{Node, Usage};
use super::{Analyzer, Watch};
use crate::syntax::ast::{Expr, ExprKind, LogicOp};

/// The most branches of an `if`, `match` or `try` that are examined. Without a limit, a `false` in every branch would
/// take quadratic time.
const MOST_BRANCHES: usize = 64;

fn last_statement(mut expr: &Expr) -> &Expr {
    while let ExprKind::Block(block) = &expr.kind
        && let Some(last) = block.statements.last()
    {
        expr = last;
    }
    expr
}

impl Analyzer<'_> {
    pub(super) fn false_statements(&mut self) {
        for node in &self.flat_tree.nodes {
            // On a command line, `false` already sets `$?`, and the line continues as it would after any failure.
            if node.expr.kind == ExprKind::Boolean(false) && !node.is_lenient && self.is_meant_to_fail(node) {
                self.watch(node.expr, Watch::Failure);
            }
        }
    }

    fn is_meant_to_fail(&self, node: &Node) -> bool {
        let is_whole_of = |outer: &Expr| std::ptr::eq(outer.unwrapped(), node.expr);
        let holder = self
            .flat_tree
            .ancestors(node)
            .find(|outer| !is_whole_of(outer.expr))
            .map(|holder| &holder.expr.kind);
        let follows_command = matches!(holder, Some(ExprKind::Logic(LogicOp::IfFailed, left, _)) if matches!(left.kind, ExprKind::Command(_)));
        match (node.usage, holder) {
            // As the whole body of a `match` arm, a loop or a `catch`, `false` is only a placeholder.
            (Usage::Statement, Some(ExprKind::Match { .. } | ExprKind::For(_) | ExprKind::While { .. })) => {
                false
            }
            (Usage::Statement, Some(ExprKind::Try { body, .. })) => is_whole_of(body),
            (
                Usage::Statement,
                Some(ExprKind::Logic(LogicOp::And | LogicOp::Or, ..) | ExprKind::Coalesce(..)),
            ) => false,
            (Usage::Statement, _) => !self.is_one_value_of_several(node),
            // `{ cmd || false } > log` is meant to fail, not to write the word `false` to the log.
            (Usage::Written, _) => {
                (follows_command || matches!(holder, Some(ExprKind::Block(_))))
                    && self.is_inside_command(node)
            }
            // `each` ignores its closure's result, so a `false` there is unused.
            (Usage::Result, _) if follows_command => {
                let call =
                    node.function.and_then(|closure| self.flat_tree.parent(&self.flat_tree.nodes[closure]));
                call.and_then(|call| self.native_called(call.expr))
                    .is_some_and(|native| native.name == "each")
            }
            _ => false,
        }
    }

    /// Whether the `false` ends one branch while another branch ends in a value, as in
    /// `if a { ...; false } else { ...; true }`.
    fn is_one_value_of_several(&self, node: &Node) -> bool {
        let ends_here = |outer: &&Node| std::ptr::eq(last_statement(outer.expr), node.expr);
        let Some(choice) = self.flat_tree.ancestors(node).find(|outer| !ends_here(outer)) else {
            return false;
        };
        let is_other_value = |branch: &Expr| {
            let last = last_statement(branch);
            matches!(
                last.kind,
                ExprKind::Boolean(true)
                    | ExprKind::Integer(_)
                    | ExprKind::Text(_)
                    | ExprKind::Variable(_)
                    | ExprKind::Nil
            )
        };
        matches!(choice.expr.kind, ExprKind::If { .. } | ExprKind::Match { .. } | ExprKind::Try { .. })
            && self
                .flat_tree
                .children(choice)
                .take(MOST_BRANCHES)
                .any(|child| child.usage == Usage::Statement && is_other_value(child.expr))
    }

    /// Whether the node is inside a redirection or a command such as a subshell. Otherwise a written value is just
    /// the last value of a command line.
    fn is_inside_command(&self, node: &Node) -> bool {
        self.flat_tree
            .ancestors(node)
            .any(|outer| matches!(outer.expr.kind, ExprKind::Redirected(..) | ExprKind::Command(_)))
    }
}
