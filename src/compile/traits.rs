//! Checks each `impl`, and builds each trait's dispatchers: the functions that pick an implementation by the type of
//! their first argument.
//!
//! A text that adds an `impl` rebuilds the trait's dispatchers, so that code compiled earlier sees it too.

use hashbrown::HashSet;

use super::Compiler;
use super::captures::UnitId;
use super::functions::as_value;
use crate::source::{Diagnostic, Location};
use crate::syntax::{FunctionId, FunctionInfo, FunctionKind, Implementation, Method};
use crate::value::Value;
use crate::value::code::{Check, ModeRule, Op, Register};

impl Compiler<'_> {
    pub(super) fn dispatchers(&mut self) {
        let mut built = HashSet::new();
        for of in self.declarations.changed_traits() {
            let mut targets = HashSet::new();
            for new in self.declarations.new_implementations(of) {
                let is_first = targets.insert((new.target.declared, &new.target.name));
                self.check_implementation(of, new, is_first);
            }
            let Some(FunctionKind::Trait(methods)) = self.kind_of(of) else { continue };
            for &method in methods {
                let Some(info) = self.info(method.dispatcher) else { continue };
                if !built.insert(method.dispatcher) {
                    self.report_at(
                        &info.location,
                        format!("two traits have a function named `{}`", info.name),
                    );
                }
                let outer = std::mem::replace(&mut self.source, info.location.source.clone());
                let code = self.unit(UnitId::Named(method.dispatcher), info.location.span, |compiler| {
                    compiler.dispatcher(of, method, info)
                });
                self.source = outer;
                self.functions.push((method.dispatcher, as_value(code)));
            }
        }
    }

    fn report_at(&mut self, location: &Location, message: String) {
        self.problems.push(Diagnostic::new(message).at(location.clone()));
    }

    fn check_implementation(&mut self, of: FunctionId, implementation: &Implementation, is_first: bool) {
        let Implementation { target, functions, location } = implementation;
        let Some(FunctionInfo { name, kind, .. }) = self.info(of) else { return };
        let FunctionKind::Trait(methods) = kind else {
            return self.report_at(location, format!("`{name}` is not a trait"));
        };
        if self.is_trait(target) {
            self.report_at(location, format!("`{target}` is a trait, and an `impl` is for a type"));
        }
        if !is_first {
            self.report_at(location, format!("`{name}` is implemented twice for `{target}`"));
        }
        let mut undeclared = functions.clone();
        for method in methods {
            let Some(wanted) = self.info(method.dispatcher) else { continue };
            match undeclared.remove(&wanted.name).and_then(|id| self.info(id)) {
                Some(own) if (own.arity(), own.takes_closure) != (wanted.arity(), wanted.takes_closure) => {
                    self.report_at(&own.location, format!("`{name}` declares this function as `{wanted}`"))
                }
                None if method.default.is_none() => self
                    .report_at(location, format!("this `impl` of `{name}` for `{target}` lacks `{wanted}`")),
                _ => {}
            }
        }
        for extra in undeclared.into_values() {
            if let Some(extra) = self.info(extra) {
                self.report_at(&extra.location, format!("`{name}` has no function `{}`", extra.name));
            }
        }
    }

    fn dispatcher(&mut self, of: FunctionId, method: Method, info: &FunctionInfo) {
        let span = info.location.span;
        // If the function has optional or variadic parameters, the dispatcher takes all arguments but the first as a
        // List.
        let variadic = info.arity().1 != Some(info.required);
        let subject = Register::from(info.takes_closure);
        let count = usize::from(subject) + if variadic { 2 } else { info.required };
        let code = &mut self.code.code;
        (code.name, code.variadic, code.takes_closure) = (info.name.clone(), variadic, info.takes_closure);
        (code.parameters, code.required) = (count, count - usize::from(variadic));
        code.parameter_names = info.into();
        code.exact_arguments = if variadic { usize::MAX } else { count };
        let parameters: Vec<Register> = (0..count).map(|_| self.code.register()).collect();

        let mut implementations = self.declarations.implementations(self.symbols, of);
        implementations.sort_by_key(|implementation| self.generality(implementation));
        for implementation in implementations {
            let Some(function) = implementation.functions.get(&info.name).copied().or(method.default) else {
                continue;
            };
            self.nested(span, |compiler| {
                let no_match = compiler.code.label();
                compiler.require_type(&implementation.target, subject, no_match, span);
                let value = compiler.forward(function, info, &parameters);
                compiler.code.emit(Op::Return { is_answer: false, value }, span);
                compiler.code.place(no_match);
            });
        }
        let name = self.info(of).map_or("", |info| &info.name);
        let value = self.checked(
            Check::Refuse(format!("`{}`: `{name}` is not implemented for", info.name)),
            subject,
            span,
        );
        self.code.emit(Op::Return { is_answer: false, value }, span);
    }

    /// The sort key that puts implementations for more specific types first, so that they are tried first.
    fn generality(&self, Implementation { target, .. }: &Implementation) -> u8 {
        match (target.declared.and_then(|id| self.kind_of(id)), &*target.name) {
            (Some(FunctionKind::Enum(_)), _) | (None, "String") => 1,
            (None, "Number" | "Struct" | "Iterable" | "Indexable") => 2,
            (None, "Any") => 3,
            _ => 0,
        }
    }

    /// Calls the function with the dispatcher's own arguments.
    fn forward(&mut self, function: FunctionId, info: &FunctionInfo, parameters: &[Register]) -> Register {
        let (base, span) = (self.code.register(), info.location.span);
        let pass = |compiler: &mut Self, from: Register| {
            let to = compiler.code.register();
            compiler.code.emit(Op::Move { to, from }, span);
        };
        if !self.code.code.variadic {
            parameters.iter().for_each(|&from| pass(self, from));
            self.call_by_id(function, base, parameters.len() as u16, ModeRule::INHERIT, span);
            return base;
        }
        let (load, subject) = (self.named_function(function, base), Register::from(info.takes_closure));
        self.code.emit(load, span);
        pass(self, subject + 1);
        if info.takes_closure {
            pass(self, 0)
        } else {
            self.loaded(Value::Nil, span);
        }
        self.code.emit(Op::Bind { last: true, base }, span);
        self.code.emit(Op::Move { to: base + 1, from: subject }, span);
        self.code.emit(Op::CallValue { mode: ModeRule::INHERIT, base, count: 1 }, span);
        base
    }
}
