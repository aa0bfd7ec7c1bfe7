//! `parallel`, whose closure runs in a copy of the shell, so that what it changes is lost.

use bstr::ByteSlice;
use hashbrown::{HashMap, HashSet};

use super::outline::{Node, Usage, call_operands, takes_output};
use super::{Search, Watch};
use crate::source::Topic;
use crate::syntax::FunctionId;
use crate::syntax::ast::{Call, Callee, Expr, ExprKind, LocalId, Variable};

/// Library functions that change their first argument.
const MUTATORS: [&str; 10] = [
    "ascMut",
    "descMut",
    "extend",
    "insert",
    "pop",
    "push",
    "pushAll",
    "remove",
    "removeRange",
    "reverseMut",
];
/// How many functions are followed from one closure.
const MOST_FUNCTIONS: usize = 64;

/// The variable that `a`, `a[i]` or `a->b` belongs to.
fn root(mut place: &Expr) -> Option<(Variable, &Expr)> {
    loop {
        place = match &place.kind {
            ExprKind::Index(container, _) | ExprKind::Field(container, _) => container,
            ExprKind::Variable(variable) => return Some((*variable, place)),
            _ => return None,
        }
    }
}

fn declared_by(expr: &Expr) -> Vec<LocalId> {
    match &expr.kind {
        ExprKind::Block(block) | ExprKind::Substitution(block) => block.locals.clone(),
        ExprKind::For(parts) => parts.locals.clone(),
        ExprKind::Match { arms, .. } => arms.iter().flat_map(|arm| &arm.locals).copied().collect(),
        ExprKind::Try { catches, .. } => catches.iter().filter_map(|catch| catch.variable).collect(),
        ExprKind::Function(_, function) | ExprKind::Closure(function) => function.locals.clone(),
        _ => Vec::new(),
    }
}

impl<'a> Search<'a> {
    pub(super) fn parallel_calls(&mut self) {
        let mut definitions = None;
        for node in &self.outline.nodes {
            let ExprKind::Call(call) = &node.expr.kind else { continue };
            if self.native(call).is_none_or(|native| (native.module, native.name) != ("iter", "parallel")) {
                continue;
            }
            if node.usage == Usage::Written && !takes_output(&call.setup) {
                self.watch(node.expr, Watch::KeptResult);
            }
            let definitions = definitions.get_or_insert_with(|| self.definitions());
            if let Some(closure) = self.closure_of(node, call) {
                self.lost_changes(closure, definitions);
            }
        }
    }

    fn definitions(&self) -> HashMap<FunctionId, &'a Node<'a>> {
        let definition = |node: &'a Node| {
            if let ExprKind::Function(id, _) = node.expr.kind { Some((id, node)) } else { None }
        };
        self.outline.nodes.iter().filter_map(definition).collect()
    }

    fn closure_of(&self, node: &Node, call: &Call) -> Option<&'a Node<'a>> {
        let closure = call.closure.as_ref().or_else(|| call_operands(node.expr).last())?;
        self.outline.children(node).find(|child| std::ptr::eq(child.expr, closure))
    }

    fn lost_changes(&mut self, closure: &'a Node<'a>, definitions: &HashMap<FunctionId, &'a Node<'a>>) {
        // The closure, and then the script's functions that it calls.
        let mut workers = vec![closure];
        let mut next = 0;
        while let Some(worker) = workers.get(next).copied() {
            next += 1;
            for inner in self.outline.within(worker) {
                if let ExprKind::Call(call) | ExprKind::Reference { call, .. } = &inner.expr.kind
                    && let Callee::Function(id) = call.callee
                    && let Some(&callee) = definitions.get(&id)
                    && workers.len() < MOST_FUNCTIONS
                    && !workers.iter().any(|known| known.contains(callee))
                {
                    workers.push(callee);
                }
            }
        }
        let inside = || workers.iter().flat_map(|worker| self.outline.within(worker));
        let own: HashSet<Variable> =
            inside().flat_map(|node| declared_by(node.expr)).map(Variable::Local).collect();
        let changes: Vec<_> = inside().filter_map(|node| Some((node, self.changed_by(node.expr)?))).collect();
        for (node, (variable, name)) in changes {
            let is_lost = match own.contains(&variable) {
                true => self.is_item_only_changed(variable, closure, node),
                // A called function may keep a cache or a counter of its own, which nothing else reads.
                false => closure.contains(node) || self.is_mentioned_outside(variable, &workers),
            };
            if is_lost {
                let name = node.source.slice(name.span).as_bstr();
                let message = format!(
                    "this change to `{name}` is lost, because `parallel` runs it in a copy of the shell"
                );
                let hint = "give the value as the closure's result, and use the List that `parallel` gives; \
                            for a private copy, declare the variable with `let` inside";
                self.warn(Topic::LostAssignment, node.place(), message, hint.to_owned());
            }
        }
    }

    fn changed_by(&self, expr: &'a Expr) -> Option<(Variable, &'a Expr)> {
        match &expr.kind {
            ExprKind::Assign { target, .. } => root(target),
            _ if self.native_called(expr).is_some_and(|native| MUTATORS.contains(&native.name)) => {
                root(call_operands(expr).next()?)
            }
            _ => None,
        }
    }

    /// `=> job { job->done = true }` changes a copy of the item, unless it goes on to use that copy whole.
    fn is_item_only_changed(&self, variable: Variable, closure: &Node, change: &Node) -> bool {
        let ExprKind::Closure(function) = &closure.expr.kind else { return false };
        let is_part = |expr: &Expr| matches!(expr.kind, ExprKind::Index(..) | ExprKind::Field(..));
        let is_used_whole = |node: &Node| {
            node.expr.kind == ExprKind::Variable(variable)
                && !self.outline.parent(node).is_some_and(|outer| is_part(outer.expr))
        };
        matches!(change.expr.kind, ExprKind::Assign { .. })
            && function.parameters.iter().any(|parameter| Variable::Local(parameter.variable) == variable)
            && !self.outline.within(closure).iter().any(is_used_whole)
    }

    fn is_mentioned_outside(&self, variable: Variable, workers: &[&Node]) -> bool {
        let mut mentions =
            self.outline.nodes.iter().filter(|node| node.expr.kind == ExprKind::Variable(variable));
        mentions.any(|node| !workers.iter().any(|worker| worker.contains(node)))
    }
}
