//! Warns about an assignment where a comparison or a named argument was meant: `if x = 3`, `f(1, force = true)`.

use bstr::ByteSlice;

use super::Analyzer;
use super::call_parts::argument_values;
use super::flat_tree::{Node, Usage};
use crate::source::Topic;
use crate::syntax::ast::{AssignOp, ExprKind};

/// Library functions whose closure is a condition.
const PREDICATE_FUNCTIONS: [&str; 10] = [
    "allOf",
    "anyOf",
    "count",
    "find",
    "findIndex",
    "firstOf",
    "firstOfOrNil",
    "skipWhile",
    "takeWhile",
    "where",
];

impl Analyzer<'_> {
    pub(super) fn misplaced_assignments(&mut self) {
        for node in &self.flat_tree.nodes {
            for value in argument_values(node.expr) {
                let name = match &value.kind {
                    ExprKind::Assign { target, op: AssignOp::Set, .. } => node.source.slice(target.span),
                    ExprKind::SetShellVariables(assignments) if let Some(first) = assignments.first() => {
                        first.name.as_bytes()
                    }
                    _ => continue,
                };
                let message = format!(
                    "this assigns to `{}`, and is passed by its position, not by name",
                    name.as_bstr()
                );
                let hint = "a named argument is written `name: value`; to assign, do so before the call";
                self.warn(Topic::MisplacedAssignment, node.source.at(value.span), message, hint.to_owned());
            }
            let is_tested = node.usage == Usage::Condition
                || node.usage == Usage::Result
                    && node.function.is_some_and(|index| self.is_predicate(&self.flat_tree.nodes[index]));
            if is_tested && self.could_be_meant_to_compare(node) {
                let message = "this assigns, and the condition is the value that it assigns".to_owned();
                let hint = "to compare, write `==`; to test what is assigned, write `(name = value) != nil`"
                    .to_owned();
                self.warn(Topic::MisplacedAssignment, node.place(), message, hint);
            }
        }
    }

    /// Whether the node is a closure that a library function calls as a condition.
    pub(super) fn is_predicate(&self, closure: &Node) -> bool {
        let taker = self.flat_tree.parent(closure).and_then(|call| self.native_called(call.expr));
        taker.is_some_and(|native| native.module == "iter" && PREDICATE_FUNCTIONS.contains(&native.name))
    }

    /// Whether the node is an assignment that may be a mistyped comparison. The idioms `while (line = read())` and
    /// sh's `if out=$(cmd)` do not count.
    fn could_be_meant_to_compare(&self, node: &Node) -> bool {
        match &node.expr.kind {
            ExprKind::Assign { op: AssignOp::Set, value, .. } => {
                let (text, span) = (&node.source.text, node.expr.span.range());
                let is_enclosed = text[..span.start].ends_with(b"(") && text[span.end..].starts_with(b")");
                !(is_enclosed && value.is_action())
            }
            ExprKind::SetShellVariables(_) => !self
                .flat_tree
                .children(node)
                .any(|value| matches!(value.expr.kind, ExprKind::Substitution(_))),
            _ => false,
        }
    }
}
