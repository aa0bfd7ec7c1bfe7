//! Adds a run-time warning to `for i in 1..=n`, which counts down instead of being empty when `n` is 0.

use super::flat_tree::{Node, Usage};
use super::{Analyzer, Watch};
use crate::syntax::ast::{Callee, ExprKind};
use crate::syntax::{ParameterKind, ParameterType};

impl Analyzer<'_> {
    pub(super) fn backward_ranges(&mut self) {
        for node in &self.flat_tree.nodes {
            let ExprKind::Range { start, end: Some(end), .. } = &node.expr.kind else { continue };
            let first = match start.as_deref().map(|start| &start.kind) {
                None | Some(ExprKind::Integer(0)) => 0,
                Some(ExprKind::Integer(1)) => 1,
                _ => continue,
            };
            // Skip an end such as `0` or `-n`: a literal or a negated value shows which way the author means to count.
            if !matches!(end.kind, ExprKind::Integer(_) | ExprKind::Negate(_)) && self.is_iterated(node) {
                self.watch(end, Watch::RangeEnd(first));
            }
        }
    }

    fn is_iterated(&self, range: &Node) -> bool {
        let Some(parent) = self.flat_tree.parent(range) else { return false };
        // A Range that is stored or passed on may be used to slice, as in `xs[range]`, where a negative end is normal.
        // Of those Ranges, only `1..=n` is assumed to be meant for a loop.
        let is_count = matches!(&range.expr.kind, ExprKind::Range { start: Some(start), inclusive: true, .. } if start.kind == ExprKind::Integer(1));
        match &parent.expr.kind {
            ExprKind::For(_) => range.usage == Usage::Piped,
            ExprKind::Command(_) => true,
            ExprKind::Let(..) => is_count,
            ExprKind::Call(call) if matches!(call.callee, Callee::Function(_)) => is_count,
            _ => self.native_called(parent.expr).is_some_and(|native| {
                let takes_items = native.positional().iter().any(|parameter| {
                    parameter.kind == ParameterKind::Stream
                        || matches!(parameter.takes, ParameterType::List | ParameterType::Range)
                });
                takes_items && !matches!(native.name, "at" | "bounds" | "contains")
            }),
        }
    }
}
