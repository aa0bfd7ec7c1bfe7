//! Definitions of functions and structs, and closures.

use std::rc::Rc;

use super::patterns::BindingNames;
use super::primary::CLOSURE;
use super::{Context, Parse, Parser, hinted};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind, Function, LocalId, Parameter, Variable};
use crate::syntax::names::Definable;
use crate::syntax::{Access, FunctionId, FunctionInfo, Item, Role, Symbol};

struct Parameters {
    list: Vec<Parameter>,
    variadic: bool,
}

impl Parser<'_> {
    /// Declares a variable in a scope that is known to be local.
    fn declare_local(&mut self, name: &Rc<str>) -> LocalId {
        match self.names.declare_variable(name, false) {
            Variable::Local(id) => id,
            Variable::Global(_) => unreachable!("parameters are declared in a block's scope"),
        }
    }

    fn define_local(&mut self, name: &Rc<str>, span: Span) -> LocalId {
        let local = self.declare_local(name);
        self.refer(span, Symbol::Variable(Variable::Local(local)), Access::Define);
        local
    }

    fn function_context(&self) -> Context {
        Context { in_function: true, in_loop: false, command_line: false, ..self.context }
    }

    pub(super) fn function_definition(&mut self, public: bool) -> Parse<ExprKind> {
        let documentation = self.documentation_above(self.cursor.position);
        self.take(2, Role::Keyword);
        self.skip_blanks();
        let name_span = self.here();
        let name = self.new_name("a function name", Role::Function)?;
        let id = self.names.define_item(&name, Definable::Function, public);
        self.refer(name_span, Symbol::Item(Item::Function(id)), Access::Define);
        self.names.open_block(self.scope_key());
        self.within(self.function_context(), |parser| {
            let parameters = parser.parameters()?;
            parser.skip_blanks();
            let mut closure = None;
            if parser.cursor.eat("=>") {
                parser.skip_blanks();
                if !parser.eat_keyword("closure") {
                    return Err(parser.expected("`closure`"));
                }
                closure = Some(parser.declare_local(&CLOSURE.into()));
            }
            parser.describe(id, &name, name_span, &parameters, closure.is_some(), documentation);
            let body = parser.body()?;
            let locals = parser.names.close();
            Ok(ExprKind::Function(
                id,
                Box::new(Function {
                    name,
                    parameters: parameters.list,
                    variadic: parameters.variadic,
                    closure,
                    locals,
                    body,
                }),
            ))
        })
    }

    pub(super) fn struct_definition(&mut self, public: bool) -> Parse<ExprKind> {
        let documentation = self.documentation_above(self.cursor.position);
        self.take(6, Role::Keyword);
        self.skip_blanks();
        let name_span = self.here();
        let name = self.new_name("a struct name", Role::Type)?;
        let id = self.names.define_item(&name, Definable::Struct, public);
        self.refer(name_span, Symbol::Item(Item::Struct(id)), Access::Define);
        self.names.open_block(self.scope_key());
        let parameters = self.within(self.function_context(), Self::parameters)?;
        self.describe(id, &name, name_span, &parameters, false, documentation);
        let (body, locals) = (Expr::new(name_span, ExprKind::Construct(id)), self.names.close());
        Ok(ExprKind::Function(
            id,
            Box::new(Function {
                name,
                parameters: parameters.list,
                variadic: parameters.variadic,
                closure: None,
                locals,
                body,
            }),
        ))
    }

    fn describe(
        &mut self,
        id: FunctionId,
        name: &Rc<str>,
        span: Span,
        parameters: &Parameters,
        takes_closure: bool,
        documentation: Option<Rc<str>>,
    ) {
        let fixed = &parameters.list[..parameters.list.len() - usize::from(parameters.variadic)];
        let info = FunctionInfo {
            name: name.clone(),
            parameters: parameters
                .list
                .iter()
                .map(|parameter| self.names.locals[parameter.variable.0 as usize].name.clone())
                .collect(),
            required: fixed.iter().filter(|parameter| parameter.default.is_none()).count(),
            variadic: parameters.variadic,
            takes_closure,
            documentation,
            location: self.cursor.source.at(span),
        };
        self.names.declarations.added.functions.insert(id, info);
    }

    fn parameters(&mut self) -> Parse<Parameters> {
        self.skip_blanks();
        if !self.cursor.at("(") {
            return Err(self.expected("`(`"));
        }
        let (mut variadic, mut has_default) = (false, false);
        let list = self.comma_list(b')', |parser| {
            let span = parser.here();
            let name = parser.new_name("a parameter name", Role::Variable)?;
            if variadic {
                return Err(parser.wrong(span, "no parameter can follow one with `...`"));
            }
            if &*name != "_" && parser.names.current().variables.contains_key(&name) {
                return Err(parser.wrong(span, format!("there are two parameters named `{name}`")));
            }
            parser.skip_blanks();
            variadic = parser.cursor.eat("...");
            let default =
                if !variadic && parser.cursor.eat("=") { Some(parser.scoped_expression()?) } else { None };
            if has_default && default.is_none() && !variadic {
                return Err(parser
                    .wrong(span, format!("`{name}` needs a default, since a parameter before it has one")));
            }
            has_default = default.is_some();
            Ok(Parameter { variable: parser.define_local(&name, span), default, pattern: None })
        })?;
        Ok(Parameters { list, variadic })
    }

    /// Reads `=> ...`, if it comes next.
    pub(super) fn attached_closure(&mut self) -> Parse<Option<Expr>> {
        if !self.cursor.looking_after(0, |cursor| cursor.at("=>")) {
            return Ok(None);
        }
        self.skip_blanks();
        let start = self.cursor.position;
        self.take(2, Role::Operator);
        self.skip_lines();
        if self.cursor.at("&") {
            return self.nested(|parser| parser.reference(true)).map(Some);
        }
        self.names.open_block(self.scope_key());
        let mut parameters = Vec::new();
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
                return Err(hinted(
                    problem,
                    "write `=> &module::name`, `=>: ...` or `=> { ... }`".to_owned(),
                ));
            }
            parameters.push(match self.binding_name()? {
                BindingNames::One(span, name) => {
                    Parameter { variable: self.define_local(&name, span), default: None, pattern: None }
                }
                names => Parameter {
                    variable: self.declare_local(&"(item)".into()),
                    default: None,
                    pattern: Some(self.bind(names, false)),
                },
            });
            self.skip_blanks();
        }
        let body = self.within(Context { short_closure: true, ..self.function_context() }, Self::body)?;
        let function = Function {
            name: "a closure".into(),
            parameters,
            variadic: false,
            closure: None,
            locals: self.names.close(),
            body,
        };
        Ok(Some(self.expr_from(start, ExprKind::Closure(Box::new(function)))))
    }
}
