//! Corrects the hint of a refusal (an error that keeps the text from running) when its cause is a closure that ended at
//! `and`, `or` or `xor`.
//!
//! In `if xs | iter::anyOf => x: x > 1 and x + 1 > 5`, the closure ends at `and`, so the rest is a command `x` with
//! a redirection, which is refused. The parser's warning explains this, but a refused text shows no warnings.

use std::rc::Rc;

use super::Analyzer;
use crate::source::{Location, Topic};
use crate::syntax::ast::ExprKind;

/// The most warnings that are matched with refusals, because each one searches the whole tree.
const MOST_WARNINGS: usize = 50;

fn contains(outer: &Location, inner: &Location) -> bool {
    Rc::ptr_eq(&outer.source, &inner.source) && outer.span.range().contains(&inner.span.range().start)
}

impl Analyzer<'_> {
    /// For each of the parser's warnings about an ended closure, finds the innermost command that contains the use of
    /// the parameter. Each refusal in that command gets the warning's text as its hint.
    pub(super) fn explain_ended_closures(&mut self) {
        let warnings = self.parsed.warnings.iter().filter(|warning| warning.topic == Topic::EndedClosure);
        for warning in warnings.take(MOST_WARNINGS).map(|warning| &warning.diagnostic) {
            let (Some(name), Some(hint)) = (&warning.location, &warning.hint) else { continue };
            let command = self
                .flat_tree
                .nodes
                .iter()
                .filter(|node| matches!(node.expr.kind, ExprKind::Command(_)))
                .map(|node| node.place())
                .rfind(|command| contains(name, command));
            let Some(command) = command else { continue };
            for refusal in &mut self.found.refusals {
                if refusal.location.as_ref().is_some_and(|at| contains(&command, at)) {
                    refusal.hint = Some(format!("{}; {hint}", warning.message));
                }
            }
        }
    }
}
