//! Decides whether a word such as `..`, `-` or `1` is an alias or the start of an expression.

use super::Parser;
use super::cursor::{Cursor, identifier_at};
use super::operators::{Operator, operator_at};
use crate::syntax::ast::LogicOp;

impl Parser<'_> {
    /// Records a use of an alias whose name does not start like an identifier, unless an expression is meant.
    pub(super) fn note_symbolic_alias(&mut self) -> bool {
        let start = self.cursor.position;
        if self.command_start != start {
            return false;
        }
        let word = self.cursor.word_ahead();
        let length = word.len();
        let is_command = match word {
            _ if identifier_at(word).is_some() => false,
            [] | [b'[' | b'{', ..] => false,
            [b'.', b'.', b'.', ..] => true,
            b"-" | b"--" | b"!" => self.cursor.lookahead_after(length, lacks_operand),
            // `..` by itself is also a Range, which a function may return, so it is an alias only on a command line.
            b".." => self.context.command_line && self.cursor.lookahead_after(length, lacks_operand),
            [b'0'..=b'9' | b'-' | b'!', ..] | [b'.', b'.', ..] => {
                self.outermost_command_start == start
                    && !self.keeps_value
                    && !self.cursor.lookahead_after(length, continues_value)
            }
            _ => true,
        };
        is_command && self.note_alias()
    }

    /// Whether the next line holds only an alias such as `-`, which must not be parsed as an operator continuing this
    /// line.
    pub(super) fn precedes_lone_alias(&mut self) -> bool {
        let names = &self.names;
        self.context.command_line
            && self.cursor.lookahead_past_lines(|cursor| {
                let word = cursor.word_ahead();
                let length = word.len();
                str::from_utf8(word).is_ok_and(|word| names.alias(word).is_some())
                    && cursor.lookahead_after(length, lacks_operand)
            })
    }
}

fn lacks_operand(cursor: &mut Cursor) -> bool {
    cursor.at_command_end() || cursor.at(">") || cursor.at("&>")
}

/// Whether the text at the cursor continues an expression after a value. `&&` and `||` do not count, because they
/// also join commands.
fn continues_value(cursor: &mut Cursor) -> bool {
    let on_same_line = !matches!(cursor.peek(), Some(b'\n' | b'#'));
    if on_same_line && (cursor.at_word("if") || cursor.at_word("xor")) {
        return true;
    }
    cursor.lookahead_past_lines(|cursor| match operator_at(cursor) {
        Some((Operator::Logic(LogicOp::IfSucceeded | LogicOp::IfFailed), _)) => false,
        Some((Operator::Pipe(_), _)) => true,
        Some((_, length)) => {
            on_same_line || cursor.is_gap(length) && !cursor.lookahead_after(length, lacks_operand)
        }
        None => cursor.at("->"),
    })
}
