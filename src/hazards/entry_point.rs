//! Checks a script's `main`. Marks the code that runs it, so that it is not called again after the top level, and
//! warns when its result is mistaken for an exit status.

use std::rc::Rc;

use super::flat_tree::{Node, Usage};
use super::{Analyzer, Watch};
use crate::source::Topic;
use crate::syntax::ast::{Callee, Expr, ExprKind};

impl Analyzer<'_> {
    pub(super) fn entry_point(&mut self) {
        if !self.setting.is_entry_point {
            return;
        }
        let nodes = &self.flat_tree.nodes;
        let main = nodes.iter().rev().find_map(|node| match &node.expr.kind {
            ExprKind::Function(id, function) if &*function.name == "main" && node.parent.is_none() => {
                Some((node, *id, function))
            }
            _ => None,
        });
        let (mut is_result_used, mut is_tested) = (false, false);
        if let Some((_, id, function)) = main {
            self.watch(&function.body, Watch::RunsMain);
            for node in nodes {
                let (ExprKind::Call(call) | ExprKind::Reference { call, .. }) = &node.expr.kind else {
                    continue;
                };
                if !matches!(call.callee, Callee::Function(callee) if callee == id) {
                    continue;
                }
                is_result_used |= !matches!(node.usage, Usage::Statement | Usage::SuccessTested);
                is_tested |= node.usage == Usage::SuccessTested;
                // Mark a background job that calls `main` too, because the job may not have reached the call when the
                // top level ends.
                let job = self
                    .flat_tree
                    .ancestors(node)
                    .find(|outer| matches!(outer.expr.kind, ExprKind::Background(_)));
                job.into_iter().for_each(|job| self.watch(job.expr, Watch::RunsMain));
            }
        }
        for node in nodes.iter().filter(|node| node.usage == Usage::Result) {
            let what = match node.function {
                None if Rc::ptr_eq(node.source, &self.parsed.tree.source) => "a script's top level",
                function if !is_result_used && function == main.map(|(main, ..)| main.index) => "`main`",
                _ => continue,
            };
            if self.looks_like_status(node, is_tested) {
                let message = format!("what {what} returns is not the script's exit status");
                let hint = "to end with a status, write `exit 1` or `exit(status)`; to end with none, a bare `return`";
                self.warn(Topic::IgnoredResult, node.place(), message, hint.to_owned());
            }
        }
    }

    /// Whether a returned value looks like an exit status. `is_tested` is set for `main() || exit 1`, which does
    /// treat `false` as failure, but treats 1 as success.
    fn looks_like_status(&self, node: &Node, is_tested: bool) -> bool {
        let is_number = |value: &Expr| matches!(value.kind, ExprKind::Integer(_) | ExprKind::Negate(_));
        let is_returned =
            self.flat_tree.parent(node).is_some_and(|outer| matches!(outer.expr.kind, ExprKind::Return(_)));
        match node.expr.kind {
            ExprKind::Integer(status) => status != 0,
            ExprKind::Boolean(truth) => !truth && !is_tested,
            ExprKind::Negate(_) => true,
            ExprKind::Variable(_) | ExprKind::Parameter(_) => {
                is_returned && !is_tested || self.variables.always_holds(node.expr, is_number)
            }
            _ => false,
        }
    }
}
