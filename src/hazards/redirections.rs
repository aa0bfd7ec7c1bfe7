//! Reports a comparison that is parsed as a redirection and would create a file, as in `wc -l < f > $limit`.

use bstr::ByteSlice;

use super::call_parts::redirections;
use super::flat_tree::{Node, Usage};
use super::{Analyzer, Severity, Trigger, ValueCheck, Watch};
use crate::source::Topic;
use crate::syntax::ast::{BinaryOp, ExprKind, Part, Redirection, RedirectionKind};
use crate::syntax::identifier_at;

const HOW_TO_COMPARE: &str = "to compare, put the command in parentheses: `int(command ...) > limit`";

fn is_number(text: &[u8]) -> bool {
    let is_digits = |part: &[u8]| {
        part.first().is_some_and(u8::is_ascii_digit)
            && part.iter().all(|byte| byte.is_ascii_digit() || *byte == b'_')
    };
    text.strip_prefix(b"-").unwrap_or(text).splitn(2, |byte| *byte == b'.').all(is_digits)
}

impl Analyzer<'_> {
    pub(super) fn redirection_targets(&mut self) {
        for node in &self.flat_tree.nodes {
            for redirection in redirections(node.expr) {
                match (redirection.kind, redirection.target.as_bare()) {
                    (RedirectionKind::Content | RedirectionKind::Duplicate, _) => {}
                    (_, Some(name)) => self.check_written_target(node, redirection, name),
                    (_, None) => self.watch_target(node, redirection),
                }
            }
        }
    }

    /// Whether the redirection is likely a mistaken comparison: the command is used as a condition, or its output is
    /// wanted as a value and `>` would take it away.
    fn could_be_comparison(&self, node: &Node, redirection: &Redirection) -> bool {
        let is_predicate = || {
            let closure = node.function.map(|index| &self.flat_tree.nodes[index]);
            closure.is_some_and(|closure| self.is_predicate(closure))
        };
        match (redirection.kind, redirection.descriptor, node.usage) {
            (RedirectionKind::Write, 1, Usage::Stored | Usage::Operand) => true,
            (RedirectionKind::Write, 1, usage) | (RedirectionKind::Read, 0, usage) => {
                usage == Usage::Condition || usage == Usage::Result && is_predicate()
            }
            _ => false,
        }
    }

    fn check_written_target(&mut self, node: &Node, redirection: &Redirection, text: &[u8]) {
        let (place, name) = (node.source.at(redirection.target.span), text.as_bstr());
        let compares = self.could_be_comparison(node, redirection);
        // Look at the source text from the target on, because the word may end early, as `c->max` does at its `>`.
        let rest = &node.source.text[place.span.range().start..];
        let variable = identifier_at(rest).filter(|variable| self.is_in_scope(variable, node));
        let is_variable = variable.is_some_and(|variable| variable.len() == text.len());
        let is_expression = match identifier_at(rest).map_or(rest, |first| &rest[first.len()..]) {
            [b'(', ..] => true,
            [b'-', b'>', ..] | [b'[' | b'+' | b'*', ..] => variable.is_some(),
            _ => variable
                .is_some_and(|variable| text.len() > variable.len() && is_number(&text[variable.len()..])),
        };
        let is_operand = is_number(text) || is_expression || text.starts_with(b"=");
        if compares && (is_operand || is_variable && self.is_declared_as_number(text, node)) {
            let message = format!("this looks like a comparison, but it redirects to a file named `{name}`");
            return self.refuse(place, message, format!("{HOW_TO_COMPARE}; for the file, write `./{name}`"));
        }
        // Left of `&&`, or as a function's result, `>` could be a comparison or a redirection. After a command such
        // as `echo` it is a redirection.
        let may_compare = compares
            || matches!((redirection.kind, redirection.descriptor), (RedirectionKind::Write, 1))
                && matches!(node.usage, Usage::SuccessTested | Usage::Result)
                && !self.is_printed(node);
        if is_number(text) && !text.contains(&b'_') && self.is_script_code(node)
            || may_compare && (is_variable || is_expression)
        {
            let other = match text {
                _ if is_variable => format!("for a file that the variable names, `\"${name}\"`; "),
                [_] => format!("for the descriptor, `&{name}`; "),
                _ => String::new(),
            };
            let hint = format!("for the file, write `./{name}`; {other}{HOW_TO_COMPARE}");
            self.warn(Topic::NumberAsFile, place, format!("this redirects to a file named `{name}`"), hint);
        }
    }

    fn is_declared_as_number(&self, name: &[u8], node: &Node) -> bool {
        self.variables.declared_above(self.flat_tree, name, node).is_some_and(|declaration| {
            let ExprKind::Let(_, value) = &declaration.expr.kind else { return false };
            match value.kind {
                ExprKind::Binary(op, ..) => {
                    matches!(op, BinaryOp::Subtract | BinaryOp::Multiply | BinaryOp::Divide | BinaryOp::Power)
                }
                ExprKind::Integer(_) | ExprKind::Float(_) => true,
                _ => self
                    .native_called(value)
                    .is_some_and(|native| matches!(native.name, "int" | "float" | "len")),
            }
        })
    }

    fn watch_target(&mut self, node: &Node, redirection: &Redirection) {
        let target = &redirection.target;
        let mut pieces =
            target.parts.iter().filter(|part| !matches!(part, Part::Text { bytes, .. } if bytes.is_empty()));
        let (Some(Part::Expansion { value, quoted }), None) = (pieces.next(), pieces.next()) else { return };
        let hint =
            format!("{HOW_TO_COMPARE}; for a file, write `./{}`", node.source.slice(target.span).as_bstr());
        let alarm = |trigger, severity| {
            let message = "this is a number, but it is the target of a redirection".into();
            Watch::ValueCheck(ValueCheck { trigger, severity, message, hint: hint.clone().into() })
        };
        if self.could_be_comparison(node, redirection) {
            return self.watch(value, alarm(Trigger::Numeric, Severity::Refuse));
        }
        // A quoted target, a shell parameter or a command substitution is meant as a file's name.
        if !quoted && !matches!(value.kind, ExprKind::Parameter(_) | ExprKind::Substitution(_)) {
            self.watch(value, alarm(Trigger::Number, Severity::Refuse));
            if node.usage == Usage::SuccessTested {
                self.watch(value, alarm(Trigger::Numeric, Severity::Warn(Topic::NumberAsFile)));
            }
        }
    }
}
