//! Warns about a generator that is never consumed. As a statement, `files | map => f: rm(f)` does nothing.

use hashbrown::{HashMap, HashSet};

use super::Analyzer;
use super::flat_tree::{Usage, outcomes};
use crate::source::Topic;
use crate::syntax::ast::{Callee, Expr, ExprKind};
use crate::syntax::{FunctionId, ResultType};

impl Analyzer<'_> {
    pub(super) fn unconsumed_generators(&mut self) {
        let lazy = self.lazy_functions();
        for node in &self.flat_tree.nodes {
            if node.usage == Usage::Statement && self.is_generator(node.expr, &lazy) {
                let message = "this generator is never consumed, so it does nothing".to_owned();
                let hint = "loop over it, or pipe it into `each` or `iter::collect`".to_owned();
                self.warn(Topic::UnconsumedGenerator, node.place(), message, hint);
            }
        }
    }

    /// The text's functions whose body ends in a generator on every branch, directly or by calling another such
    /// function. Earlier `return` statements are not examined.
    fn lazy_functions(&self) -> HashSet<FunctionId> {
        let body = |expr| match expr {
            &ExprKind::Function(id, ref function) => Some((id, outcomes(&function.body))),
            _ => None,
        };
        let bodies: Vec<_> = self.flat_tree.nodes.iter().filter_map(|node| body(&node.expr.kind)).collect();
        let mut callers = HashMap::<FunctionId, Vec<_>>::new();
        for body in &bodies {
            for outcome in &body.1 {
                if let ExprKind::Call(call) = &outcome.kind
                    && let Callee::Function(callee) = call.callee
                {
                    callers.entry(callee).or_default().push(body);
                }
            }
        }
        let (mut lazy, mut pending) = (HashSet::new(), Vec::from_iter(&bodies));
        while let Some((id, outcomes)) = pending.pop() {
            if outcomes.iter().all(|one| self.is_generator(one, &lazy)) {
                lazy.insert(*id);
                pending.extend(callers.remove(id).into_iter().flatten());
            }
        }
        lazy
    }

    fn is_generator(&self, expr: &Expr, lazy: &HashSet<FunctionId>) -> bool {
        let ExprKind::Call(call) = &expr.kind else { return false };
        // A redirection consumes the generator, by writing out its items.
        call.setup.redirections.is_empty()
            && match &call.callee {
                Callee::Function(id) => lazy.contains(id),
                _ => self.native(call).is_some_and(|native| native.result == ResultType::Generator),
            }
    }
}
