//! Warns when a variable hides a program. After `let test`, `test -f x` is parsed as the variable minus the output of
//! `f x`.

use super::Analyzer;
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, Callee, Expr, ExprKind};
use crate::syntax::identifier_at;

/// Whether the operand starts with a name that is neither a variable nor a function.
fn starts_with_program(mut operand: &Expr) -> bool {
    loop {
        operand = match &operand.kind {
            ExprKind::Negate(first) | ExprKind::Binary(_, first, _) => first,
            ExprKind::Call(call) => return matches!(call.callee, Callee::Late(_)),
            kind => return matches!(kind, ExprKind::Command(_)),
        }
    }
}

impl Analyzer<'_> {
    pub(super) fn hidden_programs(&mut self) {
        for node in &self.flat_tree.nodes {
            let ExprKind::Binary(BinaryOp::Subtract | BinaryOp::Divide, left, right) = &node.expr.kind else {
                continue;
            };
            if !matches!(left.kind, ExprKind::Variable(_)) || !starts_with_program(right) {
                continue;
            }
            let Some(name) = identifier_at(node.text()) else { continue };
            // An operator has blanks on both sides or on neither, while an option or a path has a blank only before
            // it.
            let is_argument =
                matches!(node.text()[name.len()..], [b' ', b'-' | b'/', next, ..] if next != b' ');
            if is_argument && self.is_command(name.as_bytes()) {
                let message = format!("the variable `{name}` hides the program of that name");
                let hint = format!("to run the program, rename the variable or write `command {name}`");
                self.warn(Topic::HiddenProgram, node.source.at(left.span), message, hint);
            }
        }
    }
}
