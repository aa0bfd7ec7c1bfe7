//! Parses `enum`, `trait` and `impl` definitions.

use bstr::ByteSlice;

use super::functions::{DefinitionName, Signature};
use super::{Context, Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{Expr, ExprKind};
use crate::syntax::name_resolution::DefinitionKind;
use crate::syntax::{Expected, FunctionId, FunctionKind, Implementation, Method, Role};

impl Parser<'_> {
    /// Parses the definition of an enum or a trait.
    pub(super) fn type_definition(&mut self, public: bool) -> Parse<ExprKind> {
        let is_enum = self.cursor.at_word("enum");
        if !is_enum {
            self.require_top_level("a trait")?;
        }
        let heading = self.heading(if is_enum { 4 } else { 5 }, "a name", Role::Type)?;
        let id = self.define(&heading, DefinitionKind::Struct, public);
        self.skip_blanks();
        let mut definitions = Vec::new();
        let kind = if is_enum {
            FunctionKind::Enum(self.variants(id, &heading, public, &mut definitions)?)
        } else {
            FunctionKind::Trait(self.members(|parser| parser.method(public, &mut definitions))?)
        };
        self.describe(id, &heading, &Signature::default(), kind);
        Ok(self.without_value(self.cursor.source.clone(), definitions))
    }

    /// Fails unless the parser is at the top level of a file or module. Any call may reach any implementation of a
    /// trait, so an implementation must not capture a function's local variables.
    fn require_top_level(&self, what: &str) -> Parse<()> {
        if self.names.is_global() {
            return Ok(());
        }
        Err(self.wrong(self.here(), format!("{what} belongs at the top of a file or module")))
    }

    /// Parses the braces of an enum, trait or `impl`, calling `member` for each entry. A repeated name is an error.
    fn members<T>(
        &mut self,
        mut member: impl FnMut(&mut Self) -> Parse<(DefinitionName, T)>,
    ) -> Parse<Vec<T>> {
        let start = self.cursor.position;
        self.expect("{")?;
        let (mut names, mut members) = (hashbrown::HashSet::new(), Vec::new());
        self.within(Context { command_line: false, ..self.context.enclosed(b'}') }, |parser| {
            loop {
                parser.skip_lines();
                if parser.cursor.eat(",") || parser.cursor.eat(";") {
                    continue;
                }
                if matches!(parser.cursor.peek(), None | Some(b'}')) {
                    return parser.close(start, b'}').map(|()| members);
                }
                let (DefinitionName { name, span, .. }, member) = parser.nested(&mut member)?;
                if !names.insert(name.clone()) {
                    return Err(parser.wrong(span, format!("`{name}` is defined twice here")));
                }
                members.push(member);
            }
        })
    }

    fn variants(
        &mut self,
        of: FunctionId,
        heading: &DefinitionName,
        public: bool,
        constructors: &mut Vec<Expr>,
    ) -> Parse<Vec<FunctionId>> {
        let module =
            self.names.define_module(&heading.name, DefinitionKind::Variants(self.scope_key()), public);
        self.names.open_module(module, self.scope_key());
        let variants = self.members(|parser| {
            let variant = parser.heading(0, "a variant", Role::Type)?;
            let id = parser.define(&variant, DefinitionKind::Struct, true);
            let constructor = parser.constructor(id, &variant, FunctionKind::Variant(of))?;
            constructors.push(parser.member_definition(&variant, constructor));
            Ok((variant, id))
        })?;
        self.names.close_module();
        self.names.expose_variants(&heading.name, module, public);
        Ok(variants)
    }

    fn member_definition(&self, heading: &DefinitionName, function: ExprKind) -> Expr {
        self.expr_from(heading.span.range().start, function)
    }

    fn member_heading(&mut self) -> Parse<DefinitionName> {
        if self.eat_keyword("pub") {
            self.skip_blanks();
        }
        if !self.cursor.at_word("fn") {
            return Err(self.expected("`fn` or `}`"));
        }
        self.heading(2, "a function name", Role::Function)
    }

    fn method(&mut self, public: bool, defaults: &mut Vec<Expr>) -> Parse<(DefinitionName, Method)> {
        let heading = self.member_heading()?;
        let dispatcher = self.define(&heading, DefinitionKind::Function, public);
        let signature = self.signature()?;
        self.describe(dispatcher, &heading, &signature, FunctionKind::Function);
        if self.names.function(dispatcher).is_some_and(|info| info.required == 0) {
            return Err(
                self.wrong(heading.span, "a trait's function needs a first parameter, such as `self`")
            );
        }
        if !matches!(self.cursor.peek(), Some(b':' | b'{')) && !self.cursor.at_word("with") {
            self.names.close();
            return Ok((heading, Method { dispatcher, default: None }));
        }
        let default = self.names.new_function();
        self.describe(default, &heading, &signature, FunctionKind::Function);
        let function = self.function_body(heading.name.clone(), signature)?;
        defaults.push(self.member_definition(&heading, ExprKind::Function(default, function)));
        Ok((heading, Method { dispatcher, default: Some(default) }))
    }

    pub(super) fn at_implementation(&self) -> bool {
        let line = self.cursor.rest_of_line();
        let mut words = line[..line.find_byteset(";#|&").unwrap_or(line.len())].fields();
        words.next() == Some(b"impl")
            && words.nth(1) == Some(b"for")
            && words.any(|word| word.contains(&b'{'))
    }

    pub(super) fn implementation(&mut self) -> Parse<ExprKind> {
        self.require_top_level("an `impl`")?;
        let start = self.cursor.position;
        self.take(4, Role::Keyword);
        self.skip_blanks();
        let name = self.named_type()?;
        let of = name
            .declared
            .ok_or_else(|| self.wrong(self.span_from(start), format!("`{name}` is not a trait")))?;
        if !self.eat_keyword_ahead("for") {
            return Err(self.expected(Expected::Token("for")));
        }
        self.skip_blanks();
        let target = self.named_type()?;
        let location = self.cursor.source.at(Span::new(start, self.cursor.position));
        self.skip_blanks();
        let mut definitions = Vec::new();
        let functions = self.members(|parser| {
            let (heading, id) = (parser.member_heading()?, parser.names.new_function());
            let function = parser.function_rest(id, &heading)?;
            definitions.push(parser.member_definition(&heading, function));
            let entry = (heading.name.clone(), id);
            Ok((heading, entry))
        })?;
        let implementation = Implementation { target, functions: functions.into_iter().collect(), location };
        self.names.declarations.added.implementations.entry(of).or_default().push(implementation);
        Ok(self.without_value(self.cursor.source.clone(), definitions))
    }
}
