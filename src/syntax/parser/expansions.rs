//! Parses expansions: `$name`, `${...}`, `$(...)` and backticks.

use std::rc::Rc;

use bstr::ByteSlice;

use super::cursor::{Cursor, identifier_at, quoted_length};
use super::problems::Opener;
use super::text_arguments::{Quoting, push_text};
use super::{Context, KEYWORDS, Parse, Parser};
use crate::source::{Source, Span, Topic};
use crate::syntax::ast::{
    AlternativeTest, Block, CommandBody, Expr, ExprKind, Part, Redirection, RedirectionKind, ShellParameter,
    Word,
};
use crate::syntax::{Access, Item, Role, Symbol};

/// The shell parameter whose name `text` starts with, and the name's length.
fn parameter_at(text: &[u8], braced: bool) -> Option<(ShellParameter, usize)> {
    let special = match text.first()? {
        b'?' => ShellParameter::Status,
        b'$' => ShellParameter::ShellPid,
        b'!' => ShellParameter::LastBackground,
        b'#' => ShellParameter::Count,
        b'@' => ShellParameter::Arguments,
        b'*' => ShellParameter::JoinedArguments,
        b'0'..=b'9' => {
            let length =
                if braced { text.iter().take_while(|byte| byte.is_ascii_digit()).count() } else { 1 };
            return Some((ShellParameter::Positional(text[..length].to_str().ok()?.parse().ok()?), length));
        }
        _ => return identifier_at(text).map(|name| (ShellParameter::Named(name.into()), name.len())),
    };
    Some((special, 1))
}

/// Builds a command substitution. As in bash, `$(< file)` gives the file's content, so it becomes `$(cat < file)`.
fn substitution(mut block: Block) -> ExprKind {
    if let [Expr { kind: ExprKind::Command(command), span }] = &mut block.statements[..]
        && command.has_only_redirections()
        && matches!(
            command.setup.redirections[..],
            [Redirection { descriptor: 0, kind: RedirectionKind::Read, .. }]
        )
    {
        command.body = CommandBody::Words(vec![Word::literal(*span, "cat")], Vec::new());
    }
    ExprKind::Substitution(block)
}

impl Parser<'_> {
    /// Parses an expansion that is an expression by itself. There, `$NAME` reads the environment even if an Elk
    /// variable has that name.
    pub(super) fn dollar_expression(&mut self) -> Parse<Expr> {
        let start = self.cursor.position;
        if let Some((parameter, length)) =
            parameter_at(&self.cursor.rest()[1..], false).filter(|_| self.cursor.at("$"))
        {
            self.take(1 + length, Role::Expansion);
            if let ShellParameter::Named(name) = &parameter {
                self.note_dollar_before_variable(name, start);
            }
            return Ok(self.expr_from(start, ExprKind::Parameter(parameter)));
        }
        let mut parts = Vec::new();
        // Between backticks that no double quotes surround, `\"` stays as it is.
        self.expansion(Quoting::Sh, !self.cursor.at("`"), &mut parts)?;
        match parts.pop() {
            Some(Part::Expansion { value, .. }) => Ok(value),
            Some(part @ Part::Alternative { .. }) => {
                Ok(self.expr_from(start, ExprKind::Interpolation(vec![part])))
            }
            _ => Err(self.expected("a name after `$`")),
        }
    }

    /// Warns about `$name` in an expression if an Elk variable has that name, because the variable was probably
    /// meant.
    fn note_dollar_before_variable(&mut self, name: &str, start: usize) {
        if self.names.variable(name).is_some() {
            let message = format!("`${name}` here is the environment variable, which is not set");
            let hint =
                format!("for the Elk variable, write `{name}`; for the environment's, `${name} ?? nil`");
            self.warn(Topic::DollarVariable, self.span_from(start), message, hint);
        }
    }

    /// Warns about `$1`, `$@`, `$(cmd)` and the like in a string expression. A command's word would expand them, but
    /// the string keeps them as text.
    fn note_literal_parameter(&mut self) {
        let (length, form) = match self.cursor.rest()[1..] {
            // `$10` or `$1.50` is a price.
            [b'0'..=b'9', b'0'..=b'9', ..] | [b'0'..=b'9', b'.' | b',', b'0'..=b'9', ..] => return,
            // `$5` to `$9` after a space is more likely a price than an argument.
            [b'5'..=b'9', ..] if self.cursor.previous() == Some(b' ') => return,
            // In `$$name` and `$${...}`, the first `$` is a literal sign before an expansion.
            [b'$', next, ..] if next == b'{' || next == b'$' || next.is_ascii_alphabetic() => return,
            [b'@' | b'*', ..] => (2, "`$@` outside quotes is the List of arguments".to_owned()),
            [name @ (b'0'..=b'9' | b'#' | b'$'), ..] => {
                (2, format!("for its value, write `${{${}}}`", name as char))
            }
            [b'{', digit @ b'0'..=b'9', b'}', ..] => {
                (4, format!("for the argument, write `${{${}}}`", digit as char))
            }
            [b'(', ref rest @ ..] if identifier_at(rest).is_some_and(|name| self.may_be_command(name)) => {
                (2, "for a program's output, write `${program ...}`".to_owned())
            }
            _ => return,
        };
        let span = Span::new(self.cursor.position, self.cursor.position + length);
        let written = self.cursor.source.slice(span).as_bstr();
        let (topic, message) = match length {
            4 => (
                Topic::BracedNumber,
                format!("`{written}` in this string is a number, not an argument or a group"),
            ),
            _ => (
                Topic::LiteralParameter,
                format!("`{written}` stays as it is in this string, which is an expression and not a word"),
            ),
        };
        self.warn(topic, span, message, format!("{form}; for the text or a regex's group, write `\\$`"));
    }

    fn may_be_command(&self, name: &str) -> bool {
        self.catalog.is_builtin(name.as_bytes())
            || self.run_environment.is_none_or(|around| around.has_program(name.as_bytes()))
    }

    /// Parses one expansion in a word or string and adds it to `parts`. A `$` that starts no expansion is added as
    /// text.
    pub(super) fn expansion(&mut self, quoting: Quoting, quoted: bool, parts: &mut Vec<Part>) -> Parse<()> {
        let start = self.cursor.position;
        let in_literal = quoting == Quoting::Literal;
        if in_literal {
            self.note_literal_parameter();
        } else {
            self.reject_sh_expansion(quoted)?;
        }
        let kind = match self.cursor.rest() {
            [b'`', ..] => self.nested(|parser| parser.backticks(quoted))?,
            [_, b'(', ..] if !in_literal => {
                let context = self.substitution_context();
                substitution(
                    self.nested(|parser| parser.within(context, |parser| parser.enclosed_block(2, b')')))?,
                )
            }
            [_, b'{', ..] => {
                parts.push(self.nested(|parser| parser.braced_expansion(quoting, quoted))?);
                return Ok(());
            }
            [_, rest @ ..] => match self.unbraced_parameter(rest) {
                Some((parameter, length))
                    if !in_literal
                        || matches!(parameter, ShellParameter::Named(_) | ShellParameter::Status) =>
                {
                    self.take(1 + length, Role::Expansion);
                    self.variable_or(parameter, start)?
                }
                _ => {
                    self.cursor.advance(1);
                    push_text(parts, b"$", quoted);
                    return Ok(());
                }
            },
            [] => return Ok(()),
        };
        parts.push(Part::Expansion { value: self.expr_from(start, kind), quoted });
        Ok(())
    }

    /// The parameter that `text` starts with, and its length. Unless it is a known variable, the name stops at the
    /// first non-ASCII character, so that text in any language can directly follow `$HOME`.
    fn unbraced_parameter(&self, text: &[u8]) -> Option<(ShellParameter, usize)> {
        match identifier_at(text)
            .filter(|name| self.names.variable(name).is_none() && !self.names.is_shell_variable(name))
        {
            Some(name) => parameter_at(
                &text[..name.find(|letter: char| !letter.is_ascii()).unwrap_or(name.len())],
                false,
            ),
            None => parameter_at(text, false),
        }
    }

    /// Resolves `$name` to the Elk variable of that name if there is one, and otherwise to the shell parameter.
    fn variable_or(&mut self, parameter: ShellParameter, start: usize) -> Parse<ExprKind> {
        if let ShellParameter::Named(name) = &parameter {
            let first = start + 1 + usize::from(self.cursor.source.text[start..].starts_with(b"${"));
            if let Some(variable) = self.names.variable(name) {
                self.record_reference(
                    Span::new(first, first + name.len()),
                    Symbol::Variable(variable),
                    Access::Read,
                );
                return Ok(ExprKind::Variable(variable));
            }
            if !self.ended_closures.is_empty()
                && !self.names.is_shell_variable(name)
                && !self.run_environment.is_some_and(|around| around.is_set(name))
            {
                self.note_possible_parameter(name, first);
            }
            self.reject_bash_variable(name, start)?;
        }
        Ok(ExprKind::Parameter(parameter))
    }

    fn substitution_context(&self) -> Context {
        Context { command_line: true, ..Context::default() }
    }

    fn backticks(&mut self, quoted: bool) -> Parse<ExprKind> {
        let start = self.cursor.position;
        let length = quoted_length(self.cursor.rest());
        let content = match self.cursor.rest()[1..length].strip_suffix(b"`") {
            Some(content) => content.to_vec(),
            None => {
                self.cursor.skip_to_end();
                return Err(self.unclosed(start, Opener::Backtick));
            }
        };
        let mut unescaped = Vec::new();
        let mut bytes = content.iter().copied().peekable();
        while let Some(byte) = bytes.next() {
            unescaped.push(
                bytes
                    .next_if(|next| byte == b'\\' && (b"\\`$".contains(next) || quoted && *next == b'"'))
                    .unwrap_or(byte),
            );
        }
        let inner = if unescaped == content {
            Cursor::over(start + 1..start + length - 1, self.cursor.source.clone())
        } else {
            Cursor::new(Source::new(self.cursor.source.name.clone(), unescaped))
        };
        let source = inner.source.clone();
        self.cursor.advance(length);
        let outer = std::mem::replace(&mut self.cursor, inner);
        self.names.open_block(self.scope_key());
        let mut statements = self.within(self.substitution_context(), Self::statements);
        self.cursor = outer;
        if !Rc::ptr_eq(&source, &self.cursor.source) {
            statements = vec![self.expr_from(start, ExprKind::Inline { source, statements })];
        }
        Ok(substitution(Block { statements, locals: self.names.close() }))
    }

    /// Parses `${...}`, which holds a shell parameter as in sh, or any Elk expression.
    fn braced_expansion(&mut self, quoting: Quoting, quoted: bool) -> Parse<Part> {
        let start = self.cursor.position;
        let source = self.cursor.source.clone();
        let inside = &source.text[start + 2..self.cursor.end];
        let parameter = parameter_at(inside, true).filter(|(parameter, _)| {
            quoting != Quoting::Literal || matches!(parameter, ShellParameter::Named(_))
        });
        if let Some((parameter, length)) = parameter {
            let after = &inside[length..];
            let alone = after.starts_with(b"}");
            let test = match after {
                [b':', sign @ (b'-' | b'+'), ..] | [sign @ (b'-' | b'+'), ..] => {
                    Some(AlternativeTest { when_present: *sign == b'+', empty_is_absent: after[0] == b':' })
                }
                _ => None,
            };
            let is_elk = match &parameter {
                ShellParameter::Named(name) => self.is_elk_name(name),
                // `${1+2}` is Elk arithmetic, while `${1+"$@"}` is sh's parameter expansion.
                ShellParameter::Positional(_) => {
                    let is_word = |word: &str| {
                        after.get(1 + word.len()) == Some(&b'}') && self.names.variable(word).is_none()
                    };
                    let has_default = test.is_some() && identifier_at(&after[1..]).is_some_and(is_word);
                    // `${1/old/new}` is bash's replacement, unless `old` is an Elk name, which makes it a division.
                    let replaces_word = after.strip_prefix(b"/").is_some_and(|pattern| {
                        identifier_at(pattern).is_some_and(|word| {
                            pattern.get(word.len()) == Some(&b'/')
                                && self.names.variable(word).is_none()
                                && self.names.item(word).is_none()
                        })
                    });
                    // The patterns below match sh forms that cannot be Elk expressions, such as `${1,,}`, `${1?why}`,
                    // `${1//a}`, `${1/-/_}` and `${1%.c}`.
                    !alone
                        && !has_default
                        && !replaces_word
                        && !matches!(
                            after,
                            [b':' | b'#' | b',' | b'~' | b'@', ..]
                                | [b'^', b'^' | b'?' | b'[' | b'}', ..]
                                | [b'?' | b'=', b'}' | b'"' | b'\'' | b'a'..=b'z' | b'A'..=b'Z', ..]
                                | [b'%' | b'/', b'/' | b'%' | b'#' | b'[' | b'\\' | b'?' | b'\'', ..]
                                | [b'/', b' ' | b'-' | b':' | b',' | b'+' | b'=', b'/', ..]
                                | [b'-' | b'+' | b'%' | b'/', b'"' | b'$' | b'*' | b'.' | b'}', ..]
                        )
                }
                ShellParameter::ShellPid | ShellParameter::LastBackground => {
                    !alone
                        && test.is_none()
                        && (inside[0] == b'$'
                            || identifier_at(after).is_none_or(|name| self.is_elk_name(name)))
                }
                _ => false,
            };
            if let Some(test) = test.filter(|test| !is_elk || test.empty_is_absent) {
                self.take(2 + length + 1 + usize::from(test.empty_is_absent), Role::Expansion);
                let kind = self.variable_or(parameter, start)?;
                let value = self.expr_from(start, kind);
                return Ok(Part::Alternative {
                    value,
                    test,
                    word: self.alternative_word(start, quoting, quoted)?,
                    quoted,
                });
            }
            if alone && !is_elk {
                self.take(2 + length + 1, Role::Expansion);
                let kind = match self.variable_or(parameter, start)? {
                    ExprKind::Parameter(ShellParameter::Named(name))
                        if name.chars().any(char::is_lowercase) && !self.names.is_shell_variable(&name) =>
                    {
                        ExprKind::ParameterOrProgram(name)
                    }
                    kind => kind,
                };
                return Ok(Part::Expansion { value: self.expr_from(start, kind), quoted });
            }
            if !is_elk {
                self.reject_sh_parameter_operator(length)?;
            }
        }
        self.take(2, Role::Expansion);
        let value =
            self.within(Context { commas: false, ..self.context.bracketed(b'}') }, Self::expression)?;
        self.close(start, b'}')?;
        self.mark(self.cursor.position - 1, Role::Expansion);
        // Wrap `${$NAME}` and `${$(cmd)}` in a block, so that they count as Elk values and are never split into
        // fields.
        let value = match value.kind {
            ExprKind::Parameter(_) | ExprKind::Substitution(_) => {
                self.expr_from(start, ExprKind::Block(Block { statements: vec![value], locals: Vec::new() }))
            }
            _ => value,
        };
        Ok(Part::Expansion { value, quoted })
    }

    /// Whether `${name...}` starts an Elk expression and not a shell parameter.
    fn is_elk_name(&mut self, name: &str) -> bool {
        if self.names.variable(name).is_some()
            || KEYWORDS.contains(&name) && !self.names.is_shell_variable(name)
        {
            return true;
        }
        let alone = match self.cursor.rest()[2 + name.len()..] {
            [b':', b':', ..] => false,
            [next, ..] => b"}:-+%#/".contains(&next),
            [] => false,
        };
        !self.names.is_shell_variable(name)
            && match self.names.item(name) {
                // A library function that needs arguments cannot be meant by its name alone.
                Some(Item::Native(id)) => {
                    !alone
                        || self.catalog.signature(id).arity().0 == 0
                            && !self.catalog.signature(id).takes_closure()
                }
                item => item.is_some(),
            }
    }

    /// Parses the `word` of `${NAME:-word}`, and the closing brace.
    fn alternative_word(&mut self, start: usize, quoting: Quoting, quoted: bool) -> Parse<Vec<Part>> {
        let mut parts = Vec::new();
        if quoted {
            self.quoted_content(quoting, Some(b'}'), &mut parts)?;
        }
        while let Some(byte) = self.cursor.peek().filter(|&byte| byte != b'}') {
            self.unquoted_piece(byte, quoting, &mut parts)?;
        }
        self.close(start, b'}')?;
        Ok(parts)
    }
}
