//! Type inference for the checker: the types of variables that are never reassigned, and the fields of known structs.

use hashbrown::{HashMap, HashSet};

use super::Compiler;
use super::expressions::literal;
use crate::source::{Span, nearest};
use crate::syntax::ast::{Annotation, Expr, ExprKind, Pattern, PatternKind, Tree, Variable};
use crate::syntax::{FunctionInfo, FunctionKind};
use crate::value::Value;

pub(super) struct Inference {
    assigned: HashSet<Variable>,
    types: HashMap<Variable, Annotation>,
    /// The variables whose value is a known literal. That tells more than the type, such as whether a String converts
    /// to a number.
    literals: HashMap<Variable, Value>,
}

impl Inference {
    pub fn new(tree: &Tree) -> Inference {
        let (mut pending, mut assigned) = (Vec::from_iter(&tree.body.statements), HashSet::new());
        while let Some(expr) = pending.pop() {
            if let ExprKind::Assign { target, .. } = &expr.kind
                && let ExprKind::Variable(variable) = target.kind
            {
                assigned.insert(variable);
            }
            expr.for_each_child(&mut |child| pending.push(child));
        }
        Inference { assigned, types: HashMap::new(), literals: HashMap::new() }
    }
}

impl<'a> Compiler<'a> {
    /// The variable that the pattern binds, if it has no annotation and nothing can reassign it.
    fn constant_variable(&self, pattern: &Pattern) -> Option<Variable> {
        let PatternKind::Bind(variable) = pattern.kind else { return None };
        let is_exposed = self.tree.exposes_globals && matches!(variable, Variable::Global(_));
        let is_constant = !is_exposed && !self.inference.as_ref()?.assigned.contains(&variable);
        (is_constant && self.annotation_of(variable).is_none()).then_some(variable)
    }

    pub(super) fn infer_declaration(&mut self, pattern: &Pattern, value: &Expr) {
        let Some(variable) = self.constant_variable(pattern) else { return };
        let (kind, known) =
            (self.known_type(value), self.known_literal(value).filter(|known| !known.is_nil()));
        let Some(inference) = &mut self.inference else { return };
        inference.types.extend(kind.map(|kind| (variable, kind)));
        inference.literals.extend(known.map(|known| (variable, known)));
    }

    /// Infers a loop variable's type: a loop over a `List[T]` or a `Set[T]` gives it the type `T`.
    pub(super) fn infer_item(&mut self, pattern: &Pattern, items: &Expr) {
        let Some(variable) = self.constant_variable(pattern) else { return };
        let item = self.item_type(items);
        self.inference
            .iter_mut()
            .for_each(|inference| inference.types.extend(item.clone().map(|item| (variable, item))));
    }

    /// The type of a collection's items, known from an annotation or from a List literal. A List in a variable with
    /// no annotation tells nothing, because it may have been changed.
    fn item_type(&self, items: &Expr) -> Option<Annotation> {
        if let ExprKind::List(items) = &items.unwrapped().kind {
            let mut types = items.iter().map(|item| self.known_type(item));
            return types.next()?.filter(|first| types.all(|other| other.as_ref() == Some(first)));
        }
        self.known_type(items).filter(|kind| matches!(&*kind.name, "List" | "Set"))?.arguments.pop()
    }

    pub(super) fn inferred_type(&self, variable: Variable) -> Option<Annotation> {
        self.inference.as_ref()?.types.get(&variable).cloned()
    }

    pub(super) fn known_literal(&self, value: &Expr) -> Option<Value> {
        match &value.unwrapped().kind {
            ExprKind::Variable(variable) => self.inference.as_ref()?.literals.get(variable).cloned(),
            _ => literal(value.unwrapped()),
        }
    }

    /// The struct or variant that the value is an instance of.
    fn known_struct(&self, value: &Expr) -> Option<&'a FunctionInfo> {
        self.inference.as_ref()?;
        let kind = crate::sys::stack::with_stack_room(|| self.known_type(value)).ok()??;
        self.info(kind.declared?)
            .filter(|info| matches!(info.kind, FunctionKind::Struct | FunctionKind::Variant(_)))
    }

    pub(super) fn field_type(&self, container: &Expr, name: &str) -> Option<Annotation> {
        let info = self.known_struct(container)?;
        let position = info.parameters.iter().position(|field| **field == *name)?;
        // A variadic field's annotation is the type of its items and not of the field, so the field's type stays
        // unknown.
        info.annotations[position].clone().filter(|_| !info.variadic || position + 1 < info.parameters.len())
    }

    pub(super) fn check_field(&mut self, container: &Expr, name: &str, span: Span) {
        let Some(info) = self.known_struct(container) else { return };
        if !info.parameters.iter().any(|field| **field == *name) {
            let hint = match nearest(name, &info.parameters) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("its form is `{info}`"),
            };
            self.report(span, format!("`{}` has no field `{name}`", info.name), Some(hint));
        }
    }
}
