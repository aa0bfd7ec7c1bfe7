//! Values that go astray: a result that nothing looks at, and one that is printed in a form that was not meant.

use super::Analyzer;
use super::call_parts::{call_operands, redirections};
use super::flat_tree::{Node, Usage};
use crate::source::Topic;
use crate::syntax::NativeSignature;
use crate::syntax::ast::{BinaryOp, ExprKind};

/// Whether it gives a changed copy, where one might expect it to change its argument.
fn only_gives_result(native: &NativeSignature) -> bool {
    let is_pure = match native.module {
        "str" | "str::path" | "re" | "table" | "math" | "base64" | "url" => true,
        "sort" => !native.name.ends_with("Mut"),
        "dict" => native.name.starts_with("merge"),
        "dateTime" => native.name.starts_with("add") || native.name == "toUtc",
        "iter" => matches!(native.name, "join" | "clone" | "distinct" | "reverse"),
        _ => false,
    };
    // A Generator that nothing consumes has a warning of its own.
    is_pure && native.result != "Result<Generator>"
}

impl Analyzer<'_> {
    /// `text > path` writes no file, and `x == 1` sets no variable.
    pub(super) fn unused_comparisons(&mut self) {
        for node in
            self.flat_tree.nodes.iter().filter(|node| node.usage == Usage::Statement && !node.is_lenient)
        {
            let hint = match node.expr.kind {
                ExprKind::Binary(BinaryOp::Greater, ..) => {
                    "to write a value to a file, use `value | write(path)`"
                }
                ExprKind::Binary(BinaryOp::Equal, ..) => "to assign, write `=`",
                _ => continue,
            };
            if self.is_plain_statement(node) {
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

    /// Under `try` a statement may be there for its error, and after `&&` it ends a chain of tests.
    fn is_plain_statement(&self, node: &Node) -> bool {
        let is_plain = |outer: &Node| {
            !matches!(outer.expr.kind, ExprKind::Try { .. } | ExprKind::Logic(..) | ExprKind::Timed(_))
        };
        self.flat_tree.ancestors(node).take(2).all(is_plain)
    }

    /// `sort::asc(xs)` and `str::trim(s)` leave their arguments as they are.
    pub(super) fn unused_results(&mut self) {
        for node in self.flat_tree.nodes.iter().filter(|node| node.usage == Usage::Statement) {
            let Some(native) = self.native_called(node.expr).filter(|native| only_gives_result(native))
            else {
                continue;
            };
            // Its closure may be run for what that changes.
            let assigns = || {
                self.flat_tree
                    .within(node)
                    .iter()
                    .any(|inner| matches!(inner.expr.kind, ExprKind::Assign { .. }))
            };
            if !assigns()
                && self.is_script_code(node)
                && redirections(node.expr).is_empty()
                && self.is_plain_statement(node)
            {
                let name = native.short_name();
                let in_place = match (native.module, native.name) {
                    ("sort", "asc" | "desc") => format!(", or use `{name}Mut`"),
                    _ => String::new(),
                };
                let message = format!("`{name}` changes nothing, and nothing uses its result");
                let hint = format!("assign or print the result{in_place}; to drop it, `let _ = ...`");
                self.warn(Topic::IgnoredResult, node.place(), message, hint);
            }
        }
    }

    /// `println(into::csv(rows))` ends in a blank line.
    pub(super) fn doubled_line_breaks(&mut self) {
        for node in &self.flat_tree.nodes {
            if self.native_called(node.expr).is_some_and(|native| native.name == "println")
                && let [only] = call_operands(node.expr).take(2).collect::<Vec<_>>()[..]
                && let Some(writer) = self.native_called(only)
                && matches!((writer.module, writer.name), ("into", "csv" | "toml" | "yaml" | "yamlDocuments"))
            {
                let message =
                    format!("`{}` ends in a line break, so `println` adds a blank line", writer.short_name());
                let hint = "use `print`; for the blank line, follow that with `println()`".to_owned();
                self.warn(Topic::BlankLine, node.place(), message, hint);
            }
        }
    }

    /// In `lines | map => line: line | split(",")`, the closure ends at the `|`.
    pub(super) fn collections_as_text(&mut self) {
        for node in &self.flat_tree.nodes {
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
