//! Suppresses the run-time warning that `pop` with a negative position removes nothing, in code such as
//! `pop(xs, iter::indexOf(xs, x))`. A search returns -1 for "not found", so removing nothing is what is meant.

use super::Analyzer;
use super::call_parts::call_operands;
use crate::source::Topic;
use crate::syntax::ast::Expr;

const SEARCHES: [&str; 4] = ["indexOf", "indexOfAny", "lastIndexOf", "lastIndexOfAny"];

impl Analyzer<'_> {
    pub(super) fn pops_of_search_results(&mut self) {
        for node in &self.flat_tree.nodes {
            let is_search = |value: &Expr| {
                self.native_called(value).is_some_and(|native| SEARCHES.contains(&native.name))
            };
            if self.native_called(node.expr).is_some_and(|native| native.name == "pop")
                && let Some(position) = call_operands(node.expr).nth(1)
                && (is_search(position) || self.variables.always_holds(position, is_search))
            {
                self.found.intended.push((Topic::NegativePosition, node.place()));
            }
        }
    }
}
