//! Compound commands: groups, subshells, `if`, loops and `case`.

use std::rc::Rc;

use super::ast::{CaseArm, CommandKind, List};
use super::tokens::{Place, is_name};
use super::words::Tildes;
use super::{Parse, Parser};
use crate::exec::Name;
use crate::syntax::Role;

impl Parser {
    pub(super) fn compound_command(&mut self) -> Parse<CommandKind> {
        if self.eat_operator("(") {
            let body = self.commands()?;
            self.expect_operator(")").map(|()| CommandKind::Subshell(Rc::new(body)))
        } else if self.eat_reserved("{") {
            self.commands_before("}").map(CommandKind::Group)
        } else if self.eat_reserved("if") {
            self.if_clause()
        } else if self.eat_reserved("while") {
            self.loop_clause(false)
        } else if self.eat_reserved("until") {
            self.loop_clause(true)
        } else if self.eat_reserved("for") {
            self.for_clause()
        } else if self.eat_reserved("case") {
            self.case_clause()
        } else {
            Err(self.expected("a command"))
        }
    }

    /// A list that may not be empty.
    fn commands(&mut self) -> Parse<List> {
        let list = self.list()?;
        if list.is_empty() { Err(self.expected("a command")) } else { Ok(list) }
    }

    pub(super) fn commands_before(&mut self, closer: &str) -> Parse<List> {
        let list = self.commands()?;
        self.expect_reserved(closer).map(|()| list)
    }

    fn if_clause(&mut self) -> Parse<CommandKind> {
        let mut branches = Vec::new();
        while branches.is_empty() || self.eat_reserved("elif") {
            branches.push((self.commands_before("then")?, self.commands()?));
        }
        let otherwise = self.eat_reserved("else").then(|| self.commands()).transpose()?;
        self.expect_reserved("fi").map(|()| CommandKind::If { branches, otherwise })
    }

    fn loop_clause(&mut self, is_until: bool) -> Parse<CommandKind> {
        Ok(CommandKind::Loop {
            is_until,
            condition: self.commands_before("do")?,
            body: self.commands_before("done")?,
        })
    }

    pub(super) fn for_clause(&mut self) -> Parse<CommandKind> {
        self.next_token(Place::Argument)?;
        self.refuse_bash_at("((")?;
        if self.skims("((") {
            return self.skim_counting_loop();
        }
        let Some(name) = self.plain_word().filter(|word| is_name(&word.text)) else {
            return Err(self.expected("the name of a variable"));
        };
        self.marked(Role::Expansion, |parser| parser.input.position = name.end);
        self.next_token_past_lines(Place::ArgumentOrReserved)?;
        let mut words = self.eat_reserved("in").then(Vec::new);
        while let Some(words) = &mut words {
            self.next_token(Place::Argument)?;
            if !self.at_word() {
                break;
            }
            words.push(self.marked(Role::Argument, Self::field_word)?);
        }
        self.eat_operator(";");
        self.next_token_past_lines(Place::Start)?;
        self.refuse_bash_at("{")?;
        self.expect_reserved("do")?;
        Ok(CommandKind::For { variable: Name::new(&name.text), words, body: self.commands_before("done")? })
    }

    fn case_clause(&mut self) -> Parse<CommandKind> {
        let subject = self.required_word("a word", Tildes::AtStart)?;
        self.next_token_past_lines(Place::ArgumentOrReserved)?;
        self.expect_reserved("in")?;
        let mut arms = Vec::new();
        loop {
            self.next_token_past_lines(Place::ArgumentOrReserved)?;
            if self.eat_reserved("esac") {
                return Ok(CommandKind::Case { subject, arms });
            }
            self.eat_operator("(");
            let mut patterns = Vec::new();
            while patterns.is_empty() || self.eat_operator("|") {
                patterns.push(self.required_word("a pattern", Tildes::AtStart)?.into());
                self.next_token(Place::Argument)?;
            }
            self.expect_operator(")")?;
            let body = self.list()?;
            self.refuse_bash_at(";;&")?;
            let falls_through = self.eat_operator(";&") || self.skims(";;&") && self.eat_operator(";;&");
            arms.push(CaseArm { patterns, body, falls_through });
            if !falls_through && !self.eat_operator(";;") {
                return self.expect_reserved("esac").map(|()| CommandKind::Case { subject, arms });
            }
        }
    }
}
