//! An index of the text's variables and functions: where each is declared, and which values are assigned to it.

use std::rc::Rc;

use hashbrown::HashMap;

use super::flat_tree::{FlatTree, Node};
use crate::syntax::FunctionId;
use crate::syntax::ast::{AssignOp, BinaryOp, Expr, ExprKind, LocalId, PatternKind, Variable};

/// The most declarations of a name, or values of a variable, that one query examines.
const MOST_CANDIDATES: usize = 32;

#[derive(Default)]
pub struct Variables<'a> {
    /// The `let` nodes of each name, in source order.
    declarations: HashMap<&'a [u8], Vec<&'a Node<'a>>>,
    /// The values that `let` and `=` assign to each variable, in source order.
    values: HashMap<Variable, Vec<&'a Node<'a>>>,
    /// The values that `+=` adds to each variable.
    additions: HashMap<Variable, Vec<&'a Node<'a>>>,
    mentions: HashMap<Variable, usize>,
    /// Whether some `let` has a blank before its `=`. bash's `let` allows none there, so the text is clearly Elk.
    pub has_elk_declaration: bool,
    functions: HashMap<FunctionId, &'a Node<'a>>,
}

impl<'a> Variables<'a> {
    pub fn of(flat_tree: &'a FlatTree<'a>) -> Variables<'a> {
        let mut found = Variables::default();
        for node in &flat_tree.nodes {
            let (variable, is_addition) = match &node.expr.kind {
                ExprKind::Let(pattern, _) | ExprKind::LetElse { pattern, .. } => {
                    found.has_elk_declaration |=
                        node.source.text.get(pattern.span.range().end) != Some(&b'=');
                    for (_, name) in pattern.bindings() {
                        found.declarations.entry(node.source.slice(name)).or_default().push(node);
                    }
                    let (ExprKind::Let(..), PatternKind::Bind(variable)) = (&node.expr.kind, &pattern.kind)
                    else {
                        continue;
                    };
                    (*variable, false)
                }
                ExprKind::Assign {
                    target,
                    op: op @ (AssignOp::Set | AssignOp::Update(BinaryOp::Add)),
                    ..
                } if let ExprKind::Variable(variable) = target.kind => (variable, *op != AssignOp::Set),
                ExprKind::Variable(variable) => {
                    *found.mentions.entry(*variable).or_default() += 1;
                    continue;
                }
                ExprKind::Function(id, _) => {
                    found.functions.insert(*id, node);
                    continue;
                }
                _ => continue,
            };
            let table = if is_addition { &mut found.additions } else { &mut found.values };
            table.entry(variable).or_default().extend(flat_tree.children(node).last());
        }
        found
    }

    /// The values assigned to the variable `expr`. Empty if `expr` is not a variable, or is a parameter or loop
    /// variable that is never assigned to.
    pub fn values(&self, expr: &Expr) -> &[&'a Node<'a>] {
        Self::look_up(&self.values, expr)
    }

    pub fn additions(&self, expr: &Expr) -> &[&'a Node<'a>] {
        Self::look_up(&self.additions, expr)
    }

    fn look_up<'t>(table: &'t HashMap<Variable, Vec<&'a Node<'a>>>, expr: &Expr) -> &'t [&'a Node<'a>] {
        let ExprKind::Variable(variable) = &expr.kind else { return &[] };
        table.get(variable).map_or(&[], Vec::as_slice)
    }

    /// Whether `expr` is a variable whose assigned values all pass `test`. Only the first `MOST_CANDIDATES` are
    /// examined.
    pub fn always_holds(&self, expr: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
        let values = self.values(expr);
        !values.is_empty() && values.iter().take(MOST_CANDIDATES).all(|value| test(value.expr))
    }

    pub fn mentions(&self, variable: Variable) -> usize {
        self.mentions.get(&variable).copied().unwrap_or(0)
    }

    pub fn definition(&self, id: FunctionId) -> Option<&'a Node<'a>> {
        self.functions.get(&id).copied()
    }

    pub fn has_declarations(&self) -> bool {
        !self.declarations.is_empty()
    }

    /// The nearest `let` of `name` above `node` whose scope contains `node`.
    pub fn declared_above(&self, flat_tree: &FlatTree, name: &[u8], node: &Node) -> Option<&'a Node<'a>> {
        let (above, _) = self.around(name, node);
        above
            .iter()
            .rev()
            .take(MOST_CANDIDATES)
            .copied()
            .find(|one| is_in_scope_of(flat_tree, one, node) && !one.contains(node))
    }

    /// The nearest `let` of `name` below `node` whose enclosing block contains `node`.
    pub fn declared_below(&self, flat_tree: &FlatTree, name: &[u8], node: &Node) -> Option<&'a Node<'a>> {
        self.around(name, node)
            .1
            .iter()
            .take(MOST_CANDIDATES)
            .copied()
            .find(|one| is_in_scope_of(flat_tree, one, node))
    }

    fn around(&self, name: &[u8], node: &Node) -> (&[&'a Node<'a>], &[&'a Node<'a>]) {
        let all = self.declarations.get(name).map_or(&[][..], Vec::as_slice);
        all.split_at(all.partition_point(|one| one.index <= node.index))
    }

    pub fn declared_names(&self) -> impl Iterator<Item = &'a [u8]> {
        self.declarations.keys().copied()
    }
}

fn is_in_scope_of(flat_tree: &FlatTree, declaration: &Node, node: &Node) -> bool {
    Rc::ptr_eq(declaration.source, node.source)
        && flat_tree.parent(declaration).is_none_or(|scope| scope.contains(node))
}

/// The local variables whose scope is this expression, such as those of a block or a function's parameters.
pub fn declared_by(expr: &Expr) -> Vec<LocalId> {
    match &expr.kind {
        ExprKind::Block(block) | ExprKind::Substitution(block) => block.locals.clone(),
        ExprKind::For(parts) => parts.locals.clone(),
        ExprKind::Match { arms, .. } => arms.iter().flat_map(|arm| &arm.locals).copied().collect(),
        ExprKind::Try { catches, .. } => catches.iter().filter_map(|catch| catch.variable).collect(),
        ExprKind::Function(_, function) | ExprKind::Closure(function) => function.locals.clone(),
        _ => Vec::new(),
    }
}
