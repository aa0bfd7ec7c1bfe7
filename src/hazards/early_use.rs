//! Reports a name that is used above its `let`, where it means an environment variable or a program instead.

use hashbrown::HashMap;

use super::Analyzer;
use super::call_parts::{argument_words, expansions, program_name, texts};
use super::flat_tree::{Node, Usage};
use super::unset_names::tests_for_emptiness;
use crate::source::Topic;
use crate::syntax::ast::{Callee, Expr, ExprKind, ShellParameter};
use crate::syntax::{identifier_at, only_shows_arguments};

/// Operators that no program takes as its first argument.
const COMPARISONS: [&str; 4] = ["==", "!=", "=~", "??"];
const OPERATORS: [&str; 13] = ["+", "-", "*", "/", "%", "^", "<", ">", "<=", ">=", "in", "and", "or"];

#[derive(Clone, Copy)]
enum Verdict {
    Refuse,
    Warn,
}

/// What a name above its `let` actually resolves to.
#[derive(Clone, Copy)]
enum Meaning {
    Environment,
    ShellVariable,
    Program,
    Function,
}

impl<'a> Analyzer<'a> {
    pub(super) fn early_uses(&mut self) {
        if !self.variables.has_declarations() {
            return;
        }
        let mut in_words = None;
        for node in &self.flat_tree.nodes {
            let Some((name, meaning)) = self.unresolved_name(node) else { continue };
            let Some(declaration) = self.variables.declared_below(self.flat_tree, name.as_bytes(), node)
            else {
                continue;
            };
            let verdict = match meaning {
                Meaning::Environment => {
                    let in_words = in_words.get_or_insert_with(|| self.plain_expansions());
                    self.judge_parameter(
                        node,
                        name,
                        declaration,
                        in_words.get(&std::ptr::from_ref(node.expr)).copied(),
                    )
                }
                Meaning::ShellVariable => self.may_run_later(node, declaration).then_some(Verdict::Warn),
                Meaning::Program | Meaning::Function => self.judge_call(node, name, declaration),
            };
            if let Some(verdict) = verdict {
                self.report_early_use(node, name, meaning, verdict);
            }
        }
    }

    /// The name that the node starts with, and what it resolved to. Only names that a `let` above them would have
    /// turned into a variable are returned.
    fn unresolved_name(&self, node: &Node<'a>) -> Option<(&'a str, Meaning)> {
        let (meaning, call_has_input) = match &node.expr.kind {
            ExprKind::Parameter(ShellParameter::Named(name)) => return Some((name, Meaning::Environment)),
            ExprKind::ParameterOrProgram(name) => return Some((name, Meaning::Program)),
            ExprKind::SetShellVariables(assignments) => {
                return Some((&assignments.first()?.name, Meaning::ShellVariable));
            }
            ExprKind::Command(command) => (Meaning::Program, command.input.is_some()),
            ExprKind::Call(call) if call.closure.is_none() => match call.callee {
                Callee::Native(_) => (Meaning::Function, call.input.is_some()),
                Callee::Late(_) => (Meaning::Program, false),
                _ => return None,
            },
            _ => return None,
        };
        let name = identifier_at(node.text()).filter(|_| !call_has_input)?;
        let after = &node.text()[name.len()..];
        let next_word = after.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default();
        let is_next = |operators: &[&str]| {
            after.starts_with(b" ") && operators.iter().any(|one| one.as_bytes() == next_word)
        };
        let reads_as_operand = matches!(after, [] | [b'[', ..] | [b'-', b'>', ..])
            || is_next(&COMPARISONS) && !only_shows_arguments(name.as_bytes())
            || is_next(&OPERATORS) && !self.is_command(name.as_bytes());
        reads_as_operand.then_some((name, meaning))
    }

    /// Whether the use is in a different function from the `let`, and so may run after it.
    fn may_run_later(&self, node: &Node, declaration: &Node) -> bool {
        node.function != declaration.function
    }

    /// The values that are expanded in a word or string with no fallback. Each maps to whether it is in a test for
    /// emptiness, such as `[ -z "$name" ]`.
    fn plain_expansions(&self) -> HashMap<*const Expr, bool> {
        let mut found = HashMap::new();
        for node in &self.flat_tree.nodes {
            let (is_tested, texts) = (tests_for_emptiness(node.expr), texts(node.expr));
            found.extend(
                texts
                    .iter()
                    .flat_map(|text| expansions(text.parts))
                    .map(|(_, value)| (std::ptr::from_ref(value), is_tested)),
            );
        }
        found
    }

    /// Decides how to report `$name` above `let name`. `is_tested` is the node's entry in [`Self::plain_expansions`].
    fn judge_parameter(
        &self,
        node: &Node,
        name: &str,
        declaration: &Node,
        is_tested: Option<bool>,
    ) -> Option<Verdict> {
        let parent = self.flat_tree.parent(node)?;
        if self.shell_variables.contains(name) || self.setting.symbols.shell_variables.contains(name) {
            return None;
        }
        let may_run_later = self.may_run_later(node, declaration);
        let (is_set, is_lower_case) =
            (self.setting.run_environment.is_set(name), name.chars().any(char::is_lowercase));
        let Some(is_tested) = is_tested else {
            // `$name` in an expression, or with a fallback, asks for the environment variable explicitly, so at most
            // warn.
            let has_fallback = matches!(parent.expr.kind, ExprKind::Coalesce(..) | ExprKind::Block(_));
            return (may_run_later && is_lower_case && !is_set && !has_fallback).then_some(Verdict::Warn);
        };
        if is_set || is_tested {
            return may_run_later.then_some(Verdict::Warn);
        }
        // Warn instead of refusing if `$name` could have a value. Sourced text could set it. A name in capitals that is
        // used before the `let` can have run could also be in the environment the next time the script runs.
        let may_be_set = self.parsed.tree.exposes_globals || !is_lower_case && !may_run_later;
        Some(if may_be_set { Verdict::Warn } else { Verdict::Refuse })
    }

    fn judge_call(&self, node: &Node, name: &str, declaration: &Node) -> Option<Verdict> {
        let may_run_later = self.may_run_later(node, declaration);
        let is_interpolated = matches!(node.expr.kind, ExprKind::ParameterOrProgram(_));
        if is_interpolated && self.setting.run_environment.is_set(name) {
            return may_run_later.then_some(Verdict::Warn);
        }
        let exists = self.native_called(node.expr).is_some() || self.is_command(name.as_bytes());
        if !exists {
            return Some(if self.parsed.tree.exposes_globals { Verdict::Warn } else { Verdict::Refuse });
        }
        if self.declaration_runs(declaration, node, name) {
            return None;
        }
        match node.usage {
            _ if is_interpolated => Some(Verdict::Refuse),
            Usage::Written
                if may_run_later
                    && self
                        .flat_tree
                        .parent(node)
                        .is_some_and(|next| matches!(next.expr.kind, ExprKind::Command(_))) =>
            {
                Some(Verdict::Warn)
            }
            Usage::Statement | Usage::SuccessTested | Usage::Written => None,
            _ if !may_run_later => (node.usage == Usage::Operand).then_some(Verdict::Warn),
            Usage::Operand | Usage::Condition => Some(Verdict::Refuse),
            Usage::Piped
                if self
                    .flat_tree
                    .parent(node)
                    .is_some_and(|loop_| matches!(loop_.expr.kind, ExprKind::For(_))) =>
            {
                Some(Verdict::Refuse)
            }
            Usage::Piped | Usage::Result | Usage::Stored => Some(Verdict::Warn),
        }
    }

    /// Whether the `let` gets its value from the program of the same name, as in `let date = date`, or from the
    /// function that uses the name. In both cases the author knows that the name is a program.
    fn declaration_runs(&self, declaration: &Node, usage: &Node, name: &str) -> bool {
        let user = self.flat_tree.ancestors(usage).find_map(|outer| match outer.expr.kind {
            ExprKind::Function(id, _) => Some(id),
            _ => None,
        });
        self.flat_tree.within(declaration).iter().any(|inner| match &inner.expr.kind {
            ExprKind::Command(command) => {
                argument_words(inner.expr).len() == 1
                    && program_name(command).is_some_and(|program| program == name.as_bytes())
            }
            ExprKind::Call(call) => match call.callee {
                Callee::Function(id) => user == Some(id),
                _ => self.native(call).is_some_and(|native| native.name == name),
            },
            _ => false,
        })
    }

    fn report_early_use(&mut self, node: &Node, name: &str, meaning: Meaning, verdict: Verdict) {
        let (what, explicit) = match meaning {
            Meaning::Environment => ("an environment variable", format!("`${{${name} ?? \"\"}}`")),
            Meaning::ShellVariable => ("a shell variable", format!("`${name} = value`")),
            Meaning::Program => ("a program", format!("`{name}()`")),
            Meaning::Function => ("a library function", format!("`{name}()`")),
        };
        let message = format!("`{name}` is used above its `let`, so here it is {what}");
        let hint = format!("move `let {name}` above this line; if {what} is meant, write {explicit}");
        match verdict {
            Verdict::Refuse => self.refuse(node.place(), message, hint),
            Verdict::Warn => self.warn(Topic::EarlyUse, node.place(), message, hint),
        }
    }
}
