//! Checks calls of `parallel`. Its closure runs in a forked copy of the shell, so changes to variables are lost.

use bstr::ByteSlice;
use hashbrown::{HashMap, HashSet};

use super::call_parts::call_operands;
use super::flat_tree::{Node, Usage};
use super::variables::declared_by;
use super::{Analyzer, Watch};
use crate::source::Topic;
use crate::syntax::NativeSignature;
use crate::syntax::ast::{Call, Callee, Expr, ExprKind, Variable};

/// The most functions that are searched for changes, following calls from one closure.
const MOST_FUNCTIONS: usize = 64;

/// The variable `a` at the root of `a`, `a[i]` or `a->b`, and the expression that names it.
fn root(mut place: &Expr) -> Option<(Variable, &Expr)> {
    loop {
        place = match &place.kind {
            ExprKind::Index(container, _) | ExprKind::Field(container, _) => container,
            ExprKind::Variable(variable) => return Some((*variable, place)),
            _ => return None,
        }
    }
}

/// Whether the library function changes its first argument.
pub fn is_mutator(native: &NativeSignature) -> bool {
    native.name.ends_with("Mut")
        || matches!(native.name, "extend" | "insert" | "pop" | "push" | "pushAll" | "remove" | "removeRange")
}

impl<'a> Analyzer<'a> {
    pub(super) fn parallel_calls(&mut self) {
        for node in &self.flat_tree.nodes {
            let ExprKind::Call(call) = &node.expr.kind else { continue };
            if self.native(call).is_none_or(|native| (native.module, native.name) != ("iter", "parallel")) {
                continue;
            }
            if node.usage == Usage::Written && !call.setup.takes_output() {
                self.watch(node.expr, Watch::KeptResult);
            }
            if let Some(closure) = self.closure_of(node, call) {
                self.lost_changes(closure);
            }
        }
    }

    fn closure_of(&self, node: &Node, call: &Call) -> Option<&'a Node<'a>> {
        let closure = call.closure.as_ref().or_else(|| call_operands(node.expr).last())?;
        let named = match &closure.kind {
            ExprKind::Reference { call, .. } if let Callee::Value(variable) = &call.callee => variable,
            _ => closure,
        };
        let stored = self.variables.values(named).first().copied();
        stored.or_else(|| self.flat_tree.children(node).find(|child| std::ptr::eq(child.expr, closure)))
    }

    fn lost_changes(&mut self, closure: &'a Node<'a>) {
        // Collect the code that runs in the copy: the closure, and the script's functions that it calls.
        let mut workers = vec![closure];
        let mut next = 0;
        while let Some(worker) = workers.get(next).copied() {
            next += 1;
            for inner in self.flat_tree.within(worker) {
                if let ExprKind::Call(call) | ExprKind::Reference { call, .. } = &inner.expr.kind
                    && let Callee::Function(id) = call.callee
                    && let Some(callee) = self.variables.definition(id)
                    && workers.len() < MOST_FUNCTIONS
                    && !workers.iter().any(|known| known.contains(callee))
                {
                    workers.push(callee);
                }
            }
        }
        let inside = || workers.iter().flat_map(|worker| self.flat_tree.within(worker));
        let own: HashSet<Variable> =
            inside().flat_map(|node| declared_by(node.expr)).map(Variable::Local).collect();
        let changes: Vec<_> = inside().filter_map(|node| Some((node, self.changed_by(node.expr)?))).collect();
        // For each variable, the number of mentions in that code, and the node index of the last one.
        let mut mentions = HashMap::<Variable, (usize, usize)>::new();
        for node in inside() {
            if let ExprKind::Variable(variable) = node.expr.kind {
                let (count, last) = mentions.entry(variable).or_default();
                (*count, *last) = (*count + 1, node.index.max(*last));
            }
        }
        for (node, (variable, name)) in changes {
            let (count, last) = mentions.get(&variable).copied().unwrap_or_default();
            let is_lost = match own.contains(&variable) {
                // For the closure's own variable, warn only if the code changes the item that was passed in and never
                // reads the variable afterwards, as in `=> job { job->done = true }`.
                true => last < node.end && is_change_to_item(node.expr, variable, closure.expr),
                // For an outer variable, allow a called function to keep a cache or counter that no other code reads.
                false => closure.contains(node) || self.variables.mentions(variable) > count,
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
            _ if self.native_called(expr).is_some_and(is_mutator) => root(call_operands(expr).next()?),
            _ => None,
        }
    }
}

fn is_change_to_item(change: &Expr, variable: Variable, closure: &Expr) -> bool {
    let ExprKind::Closure(function) = &closure.kind else { return false };
    matches!(&change.kind, ExprKind::Assign { target, .. } if !matches!(target.kind, ExprKind::Variable(_)))
        && function.parameters.iter().any(|parameter| Variable::Local(parameter.variable) == variable)
}
