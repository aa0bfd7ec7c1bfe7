//! Values that go astray: a comparison that nothing looks at, and a collection that is taken for its printed form.

use super::Search;
use super::outline::Usage;
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, ExprKind};

impl Search<'_> {
    /// `text > path` writes no file, and `x == 1` sets no variable.
    pub(super) fn unused_comparisons(&mut self) {
        for node in
            self.outline.nodes.iter().filter(|node| node.usage == Usage::Statement && !node.is_lenient)
        {
            let hint = match node.expr.kind {
                ExprKind::Binary(BinaryOp::Greater, ..) => {
                    "to write a value to a file, use `value | write(path)`"
                }
                ExprKind::Binary(BinaryOp::Equal, ..) => "to assign, write `=`",
                _ => continue,
            };
            // Under `try` it may be there for its error, and after `&&` it ends a chain of tests.
            let is_plain = |outer: &ExprKind| !matches!(outer, ExprKind::Try { .. } | ExprKind::Logic(..));
            if self.outline.ancestors(node).take(2).all(|outer| is_plain(&outer.expr.kind)) {
                let message = "this is a comparison, and nothing uses its result".to_owned();
                self.warn(
                    Topic::IgnoredResult,
                    node.place(),
                    message,
                    format!("{hint}; to drop the result, `let _ = ...`"),
                );
            }
        }
    }

    /// In `lines | map => line: line | split(",")`, the closure ends at the `|`.
    pub(super) fn collections_as_text(&mut self) {
        for node in &self.outline.nodes {
            let ExprKind::Call(call) = &node.expr.kind else { continue };
            let Some((native, input)) = self.native(call).zip(call.input.as_ref()) else { continue };
            let takes_text = matches!(native.module, "str" | "re" | "str::path")
                && native.positional().first().is_some_and(|first| first.type_name == "String");
            if takes_text && self.is_collection(&input.from) {
                let message =
                    format!("`{}` is given the printed form of the whole collection", native.short_name());
                let hint = "for each item, call it inside `map => item { ... }`, since a `:` closure ends at `|`; \
                            for one text, use `join` or `str` first";
                self.warn(Topic::CollectionAsText, node.place(), message, hint.to_owned());
            }
        }
    }
}
