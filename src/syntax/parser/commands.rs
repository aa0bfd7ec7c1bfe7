//! Parses calls of programs and built-in commands.

use bstr::ByteSlice;

use super::arguments::first_named;
use super::calls::plain_call;
use super::cursor::is_identifier;
use super::text_arguments::Quoting;
use super::{Parse, Parser, with_hint};
use crate::source::Span;
use crate::syntax::aliases::AliasUse;
use crate::syntax::ast::{Arguments, Callee, Command, CommandBody, Expr, ExprKind, Input, Setup, Word};
use crate::syntax::{Dialect, Expected, Role};

/// Built-in commands that do not change the shell's state.
const HARMLESS_BUILTINS: [&[u8]; 7] = [b"echo", b"pwd", b"test", b"[", b":", b"true", b"false"];

impl Parser<'_> {
    pub(super) fn command(&mut self, input: Option<Input>) -> Parse<Expr> {
        let start = self.cursor.position;
        let mut setup = Setup::default();
        while self.at_leading_redirection() {
            self.redirection(&mut setup)?;
            self.skip_blanks();
        }
        let mut words = Vec::new();
        if setup.is_empty() || !self.cursor.at_command_end() {
            words.push(self.command_word()?);
        }
        self.command_rest(start, words, setup, input)
    }

    fn command_rest(
        &mut self,
        start: usize,
        mut words: Vec<Word>,
        mut setup: Setup,
        input: Option<Input>,
    ) -> Parse<Expr> {
        let name = words.first().and_then(Word::as_text).unwrap_or_default();
        let is_builtin = self.catalog.is_builtin(&name);
        let is_sh_function = name.to_str().is_ok_and(|name| self.names.is_sh_function(name));
        self.effects += usize::from(is_sh_function || is_builtin && !HARMLESS_BUILTINS.contains(&&name[..]));
        let mut values = Vec::new();
        let parenthesized =
            self.cursor.at("(") && !self.cursor.previous().is_some_and(|byte| byte.is_ascii_whitespace());
        let has_closure = !is_builtin
            && !self.context.header
            && !self.context.guard
            && !words.is_empty()
            && self.at_closure_after_program();
        if parenthesized {
            values = self.value_arguments(&mut setup)?;
            self.has_elk_syntax |= !values.is_empty();
            self.reject_sh_function(start, values.is_empty())?;
        } else if name == b"[" {
            words.extend(self.test_arguments()?);
        } else if !has_closure
            && (self.cursor.is_gap(0) || matches!(self.cursor.peek(), Some(b'<' | b'>' | b'&' | b'\\')))
        {
            let quoting = if name == b"echo" { Quoting::Echo } else { Quoting::Sh };
            words.extend(self.text_arguments(quoting, false, &mut setup)?);
            self.reject_sh_arguments(start, &words)?;
            self.check_for_trailing_condition(&name, words.get(1..).unwrap_or_default());
        }
        if has_closure
            || parenthesized
                && self.cursor.lookahead_after(0, |cursor| cursor.at("=>"))
                && !self.context.header
        {
            let name = name.to_str_lossy();
            let near = crate::source::nearest(&name, self.names.item_names()).map(|near| near.to_string());
            let in_module = self.catalog.signatures().into_iter().find(|signature| signature.name == name);
            let near = near.or(in_module.map(|signature| signature.short_name()));
            let problem =
                self.wrong(words[0].span, format!("`{name}` is no function, so it cannot take a closure"));
            self.record_or_fail(with_hint(problem, super::did_you_mean(near)))?;
            self.attached_closure()?;
        }
        // `command history -c` arrives here as a command's words, and not as a call of the library's `history`.
        if words
            .windows(2)
            .any(|pair| pair[0].as_bare() == Some(b"history") && pair[1].as_bare() == Some(b"-c"))
        {
            self.note_history_clear(start);
        }
        if name == b"alias" {
            self.declare_aliases(&words[1..]);
        }
        let maybe_defined = self.evaluates && input.is_none() && setup.is_empty() && !is_builtin;
        if let Some(named) = first_named(&values).filter(|_| !maybe_defined) {
            let name = name.to_str_lossy();
            let near = crate::source::nearest(&name, self.names.item_names()).map(|near| near.to_string());
            let problem =
                self.wrong(named.span, format!("`{name}` is no function, so its arguments have no names"));
            let flag = || "give a program its flag as text, as in `\"--force\"`".to_owned();
            return Err(with_hint(problem, super::did_you_mean(near).unwrap_or_else(flag)));
        }
        // In `. lib.sh; (name)`, `name` may turn out to be an sh function that changes the shell, so ask for a
        // subshell.
        if maybe_defined && self.context.command_line && !parenthesized && self.cursor.at(")") {
            self.effects += usize::from(
                self.cursor.lookahead_after(1, |cursor| cursor.at_command_end() && !cursor.at("| ")),
            );
        }
        let kind =
            match words.first().and_then(Word::as_bare).filter(|name| maybe_defined && is_identifier(name)) {
                Some(name) => {
                    let callee = Callee::Late(name.to_str_lossy().into());
                    plain_call(
                        callee,
                        if parenthesized {
                            Arguments::Values(values)
                        } else {
                            Arguments::Words(words.split_off(1))
                        },
                        None,
                    )
                }
                None => ExprKind::Command(Box::new(Command {
                    body: CommandBody::Words(words, values),
                    input,
                    setup,
                })),
            };
        Ok(self.expr_from(start, kind))
    }

    /// Parses `exec`. It replaces the shell only as a statement with text arguments, outside any function. Elsewhere,
    /// and as `exec(...)`, it just runs the program that its arguments name.
    pub(super) fn exec_call(&mut self, start: usize, input: Option<Input>) -> Parse<Expr> {
        let is_statement = self.command_start == start
            && !self.context.in_function
            && !self.context.brackets
            && input.is_none();
        if is_statement && self.cursor.position == start && self.cursor.peek_at(4) != Some(b'(') {
            return self.command(None);
        }
        self.take(4, Role::Builtin);
        self.command_rest(start, Vec::new(), Setup::default(), input)
    }

    /// Parses `$: text`, which hands the rest of the line to sh.
    pub(super) fn explicit_sh(&mut self, input: Option<Input>) -> Parse<Expr> {
        let start = self.cursor.position;
        self.take(2, Role::Keyword);
        let rest = self.cursor.rest();
        let length = rest.find_iter("\n").find(|&at| !rest[..at].ends_with(b"\\")).unwrap_or(rest.len());
        let text = rest[..length].to_vec();
        self.take(text.len(), Role::String);
        self.runs_sh = true;
        self.effects += 1;
        Ok(self.expr_from(
            start,
            ExprKind::Command(Box::new(Command {
                body: CommandBody::Sh(text),
                input,
                setup: Setup::default(),
            })),
        ))
    }

    /// If the text is a command line and its next word is an alias, records the use and returns true. Until the alias
    /// is replaced and the text is parsed again, the word is parsed as a program.
    pub(super) fn note_alias(&mut self) -> bool {
        if self.dialect != Dialect::CommandLine || !self.in_main_source() {
            return false;
        }
        let start = self.cursor.position;
        let word = self.cursor.word_ahead();
        let Some((name, text)) =
            word.to_str().ok().filter(|word| !word.is_empty()).and_then(|word| self.names.alias(word))
        else {
            return false;
        };
        if self.expansions.is_inside(name, start) || self.cursor.peek_at(word.len()) == Some(b'(') {
            return false;
        }
        let span = Span::new(start, start + word.len());
        let used = AliasUse { span, name: name.clone(), text: text.clone() };
        if self.names.hides_alias(&used.name) {
            return false;
        }
        self.alias_uses.push(used);
        true
    }

    /// Declares the aliases that an `alias` command defines, so that the rest of the same text can use them.
    fn declare_aliases(&mut self, definitions: &[Word]) {
        for definition in definitions.iter().filter_map(Word::as_text) {
            if let Some((name, text)) = definition.split_once_str("=") {
                self.names.declarations.added.aliases.insert(name.to_str_lossy().into(), text.into());
            }
        }
    }

    /// Turns a literal `true` or `false` into the command of that name, for use in a pipeline or in the background.
    pub(super) fn as_command(&self, value: Expr) -> Expr {
        let ExprKind::Boolean(truth) = value.kind else { return value };
        let body = CommandBody::Words(vec![Word::literal(value.span, truth.to_string())], Vec::new());
        Expr::new(
            value.span,
            ExprKind::Command(Box::new(Command { body, input: None, setup: Setup::default() })),
        )
    }

    /// Parses the words of `[ ... ]` up to and including `]`, ignoring what would end text arguments in the outer
    /// context.
    fn test_arguments(&mut self) -> Parse<Vec<Word>> {
        self.within(self.context.enclosed(b')'), |parser| {
            let mut words = Vec::new();
            loop {
                parser.cursor.skip_spaces();
                let start = parser.cursor.position;
                if parser.cursor.at("]") {
                    parser.take(1, Role::Builtin);
                    words.push(Word::literal(parser.span_from(start), "]"));
                    return Ok(words);
                }
                words.push(parser.argument(Quoting::Sh, false)?);
                if parser.cursor.position == start {
                    return Err(parser.expected(Expected::Closer(b']')));
                }
            }
        })
    }
}
