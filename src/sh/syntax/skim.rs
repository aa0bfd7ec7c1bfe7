//! Reads bash's own constructs just well enough to mark them and to go on after them.
//!
//! Invariant: nothing here consumes text unless marks are wanted, since the trees that it gives mean nothing.

use super::ast::{CommandKind, List};
use super::tokens::{Place, ends_word};
use super::words::Context;
use super::{Parse, Parser};
use crate::syntax::Role;

impl Parser {
    /// Whether `text` comes next, and bash's constructs are being skimmed.
    pub(super) fn skims(&mut self, text: &str) -> bool {
        self.marks.is_some() && self.input.at(text)
    }

    /// At `((`, or at a reserved word that starts a command only in bash.
    pub(super) fn skim_command(&mut self) -> Parse<CommandKind> {
        if self.eat_reserved("select") {
            return self.for_clause();
        } else if self.eat_reserved("[[") {
            self.skim_words(|parser| parser.eat_reserved("]]"))?;
        } else if self.input.at("((") {
            self.skim_arithmetic()?;
        } else {
            if self.eat_reserved("function") {
                self.next_token(Place::Argument)?;
                self.marked(Role::Function, Self::field_word)?;
                self.next_token(Place::Argument)?;
                self.eat_operator("()");
            } else if !self.eat_reserved("coproc") {
                self.expect_reserved("!")?;
            }
            self.next_token_past_lines(Place::Start)?;
            self.command()?;
        }
        Ok(CommandKind::Group(List::new()))
    }

    /// After `time`.
    pub(super) fn skim_options(&mut self) -> Parse<()> {
        while self.skims("-") {
            self.marked(Role::Argument, Self::field_word)?;
            self.next_token(Place::Start)?;
        }
        Ok(())
    }

    /// At the `((` of `for ((`.
    pub(super) fn skim_counting_loop(&mut self) -> Parse<CommandKind> {
        self.skim_arithmetic()?;
        self.next_token(Place::Argument)?;
        self.eat_operator(";");
        self.next_token_past_lines(Place::Start)?;
        self.expect_reserved("do")?;
        self.commands_before("done").map(CommandKind::Group)
    }

    fn skim_arithmetic(&mut self) -> Parse<()> {
        self.marked(Role::Expansion, |parser| {
            parser.input.eat("((");
            parser.parts(Context::Arithmetic)?;
            parser.input.eat("))");
            Ok(())
        })
    }

    /// After a name: passes the `[index]` and the `+` that may stand before an assignment's `=`.
    pub(super) fn skim_subscript(&mut self) -> Parse<()> {
        let rest = self.input.rest();
        let length = rest.iter().take_while(|&&byte| byte != b'=' && !ends_word(byte)).count();
        if rest.get(length) == Some(&b'=')
            && matches!(rest[..length], [b'+'] | [b'[', .., b']'] | [b'[', .., b']', b'+'])
        {
            self.refuse_bash(true)?;
            self.input.position += length;
        }
        Ok(())
    }

    /// Passes what only bash takes for a part of a word: `<(...)`, and the parentheses
    /// of `name=(...)` and `@(a|b)`. Says whether there was any.
    pub(super) fn skim_in_word(&mut self) -> Parse<bool> {
        let here = self.input.position;
        if self.at_process_substitution() {
            self.refuse_bash(true)?;
            let _ = self.input.eat("<(") || self.input.eat(">(");
            self.nested(|parser| parser.substitution(here))?;
        } else if self.skims("(")
            && self.input.text[..here].last().is_some_and(|last| b"=?*+@!".contains(last))
        {
            self.eat_operator("(");
            self.nested(|parser| parser.skim_words(|parser| parser.eat_operator(")")))?;
        }
        Ok(self.input.position > here)
    }

    pub(super) fn at_process_substitution(&mut self) -> bool {
        self.skims("<(") || self.skims(">(")
    }

    /// Marks words and operators, until `eat_closer` succeeds outside any parentheses.
    fn skim_words(&mut self, eat_closer: fn(&mut Self) -> bool) -> Parse<()> {
        let mut depth = 0usize;
        loop {
            self.next_token_past_lines(Place::Argument)?;
            match self.input.peek() {
                None => return Ok(()),
                Some(_) if depth == 0 && eat_closer(self) => return Ok(()),
                Some(byte) if ends_word(byte) => {
                    depth = (depth + usize::from(byte == b'(')).saturating_sub(usize::from(byte == b')'));
                    self.marked(Role::Operator, |parser| parser.input.position += 1);
                }
                Some(_) => drop(self.marked(Role::Argument, Self::field_word)?),
            }
        }
    }
}
