//! Compiles function bodies: the top level, named functions, closures, and code that runs as a pipeline stage.

use std::rc::Rc;

use super::annotations::parameter_purpose;
use super::builder::{Builder, LimitExceeded, push_indexed};
use super::captures::UnitId;
use super::{Compiler, Use};
use crate::source::Span;
use crate::syntax::FunctionId;
use crate::syntax::ast::{self, ExprKind, LocalId};
use crate::value::code::{Check, ClosureCode, ClosureTemplate, Code, ModeRule, Op, ParameterNames, Register};
use crate::value::{Function, Shape, Text, Value};

/// The limit on how deeply compiled functions nest, needed because dropping one recursively drops those inside it. The
/// parser's nesting limit is not enough: `a | f | b` has no nesting in the source, but `a | f` is compiled as a nested
/// function.
const MAX_DEPTH: usize = 600;

pub(super) fn as_value(code: Code) -> Value {
    Function::Script { code: Rc::new(code), captures: Default::default() }.into()
}

impl Compiler<'_> {
    pub(super) fn main(&mut self) -> Value {
        let (tree, options, span) = (self.tree, self.options, Span::default());
        as_value(self.unit(UnitId::Main, span, |compiler| {
            tree.parameters.iter().for_each(|&local| compiler.parameter(local));
            tree.parameters.iter().for_each(|&local| compiler.share_if_needed(local, span));
            let code = &mut compiler.code.code;
            (code.parameters, code.required, code.exact_arguments) =
                (tree.parameters.len(), tree.parameters.len(), tree.parameters.len());
            if options.is_last && !tree.exposes_globals {
                compiler.put_globals_in_registers();
            }
            let usage = if options.inherits_mode && !options.lenient {
                Use::new(ModeRule::INHERIT)
            } else {
                Use::statement(options.lenient)
            };
            compiler.dispatchers();
            compiler.returning(span, |compiler, value| compiler.block(&tree.body, Some(value), usage, span));
        }))
    }

    pub(super) fn returning(&mut self, span: Span, compile: impl FnOnce(&mut Self, Register)) {
        let value = self.code.register();
        compile(self, value);
        self.code.emit(Op::Return { is_answer: false, value }, span);
    }

    /// Compiles one function with a builder of its own, and reports any limit that it exceeds.
    pub(super) fn unit(&mut self, unit: UnitId, span: Span, compile: impl FnOnce(&mut Self)) -> Code {
        if self.code.depth > MAX_DEPTH {
            self.report(
                span,
                format!("a pipeline can pass from code to a program at most {MAX_DEPTH} times"),
                None,
            );
            return Code::default();
        }
        let outer = std::mem::replace(&mut self.code, Builder::new(unit, self.source.clone(), self.layout));
        self.code.depth = outer.depth + 1;
        compile(self);
        let (code, exceeded) = std::mem::replace(&mut self.code, outer).finish();
        match exceeded {
            _ if self.layout.captures(unit).len() > usize::from(u16::MAX) => {
                self.report(span, "this function uses too many outer variables", None)
            }
            Some(LimitExceeded::TooManyRegisters) => self.report(
                span,
                "this function has too many variables and values at once; the limit is 65,000",
                None,
            ),
            Some(LimitExceeded::JumpTooLong) => self.record.too_long.push(unit),
            None => {}
        }
        code
    }

    fn parameter(&mut self, local: LocalId) {
        let register = self.code.register();
        self.assign_register(local, register);
    }

    fn function_body(&mut self, function: &ast::Function, is_closure: bool) {
        let span = function.body.span;
        let parameters: Vec<LocalId> = function
            .closure
            .into_iter()
            .chain(function.parameters.iter().map(|parameter| parameter.variable))
            .collect();
        parameters.iter().for_each(|&local| self.parameter(local));
        self.record.parameters.extend(&parameters);
        let optional = function.parameters.iter().filter(|parameter| parameter.default.is_some()).count();
        let fixed = &function.parameters[..function.parameters.len() - usize::from(function.variadic)];
        let names =
            fixed.iter().map(|parameter| self.tree.locals[parameter.variable.0 as usize].name.clone());
        let code = &mut self.code.code;
        code.parameter_names = ParameterNames {
            names: names.collect(),
            required: fixed.len() - optional,
            named_only: function.named_only,
        };
        code.name = function.name.clone();
        code.parameters = parameters.len();
        code.required = parameters.len() - optional - usize::from(function.variadic);
        code.exact_arguments = if function.variadic { usize::MAX } else { parameters.len() };
        (code.variadic, code.takes_closure, code.is_closure) =
            (function.variadic, function.closure.is_some(), is_closure);

        let others: Vec<LocalId> =
            function.locals.iter().copied().filter(|local| !self.record.parameters.contains(local)).collect();
        self.open_scope(&others, span);
        function.closure.into_iter().for_each(|local| self.share_if_needed(local, span));
        let mut as_written =
            Vec::from_iter((u16::from(function.closure.is_some())..=Register::MAX).zip(&function.parameters));
        // Evaluate defaults in the order they are written, because a default can use the parameters before it.
        as_written.sort_by_key(|(_, parameter)| parameter.span.start);
        for (register, parameter) in as_written {
            if let Some(default) = &parameter.default {
                let given = self.code.label();
                self.code.jump_with(Op::JumpIfGiven { parameter: register, offset: 0 }, given, span);
                self.expr(default, Some(register), Use::VALUE);
                self.code.place(given);
            }
            if let Some(annotation) = self.annotation_of(ast::Variable::Local(parameter.variable)) {
                let purpose =
                    parameter_purpose(&function.name, &self.tree.locals[parameter.variable.0 as usize].name);
                parameter
                    .default
                    .iter()
                    .for_each(|default| self.check_static_type(default, annotation, &purpose));
                self.check_annotation(register, annotation, purpose, parameter.span);
            }
            if let Some(pattern) = &parameter.pattern {
                self.bind(pattern, register);
            }
            self.share_if_needed(parameter.variable, span);
        }
        if let ExprKind::Construct(id) = function.body.kind {
            self.code.code.shape = Some(Rc::new(self.shape(id, function)));
        }
        self.code.result = function.result.clone();
        self.code.mentions.clear();
        self.note_if_main(&function.body);
        self.tail(&function.body, Use::new(ModeRule::INHERIT));
        self.code.release_parameters();
    }

    fn shape(&self, id: FunctionId, constructor: &ast::Function) -> Shape {
        let name = self.qualified_name(id).unwrap_or_else(|| constructor.name.clone());
        let describe = |parameter: &ast::Parameter| {
            let field = &*self.tree.locals[parameter.variable.0 as usize].name;
            let annotation = self.annotation_of(ast::Variable::Local(parameter.variable));
            let check =
                |annotation| Check::Conform(self.contract(annotation), format!("`{name}`, field `{field}`"));
            (Text::from(field), annotation.map(check))
        };
        let (fields, checks) = constructor.parameters.iter().map(describe).unzip();
        Shape { id, name, fields, checks }
    }

    pub(super) fn define(&mut self, id: FunctionId, function: &ast::Function) {
        let code = self
            .unit(UnitId::Named(id), function.body.span, |compiler| compiler.function_body(function, false));
        self.functions.push((id, as_value(code)));
    }

    pub(super) fn closure(&mut self, function: &ast::Function, to: Register, span: Span) {
        self.anonymous(to, span, |compiler| compiler.function_body(function, true));
    }

    /// Compiles an anonymous function whose body `compile` emits, and puts the function value in `to`.
    pub(super) fn anonymous(&mut self, to: Register, span: Span, compile: impl FnOnce(&mut Self)) {
        self.record.closures += 1;
        let unit = UnitId::Closure(self.record.closures);
        let code = self.unit(unit, span, compile);
        let captures = self.captures_for(unit);
        if captures.is_empty() {
            return self.code.load(to, as_value(code), span);
        }
        let index = push_indexed(
            &mut self.code.code.closures,
            ClosureTemplate { code: ClosureCode::Own(Rc::new(code)), captures },
        );
        self.code.emit(Op::MakeClosure { to, index }, span);
    }

    /// The op that makes a value of a named function, with the variables that it captures.
    pub(super) fn named_function(&mut self, id: FunctionId, to: Register) -> Op {
        let captures = self.captures_for(UnitId::Named(id));
        if captures.is_empty() {
            Op::LoadFunction { to, id: id.0 }
        } else if self.code.unit == UnitId::Named(id) {
            Op::LoadSelf { to }
        } else {
            Op::MakeClosure {
                to,
                index: push_indexed(
                    &mut self.code.code.closures,
                    ClosureTemplate { code: ClosureCode::Named(id), captures },
                ),
            }
        }
    }
}
