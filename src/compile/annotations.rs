//! Compiles type annotations into run-time checks, and looks up the enums, variants and traits that they name.

use std::rc::Rc;

use super::{Compiler, Use};
use crate::source::{Span, printable};
use crate::syntax::ast::{Annotation, Expr, ExprKind, Variable};
use crate::syntax::{FunctionId, FunctionKind};
use crate::value::code::{Check, Expected, ModeRule, Op, Register, TypeAnnotation};
use crate::value::{Type, Value};

/// The label that an error about an annotated parameter starts with.
pub(super) fn parameter_purpose(function: &str, parameter: &str) -> String {
    format!("`{function}`, parameter `{parameter}`")
}

impl<'a> Compiler<'a> {
    pub(super) fn annotation_of(&self, variable: Variable) -> Option<&'a Annotation> {
        self.declarations.annotation(self.symbols, variable)
    }

    pub(super) fn kind_of(&self, id: FunctionId) -> Option<&'a FunctionKind> {
        self.info(id).map(|info| &info.kind)
    }

    pub(super) fn is_trait(&self, annotation: &Annotation) -> bool {
        matches!(annotation.declared.and_then(|id| self.kind_of(id)), Some(FunctionKind::Trait(_)))
    }

    /// The variants of `id` if it is an enum. Otherwise just `id`, which is a struct or variant.
    pub(super) fn constructors(&self, id: FunctionId) -> Vec<FunctionId> {
        if let Some(FunctionKind::Enum(variants)) = self.kind_of(id) { variants.clone() } else { vec![id] }
    }

    /// Converts an annotation to the form that the VM checks.
    pub(super) fn contract(&self, annotation: &Annotation) -> TypeAnnotation {
        let expected = match annotation.declared {
            Some(id) if self.is_trait(annotation) => {
                let targets = self
                    .declarations
                    .implementations(self.symbols, id)
                    .into_iter()
                    .map(|found| &found.target);
                Expected::OneOf(
                    targets
                        .filter(|target| !self.is_trait(target))
                        .map(|target| self.contract(target))
                        .collect(),
                )
            }
            Some(id) => Expected::Instance(self.constructors(id)),
            None if &*annotation.name == "Number" => Expected::Number,
            None => Type::named(&annotation.name).map_or(Expected::Any, Expected::Builtin),
        };
        let arguments = annotation.arguments.iter().map(|argument| self.contract(argument)).collect();
        TypeAnnotation { expected, arguments, optional: annotation.optional, written: annotation.to_string() }
    }

    /// Emits a check that converts the register's value to the annotated type or raises an error. `purpose` names the
    /// value in that error.
    pub(super) fn check_annotation(
        &mut self,
        register: Register,
        annotation: &Annotation,
        purpose: String,
        span: Span,
    ) {
        self.code.check(Check::Conform(self.contract(annotation), purpose), register, span);
    }

    pub(super) fn variable_purpose(&self, name: Span) -> String {
        format!("the variable `{}`", printable(self.source.slice(name)))
    }

    fn result_purpose(&self) -> String {
        format!("the result of `{}`", self.code.code.name)
    }

    /// Reports a returned expression that can never have the type in the function's `-> Type`.
    pub(super) fn check_static_result(&mut self, value: &Expr) {
        if let Some(annotation) = self.code.result.clone() {
            self.check_static_type(value, &annotation, &self.result_purpose());
        }
    }

    /// Compiles and checks the result of a function with `-> Type`. The type, and not the caller's mode, decides
    /// whether a program in tail position is captured, tested or just run.
    pub(super) fn annotated_result(&mut self, value: &Expr, annotation: &Annotation) -> Register {
        let (register, purpose) = (self.code.register(), self.result_purpose());
        let usage = match &*annotation.name {
            "Nil" => Use::statement(false),
            "Boolean" => Use::CONDITION,
            _ => Use::VALUE,
        };
        self.expr(value, Some(register), usage);
        self.check_annotation(register, annotation, purpose, value.span);
        register
    }

    /// A variant's name with its enum's, such as `Shape::Circle`. `None` if `id` is not a variant.
    pub(super) fn qualified_name(&self, id: FunctionId) -> Option<Rc<str>> {
        let FunctionKind::Variant(of) = self.kind_of(id)? else { return None };
        Some(format!("{}::{}", self.info(*of)?.name, self.info(id)?.name).into())
    }

    /// Whether `id` is a variant with no fields, whose name alone is a value.
    pub(super) fn is_bare_variant(&self, id: FunctionId) -> bool {
        self.info(id)
            .is_some_and(|info| matches!(info.kind, FunctionKind::Variant(_)) && info.parameters.is_empty())
    }

    pub(super) fn bare_variant(&mut self, id: FunctionId, to: Register, span: Span) {
        let base = self.code.base(Some(to));
        self.call_by_id(id, base, 0, ModeRule::USED, span);
        self.code.move_result(base, Some(to), span);
    }

    /// Calls a function whose arguments are in the registers after `base`.
    pub(super) fn call_by_id(
        &mut self,
        id: FunctionId,
        base: Register,
        count: u16,
        mode: ModeRule,
        span: Span,
    ) {
        let load = self.named_function(id, base);
        self.code.emit(load, span);
        self.code.emit(Op::CallValue { mode, base, count }, span);
    }

    /// The types that a name after `catch ... with` stands for.
    pub(super) fn caught_types(&mut self, kind: &Expr) -> Vec<Value> {
        let ExprKind::StructType(id) = kind.kind else { return vec![self.constant_value(kind)] };
        let types =
            self.constructors(id).into_iter().map(|id| Expr::new(kind.span, ExprKind::StructType(id)));
        types.map(|kind| self.constant_value(&kind)).collect()
    }
}
