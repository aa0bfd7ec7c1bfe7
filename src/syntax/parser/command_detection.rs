//! Decides by lookahead whether text is a command or a value, as for `[ -f x ]`, `"$dir"/run` and `true`.

use std::rc::Rc;

use bstr::ByteSlice;

use super::cursor::{identifier_at, piece_length, rough_word_length};
use super::operators::{Operator, operator_at};
use super::{KEYWORDS, Parser};
use crate::syntax::Item;
use crate::syntax::ast::{Arguments, BinaryOp, Expr, ExprKind, LogicOp};

/// The binary operators of `test` that show `[ a OP b ]` to be a test and not a List.
const BINARY_TESTS: [&[u8]; 14] = [
    b"=", b"-eq", b"-ne", b"-lt", b"-le", b"-gt", b"-ge", b"-nt", b"-ot", b"-ef", b"-a", b"-o", b"\\<",
    b"\\>",
];

impl Parser<'_> {
    /// Whether the `true` or `false` at the cursor starts a command on a command line and has arguments or
    /// redirections. It is then the command of that name.
    pub(super) fn at_boolean_command(&mut self, length: usize) -> bool {
        self.context.command_line
            && self.command_start == self.cursor.position
            && self.arguments_follow(length, true)
    }

    /// Whether the expression starts with something that sh would also run as a command.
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

    /// Whether the text at the cursor would be parsed as a command.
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
            // On a command line, a function with text arguments counts as a command. Any other use may be arithmetic.
            Some(_) => {
                self.context.command_line
                    && self.cursor.peek_at(name.len()).is_some_and(|byte| b" ;".contains(&byte))
            }
            None => !self.cursor.lookahead_after(name.len(), |cursor| cursor.at("::")),
        }
    }

    /// Whether the quoted or expanded word at the cursor names a program.
    pub(super) fn at_expanded_command(&mut self) -> bool {
        let start = self.cursor.position;
        let is_statement = self.command_start == start;
        // On a command line, `"""$cmd""" x` is a command, as in sh.
        if self.at_indented_string()
            || self.block_quote().is_some() && !(is_statement && self.context.command_line)
        {
            return false;
        }
        let rest = self.cursor.rest();
        // Look at the byte after the first quoted string or expansion. It distinguishes a command such as
        // `"$HOME"/bin/x` from expressions such as `"a"+b` and `"a",`.
        let first_piece = piece_length(rest);
        if rest.get(first_piece).is_some_and(|next| b",:]}+".contains(next)) {
            return false;
        }
        let word = self.cursor.word_ahead();
        let (length, first_piece) = (word.len(), first_piece.min(word.len()));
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
            // `"$dir"name` and `$A$B` cannot be expressions, so they are command words.
            more @ [next, ..]
                if is_statement
                    && self.context.command_line
                    && (next.is_ascii_digit()
                        || b"\"'$`".contains(next)
                        || identifier_at(more)
                            .is_some_and(|name| name != "xor" && !KEYWORDS.contains(&name))) =>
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
            runs && self.cursor.lookahead_after(length, |cursor| {
                cursor.at_command_end() && (!cursor.at("|") || cursor.at("||"))
            })
        };
        is_path
            || stands_alone
            || self.at_stored_command(length)
            || self.arguments_follow(length, is_statement)
    }

    /// Whether the word is a shell variable that holds a command, as in `CMD=ls; $CMD` on a command line. A variable
    /// that is piped into a function is a value instead.
    ///
    /// `$FLAG && ...` is also a command if the variable holds `false`, because that text as a value would count as
    /// success.
    fn at_stored_command(&mut self, length: usize) -> bool {
        let is_tested = self.cursor.lookahead_after(length, |cursor| cursor.at("&&") || cursor.at("||"));
        let word = self.cursor.rest()[..length].trim_with(|edge| "\"{}$".contains(edge));
        let is_false = |name: &str| {
            let (earlier, assignment) =
                (&self.cursor.source.text[..self.cursor.position], format!(" {name}="));
            match earlier.rsplit_once_str(&assignment) {
                Some((_, value)) => {
                    value[..rough_word_length(value)].trim_with(|edge| "\"'".contains(edge)) == b"false"
                }
                None => self.run_environment.is_some_and(|around| around.holds(name, b"false")),
            }
        };
        let is_stored = self.cursor.rest()[..length].contains(&b'$')
            && word.to_str().is_ok_and(|name| {
                (self.names.is_shell_variable(name) || is_tested && is_false(name))
                    && self.names.variable(name).is_none()
            });
        if !is_stored || !self.context.command_line || self.command_start != self.cursor.position {
            return false;
        }
        let (ends, stage) = self.cursor.lookahead_after(length, |cursor| {
            let is_piped = cursor.at("|") && !cursor.at("||");
            let stage = cursor.lookahead_after(1, |cursor| cursor.identifier().map(Rc::<str>::from));
            (cursor.at_command_end(), stage.filter(|_| is_piped))
        });
        ends && stage
            .is_none_or(|name| self.names.item(&name).is_none() && self.names.module(&name).is_none())
    }

    /// Whether the next `length` bytes are followed by arguments, that is, by text that cannot continue an
    /// expression.
    fn arguments_follow(&mut self, length: usize, is_statement: bool) -> bool {
        let (names, command_line) = (&self.names, self.context.command_line && is_statement);
        let expands = self.cursor.rest()[..length].contains(&b'$');
        let in_list = self.context.commas;
        self.cursor.is_gap(length)
            && self.cursor.lookahead_after(length, |cursor| {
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
                    // In `["a" "b"]`, a forgotten comma is more likely than a program with a quoted name.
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
            if trimmed.len() == rest.len() {
                return false;
            }
            let length = if trimmed.starts_with(b"]") { 1 } else { rough_word_length(trimmed) };
            if length == 0 || trimmed[length - 1] == b',' {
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
}
