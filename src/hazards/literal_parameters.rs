//! Sifts the parser's warnings about a `$`, which depend on where the string or the name ends up.

use hashbrown::HashSet;

use super::Search;
use super::outline::{Node, call_operands};
use crate::source::{Source, Span, Topic};
use crate::syntax::ast::{
    BinaryOp, Callee, CommandBody, Expr, ExprKind, PatternKind, ShellParameter, Variable,
};

/// Library functions whose text is a replacement or code, in which `$1` has a meaning of its own.
const READERS_OF_DOLLARS: [(&str, &str); 4] =
    [("re", "replace"), ("env", "eval"), ("elk", "exec"), ("elk", "runIn")];

/// Stretches of text, in order and apart from each other.
struct Stretches(Vec<(*const Source, Span)>);

impl Stretches {
    fn of<'a>(nodes: impl Iterator<Item = &'a Node<'a>>) -> Stretches {
        let mut stretches: Vec<_> = nodes.map(|node| (&raw const **node.source, node.expr.span)).collect();
        stretches.sort_by_key(|(source, span)| (*source, span.start));
        stretches.dedup_by(|(source, inner), (same, outer)| source == same && inner.end <= outer.end);
        Stretches(stretches)
    }

    fn cover(&self, source: &Source, span: Span) -> bool {
        let start = (std::ptr::from_ref(source), span.start);
        let after = self.0.partition_point(|(source, span)| (*source, span.start) <= start);
        self.0[..after].last().is_some_and(|(same, outer)| *same == start.0 && span.end <= outer.end)
    }
}

impl Search<'_> {
    pub(super) fn literal_parameters(&mut self) {
        if self.parsed.warnings.is_empty() {
            return;
        }
        let nodes = &self.outline.nodes;
        let handed_on: HashSet<Variable> = nodes
            .iter()
            .filter_map(|node| match node.expr.kind {
                ExprKind::Variable(variable) if self.reaches_reader(self.whole_text(node)) => Some(variable),
                _ => None,
            })
            .collect();
        let intended = Stretches::of(nodes.iter().filter(|node| match &node.expr.kind {
            ExprKind::Text(_) | ExprKind::Interpolation(_) => {
                let whole = self.whole_text(node);
                self.reaches_reader(whole)
                    || self.variable_given(whole).is_some_and(|one| handed_on.contains(&one))
            }
            _ => false,
        }));
        let environment = Stretches::of(nodes.iter().filter(|node| self.means_environment(node)));
        let applies = |topic, source: &Source, span| match topic {
            Topic::LiteralParameter => !intended.cover(source, span),
            Topic::DollarVariable => !environment.cover(source, span),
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

    /// The outermost expression that only joins or collects this text.
    fn whole_text<'n>(&'n self, node: &'n Node<'n>) -> &'n Node<'n> {
        use ExprKind::*;
        let holds_text = |outer: &&Node| {
            matches!(outer.expr.kind, Binary(BinaryOp::Add, ..) | Interpolation(_) | List(_) | Tuple(_))
        };
        self.outline.ancestors(node).take_while(holds_text).last().unwrap_or(node)
    }

    /// Whether it is given to something that may read `$1` itself, such as `awk`.
    fn reaches_reader(&self, node: &Node) -> bool {
        let Some(parent) = self.outline.parent(node) else { return false };
        match &parent.expr.kind {
            ExprKind::Command(command) if let CommandBody::Words(words, _) = &command.body => {
                command.input.as_ref().is_some_and(|input| std::ptr::eq(&input.from, node.expr))
                    || !matches!(node.expr.kind, ExprKind::Variable(_))
                    || !is_path_or_message(words.first().and_then(|name| name.as_bare()))
            }
            ExprKind::Call(call) | ExprKind::Reference { call, .. } => match self.native(call) {
                Some(native) if native.name == "replace" && matches!(parent.expr.kind, ExprKind::Call(_)) => {
                    let is_subject = |first: &Expr| std::ptr::eq(first, node.expr);
                    !call_operands(parent.expr).next().is_some_and(is_subject)
                }
                Some(native) => READERS_OF_DOLLARS.contains(&(native.module, native.name)),
                None => matches!(call.callee, Callee::Program(_) | Callee::Late(_)),
            },
            _ => false,
        }
    }

    /// The variable that is given this value.
    fn variable_given(&self, node: &Node) -> Option<Variable> {
        match &self.outline.parent(node)?.expr.kind {
            ExprKind::Let(pattern, _) if let PatternKind::Bind(variable) = pattern.kind => Some(variable),
            ExprKind::Assign { target, .. } if let ExprKind::Variable(variable) = target.kind => {
                Some(variable)
            }
            _ => None,
        }
    }

    /// Whether `$name` is plainly meant as the environment's, though an Elk variable has that name.
    fn means_environment(&self, node: &Node) -> bool {
        let ExprKind::Parameter(ShellParameter::Named(name)) = &node.expr.kind else { return false };
        let has_fallback = self.outline.parent(node).is_some_and(
            |parent| matches!(&parent.expr.kind, ExprKind::Coalesce(left, _) if std::ptr::eq(&**left, node.expr)),
        );
        has_fallback
            || !name.chars().any(char::is_lowercase)
            || self.shell_variables.contains(&**name)
            || self.setting.surroundings.is_set(name)
    }
}

/// A variable that is given to `awk` or `sh` holds code. One that is given to any other program holds a
/// path or a message, in which the script's own argument was meant.
fn is_path_or_message(program: Option<&[u8]>) -> bool {
    const INTERPRETERS: [&str; 14] = [
        "awk", "bash", "dash", "gawk", "jq", "mawk", "perl", "psql", "rename", "rg", "ruby", "sd", "sh",
        "ssh",
    ];
    !program.is_some_and(|name| INTERPRETERS.iter().any(|known| known.as_bytes() == name))
}
