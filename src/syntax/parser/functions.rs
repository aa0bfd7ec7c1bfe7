//! Parses definitions of functions and structs.

use std::rc::Rc;

use super::calls::plain_call;
use super::primary::CLOSURE;
use super::{Context, Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::ast::{Annotation, Arguments, Expr, ExprKind, Function, LocalId, Parameter, Variable};
use crate::syntax::name_resolution::DefinitionKind;
use crate::syntax::{Access, Expected, FunctionId, FunctionInfo, FunctionKind, Item, Role, Symbol};

const INTERPRETERS: &[&str] = &["python3", "sh", "bash"];

/// A definition's name, and the `##` comment above it.
pub(super) struct DefinitionName {
    pub name: Rc<str>,
    pub span: Span,
    pub documentation: Option<Rc<str>>,
}

/// A function's parameters and result type.
#[derive(Default)]
pub(super) struct Signature {
    parameters: Vec<Parameter>,
    annotations: Vec<Option<Annotation>>,
    variadic: bool,
    named_only: usize,
    closure: Option<LocalId>,
    result: Option<Annotation>,
}

impl Signature {
    pub fn of_closure(parameters: Vec<Parameter>) -> Signature {
        Signature { parameters, ..Signature::default() }
    }
}

impl Parser<'_> {
    /// Declares a local variable. Panics if the current scope is one whose variables are globals.
    pub(super) fn declare_local(&mut self, name: &Rc<str>) -> LocalId {
        match self.names.declare_variable(name, false) {
            Variable::Local(id) => id,
            Variable::Global(_) => unreachable!("parameters are declared in a block's scope"),
        }
    }

    pub(super) fn define_local(&mut self, name: &Rc<str>, span: Span) -> LocalId {
        let local = self.declare_local(name);
        self.record_reference(span, Symbol::Variable(Variable::Local(local)), Access::Define);
        local
    }

    pub(super) fn function_context(&self) -> Context {
        Context { in_function: true, in_loop: false, in_cleanup: false, command_line: false, ..self.context }
    }

    /// Parses a definition's keyword, which has `keyword_length` bytes, and the name after it.
    pub(super) fn heading(
        &mut self,
        keyword_length: usize,
        what: &'static str,
        role: Role,
    ) -> Parse<DefinitionName> {
        let documentation = self.documentation_above(self.cursor.position);
        if keyword_length > 0 {
            self.take(keyword_length, Role::Keyword);
        }
        self.skip_blanks();
        let span = self.here();
        Ok(DefinitionName { name: self.new_name(what, role)?, span, documentation })
    }

    pub(super) fn define(
        &mut self,
        heading: &DefinitionName,
        kind: DefinitionKind,
        public: bool,
    ) -> FunctionId {
        let id = self.names.define_item(&heading.name, kind, public);
        let item = if kind == DefinitionKind::Struct { Item::Struct(id) } else { Item::Function(id) };
        self.record_reference(heading.span, Symbol::Item(item), Access::Define);
        id
    }

    pub(super) fn function_definition(&mut self, public: bool) -> Parse<ExprKind> {
        let heading = self.heading(2, "a function name", Role::Function)?;
        let id = self.define(&heading, DefinitionKind::Function, public);
        self.function_rest(id, &heading)
    }

    pub(super) fn function_rest(&mut self, id: FunctionId, heading: &DefinitionName) -> Parse<ExprKind> {
        let signature = self.signature()?;
        self.describe(id, heading, &signature, FunctionKind::Function);
        Ok(ExprKind::Function(id, self.function_body(heading.name.clone(), signature)?))
    }

    pub(super) fn at_anonymous_function(&mut self) -> bool {
        self.cursor.at_word("fn") && self.cursor.lookahead_after(2, |cursor| cursor.at("("))
    }

    pub(super) fn anonymous_function(&mut self) -> Parse<ExprKind> {
        self.take(2, Role::Keyword);
        let signature = self.signature()?;
        self.function_body("a closure".into(), signature).map(ExprKind::Closure)
    }

    /// Parses a function's parameters and result type, and opens its scope. The caller must close the scope.
    pub(super) fn signature(&mut self) -> Parse<Signature> {
        let mut signature = self.parameters()?;
        signature.result = self.result_annotation()?;
        if self.cursor.eat("=>") {
            self.skip_blanks();
            if !self.eat_keyword("closure") {
                return Err(self.expected(Expected::Token("closure")));
            }
            signature.closure = Some(self.declare_local(&CLOSURE.into()));
            if signature.result.is_none() {
                signature.result = self.result_annotation()?;
            }
        }
        self.skip_blanks();
        Ok(signature)
    }

    /// Parses a function's body, and closes the scope that [`Self::signature`] opened.
    pub(super) fn function_body(&mut self, name: Rc<str>, signature: Signature) -> Parse<Box<Function>> {
        let body = if self.eat_keyword("with") {
            self.foreign_body(&name, &signature)?
        } else {
            self.within(self.function_context(), Self::body)?
        };
        Ok(self.function(name, signature, body))
    }

    /// Closes the function's scope and builds its node.
    pub(super) fn function(&mut self, name: Rc<str>, signature: Signature, body: Expr) -> Box<Function> {
        let Signature { parameters, variadic, named_only, closure, result, .. } = signature;
        Box::new(Function {
            name,
            parameters,
            variadic,
            named_only,
            closure,
            result,
            locals: self.names.close(),
            body,
        })
    }

    /// Parses the body in `fn f(a) with python3 '...'`. It becomes a call of `elk::runIn`, which gets the parameters
    /// by name.
    fn foreign_body(&mut self, name: &str, signature: &Signature) -> Parse<Expr> {
        self.skip_blanks();
        let span = self.here();
        let Some(interpreter) = INTERPRETERS.iter().find(|known| self.cursor.at_word(known)) else {
            return Err(self.expected("`python3`, `sh` or `bash`"));
        };
        self.take(interpreter.len(), Role::Program);
        self.skip_blanks();
        if !matches!(self.cursor.peek(), Some(b'\'' | b'"')) {
            return Err(self.expected("the body, in single quotes"));
        }
        let code = self.string()?;
        if !matches!(code.kind, ExprKind::Text(_)) {
            let hint = "write it in single quotes, and pass values as parameters".to_owned();
            return Err(with_hint(self.wrong(code.span, "nothing can be spliced into this body"), hint));
        }
        if signature.closure.is_some() {
            return Err(self.wrong(span, "a body in another language cannot take a closure"));
        }
        let text = |text: &str| Expr::new(span, ExprKind::Text(text.into()));
        let mut values = Vec::new();
        for parameter in &signature.parameters {
            let variable = Variable::Local(parameter.variable);
            values.push((
                text(&self.local_name(parameter.variable)),
                Expr::new(span, ExprKind::Variable(variable)),
            ));
        }
        let arguments =
            vec![text(interpreter), code, Expr::new(span, ExprKind::Dictionary(values)), text(name)];
        Ok(Expr::new(
            span,
            plain_call(self.library_function("elk", "runIn")?, Arguments::Values(arguments), None),
        ))
    }

    pub(super) fn struct_definition(&mut self, public: bool) -> Parse<ExprKind> {
        let heading = self.heading(6, "a struct name", Role::Type)?;
        let id = self.define(&heading, DefinitionKind::Struct, public);
        self.constructor(id, &heading, FunctionKind::Struct)
    }

    /// Parses the fields of a struct or variant, and returns its constructor function. A variant may have no field
    /// list.
    pub(super) fn constructor(
        &mut self,
        id: FunctionId,
        heading: &DefinitionName,
        kind: FunctionKind,
    ) -> Parse<ExprKind> {
        let signature =
            if kind == FunctionKind::Struct || self.cursor.lookahead_after(0, |cursor| cursor.at("(")) {
                self.parameters()?
            } else {
                self.names.open_block(self.scope_key());
                Signature::default()
            };
        if signature.named_only > 0 {
            return Err(self.wrong(heading.span, "no field can follow one with `...`"));
        }
        self.describe(id, heading, &signature, kind);
        let body = Expr::new(heading.span, ExprKind::Construct(id));
        Ok(ExprKind::Function(id, self.function(heading.name.clone(), signature, body)))
    }

    pub(super) fn local_name(&self, local: LocalId) -> Rc<str> {
        self.names.locals[local.0 as usize].name.clone()
    }

    /// Records the definition's [`FunctionInfo`] in the text's declarations.
    pub(super) fn describe(
        &mut self,
        id: FunctionId,
        heading: &DefinitionName,
        signature: &Signature,
        kind: FunctionKind,
    ) {
        let fixed = &signature.parameters[..signature.parameters.len() - usize::from(signature.variadic)];
        let info = FunctionInfo {
            kind,
            name: heading.name.clone(),
            parameters: signature
                .parameters
                .iter()
                .map(|parameter| self.local_name(parameter.variable))
                .collect(),
            annotations: signature.annotations.clone(),
            result: signature.result.clone(),
            required: fixed.iter().filter(|parameter| parameter.default.is_none()).count(),
            variadic: signature.variadic,
            named_only: signature.named_only,
            takes_closure: signature.closure.is_some(),
            documentation: heading.documentation.clone(),
            location: self.cursor.source.at(heading.span),
        };
        self.names.declarations.added.functions.insert(id, info);
    }

    /// Parses a parameter list, and opens the scope in which the parameters are declared.
    fn parameters(&mut self) -> Parse<Signature> {
        self.names.open_block(self.scope_key());
        self.skip_blanks();
        if !self.cursor.at("(") {
            return Err(self.expected(Expected::Token("(")));
        }
        let mut signature = Signature::default();
        self.within(self.function_context(), |parser| {
            parser.comma_list(b')', |parser| parser.parameter(&mut signature))
        })?;
        Ok(signature)
    }

    fn parameter(&mut self, signature: &mut Signature) -> Parse<()> {
        let span = self.here();
        let name = self.new_name("a parameter name", Role::Variable)?;
        if &*name != "_" && self.names.current().variables.contains_key(&name) {
            return Err(self.wrong(span, format!("there are two parameters named `{name}`")));
        }
        self.skip_blanks();
        let marked = self.cursor.eat("...");
        let mut annotation = self.optional_annotation()?;
        let variadic = marked || self.cursor.eat("...");
        let default = if !variadic && self.cursor.eat("=") { Some(self.scoped_expression()?) } else { None };
        if signature.variadic && default.is_none() {
            let problem = self.wrong(span, "no parameter can follow one with `...`, unless it has a default");
            return Err(with_hint(
                problem,
                "one with a default is given by name, as in `f(a, b, force: true)`".to_owned(),
            ));
        }
        if signature.parameters.last().is_some_and(|last| last.default.is_some())
            && default.is_none()
            && !variadic
        {
            return Err(
                self.wrong(span, format!("`{name}` needs a default, since a parameter before it has one"))
            );
        }
        let variable = self.define_local(&name, span);
        if let Some(annotation) = &mut annotation {
            annotation.optional |= default.as_ref().is_some_and(|default| default.kind == ExprKind::Nil);
            let whole = match annotation.clone() {
                item if variadic => Annotation { arguments: vec![item], ..Annotation::builtin("List") },
                whole => whole,
            };
            self.annotate(Variable::Local(variable), whole);
        }
        let position = signature.parameters.len() - usize::from(signature.variadic);
        signature.named_only += usize::from(signature.variadic);
        signature.variadic |= variadic;
        signature.annotations.insert(position, annotation);
        signature.parameters.insert(position, Parameter { span, variable, default, pattern: None });
        Ok(())
    }
}
