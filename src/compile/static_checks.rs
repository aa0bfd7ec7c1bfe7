//! Compile-time checks for a value of the wrong type, and for a `let ... else` whose block does not jump away.
//!
//! To test a type against an annotation, example values of the type are passed to the same check that the VM would
//! run.

use std::rc::Rc;

use super::Compiler;
use super::annotations::parameter_purpose;
use crate::source::Span;
use crate::syntax::ast::{Annotation, Arguments, Call, Callee, CommandBody, Expr, ExprKind, Word};
use crate::syntax::{FunctionId, FunctionKind};
use crate::sys::stack;
use crate::value::code::{Expected, TypeAnnotation};
use crate::value::{Error, Function, Instance, Mode, Range, Result, Runtime, Shape, Type, Value};

/// A stand-in for the VM while example values are checked. They hold no code, so nothing is ever called.
struct NoRuntime;

impl Runtime for NoRuntime {
    fn warn(&mut self, _: &'static str, _: &dyn Fn() -> crate::source::Diagnostic) -> Result<()> {
        Ok(())
    }

    fn call(&mut self, _: &Value, _: &mut [Value], _: Mode) -> Result<Value> {
        Err(Error::other("nothing can run yet"))
    }

    fn apply(&mut self, function: &Value, _: &Value, mode: Mode) -> Result<Value> {
        self.call(function, &mut [], mode)
    }
}

impl Compiler<'_> {
    pub(super) fn check_arguments(&mut self, call: &Call, written: Option<usize>, span: Span) {
        let Callee::Function(id) = call.callee else { return };
        let Some(info) = self.info(id) else { return };
        if matches!(info.kind, FunctionKind::Enum(_) | FunctionKind::Trait(_)) {
            return self.report(
                span,
                format!("`{}` is no struct or variant, so it cannot be constructed", info.name),
                None,
            );
        }
        let Some(written) = written.filter(|_| info.annotations.iter().any(Option::is_some)) else { return };
        let mut check = |position: usize, value: &Expr| {
            let position = info.parameter_at(position);
            if let Some(Some(annotation)) = info.annotations.get(position) {
                self.check_static_type(
                    value,
                    annotation,
                    &parameter_purpose(&info.name, &info.parameters[position]),
                );
            }
        };
        call.input.iter().for_each(|input| check(0, &input.from));
        let positions = (usize::from(call.input.is_some())..).take(written);
        match &call.arguments {
            Arguments::Values(values) => {
                positions.zip(values).for_each(|(position, value)| check(position, value))
            }
            Arguments::Words(words) => {
                for (position, word) in positions.zip(words) {
                    if let Some(text) = word.as_text().filter(|text| !text.starts_with(b"~")) {
                        check(position, &Expr::new(word.span, ExprKind::Text(text)));
                    }
                }
            }
        }
    }

    /// Reports an error if `value` is known at compile time not to fit the annotation.
    pub(super) fn check_static_type(&mut self, value: &Expr, annotation: &Annotation, purpose: &str) {
        self.check_against(value, &self.contract(annotation), purpose);
    }

    fn check_against(&mut self, value: &Expr, contract: &TypeAnnotation, purpose: &str) {
        let value = value.unwrapped();
        let items: Vec<&Expr> = match (&value.kind, &contract.expected) {
            (ExprKind::List(items), Expected::Builtin(Type::List))
            | (ExprKind::Set(items), Expected::Builtin(Type::Set)) => items.iter().collect(),
            (ExprKind::Tuple(items), Expected::Builtin(Type::Tuple)) => items.iter().collect(),
            (ExprKind::Dictionary(entries), Expected::Builtin(Type::Dictionary)) => {
                entries.iter().flat_map(|(key, value)| [key, value]).collect()
            }
            _ => {
                if let Some(mistake) = self.type_mismatch(value, contract) {
                    self.report(value.span, format!("{purpose}: {mistake}"), None);
                }
                return;
            }
        };
        for (item, contract) in items.into_iter().zip(contract.arguments.iter().cycle()) {
            self.nested(item.span, |compiler| compiler.check_against(item, contract, purpose));
        }
    }

    fn type_mismatch(&self, value: &Expr, contract: &TypeAnnotation) -> Option<String> {
        if let Some(value) = self.known_literal(value) {
            return Some(contract.convert(&mut NoRuntime, &value).err()?.fault()?.message.clone());
        }
        let known = self.known_type(value)?;
        let examples = self.examples(&self.contract(&known))?;
        let is_refused = |example: &Value| {
            !contract.includes(example) && contract.convert(&mut NoRuntime, example).is_err()
        };
        (!examples.is_empty() && examples.iter().all(is_refused))
            .then(|| format!("expected {}, but got {known}", contract.written))
    }

    /// The type that an expression's form or an annotation gives it.
    pub(super) fn known_type(&self, value: &Expr) -> Option<Annotation> {
        let (name, declared) = match &value.unwrapped().kind {
            ExprKind::Variable(variable) => {
                return self.annotation_of(*variable).cloned().or_else(|| self.inferred_type(*variable));
            }
            ExprKind::Field(container, name) => return self.field_type(container, name),
            ExprKind::List(_) | ExprKind::Comprehension(_) | ExprKind::Glob(_) => ("List", None),
            ExprKind::Tuple(_) => ("Tuple", None),
            ExprKind::Set(_) => ("Set", None),
            ExprKind::Dictionary(_) => ("Dictionary", None),
            ExprKind::Range { .. } => ("Range", None),
            ExprKind::Interpolation(_) => ("String", None),
            ExprKind::Not(_) => ("Boolean", None),
            ExprKind::Closure(_) | ExprKind::Reference { .. } => ("Function", None),
            ExprKind::StructType(id) if self.is_bare_variant(*id) => (&*self.info(*id)?.name, Some(*id)),
            ExprKind::Call(call) if let Callee::Function(id) = call.callee => match self.info(id)? {
                info if info.kind == FunctionKind::Function => return info.result.clone(),
                info => (&*info.name, Some(id)),
            },
            _ => return None,
        };
        Some(Annotation { declared, ..Annotation::builtin(name) })
    }

    /// Example values of a type, chosen so that a check that rejects all of them would reject every value of the
    /// type. `None` if the type has no such examples.
    fn examples(&self, contract: &TypeAnnotation) -> Option<Vec<Value>> {
        let instance = |&id: &FunctionId| {
            let shape = Rc::new(Shape { id, name: "".into(), fields: Vec::new(), checks: Vec::new() });
            Value::Struct(Rc::new(Instance { shape, fields: Default::default() }))
        };
        let mut examples = match &contract.expected {
            Expected::Instance(ids) => ids.iter().map(instance).collect(),
            Expected::Number => vec![Value::Int(0), Value::Float(0.0)],
            Expected::Builtin(Type::String) => vec!["0".into(), "true".into()],
            Expected::Builtin(kind) => vec![match kind {
                Type::Nil => Value::Nil,
                Type::Boolean => Value::Bool(true),
                Type::Integer => Value::Int(0),
                Type::Float => Value::Float(0.0),
                Type::List => Value::list(Vec::new()),
                Type::Tuple => Value::tuple(Vec::new()),
                Type::Set => Value::Set(Rc::default()),
                Type::Dictionary => Value::Dict(Rc::default()),
                Type::Range => Range::new(None, None, false).into(),
                Type::Function => Function::Constant(Value::Nil).into(),
                _ => return None,
            }],
            Expected::Any | Expected::OneOf(_) => return None,
        };
        examples.extend(contract.optional.then_some(Value::Nil));
        Some(examples)
    }

    /// Reports an error if the block of `let ... else` can reach its end instead of jumping away.
    pub(super) fn check_diverges(&mut self, otherwise: &Expr) {
        if !self.may_diverge(otherwise) {
            let message = "this `else` must leave by `return`, `break`, `continue`, `throw` or `exit`";
            let hint = "the code after it needs the pattern's variables".to_owned();
            self.report(otherwise.span, message, Some(hint));
        }
    }

    /// False if some path through `expr` clearly reaches its end. A call of the script's own code counts as
    /// diverging, because it may throw or exit.
    fn may_diverge(&self, expr: &Expr) -> bool {
        use ExprKind::*;
        let leaves = |inner: &Expr| stack::with_stack_room(|| self.may_diverge(inner)).unwrap_or(true);
        match &expr.kind {
            Return(_) | Break(_) | Continue | Throw(_) | While { .. } | For(_) => true,
            Block(block) => block.statements.iter().any(leaves),
            If { then, otherwise, .. } => leaves(then) && otherwise.as_deref().is_some_and(leaves),
            Match { arms, .. } => arms.iter().all(|arm| leaves(&arm.body)),
            Try { finally: Some(finally), .. } if leaves(finally) => true,
            Try { body, .. } | Redirected(body, _) => leaves(body),
            Logic(_, first, second) => leaves(second) || leaves(first),
            Call(call) => match call.callee {
                Callee::Native(id) => {
                    let name = self.catalog.signature(id).name;
                    matches!(name, "exit" | "eval" | "source" | "call") || name.starts_with("assert")
                }
                _ => true,
            },
            Command(command) if let CommandBody::Words(words, _) = &command.body => words
                .first()
                .and_then(Word::as_text)
                .is_some_and(|name| matches!(&name[..], b"exit" | b"exec")),
            _ => false,
        }
    }
}
