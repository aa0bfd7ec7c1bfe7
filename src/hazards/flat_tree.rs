//! The syntax tree as a flat list, in which each expression knows its parent and how its value is used.

use std::rc::Rc;

use super::call_parts::setup_of;
use crate::source::{Location, Source};
use crate::syntax::Dialect;
use crate::syntax::ast::{CommandBody, Expr, ExprKind, LogicOp, Tree};

/// The most ancestors that a search visits. A chain such as `1 + 1 + ...` is a tree of any depth, so searching up
/// from each leaf would take quadratic time. The parser limits real nesting to less than this.
const MOST_ANCESTORS: usize = 300;

/// How an expression's value is used.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    /// The value is discarded.
    Statement,
    /// A function returns the value.
    Result,
    Condition,
    /// The expression is left of `&&` or `||` outside any condition, so only its success is tested.
    SuccessTested,
    /// A `let` or an assignment stores the value.
    Stored,
    /// The value is piped into a function, or a loop iterates over it.
    Piped,
    /// The value is written to a program or a file, or shown as a command line's last value.
    Written,
    Operand,
}

/// One expression in the flat tree.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub expr: &'a Expr,
    pub source: &'a Rc<Source>,
    pub usage: Usage,
    /// Whether `&&` or `||` tests the expression's success.
    pub is_success_tested: bool,
    /// Whether a failed program here lets the next statement run: on a command line or in `$(...)`, outside
    /// functions, loops, branches and `try`.
    pub is_lenient: bool,
    /// The node's index in the flat tree. Its descendants follow it, up to but not including `end`.
    pub index: usize,
    pub end: usize,
    pub parent: Option<usize>,
    /// The index of the innermost function or closure around the node.
    pub function: Option<usize>,
    /// The index of the loop that a `break` here would leave.
    innermost_loop: Option<usize>,
}

impl<'a> Node<'a> {
    pub fn place(&self) -> Location {
        self.source.at(self.expr.span)
    }

    pub fn text(&self) -> &'a [u8] {
        self.source.slice(self.expr.span)
    }

    pub fn contains(&self, other: &Node) -> bool {
        (self.index..self.end).contains(&other.index)
    }
}

/// All expressions of a tree in pre-order: each comes before its descendants.
pub struct FlatTree<'a> {
    pub nodes: Vec<Node<'a>>,
}

impl<'a> FlatTree<'a> {
    pub fn of(tree: &'a Tree, keeps_value: bool) -> FlatTree<'a> {
        let top = |(position, expr): (usize, &'a Expr)| Node {
            expr,
            source: &tree.source,
            usage: match keeps_value && position + 1 == tree.body.statements.len() {
                true => Usage::Written,
                false => Usage::Statement,
            },
            is_success_tested: false,
            is_lenient: tree.dialect == Dialect::CommandLine,
            index: 0,
            end: 0,
            parent: None,
            function: None,
            innermost_loop: None,
        };
        let mut pending: Vec<Node> = tree.body.statements.iter().enumerate().map(top).rev().collect();
        let mut flat_tree = FlatTree { nodes: Vec::new() };
        while let Some(node) = pending.pop() {
            let node = Node { index: flat_tree.nodes.len(), end: flat_tree.nodes.len() + 1, ..node };
            flat_tree.nodes.push(node);
            let first = pending.len();
            flat_tree.push_children(&node, &mut pending);
            pending[first..].reverse();
        }
        for index in (0..flat_tree.nodes.len()).rev() {
            if let Node { parent: Some(parent), end, .. } = flat_tree.nodes[index] {
                flat_tree.nodes[parent].end = flat_tree.nodes[parent].end.max(end);
            }
        }
        flat_tree
    }

    fn push_children(&self, node: &Node<'a>, pending: &mut Vec<Node<'a>>) {
        use ExprKind::*;
        let mut shared = Node { parent: Some(node.index), ..*node };
        match &node.expr.kind {
            Inline { source, .. } => {
                (shared.source, shared.is_lenient) = (source, node.is_lenient && source.path.is_none())
            }
            Function(..) | Closure(_) => {
                (shared.function, shared.innermost_loop, shared.is_lenient) = (Some(node.index), None, false)
            }
            While { .. } | For(_) => (shared.innermost_loop, shared.is_lenient) = (Some(node.index), false),
            If { .. } | Match { .. } | Try { .. } | Defer { .. } => shared.is_lenient = false,
            Substitution(_) => shared.is_lenient = true,
            _ => {}
        }
        let mut branches = branches(node.expr).into_iter().peekable();
        node.expr.for_each_child(&mut |expr| {
            let value_receiver = match &node.expr.kind {
                Break(_) => node.innermost_loop.map(|index| &self.nodes[index]),
                _ => branches.next_if(|branch| std::ptr::eq(*branch, expr)).map(|_| node),
            };
            let is_left_of_chain = matches!(&node.expr.kind, Logic(LogicOp::IfSucceeded | LogicOp::IfFailed, left, _) if std::ptr::eq(&**left, expr));
            pending.push(match value_receiver {
                Some(value_receiver) => Node { expr, usage: value_receiver.usage, is_success_tested: value_receiver.is_success_tested, ..shared },
                None => Node { expr, usage: usage_of(expr, node), is_success_tested: is_left_of_chain, ..shared },
            });
        });
    }

    pub fn parent(&self, node: &Node) -> Option<&Node<'a>> {
        node.parent.map(|index| &self.nodes[index])
    }

    /// The node's ancestors, innermost first.
    pub fn ancestors(&self, node: &Node) -> impl Iterator<Item = &Node<'a>> {
        std::iter::successors(self.parent(node), |node| self.parent(node)).take(MOST_ANCESTORS)
    }

    pub fn children(&self, node: &Node) -> impl Iterator<Item = &Node<'a>> {
        let inside = &self.nodes[..node.end];
        std::iter::successors(inside.get(node.index + 1), |child| inside.get(child.end))
    }

    /// The node and all its descendants.
    pub fn within(&self, node: &Node) -> &[Node<'a>] {
        &self.nodes[node.index..node.end]
    }
}

/// The direct children whose value can become this expression's value, such as the two bodies of an `if`, in order.
pub fn branches(expr: &Expr) -> Vec<&Expr> {
    use ExprKind::*;
    match &expr.kind {
        Block(block) => Vec::from_iter(block.statements.last()),
        If { then, otherwise, .. } => [&**then].into_iter().chain(otherwise.as_deref()).collect(),
        Match { arms, .. } => arms.iter().map(|arm| &arm.body).collect(),
        Try { body, catches, .. } => {
            [&**body].into_iter().chain(catches.iter().map(|catch| &catch.body)).collect()
        }
        Logic(_, _, last) | Coalesce(_, last) | Timed(last) => vec![last],
        Redirected(body, setup) if !setup.takes_output() => vec![body],
        _ => Vec::new(),
    }
}

/// Follows [`branches`] all the way down, and returns the innermost expressions that can give this one its value.
pub fn outcomes(expr: &Expr) -> Vec<&Expr> {
    let (mut pending, mut found) = (vec![expr], Vec::new());
    while let Some(expr) = pending.pop() {
        match &branches(expr)[..] {
            [] => found.push(expr),
            inner => pending.extend(inner),
        }
    }
    found
}

/// How `parent` uses the value of a child that is not one of its [`branches`].
fn usage_of(child: &Expr, parent: &Node) -> Usage {
    use ExprKind::*;
    let is = |expr: &Expr| std::ptr::eq(expr, child);
    match &parent.expr.kind {
        Block(_) | Inline { .. } | Background(_) | Defer { .. } => Usage::Statement,
        Try { finally, .. } if finally.as_deref().is_some_and(is) => Usage::Statement,
        Substitution(block) if block.statements.last().is_some_and(is) => Usage::Written,
        Substitution(_) => Usage::Statement,
        If { .. } | Not(_) | Bang(_) | Logic(LogicOp::And, ..) => Usage::Condition,
        Logic(..) if parent.usage == Usage::Condition => Usage::Condition,
        Logic(LogicOp::IfSucceeded | LogicOp::IfFailed, ..) => Usage::SuccessTested,
        While { condition, .. } if is(condition) => Usage::Condition,
        While { .. } => Usage::Statement,
        For(parts) if is(&parts.iterable) => Usage::Piped,
        For(parts) if is(&parts.body) => Usage::Statement,
        // This also matches the values in patterns. They hold no assignments or commands, so treating them as guards
        // is harmless.
        Match { subject, .. } if !is(subject) => Usage::Condition,
        Let(_, value) | LetElse { value, .. } | Assign { value, .. } if is(value) => Usage::Stored,
        LetElse { otherwise, .. } if is(otherwise) => Usage::Statement,
        Return(_) => Usage::Result,
        Function(_, function) | Closure(function) if is(&function.body) => Usage::Result,
        Call(call) if call.input.as_ref().is_some_and(|input| is(&input.from)) => Usage::Piped,
        Command(command) if command.input.as_ref().is_some_and(|input| is(&input.from)) => Usage::Written,
        Command(command) if matches!(&command.body, CommandBody::Subshell(body) if is(body)) => {
            Usage::Written
        }
        Redirected(body, _) if is(body) => Usage::Written,
        _ if setup_of(parent.expr)
            .is_some_and(|setup| setup.substitutions.iter().any(|one| is(&one.body))) =>
        {
            Usage::Written
        }
        _ => Usage::Operand,
    }
}
