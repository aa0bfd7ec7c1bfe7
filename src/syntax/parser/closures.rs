//! Parses the closure or function value after the `=>` of a call.

use std::rc::Rc;

use super::functions::Signature;
use super::operators::Level;
use super::patterns::{UnboundKind, UnboundPattern};
use super::{Context, Parse, Parser, with_hint};
use crate::syntax::ast::{Arguments, Call, Expr, ExprKind, Parameter, Setup};
use crate::syntax::{Item, Role};

impl Parser<'_> {
    /// After `=>`, parses a function value as in `map => f`. Returns `None` if a closure's parameters come next
    /// instead.
    fn function_value(&mut self) -> Parse<Option<Expr>> {
        let start = self.cursor.position;
        let Some(name) = self.cursor.identifier().map(Rc::<str>::from) else { return Ok(None) };
        let (variable, item) = (self.names.variable(&name), self.names.item(&name));
        let is_called = self.cursor.peek_at(name.len()) == Some(b'(');
        let has_body = self.cursor.lookahead(|cursor| {
            while let Some(length) = cursor.identifier().map(str::len) {
                cursor.advance(length);
                cursor.skip_spaces();
                if !cursor.eat(",") {
                    break;
                }
                cursor.skip_spaces();
            }
            cursor.at(":")
                || cursor.at("=>")
                || !is_called && (cursor.at("(") || cursor.at("["))
                || cursor.lookahead_past_lines(|cursor| cursor.at("{"))
        });
        let is_function = matches!(item, Some(Item::Function(_) | Item::Native(_)));
        if !self.at_anonymous_function() && (has_body || variable.is_none() && !is_function) {
            return Ok(None);
        }
        if variable.is_some() || is_called || !is_function {
            let context = Context { short_closure: true, ..self.context };
            return self.within(context, |parser| parser.operation(Level::Unary)).map(Some);
        }
        let (callee, arguments) = (self.referenced()?, Arguments::Values(Vec::new()));
        self.evaluates |= self.is_evaluator(&callee);
        let call = Box::new(Call { callee, input: None, arguments, closure: None, setup: Setup::default() });
        Ok(Some(self.expr_from(start, ExprKind::Reference { call, bound_last: true })))
    }

    /// Parses the closure that follows a call's `=>`, if there is one.
    pub(super) fn attached_closure(&mut self) -> Parse<Option<Expr>> {
        if !self.cursor.lookahead_after(0, |cursor| cursor.at("=>")) {
            return Ok(None);
        }
        self.skip_blanks();
        let start = self.cursor.position;
        self.take(2, Role::Operator);
        self.skip_lines();
        if self.cursor.at("&") {
            return self.nested(|parser| parser.reference(true)).map(Some);
        }
        if let Some(function) = self.function_value()? {
            return Ok(Some(function));
        }
        self.names.open_block(self.scope_key());
        let (mut parameters, parameters_start) = (Vec::new(), self.cursor.position);
        while !matches!(self.cursor.peek(), Some(b':' | b'{'))
            && (parameters.is_empty() || self.cursor.eat(","))
        {
            if self
                .cursor
                .identifier()
                .is_some_and(|name| self.cursor.rest()[name.len()..].starts_with(b"::"))
            {
                let problem = self
                    .wrong(self.here(), "expected the closure's parameters, or `:` or `{` before its body");
                return Err(with_hint(
                    problem,
                    "write `=> &module::name`, `=>: ...` or `=> { ... }`".to_owned(),
                ));
            }
            parameters.push(match self.closure_parameter()? {
                UnboundPattern { span, kind: UnboundKind::Name(name) } => {
                    Parameter { span, variable: self.define_local(&name, span), default: None, pattern: None }
                }
                draft => Parameter {
                    span: draft.span,
                    variable: self.declare_local(&"(item)".into()),
                    default: None,
                    pattern: Some(self.bind(draft, false)?),
                },
            });
            self.skip_blanks();
        }
        let (parameter_list, has_colon) = (self.span_from(parameters_start), self.cursor.at(":"));
        let body = self.within(Context { short_closure: true, ..self.function_context() }, Self::body)?;
        let function = self.function("a closure".into(), Signature::of_closure(parameters), body);
        if has_colon {
            self.note_end_of_closure(parameter_list, &function.locals);
        }
        Ok(Some(self.expr_from(start, ExprKind::Closure(function))))
    }
}
