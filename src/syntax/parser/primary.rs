//! Parses primary expressions: decides whether the text is a literal, a keyword's construct, a variable, a call or a
//! command.

use std::rc::Rc;

use super::cursor::identifier_at;
use super::{KEYWORDS, Parse, Parser};
use crate::source::Span;
use crate::syntax::ast::{Arguments, Call, Callee, Expr, ExprKind, Input, Setup};
use crate::syntax::{Dialect, Item, Role, Symbol};

/// The variable name for a function's attached closure. It is not an identifier, so no user's variable can clash with
/// it.
pub(super) const CLOSURE: &str = "=> closure";

impl Parser<'_> {
    /// Parses a primary expression. If `input` is piped in, the result is a call or command that takes it.
    pub(super) fn primary(&mut self, input: Option<Input>) -> Parse<Expr> {
        self.reject_sh_construct()?;
        if let Some(name) = self.cursor.identifier() {
            return self.named(name.into(), input);
        }
        if input.is_some() && !self.at_leading_redirection() && self.note_alias() {
            return self.command(input);
        }
        let start = self.cursor.position;
        let value = match [self.cursor.peek(), self.cursor.peek_at(1)].map(Option::unwrap_or_default) {
            [b'$', b':', ..] => return self.explicit_sh(input),
            [b'.', ..] if self.cursor.is_gap(1) => return self.dot_command(input),
            [b'"' | b'\'' | b'$' | b'`', ..] if input.is_some() || self.at_expanded_command() => {
                return self.command(input);
            }
            [b'[', ..] if self.at_test_command() && self.first_clause().is_none() => {
                return self.command(input);
            }
            [b'0'..=b'9', ..] | [b'<' | b'>', ..] | [b'&', b'>', ..]
                if self.command_start == start && self.at_leading_redirection() =>
            {
                return self.command(input);
            }
            [b'0'..=b'9', ..] => match self.number()? {
                Some(number) => number,
                None => return self.command(input),
            },
            [b'/', b'/'] if self.dialect == Dialect::Script && self.cursor.is_gap(2) => {
                return Err(self.double_slash());
            }
            [b'/', ..] => match self.regex_length().filter(|_| input.is_none()) {
                Some(length) => self.regex(length)?,
                None => return self.command(input),
            },
            [b'"' | b'\'', ..] => self.string()?,
            [b'$' | b'`', ..] => self.dollar_expression()?,
            [b'(', ..] => self.parenthesized()?,
            [b'[', ..] => self.list()?,
            [b'{', ..] => self.braces()?,
            [b'&', ..] if !self.cursor.at("&&") => self.reference(false)?,
            [b':', ..] if self.command_start == start || self.condition_start == start => {
                return self.command(input);
            }
            [b'.' | b'~' | b'\\' | b'@' | 0x80.., ..] => return self.command(input),
            _ => {
                return Err(self.expected(if input.is_some() {
                    "a function or program"
                } else {
                    "an expression"
                }));
            }
        };
        self.piped_into(value, input)
    }

    /// Whether this keyword comes next, and is not the start of a program's name such as `if-up`.
    pub(super) fn at_keyword(&self, keyword: &str) -> bool {
        self.cursor.at_word(keyword) && !self.continues_as_program(keyword.len())
    }

    /// Whether the name of `length` bytes at the cursor is only the start of a longer word, such as `git-lfs` or
    /// `g++`.
    fn continues_as_program(&self, length: usize) -> bool {
        match &self.cursor.rest()[length..] {
            [b'-' | b'.' | b'/', rest @ ..] => {
                identifier_at(rest).is_some_and(|next| self.names.variable(next).is_none())
            }
            [b'+', b'+', ..] => true,
            // On a command line, `fn=a.txt` sets a shell variable even though `fn` is a keyword.
            [b'=', ..] => self.context.command_line && self.at_shell_assignment(),
            _ => false,
        }
    }

    /// Parses an expression that starts with the identifier `name`.
    fn named(&mut self, name: Rc<str>, input: Option<Input>) -> Parse<Expr> {
        let start = self.cursor.position;
        let longer = self.continues_as_program(name.len());
        if matches!(&*name, "true" | "false") && (input.is_some() || self.at_boolean_command(name.len())) {
            return self.command(input);
        }
        if !longer && let Some(kind) = self.keyword(&name)? {
            return self.piped_into(self.expr_from(start, kind), input);
        }
        if self.cursor.lookahead_after(name.len(), |cursor| {
            cursor.at("::")
                && cursor.lookahead_after(2, |cursor| cursor.peek().is_none_or(|byte| byte != b':'))
        }) && (self.cursor.peek_at(name.len()) == Some(b':') || self.names.module(&name).is_some())
        {
            return self.qualified(input).or_else(|problem| {
                self.unknown_call(start, problem).map(|call| self.expr_from(start, call))
            });
        }
        let parenthesis = self.cursor.peek_at(name.len()) == Some(b'(');
        let variable = self.names.variable(&name);
        // A name before `(` or on the right of a pipe is a call. There a function of the same name comes first, and a
        // call of the variable's value is tried further down.
        if let Some(variable) = variable.filter(|_| !parenthesis && input.is_none()) {
            self.has_elk_syntax = true;
            self.take_name(name.len(), Role::Variable, Symbol::Variable(variable));
            return Ok(self.expr_from(start, ExprKind::Variable(variable)));
        }
        if variable.is_none() {
            if self.at_shell_assignment() {
                return self.shell_assignments(input);
            }
            if !self.ended_closures.is_empty()
                && !parenthesis
                && !longer
                && input.is_none()
                && !matches!(self.names.item(&name), Some(Item::Function(_)))
            {
                self.note_possible_parameter(&name, start);
            }
            self.reject_undeclared_assignment(&name)?;
        }
        if longer || self.note_alias() {
            return self.command(input);
        }
        if &*name == "closure"
            && let Some(closure) = self.names.variable(CLOSURE)
        {
            self.take_name(name.len(), Role::Function, Symbol::Variable(closure));
            return self.call(
                start,
                Callee::Value(self.expr_from(start, ExprKind::Variable(closure))),
                input,
            );
        }
        self.reject_sh_function_head(name.len())?;
        match self.names.item(&name) {
            Some(Item::Native(_))
                if self.names.item_without_fallbacks(&name).is_none()
                    && (self.evaluates
                        || self
                            .run_environment
                            .is_some_and(|around| around.has_program(name.as_bytes()))) => {}
            Some(Item::Native(_)) if !parenthesis && self.names.is_sh_function(&name) => {
                return self.command(input);
            }
            Some(Item::Native(id)) if !parenthesis => return self.shell_style_native(id, name.len(), input),
            Some(item) => return self.item(start, name.len(), item, input),
            None => {}
        }
        if let Some(variable) = variable.filter(|_| {
            parenthesis
                || self.cursor.lookahead_after(name.len(), |cursor| {
                    cursor.at_command_end() || matches!(cursor.peek(), Some(b',' | b']'))
                })
        }) {
            self.take_name(name.len(), Role::Variable, Symbol::Variable(variable));
            return self.call(
                start,
                Callee::Value(self.expr_from(start, ExprKind::Variable(variable))),
                input,
            );
        }
        if !parenthesis && input.is_none() && self.catalog.is_type(&name) {
            self.take(name.len(), Role::Type);
            return Ok(self.expr_from(start, ExprKind::BuiltinType(name)));
        }
        self.reject_sh_command(&name)?;
        self.command(input)
    }

    /// Reads the construct that this word opens, if it is a keyword here.
    fn keyword(&mut self, name: &str) -> Parse<Option<ExprKind>> {
        let mut literal = |kind| {
            self.take(name.len(), Role::Keyword);
            Ok(Some(kind))
        };
        Ok(Some(match name {
            "nil" => return literal(ExprKind::Nil),
            "true" | "false" => return literal(ExprKind::Boolean(name == "true")),
            "let" => self.declaration(false)?,
            "fn" if self.at_anonymous_function() => self.anonymous_function()?,
            "loop" if self.at_loop() => self.endless_loop()?,
            "enum" | "trait" if self.at_braced_definition(name.len()) => self.type_definition(false)?,
            "impl" if self.at_implementation() => self.implementation()?,
            "fn" => self.function_definition(false)?,
            "struct" => self.struct_definition(false)?,
            "if" => self.conditional()?,
            "while" => self.while_loop()?,
            "for" => self.for_loop()?,
            "try" => self.try_catch()?,
            "defer" if self.at_defer() => self.deferred()?,
            "break" | "continue" | "return" | "throw" => self.jump(name)?,
            "match" if self.at_match() => self.match_arms()?,
            "module" if self.at_braced_definition(name.len()) => self.inline_module(false)?,
            "with" | "using" if self.at_import(name) => self.import(name)?,
            "include"
                if self
                    .cursor
                    .lookahead_after(name.len(), |cursor| matches!(cursor.peek(), Some(b'"' | b'\''))) =>
            {
                self.include()?
            }
            "new" if self.at_construction() => {
                let start = self.cursor.position;
                self.construction().or_else(|problem| self.unknown_call(start, problem))?
            }
            "pub" if self.at_public() => self.public()?,
            _ if KEYWORDS.contains(&name) => return Err(self.expected("an expression")),
            _ => return Ok(None),
        }))
    }

    fn at_public(&mut self) -> bool {
        self.cursor.lookahead_after(3, |cursor| {
            matches!(cursor.identifier(), Some("fn" | "struct" | "module" | "let"))
                || cursor
                    .identifier()
                    .filter(|word| matches!(*word, "enum" | "trait"))
                    .map(str::len)
                    .is_some_and(|length| super::modules::opens_braces(cursor, length))
        })
    }

    fn public(&mut self) -> Parse<ExprKind> {
        self.take(3, Role::Keyword);
        self.skip_blanks();
        match self.cursor.identifier() {
            Some("fn") => self.function_definition(true),
            Some("struct") => self.struct_definition(true),
            Some("enum" | "trait") => self.type_definition(true),
            Some("let") => self.declaration(true),
            _ => self.inline_module(true),
        }
    }

    /// Parses a use of a function or struct. Its name, without any module prefix, is the next `length` bytes.
    pub(super) fn item(
        &mut self,
        start: usize,
        length: usize,
        item: Item,
        input: Option<Input>,
    ) -> Parse<Expr> {
        let callee = match item {
            Item::Function(id) => Callee::Function(id),
            Item::Native(id) if self.catalog.signature(id).name == "exec" => {
                return self.exec_call(start, input);
            }
            Item::Native(id) => Callee::Native(id),
            Item::Struct(id) if input.is_some() || self.cursor.peek_at(length) == Some(b'(') => {
                Callee::Function(id)
            }
            Item::Struct(id) => {
                self.take_name(length, Role::Type, Symbol::Item(item));
                return Ok(self.expr_from(start, ExprKind::StructType(id)));
            }
        };
        self.take_name(length, Role::Function, Symbol::Item(item));
        let evaluates = self.is_evaluator(&callee);
        // In `a | eval text`, what is piped in is the text's standard input.
        if evaluates
            && input.is_some()
            && self.cursor.at(" ")
            && self.cursor.lookahead_after(0, |cursor| !cursor.at_command_end())
        {
            let stage = self.call(start, callee, None)?.in_subshell();
            return self.piped_into(stage, input);
        }
        self.call(start, callee, input)
    }

    /// Parses an expression that starts with a module path, such as `str::upper(x)`.
    fn qualified(&mut self, input: Option<Input>) -> Parse<Expr> {
        let start = self.cursor.position;
        let (module, name) = self.module_path()?;
        let variable = module.and_then(|module| {
            self.names
                .member_variable(module, &name)
                .filter(|entry| entry.public || self.names.is_inside(module))
        });
        if let Some(entry) = variable {
            self.take_name(name.len(), Role::Variable, Symbol::Variable(entry.target));
            let value = self.expr_from(start, ExprKind::Variable(entry.target));
            return if self.cursor.at("(") || input.is_some() {
                self.call(start, Callee::Value(value), input)
            } else {
                Ok(value)
            };
        }
        let item = self.member(module, &name)?;
        self.item(start, name.len(), item, input)
    }

    fn at_construction(&mut self) -> bool {
        let name = self.cursor.lookahead_after(3, |cursor| {
            let name: Rc<str> = cursor.identifier()?.into();
            Some((
                cursor.peek_at(name.len()) == Some(b'(')
                    || cursor.lookahead_after(name.len(), |cursor| cursor.at("::")),
                name,
            ))
        });
        name.is_some_and(|(certain, name)| {
            !KEYWORDS.contains(&&*name)
                && (certain || matches!(self.names.item(&name), Some(Item::Struct(_))))
        })
    }

    fn construction(&mut self) -> Parse<ExprKind> {
        self.take(3, Role::Keyword);
        self.skip_blanks();
        let start = self.cursor.position;
        let (module, name) = self.module_path()?;
        let Item::Struct(id) = self.member(module, &name)? else {
            return Err(self.wrong(
                Span::new(start, self.cursor.position + name.len()),
                format!("`{name}` is not a struct"),
            ));
        };
        self.take_name(name.len(), Role::Type, Symbol::Item(Item::Struct(id)));
        let mut setup = Setup::default();
        let values = if self.cursor.at("(") { self.value_arguments(&mut setup)? } else { Vec::new() };
        let (callee, arguments) = (Callee::Function(id), Arguments::Values(values));
        Ok(ExprKind::Call(Box::new(Call { callee, input: None, arguments, closure: None, setup })))
    }
}
