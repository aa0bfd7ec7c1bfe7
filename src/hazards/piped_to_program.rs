//! Warns when a collection is piped to a program but the library function of the same name was meant, as in
//! `xs | sum`.

use std::borrow::Cow;

use super::call_parts::{argument_words, program_name};
use super::{Analyzer, Severity, Trigger, ValueCheck, Watch};
use crate::source::Topic;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::{NativeSignature, ParameterKind, ResultType};

const SORTED_AS_TEXT: ValueCheck = ValueCheck {
    trigger: Trigger::NumbersOutOfTextOrder,
    severity: Severity::Warn(Topic::NamesakeProgram),
    message: Cow::Borrowed("these numbers are piped to the program `sort`, which orders them as text"),
    hint: Cow::Borrowed(
        "for the function, write `| sort::asc`; for the program, `| sort -n` or `| command sort`",
    ),
};

impl Analyzer<'_> {
    pub(super) fn programs_named_like_functions(&mut self) {
        for node in &self.flat_tree.nodes {
            let ExprKind::Command(command) = &node.expr.kind else { continue };
            let Some(input) =
                command.input.as_ref().filter(|input| !matches!(input.from.kind, ExprKind::Command(_)))
            else {
                continue;
            };
            if matches!(argument_words(node.expr), [name] if name.as_bare() == Some(b"sort")) {
                self.watch(&input.from, Watch::ValueCheck(SORTED_AS_TEXT));
            }
            let has_option =
                argument_words(node.expr).iter().any(|word| matches!(word.as_bare(), Some([b'-', ..])));
            let Some(function) = program_name(command)
                .filter(|_| !has_option)
                .and_then(|name| self.function_named_like(&name))
            else {
                continue;
            };
            let (name, full_name) = (function.name, function.short_name());
            let message = format!("this is piped to the program `{name}`, not to the function `{full_name}`");
            let hint =
                format!("for the function, write `| {full_name}`; for the program, `| command {name}`");
            if self.is_collection(&input.from)
                || self.variables.always_holds(&input.from, |value| self.is_collection(value))
            {
                self.warn(Topic::NamesakeProgram, node.source.at(input.from.span), message, hint);
            } else {
                let severity = Severity::Warn(Topic::NamesakeProgram);
                let alarm = ValueCheck {
                    trigger: Trigger::Collection,
                    severity,
                    message: message.into(),
                    hint: hint.into(),
                };
                self.watch(&input.from, Watch::ValueCheck(alarm));
            }
        }
    }

    /// The library function named `name` that takes a stream of items, if a program has that name too. With no such
    /// program, the "command not found" error already suggests the function.
    fn function_named_like(&self, name: &[u8]) -> Option<&'static NativeSignature> {
        let takes_items = |function: &&NativeSignature| {
            function.name.as_bytes() == name
                && !function.global
                && !function.takes_closure()
                && function.positional().first().is_some_and(|first| first.kind == ParameterKind::Stream)
        };
        self.setting.catalog.signatures().into_iter().find(takes_items).filter(|_| self.is_command(name))
    }

    pub(super) fn is_collection(&self, expr: &Expr) -> bool {
        use ExprKind::*;
        matches!(expr.kind, List(_) | Tuple(_) | Set(_) | Dictionary(_) | Range { .. } | Comprehension(_))
            || self
                .native_called(expr)
                .is_some_and(|native| matches!(native.result, ResultType::Generator | ResultType::List))
    }
}
