//! Filters the parser's warnings about `$`, dropping those where the surrounding code shows that it is intended.
//!
//! The parser warns that `"$1"` in a string is not expanded, and that `$name` reads the environment instead of the
//! Elk variable. The first is fine in a string for `awk`, for example, and the second in `$name ?? "default"`.

use hashbrown::HashMap;

use super::Analyzer;
use super::call_parts::{call_operands, program_name};
use super::flat_tree::Node;
use crate::source::{Source, Span, Topic};
use crate::syntax::ast::{BinaryOp, Callee, ExprKind, PatternKind, ShellParameter, Variable};
use crate::syntax::only_shows_arguments;

/// Programs whose arguments are code or patterns.
const INTERPRETERS: &str = "awk bash dash gawk jq mawk perl psql rename rg ruby sd sh sqlite3 ssh";

/// The kind of program or function that a string is passed to.
#[derive(PartialEq)]
enum Consumer {
    /// A program or function to which `$1` has its own meaning, such as `awk` or `re::replace`.
    Interpreter,
    Program,
    Unknown,
}

/// A sorted set of source spans that do not overlap.
struct SpanSet(Vec<(*const Source, Span)>);

impl SpanSet {
    fn of<'a>(nodes: impl Iterator<Item = &'a Node<'a>>) -> SpanSet {
        let mut spans: Vec<_> = nodes.map(|node| (&raw const **node.source, node.expr.span)).collect();
        spans.sort_by_key(|(source, span)| (*source, span.start));
        spans.dedup_by(|(source, inner), (same, outer)| source == same && inner.end <= outer.end);
        SpanSet(spans)
    }

    fn cover(&self, source: &Source, span: Span) -> bool {
        let start = (std::ptr::from_ref(source), span.start);
        let after = self.0.partition_point(|(source, span)| (*source, span.start) <= start);
        self.0[..after].last().is_some_and(|(same, outer)| *same == start.0 && span.end <= outer.end)
    }
}

impl Analyzer<'_> {
    pub(super) fn filter_parser_warnings(&mut self) {
        if self.parsed.warnings.is_empty() {
            return;
        }
        let nodes = &self.flat_tree.nodes;
        // For each variable, whether it holds code. It does if it is passed to something that gives `$1` its own
        // meaning, such as `awk`, and to no other program, which might use it as a path.
        let mut is_code = HashMap::<Variable, bool>::new();
        for node in nodes {
            let ExprKind::Variable(variable) = node.expr.kind else { continue };
            match self.consumer_of(self.whole_text(node)) {
                Consumer::Interpreter => _ = is_code.entry(variable).or_insert(true),
                Consumer::Program => _ = is_code.insert(variable, false),
                Consumer::Unknown => {}
            }
        }
        let intended = SpanSet::of(nodes.iter().filter(|node| {
            matches!(node.expr.kind, ExprKind::Text(_) | ExprKind::Interpolation(_)) && {
                let whole = self.whole_text(node);
                self.consumer_of(whole) != Consumer::Unknown
                    || self.follows_regex(node)
                    || self.variable_given(whole).is_some_and(|one| is_code.get(&one) == Some(&true))
            }
        }));
        let environment = SpanSet::of(nodes.iter().filter(|node| self.means_environment(node)));
        let applies = |topic, source: &Source, span| match topic {
            Topic::LiteralParameter => !intended.cover(source, span),
            Topic::DollarVariable => !environment.cover(source, span),
            // After `export dir=...` anywhere in the text, `$dir` may well mean that variable and not the parameter.
            Topic::EndedClosure => {
                !self.shell_variables.contains(&*String::from_utf8_lossy(source.slice(span)))
            }
            _ => true,
        };
        self.found.warnings.extend(
            self.parsed
                .warnings
                .iter()
                .filter(|one| {
                    one.diagnostic.location.as_ref().is_none_or(|at| applies(one.topic, &at.source, at.span))
                })
                .cloned(),
        );
    }

    /// The outermost expression that only concatenates this text or puts it in a List or Tuple.
    fn whole_text<'n>(&'n self, node: &'n Node<'n>) -> &'n Node<'n> {
        use ExprKind::*;
        let holds_text = |outer: &&Node| {
            matches!(outer.expr.kind, Binary(BinaryOp::Add, ..) | Interpolation(_) | List(_) | Tuple(_))
        };
        self.flat_tree.ancestors(node).take_while(holds_text).last().unwrap_or(node)
    }

    fn consumer_of(&self, node: &Node) -> Consumer {
        let program = |name: &[u8]| match INTERPRETERS.split(' ').any(|known| known.as_bytes() == name) {
            true => Consumer::Interpreter,
            false => Consumer::Program,
        };
        let Some(parent) = self.flat_tree.parent(node) else { return Consumer::Unknown };
        let position =
            || call_operands(parent.expr).take(3).position(|operand| std::ptr::eq(operand, node.expr));
        match &parent.expr.kind {
            ExprKind::Command(command) => match program_name(command).unwrap_or_default() {
                name if only_shows_arguments(&name)
                    && !matches!(node.expr.kind, ExprKind::Text(_) | ExprKind::Interpolation(_)) =>
                {
                    Consumer::Unknown
                }
                name => program(&name),
            },
            ExprKind::Call(call) | ExprKind::Reference { call, .. } => {
                match (&call.callee, self.native(call).map(|one| (one.module, one.name))) {
                    (Callee::Program(name), _) => program(name),
                    (Callee::Late(name), _) => program(name.as_bytes()),
                    (_, Some(("re", "replace")))
                        if position() != Some(0)
                            || matches!(parent.expr.kind, ExprKind::Reference { .. }) =>
                    {
                        Consumer::Interpreter
                    }
                    // The second argument of `str::replace` is the text to search for, such as the placeholder `$1`
                    // of a template.
                    (_, Some(("str", "replace"))) if position() == Some(1) => Consumer::Interpreter,
                    (_, Some(("env", "eval") | ("elk", "exec" | "runIn"))) => Consumer::Interpreter,
                    _ => Consumer::Unknown,
                }
            }
            _ => Consumer::Unknown,
        }
    }

    /// Whether the string comes right after a regex, as the replacement does in `(/(a)/, "<$1>")`.
    fn follows_regex(&self, node: &Node) -> bool {
        let before = node.index.checked_sub(1).map(|index| &self.flat_tree.nodes[index]);
        before.is_some_and(|before| {
            before.parent == node.parent && matches!(before.expr.kind, ExprKind::Regex(_))
        })
    }

    /// The variable that the node's value is assigned to, or the parameter that it is passed to.
    fn variable_given(&self, node: &Node) -> Option<Variable> {
        let parent = self.flat_tree.parent(node)?;
        match &parent.expr.kind {
            ExprKind::Let(pattern, _) if let PatternKind::Bind(variable) = pattern.kind => Some(variable),
            ExprKind::Assign { target, .. } if let ExprKind::Variable(variable) = target.kind => {
                Some(variable)
            }
            ExprKind::Call(call) if let Callee::Function(id) = call.callee => {
                let ExprKind::Function(_, function) = &self.variables.definition(id)?.expr.kind else {
                    return None;
                };
                let mut given = call_operands(parent.expr).zip(&function.parameters);
                given
                    .find(|(operand, _)| std::ptr::eq(*operand, node.expr))
                    .map(|(_, parameter)| Variable::Local(parameter.variable))
            }
            _ => None,
        }
    }

    /// Whether `$name` is clearly meant to read the environment variable, although an Elk variable has that name.
    fn means_environment(&self, node: &Node) -> bool {
        let ExprKind::Parameter(ShellParameter::Named(name)) = &node.expr.kind else { return false };
        let has_fallback = self.flat_tree.parent(node).is_some_and(
            |parent| matches!(&parent.expr.kind, ExprKind::Coalesce(left, _) if std::ptr::eq(&**left, node.expr)),
        );
        has_fallback
            || !name.chars().any(char::is_lowercase)
            || self.shell_variables.contains(&**name)
            || self.setting.run_environment.is_set(name)
    }
}
