//! Tells whether an expression could assign to a variable. In `x + (x = 2)`, the compiler must copy `x` first.

use crate::syntax::ast::{Arguments, Call, Callee, Expr, ExprKind, Part};

/// How deep the search goes before it assumes "yes". That keeps long chains cheap, and a wrong "yes" costs only a
/// copy.
const SEARCH_DEPTH: usize = 12;

/// Whether evaluating `expr` could assign to a variable in a register. A called function cannot, because a variable
/// that it assigns to is shared or global.
pub(super) fn may_assign(expr: &Expr) -> bool {
    assigns(expr, SEARCH_DEPTH)
}

fn assigns(expr: &Expr, depth: usize) -> bool {
    use ExprKind::*;
    let Some(depth) = depth.checked_sub(1) else { return true };
    let within = |inner: &Expr| assigns(inner, depth);
    match &expr.kind {
        Nil | Boolean(_) | Integer(_) | Float(_) | Text(_) | Regex(_) | Variable(_) | Parameter(_)
        | BuiltinType(_) | StructType(_) | Closure(_) => false,
        Negate(inner)
        | Plus(inner)
        | Named(_, inner)
        | Spread(inner)
        | Not(inner)
        | Bang(inner)
        | Field(inner, _) => within(inner),
        Binary(_, left, right) | Logic(_, left, right) | Coalesce(left, right) | Index(left, right) => {
            within(left) || within(right)
        }
        List(items) | Tuple(items) | Set(items) => items.iter().any(within),
        Dictionary(entries) => entries.iter().any(|(key, value)| within(key) || within(value)),
        Range { start, end, .. } => start.iter().chain(end).any(|bound| within(bound)),
        If { condition, then, otherwise } => {
            within(condition) || within(then) || otherwise.as_deref().is_some_and(within)
        }
        Block(block) => block.statements.iter().any(within),
        Interpolation(parts) => parts_assign(parts, depth),
        Call(call) | Reference { call, .. } => call_assigns(call, depth),
        _ => true,
    }
}

fn call_assigns(call: &Call, depth: usize) -> bool {
    let within = |inner: &Expr| assigns(inner, depth);
    !call.setup.is_empty()
        || matches!(&call.callee, Callee::Value(function) if within(function))
        || call.input.iter().map(|input| &input.from).chain(&call.closure).any(within)
        || match &call.arguments {
            Arguments::Values(values) => values.iter().any(within),
            Arguments::Words(words) => words.iter().any(|word| parts_assign(&word.parts, depth)),
        }
}

fn parts_assign(parts: &[Part], depth: usize) -> bool {
    parts.iter().any(|part| match part {
        Part::Text { .. } => false,
        Part::Expansion { value, .. } => assigns(value, depth),
        Part::Alternative { .. } => true,
    })
}
