//! Where the code says that numerals are meant as text: `str(a) < str(b)`, `sort::ascBy => &str`.
//!
//! Running code warns when it orders or joins Strings that hold numbers. It cannot see how they were
//! written, so the places that are explicit are listed here.

use hashbrown::HashSet;

use super::Analyzer;
use super::flat_tree::{Node, Usage};
use crate::source::Topic;
use crate::syntax::ast::{AssignOp, BinaryOp, Expr, ExprKind, PatternKind, Variable};

/// `"0" + n` pads, and `"" + n` converts.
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
                // A condition reports the place of the braces around it.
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

    /// Whether it is a variable that starts out as text such as `""`, and only ever has more added.
    fn collects_text(&self, expr: &Expr) -> bool {
        let is_start = |value: &Expr| matches!(&value.kind, ExprKind::Text(text) if !is_numeral(text));
        self.variables.values(expr).first().is_some_and(|first| is_start(first.expr))
            && self.variables.always_holds(expr, |value| {
                is_start(value)
                    || matches!(value.kind, ExprKind::Interpolation(_) | ExprKind::Binary(BinaryOp::Add, ..))
            })
    }

    /// Those that take a String's characters in turn.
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

    /// In `s = s + a + b`, the compiler joins `a` and `b` first, though only `s` decides what `+` means.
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
