//! Calls of programs and built-in commands, and telling them from values that look alike.

use std::rc::Rc;

use bstr::ByteSlice;

use super::calls::plain_call;
use super::cursor::{identifier_at, is_identifier, rough_word_length};
use super::operators::{Operator, operator_at};
use super::words::Quoting;
use super::{KEYWORDS, Parse, Parser, hinted};
use crate::source::Span;
use crate::syntax::aliases::AliasUse;
use crate::syntax::ast::{
    Arguments, BinaryOp, Callee, Command, CommandBody, Expr, ExprKind, Input, LogicOp, Setup, Word,
};
use crate::syntax::{Dialect, Item, Role};

/// Built-in commands that leave the shell as it was.
const HARMLESS_BUILTINS: [&[u8]; 7] = [b"echo", b"pwd", b"test", b"[", b":", b"true", b"false"];

const BINARY_TESTS: [&[u8]; 14] = [
    b"=", b"-eq", b"-ne", b"-lt", b"-le", b"-gt", b"-ge", b"-nt", b"-ot", b"-ef", b"-a", b"-o", b"\\<",
    b"\\>",
];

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
        if parenthesized {
            values = self.comma_list(b')', Self::expression)?;
            self.reject_sh_function(start, values.is_empty())?;
        } else if name == b"[" {
            words.extend(self.test_arguments()?);
        } else if self.cursor.is_gap(0) || matches!(self.cursor.peek(), Some(b'<' | b'>' | b'&' | b'\\')) {
            let quoting = if name == b"echo" { Quoting::Echo } else { Quoting::Sh };
            words.extend(self.text_arguments(quoting, false, &mut setup)?);
            self.reject_sh_arguments(start, &words)?;
        }
        if parenthesized && self.cursor.looking_after(0, |cursor| cursor.at("=>")) && !self.context.header {
            let name = name.to_str_lossy();
            let near = crate::source::nearest(&name, self.names.item_names()).map(|near| near.to_string());
            let problem =
                self.wrong(words[0].span, format!("`{name}` is no function, so it cannot take a closure"));
            return Err(hinted(problem, super::did_you_mean(near)));
        }
        if name == b"alias" {
            self.foresee_aliases(&words[1..]);
        }
        let maybe_defined = self.evaluates && input.is_none() && setup.is_empty() && !is_builtin;
        // In `. lib.sh; (name)`, the name may turn out to be an sh function that changes the shell.
        if maybe_defined && self.context.command_line && !parenthesized && self.cursor.at(")") {
            self.effects += usize::from(
                self.cursor.looking_after(1, |cursor| cursor.at_command_end() && !cursor.at("| ")),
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

    /// `exec` replaces the shell only as a statement outside any function. Elsewhere it names a program.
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

    /// `$: rest of line`
    pub(super) fn explicit_sh(&mut self, input: Option<Input>) -> Parse<Expr> {
        let start = self.cursor.position;
        self.take(2, Role::Keyword);
        let mut text = self.cursor.rest_of_line().to_vec();
        while text.ends_with(b"\\") && text.len() < self.cursor.rest().len() {
            let next = self.cursor.rest()[text.len() + 1..].split_str("\n").next().unwrap_or_default();
            text = self.cursor.rest()[..text.len() + 1 + next.len()].to_vec();
        }
        self.take(text.len(), Role::String);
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

    /// Records a use of an alias, which is parsed as a program until it is replaced.
    pub(super) fn note_alias(&mut self) -> bool {
        if self.dialect != Dialect::CommandLine || !self.in_main_source() {
            return false;
        }
        let start = self.cursor.position;
        let word = &self.cursor.rest()[..rough_word_length(self.cursor.rest())];
        let Some((name, text)) =
            word.to_str().ok().filter(|word| !word.is_empty()).and_then(|word| self.names.alias(word))
        else {
            return false;
        };
        let inside_itself = self
            .expansions
            .iter()
            .any(|expansion| expansion.name == *name && expansion.range.contains(&start));
        if inside_itself || self.cursor.peek_at(word.len()) == Some(b'(') {
            return false;
        }
        let span = Span::new(start, start + word.len());
        if self.alias_uses.last().is_none_or(|last| last.span != span) {
            self.alias_uses.push(AliasUse { span, name: name.clone(), text: text.clone() });
        }
        true
    }

    /// Lets the rest of the text use an alias that it defines.
    fn foresee_aliases(&mut self, definitions: &[Word]) {
        for definition in definitions.iter().filter_map(Word::as_text) {
            if let Some((name, text)) = definition.split_once_str("=") {
                self.names.declarations.added.aliases.insert(name.to_str_lossy().into(), text.into());
            }
        }
    }

    /// A bare `true` or `false` in a pipeline or in the background is sh's.
    pub(super) fn as_command(&self, value: Expr) -> Expr {
        let ExprKind::Boolean(truth) = value.kind else { return value };
        let body = CommandBody::Words(vec![Word::literal(value.span, truth.to_string())], Vec::new());
        Expr::new(
            value.span,
            ExprKind::Command(Box::new(Command { body, input: None, setup: Setup::default() })),
        )
    }

    /// Whether `true` or `false` has arguments or redirections.
    pub(super) fn at_boolean_command(&mut self, length: usize) -> bool {
        self.context.command_line
            && self.command_start == self.cursor.position
            && self.arguments_follow(length, true)
    }

    /// Whether it is something that sh could have as a command.
    pub(super) fn is_command_like(&self, mut value: &Expr) -> bool {
        loop {
            value = match &value.kind {
                ExprKind::Logic(LogicOp::IfSucceeded | LogicOp::IfFailed, left, _)
                | ExprKind::Bang(left)
                | ExprKind::Timed(left) => left,
                ExprKind::Block(block) if !block.statements.is_empty() => &block.statements[0],
                ExprKind::Boolean(_) => return self.context.command_line,
                ExprKind::Call(call) => {
                    return matches!(call.arguments, Arguments::Words(_)) && call.input.is_none();
                }
                kind => {
                    return matches!(
                        kind,
                        ExprKind::Command(_) | ExprKind::Redirected(..) | ExprKind::SetShellVariables(_)
                    );
                }
            }
        }
    }

    /// Whether what comes next would be read as a command.
    pub(super) fn at_command_word(&mut self) -> bool {
        let Some(name) = self.cursor.identifier().map(Rc::<str>::from) else {
            return match self.cursor.rest() {
                [b'.', b'.', next, ..] => *next == b'/',
                [b'.' | b'~' | b'\\' | b':', ..] | [b'$', b':', ..] => true,
                [b'/', ..] => self.regex_length().is_none(),
                [b'[', ..] => self.at_test_command(),
                [b'"' | b'\'' | b'$' | b'`', ..] => self.at_expanded_command(),
                [b'(' | b'{' | b'!', ..] | [b'<' | b'>', ..] => {
                    self.context.command_line && self.command_start == self.cursor.position && {
                        let (position, rest) = (self.cursor.position, self.cursor.rest());
                        let inside =
                            position + rest.iter().take_while(|byte| b"({! \t\n".contains(byte)).count();
                        inside == position || {
                            (self.cursor.position, self.command_start) = (inside, inside);
                            let found = self.at_command_word();
                            (self.cursor.position, self.command_start) = (position, position);
                            found
                        }
                    }
                }
                _ => false,
            };
        };
        if matches!(&*name, "true" | "false") {
            return self.context.command_line;
        }
        if KEYWORDS.contains(&&*name)
            || matches!(&*name, "match" | "new")
            || &*name == "loop" && self.at_loop()
            || self.names.variable(&name).is_some()
            || self.catalog.is_type(&name)
        {
            return false;
        }
        match self.names.item(&name) {
            Some(Item::Native(_))
                if matches!(
                    &*name,
                    "cd" | "exit" | "exec" | "eval" | "source" | "time" | "timeout" | "wait" | "read"
                ) =>
            {
                true
            }
            // Statements with text arguments read as commands; anything else may be arithmetic.
            Some(_) => {
                self.context.command_line
                    && self.cursor.peek_at(name.len()).is_some_and(|byte| b" ;".contains(&byte))
            }
            None => !self.cursor.looking_after(name.len(), |cursor| cursor.at("::")),
        }
    }

    /// Whether the quoted or expanded word at the cursor names a program.
    pub(super) fn at_expanded_command(&mut self) -> bool {
        let start = self.cursor.position;
        let is_statement = self.command_start == start;
        // Measuring the whole word at each item would make `["a","b",...]` quadratic.
        if self.context.brackets
            && !self.cursor.at("$")
            && self
                .cursor
                .peek_at(super::cursor::quoted_length(self.cursor.rest()))
                .is_some_and(|next| b",:]}".contains(&next))
        {
            return false;
        }
        let word = &self.cursor.rest()[..rough_word_length(self.cursor.rest())];
        let length = word.len();
        // What follows the first piece tells `"$HOME"/bin/x` from `"a"+b` and `"a",`.
        let first_piece = match word {
            [b'$', b'(' | b'{', ..] => word.find_byteset(")}").map_or(length, |end| end + 1),
            [b'$', rest @ ..] => identifier_at(rest).map_or(2, |name| name.len() + 1).min(length),
            _ => super::cursor::quoted_length(word),
        };
        let is_path = match &word[first_piece..] {
            [] => false,
            [b'/', rest @ ..] if rest.first().is_some_and(|byte| b".$".contains(byte)) => {
                word[0] != b'$' || rest[0] == b'.' || is_statement
            }
            [b'/', rest @ ..]
                if identifier_at(rest).is_some_and(|name| {
                    self.names.variable(name).is_none() && rest.get(name.len()) != Some(&b'(')
                }) =>
            {
                true
            }
            _ if word.starts_with(b"$(") && word.ends_with(b")") => false,
            _ => return false,
        };
        let stands_alone = is_statement && self.context.command_line && {
            let text = word.trim_start_with(|character| character == '"' || character == '\'');
            let names_file = [&b"/"[..], b"./", b"../"].iter().any(|prefix| text.starts_with(prefix))
                || text.starts_with(b"$") && text.contains(&b'/');
            let runs = names_file && !text.contains(&b'\n')
                || [&b"$@"[..], b"$*", b"$(", b"`"].iter().any(|prefix| text.starts_with(prefix));
            runs && self.cursor.looking_after(length, |cursor| {
                cursor.at_command_end() && (!cursor.at("|") || cursor.at("||"))
            })
        };
        is_path
            || stands_alone
            || self.at_stored_command(length)
            || self.arguments_follow(length, is_statement)
    }

    /// `$CMD` by itself on a command line, after `CMD=word`. Piped into a function, it is a value.
    fn at_stored_command(&mut self, length: usize) -> bool {
        let word = self.cursor.rest()[..length].trim_with(|edge| "\"{}$".contains(edge));
        let is_stored = self.cursor.rest()[..length].contains(&b'$')
            && word
                .to_str()
                .is_ok_and(|name| self.names.is_shell_variable(name) && self.names.variable(name).is_none());
        if !is_stored || !self.context.command_line || self.command_start != self.cursor.position {
            return false;
        }
        let (ends, stage) = self.cursor.looking_after(length, |cursor| {
            let is_piped = cursor.at("|") && !cursor.at("||");
            let stage = cursor.looking_after(1, |cursor| cursor.identifier().map(Rc::<str>::from));
            (cursor.at_command_end(), stage.filter(|_| is_piped))
        });
        ends && stage
            .is_none_or(|name| self.names.item(&name).is_none() && self.names.module(&name).is_none())
    }

    /// Whether text that cannot continue an expression follows the word of this length.
    fn arguments_follow(&mut self, length: usize, is_statement: bool) -> bool {
        let (names, command_line) = (&self.names, self.context.command_line && is_statement);
        let expands = self.cursor.rest()[..length].contains(&b'$');
        let in_list = self.context.commas;
        self.cursor.is_gap(length)
            && self.cursor.looking_after(length, |cursor| {
                if cursor.at_command_end()
                    || matches!(cursor.peek(), Some(b',' | b']' | b':' | b'{'))
                    || cursor.at("=>")
                    || cursor.at("->")
                {
                    return false;
                }
                let is_value = |text: &[u8]| {
                    text.first().is_some_and(|byte| byte.is_ascii_digit() || b"\"'$(".contains(byte))
                        || identifier_at(text).is_some_and(|name| {
                            names.variable(name).is_some() || text.get(name.len()) == Some(&b'(')
                        })
                };
                match operator_at(cursor) {
                    Some((Operator::Binary(BinaryOp::Less | BinaryOp::Greater), _)) => {
                        command_line && !is_value(cursor.rest()[1..].trim_ascii_start())
                    }
                    Some((Operator::Binary(BinaryOp::Subtract), _)) if !cursor.is_gap(1) => {
                        command_line && expands || !is_value(&cursor.rest()[1..])
                    }
                    Some((Operator::Binary(BinaryOp::Add | BinaryOp::Multiply | BinaryOp::Divide), _)) => {
                        is_statement && !cursor.is_gap(1) && !is_value(&cursor.rest()[1..])
                    }
                    Some(_) => false,
                    // In a list, a forgotten comma is likelier than a quoted program.
                    None if in_list && !expands => false,
                    None => {
                        !matches!(cursor.identifier(), Some("if" | "else" | "catch" | "not" | "xor" | "for"))
                    }
                }
            })
    }

    /// Whether the `[` at the cursor opens a test and not a List.
    pub(super) fn at_test_command(&mut self) -> bool {
        let start = self.cursor.position;
        let as_command = self.command_start == start || self.condition_start == start;
        let mut rest = &self.cursor.rest()[1..];
        let mut words = Vec::new();
        loop {
            let trimmed = rest.trim_start_with(|character| character == ' ' || character == '\t');
            let trimmed = trimmed.strip_prefix(b"\\\n").map_or(trimmed, <[u8]>::trim_ascii_start);
            let length = if trimmed.starts_with(b"]") { 1 } else { rough_word_length(trimmed) };
            if trimmed.len() == rest.len() || length == 0 || trimmed[length - 1] == b',' {
                return false;
            }
            let word;
            (word, rest) = trimmed.split_at(length);
            if word == b"]" {
                break;
            }
            words.push(word);
        }
        let after = rest.trim_ascii_start();
        let chained = after.starts_with(b"&&")
            || after.starts_with(b"||")
            || self.context.command_line && rest.starts_with(b";");
        let is_variable =
            |word: &[u8]| identifier_at(word).is_some_and(|name| self.names.variable(name).is_some());
        let has_parameter = words.iter().any(|word| word.contains(&b'$'));
        match words.as_slice() {
            [b"!" | b"\\(", operand, ..] => !is_variable(operand),
            [[b'-', letter], _, ..] if letter.is_ascii_alphabetic() => {
                !is_variable(&[*letter]) || words.len() == 2
            }
            [_, operator, _, ..] if BINARY_TESTS.contains(operator) => true,
            [left, b"==" | b"!=", right, ..] => {
                as_command
                    && !is_variable(left)
                    && !is_variable(right)
                    && (chained
                        || has_parameter
                        || self.condition_start == start
                        || self.context.command_line)
            }
            [word] => {
                as_command
                    && !is_variable(word)
                    && (chained
                        || has_parameter && (self.context.command_line || self.condition_start == start))
            }
            [] => as_command && chained,
            _ => false,
        }
    }

    /// The words of a test, up to and including `]`, whatever else would end text here.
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
                    return Err(parser.expected("`]`"));
                }
            }
        })
    }
}
