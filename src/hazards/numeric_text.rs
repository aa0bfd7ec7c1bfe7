//! Finds where numbers in Strings are explicitly meant as text, as in `str(a) < str(b)` and `sort::ascBy => &str`.
//!
//! The VM warns when it orders or concatenates Strings that hold numbers. It cannot see how the code was written, so
//! this file lists the places where that warning is suppressed.

use hashbrown::HashSet;

use super::Analyzer;
use super::flat_tree::{Node, Usage};
use crate::source::Topic;
use crate::syntax::ast::{AssignOp, BinaryOp, Expr, ExprKind, PatternKind, Variable};

/// Whether the text is empty or all zeros, as in `"0" + n`, which pads, and `"" + n`, which converts.
fn is_padding(text: &[u8]) -> bool {
    text.iter().all(|byte| *byte == b'0')
}

fn is_numeral(text: &[u8]) -> bool {
    text.iter().any(u8::is_ascii_digit) && text.iter().all(|byte| b"0123456789.+- ".contains(byte))
}

impl Analyzer<'_> {
    pub(super) fn numerals_meant_as_text(&mut self) {
        let nodes = &self.flat_tree.nodes;
        let characters = self.character_variables();
        let mut is_text = vec![false; nodes.len()];
        for node in nodes.iter().rev() {
            let any_child = || self.flat_tree.children(node).any(|child| is_text[child.index]);
            let holds_text = |expr: &Expr| {
                matches!(expr.kind, ExprKind::Variable(one) if characters.contains(&one))
                    || self.collects_text(expr)
            };
            let is_literal = |expr: &Expr| matches!(expr.kind, ExprKind::Text(_));
            let (gives_text, is_explicit) = match &node.expr.kind {
                ExprKind::Interpolation(_) => (true, false),
                ExprKind::Call(call) | ExprKind::Reference { call, .. } => {
                    match self.native(call).map(|native| native.name) {
                        Some("str" | "padLeft" | "padRight" | "format") => (true, false),
                        Some(
                            "max" | "min" | "maxOf" | "minOf" | "ascBy" | "descBy" | "asc" | "desc" | "add",
                        ) => (false, any_child()),
                        Some("map") => (
                            self.flat_tree.children(node).last().is_some_and(|last| is_text[last.index]),
                            false,
                        ),
                        _ => (false, false),
                    }
                }
                ExprKind::Closure(_) => {
                    let gives = |inner: &Node| inner.usage == Usage::Result && is_text[inner.index];
                    (self.flat_tree.children(node).any(gives), false)
                }
                ExprKind::Tuple(_) | ExprKind::List(_) => (any_child(), false),
                ExprKind::Block(_) => {
                    (self.flat_tree.children(node).last().is_some_and(|last| is_text[last.index]), false)
                }
                ExprKind::Binary(BinaryOp::Add, left, right) => {
                    let starts_text =
                        matches!(&left.kind, ExprKind::Text(text) if is_padding(text) || !is_numeral(text));
                    let joins = any_child()
                        || starts_text
                        || holds_text(left)
                        || holds_text(right)
                        || is_literal(right);
                    (joins, joins || self.continues_append(node, left))
                }
                ExprKind::Binary(
                    BinaryOp::Less | BinaryOp::LessOrEqual | BinaryOp::Greater | BinaryOp::GreaterOrEqual,
                    left,
                    right,
                ) => (false, any_child() || is_literal(left) && is_literal(right)),
                ExprKind::Assign { target, op: AssignOp::Update(BinaryOp::Add), value } => {
                    (false, any_child() || holds_text(target) || is_literal(value))
                }
                _ => (false, false),
            };
            is_text[node.index] = gives_text;
            if is_explicit {
                // A condition is compiled with the span of any brackets around it, so mark those spans too.
                let groups = self
                    .flat_tree
                    .ancestors(node)
                    .take_while(|outer| std::ptr::eq(outer.expr.unwrapped(), node.expr));
                self.found
                    .intended
                    .extend(groups.chain([node]).map(|node| (Topic::NumericText, node.place())));
            }
        }
    }

    /// Whether the expression is a variable that accumulates text: it starts as a literal such as `""`, and is only
    /// ever set to text or a concatenation.
    fn collects_text(&self, expr: &Expr) -> bool {
        let is_start = |value: &Expr| matches!(&value.kind, ExprKind::Text(text) if !is_numeral(text));
        self.variables.values(expr).first().is_some_and(|first| is_start(first.expr))
            && self.variables.always_holds(expr, |value| {
                is_start(value)
                    || matches!(value.kind, ExprKind::Interpolation(_) | ExprKind::Binary(BinaryOp::Add, ..))
            })
    }

    /// The loop variables that iterate over a String's characters.
    fn character_variables(&self) -> HashSet<Variable> {
        let is_characters = |items: &Expr| {
            matches!(items.kind, ExprKind::Text(_) | ExprKind::Interpolation(_))
                || self.native_called(items).is_some_and(|native| matches!(native.name, "chars" | "str"))
        };
        let variable = |node: &Node| match &node.expr.kind {
            ExprKind::For(parts) if let PatternKind::Bind(one) = parts.pattern.kind => {
                is_characters(&parts.iterable).then_some(one)
            }
            _ => None,
        };
        self.flat_tree.nodes.iter().filter_map(variable).collect()
    }

    /// Whether the node is a later `+` of `s = s + a + b`. The compiler adds `a` and `b` first, which could warn,
    /// although only `s` decides whether `+` concatenates.
    fn continues_append(&self, node: &Node, left: &Expr) -> bool {
        let is_sum = |expr: &Expr| matches!(expr.kind, ExprKind::Binary(BinaryOp::Add, ..));
        is_sum(left)
            && self
                .flat_tree
                .ancestors(node)
                .find(|outer| !is_sum(outer.expr))
                .is_none_or(|outer| matches!(outer.expr.kind, ExprKind::Assign { .. }))
    }
}
