//! Warns about arguments in Python's order, as in `re::findAll(/a/, text)`, which means something else in Elk.

use super::Analyzer;
use super::call_parts::{argument_values, call_operands};
use crate::source::Topic;
use crate::syntax::ParameterType;
use crate::syntax::ast::{Expr, ExprKind};

/// Whether the expression is a variable or a part of one, such as `xs`, `groups[key]` or `self->items`.
fn is_stored(mut value: &Expr) -> bool {
    while let ExprKind::Index(container, _) | ExprKind::Field(container, _) = &value.kind {
        value = container;
    }
    matches!(value.kind, ExprKind::Variable(_))
}

impl Analyzer<'_> {
    /// Marks each `append(xs, item)`, so that it warns at run time if `xs` is a List and `item` is not.
    pub(super) fn swapped_appends(&mut self) {
        for node in &self.flat_tree.nodes {
            if self.native_called(node.expr).is_some_and(|native| native.name == "append")
                && matches!(argument_values(node.expr), [first, _] if is_stored(first))
            {
                self.found.suspects.push((Topic::ArgumentOrder, node.place()));
            }
        }
    }

    pub(super) fn swapped_arguments(&mut self) {
        let is_regex = |value: &Expr| matches!(value.kind, ExprKind::Regex(_));
        for node in &self.flat_tree.nodes {
            if let Some(native) = self.native_called(node.expr)
                && native.module == "re"
                && native.positional().first().is_some_and(|first| first.takes == ParameterType::String)
                && let Some(first) = call_operands(node.expr).next()
                && (is_regex(first) || self.variables.always_holds(first, is_regex))
            {
                let message = "this Regex is taken as the text to search".to_owned();
                let hint =
                    format!("the text comes first: `{native}`; to search the pattern itself, use `str`");
                self.warn(Topic::ArgumentOrder, node.source.at(first.span), message, hint);
            }
        }
    }
}
