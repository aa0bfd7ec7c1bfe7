//! Warns about results that are never used, and about values that are turned into text in an unintended form.

use super::Analyzer;
use super::call_parts::{call_operands, redirections};
use super::flat_tree::{Node, Usage};
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, ExprKind};
use crate::syntax::{NativeSignature, ParameterType, ResultType};

/// Whether the library function only returns a result, though one might expect it to change its argument.
fn only_gives_result(native: &NativeSignature) -> bool {
    let is_pure = match native.module {
        "str" | "str::path" | "re" | "table" | "math" | "base64" | "url" => true,
        "sort" => !native.name.ends_with("Mut"),
        "dict" => native.name.starts_with("merge"),
        "dateTime" => native.name.starts_with("add") || native.name == "toUtc",
        "iter" => matches!(native.name, "join" | "clone" | "distinct" | "reverse"),
        _ => false,
    };
    // Functions that return a Generator are left out, because `generators.rs` warns about those.
    is_pure && native.result != ResultType::Generator
}

impl Analyzer<'_> {
    /// Warns about a comparison as a statement: `text > path` writes no file, and `x == 1` sets no variable.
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

    /// False for a statement whose unused value may be intended: under `try` it may be there for its error, after
    /// `&&` it ends a chain of tests, and under `time` it is being measured.
    fn is_plain_statement(&self, node: &Node) -> bool {
        let is_plain = |outer: &Node| {
            !matches!(outer.expr.kind, ExprKind::Try { .. } | ExprKind::Logic(..) | ExprKind::Timed(_))
        };
        self.flat_tree.ancestors(node).take(2).all(is_plain)
    }

    /// Warns about statements such as `sort::asc(xs)` and `str::trim(s)`, which do not change their arguments.
    pub(super) fn unused_results(&mut self) {
        for node in self.flat_tree.nodes.iter().filter(|node| node.usage == Usage::Statement) {
            let Some(native) = self.native_called(node.expr).filter(|native| only_gives_result(native))
            else {
                continue;
            };
            // A call that contains an assignment, as in its closure, may be there for that side effect.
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

    /// Warns about `println(into::csv(rows))`, which prints a blank line because the text already ends in a line
    /// break.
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

    /// Warns when a whole collection is piped into a function that takes text. This happens in
    /// `lines | map => line: line | split(",")`, because the closure ends at the second `|`.
    pub(super) fn collections_as_text(&mut self) {
        for node in &self.flat_tree.nodes {
            let ExprKind::Call(call) = &node.expr.kind else { continue };
            let Some((native, input)) = self.native(call).zip(call.input.as_ref()) else { continue };
            let takes_text = matches!(native.module, "str" | "re" | "str::path")
                && native.positional().first().is_some_and(|first| first.takes == ParameterType::String);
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
