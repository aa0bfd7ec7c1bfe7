//! Warns about `if locked { defer { ... } }`. The block runs when the branch ends, not when the function does as in
//! Go.

use super::Analyzer;
use super::flat_tree::Node;
use crate::source::Topic;
use crate::syntax::ast::ExprKind;

impl Analyzer<'_> {
    pub(super) fn early_defers(&mut self) {
        for node in &self.flat_tree.nodes {
            if matches!(node.expr.kind, ExprKind::Defer { at_exit: false, .. }) && self.ends_branch(node) {
                let message = "this `defer` runs at once, since its branch ends here".to_owned();
                let hint = "to wait for the block around the branch, move the test inside: `defer { if ... { ... } }`";
                self.warn(Topic::EarlyDefer, node.place(), message, hint.to_owned());
            }
        }
    }

    fn ends_branch(&self, node: &Node) -> bool {
        let is_last_in =
            |outer: &&Node| matches!(outer.expr.kind, ExprKind::Block(_)) && outer.end == node.end;
        let around = self.flat_tree.ancestors(node).find(|outer| !is_last_in(outer));
        around.is_some_and(|outer| {
            matches!(outer.expr.kind, ExprKind::If { .. } | ExprKind::Match { .. } | ExprKind::Logic(..))
        })
    }
}
