//! Decides whether a nil result counts as success or failure for `&&` and `||`.
//!
//! nil from `firstOrNil([])` is an "answer": it means "no", and counts as failure. nil from a function that just has
//! nothing to return counts as success. Both are the same value, so this file marks the expressions whose nil is an
//! answer.

use hashbrown::{HashMap, HashSet};

use super::flat_tree::{Node, Usage, branches, outcomes};
use super::parallel::is_mutator;
use super::{Analyzer, Watch};
use crate::syntax::ast::{Callee, Expr, ExprKind};
use crate::syntax::{FunctionId, FunctionKind, NativeSignature, ResultType};

/// Library functions whose nil is never a failure, because they return the result of other code or are called for
/// their side effects.
const NIL_IS_NOT_FAILURE: &str = "Fn call callInTurn closure compose eval exec history parallel parseArgv remove runIn source timeout wait";
/// A function that returns the result of a value-returning function returns a value too. This is the longest chain of
/// such calls that is followed.
const CALL_DEPTH: usize = 8;

fn gives_value(native: &NativeSignature) -> bool {
    native.result != ResultType::Nothing && !NIL_IS_NOT_FAILURE.split(' ').any(|name| name == native.name)
}

fn may_fail_with_nil(native: &NativeSignature) -> bool {
    gives_value(native) && native.result == ResultType::MaybeNil
}

/// Whether the expression can end with no branch taken, and so evaluate to nil.
fn may_fall_through(expr: &Expr) -> bool {
    use ExprKind::*;
    matches!(expr.kind, If { otherwise: None, .. } | Match { .. } | For(_) | While { .. })
}

/// Entry `i` counts the nodes before index `i` of the flat tree that show that their function returns a value, as the
/// `x` of `return x` does. Subtracting two entries gives the count for a range of nodes.
struct ValueResultCounts(Vec<usize>);

impl ValueResultCounts {
    fn is_within(&self, node: &Node) -> bool {
        self.0[node.end] > self.0[node.index]
    }
}

impl Analyzer<'_> {
    pub(super) fn nil_results(&mut self) {
        let nodes = &self.flat_tree.nodes;
        let (mut value_functions, mut results) = (HashSet::new(), Vec::new());
        for _ in 0..CALL_DEPTH {
            results = nodes
                .iter()
                .filter(|node| {
                    node.usage == Usage::Result
                        && self.is_value(node.expr, &value_functions)
                        && !self.is_status(node)
                })
                .collect();
            let known = value_functions.len();
            value_functions.extend(results.iter().filter_map(|node| match nodes[node.function?].expr.kind {
                ExprKind::Function(id, _) => Some(id),
                _ => None,
            }));
            if value_functions.len() == known {
                break;
            }
        }
        // `with_values` leaves out a function whose only value is `true`. Such a `true` just means "done", so a bare
        // `return` in the same function is not a failure.
        let with_values: HashSet<Option<usize>> = results
            .iter()
            .filter(|node| node.expr.kind != ExprKind::Boolean(true))
            .map(|node| node.function)
            .collect();
        let with_results: HashSet<Option<usize>> = results.iter().map(|node| node.function).collect();
        let (evidence, mut relays) = (self.evidence(&results), HashMap::new());

        for node in nodes {
            let is_answer = match &node.expr.kind {
                ExprKind::Return(None) => {
                    if node.function.is_some() && with_values.contains(&node.function) {
                        self.watch(node.expr, Watch::NilMeansFailure);
                    }
                    continue;
                }
                _ if node.usage != Usage::Result && !node.is_success_tested => continue,
                ExprKind::Variable(variable) => !*relays
                    .entry(*variable)
                    .or_insert_with(|| self.only_holds_valueless_calls(node.expr, &value_functions)),
                // A call inside `try` does not learn that its success is being tested, so the nil must be marked here
                // in the caller.
                ExprKind::Call(call) if matches!(call.callee, Callee::Function(_)) => {
                    self.is_value(node.expr, &value_functions)
                        && self
                            .flat_tree
                            .ancestors(node)
                            .take_while(|outer| Some(outer.index) != node.function)
                            .any(|outer| matches!(outer.expr.kind, ExprKind::Try { .. }))
                }
                ExprKind::Nil | ExprKind::Index(..) | ExprKind::Field(..) | ExprKind::Parameter(_) => true,
                ExprKind::Call(call) => self.native(call).is_some_and(may_fail_with_nil),
                _ => node.usage == Usage::Result && may_fall_through(node.expr) && evidence.is_within(node),
            };
            let is_operand_of_chain = !node.expr.is_action()
                && self.flat_tree.parent(node).is_some_and(|parent| !branches_to(parent.expr, node.expr));
            if is_answer && node.is_success_tested && !is_operand_of_chain {
                self.watch(node.expr, Watch::TestedNilMeansFailure);
            } else if node.usage == Usage::Result
                && node.function.is_some()
                && (is_answer || self.is_declared_optional(node))
            {
                let is_bare = node.expr.kind == ExprKind::Nil
                    && !with_results.contains(&node.function)
                    && !self.is_declared_optional(node);
                self.watch(node.expr, if is_bare { Watch::BareNil } else { Watch::NilMeansFailure });
            }
        }
    }

    /// Whether the variable holds only results of calls whose nil never means failure, as in `let result = work()`
    /// where `work` returns no value.
    fn only_holds_valueless_calls(&self, variable: &Expr, value_functions: &HashSet<FunctionId>) -> bool {
        const MOST_VALUES: usize = 32;
        let values = self.variables.values(variable).iter().take(MOST_VALUES);
        let outcomes: Vec<&Expr> = values.flat_map(|value| outcomes(value.expr)).collect();
        let is_never_nil = |outcome: &Expr| {
            matches!(outcome.kind, ExprKind::Boolean(_) | ExprKind::Integer(_) | ExprKind::Text(_))
        };
        let may_answer = |outcome: &&Expr| {
            !is_never_nil(outcome) && self.is_value(outcome, value_functions)
                || self.native_called(outcome).is_some_and(|native| native.name == "pop")
        };
        outcomes.iter().any(|outcome| matches!(outcome.kind, ExprKind::Call(_)))
            && !outcomes.iter().any(may_answer)
    }

    /// Whether the node is the value in `return 0`, `return 1` or `return 2`, which is an exit status in sh's style
    /// and not a real result.
    fn is_status(&self, node: &Node) -> bool {
        matches!(node.expr.kind, ExprKind::Integer(0..=2))
            && self
                .flat_tree
                .parent(node)
                .is_some_and(|parent| matches!(parent.expr.kind, ExprKind::Return(_)))
    }

    /// Whether the expression, as a function's result, shows that the function returns a value. `false` and nil do
    /// not, because a function with no real result may return `false` to report failure.
    fn is_value(&self, expr: &Expr, value_functions: &HashSet<FunctionId>) -> bool {
        use ExprKind::*;
        match &expr.kind {
            Call(call) => match call.callee {
                Callee::Function(id) => {
                    let info = self.parsed.declarations.function(self.setting.symbols, id);
                    value_functions.contains(&id)
                        || info.is_some_and(|info| {
                            info.kind != FunctionKind::Function
                                || info.result.as_ref().is_some_and(|result| &*result.name != "Nil")
                        })
                }
                _ => self.native(call).is_some_and(|native| gives_value(native) && !is_mutator(native)),
            },
            Nil
            | Boolean(false)
            | Assign { .. }
            | Return(_)
            | Throw(_)
            | Break(_)
            | Continue
            | Logic(..)
            | Bang(_) => false,
            _ => !expr.is_action(),
        }
    }

    /// Counts the `results` by position. Those of closures that are passed to calls are left out, because they say
    /// nothing about the enclosing function.
    fn evidence(&self, results: &[&Node]) -> ValueResultCounts {
        let nodes = &self.flat_tree.nodes;
        let mut counts = vec![0; nodes.len() + 1];
        for result in results {
            let is_argument = |index: usize| {
                matches!(nodes[index].expr.kind, ExprKind::Closure(_))
                    && self
                        .flat_tree
                        .parent(&nodes[index])
                        .is_some_and(|call| matches!(call.expr.kind, ExprKind::Call(_)))
            };
            counts[result.index + 1] = usize::from(!result.function.is_some_and(is_argument));
        }
        for index in 1..counts.len() {
            counts[index] += counts[index - 1];
        }
        ValueResultCounts(counts)
    }

    /// Whether the node's function is declared with `-> Type?`, in which case every nil that it returns means
    /// failure.
    fn is_declared_optional(&self, node: &Node) -> bool {
        node.function.is_some_and(|index| match &self.flat_tree.nodes[index].expr.kind {
            ExprKind::Function(_, function) | ExprKind::Closure(function) => {
                function.result.as_ref().is_some_and(|result| result.optional)
            }
            _ => false,
        })
    }
}

/// False if `child` is the left operand of a logical operator. A plain value there is tested for truth, so its nil
/// already counts as failure.
fn branches_to(parent: &Expr, child: &Expr) -> bool {
    !matches!(parent.kind, ExprKind::Logic(..))
        || branches(parent).iter().any(|branch| std::ptr::eq(*branch, child))
}
