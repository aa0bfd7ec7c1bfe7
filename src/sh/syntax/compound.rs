//! Parses compound commands: groups, subshells, `if`, loops and `case`, and those that bash adds.

use std::rc::Rc;

use super::ast::{ArmEnding, CaseArm, Choices, CommandKind, List};
use super::tokens::{Place, is_name};
use super::words::{Context, Tildes};
use super::{Parse, Parser};
use crate::exec::Name;
use crate::syntax::Role;

impl Parser {
    pub(super) fn compound_command(&mut self) -> Parse<CommandKind> {
        if self.is_bash()
            && let Some(kind) = self.bash_command()?
        {
            self.uses_bash = true;
            Ok(kind)
        } else if self.eat_operator("(") {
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
            self.choices().map(CommandKind::For)
        } else if self.eat_reserved("case") {
            self.case_clause()
        } else {
            Err(self.expected("a command"))
        }
    }

    /// Parses a compound command that bash has and POSIX lacks, if one comes next.
    fn bash_command(&mut self) -> Parse<Option<CommandKind>> {
        let start = self.input.position;
        Ok(Some(if let Some(arithmetic) = self.double_parentheses(start)? {
            CommandKind::Arithmetic(Box::new(arithmetic))
        } else if self.eat_reserved("[[") {
            CommandKind::Conditional(Box::new(self.conditional()?))
        } else if self.eat_reserved("function") {
            self.function_clause(start)?
        } else if self.eat_reserved("select") {
            CommandKind::Select(self.choices()?)
        } else if self.eat_reserved("coproc") {
            self.coprocess()?
        } else if self.input.at("for") {
            return self.attempt(Self::counting_loop);
        } else {
            return Ok(None);
        }))
    }

    /// Parses `for ((start; condition; step))` and its body. Returns `None` for any other kind of `for`.
    fn counting_loop(&mut self) -> Parse<Option<CommandKind>> {
        if !(self.eat_reserved("for")
            && self.next_token(Place::Argument).map(|()| self.eat_operator("(("))?)
        {
            return Ok(None);
        }
        let mut clause = |closer: &str| {
            let start = self.input.position;
            let clause = self.marked(Role::Expansion, |parser| parser.arithmetic(Context::Clause))?;
            let is_blank = self.input.text[start..self.input.position].trim_ascii().is_empty();
            self.expect_operator(closer).map(|()| (clause, is_blank))
        };
        let [(start, _), (condition, is_endless), (step, _)] = [clause(";")?, clause(";")?, clause("))")?];
        let clauses = Box::new([start, condition, step]);
        self.next_token(Place::Argument)?;
        Ok(Some(CommandKind::Counting { clauses, is_endless, body: self.loop_body()? }))
    }

    /// Parses what follows `coproc`. The first word is the coprocess's name only if a compound command follows it.
    fn coprocess(&mut self) -> Parse<CommandKind> {
        self.next_token(Place::Start)?;
        let name = self.attempt(|parser| {
            let word =
                parser.plain_word().filter(|word| is_name(&word.text) && !parser.at_compound_command());
            let Some(word) = word else { return Ok(None) };
            parser.marked(Role::Expansion, |parser| parser.input.position = word.end);
            parser.next_token(Place::Argument)?;
            Ok(parser.at_compound_command().then(|| Name::new(&word.text)))
        })?;
        Ok(CommandKind::Coprocess {
            name: name.unwrap_or_else(|| Name::new(b"COPROC")),
            body: Rc::new(self.command()?),
        })
    }

    /// Parses a list that must hold at least one command.
    fn commands(&mut self) -> Parse<List> {
        let list = self.list()?;
        if list.is_empty() { Err(self.expected("a command")) } else { Ok(list) }
    }

    fn commands_before(&mut self, closer: &str) -> Parse<List> {
        let list = self.commands()?;
        self.expect_reserved(closer).map(|()| list)
    }

    fn if_clause(&mut self) -> Parse<CommandKind> {
        let mut branches = Vec::new();
        while branches.is_empty() || self.eat_reserved("elif") {
            branches.push((self.commands_before("then")?, self.commands()?));
        }
        let otherwise = self.eat_reserved("else").then(|| self.commands()).transpose()?;
        self.expect_reserved("fi")
            .map(|()| CommandKind::If { branches: super::shrunk_to_fit(branches), otherwise })
    }

    fn loop_clause(&mut self, is_until: bool) -> Parse<CommandKind> {
        Ok(CommandKind::Loop {
            is_until,
            condition: self.commands_before("do")?,
            body: self.commands_before("done")?,
        })
    }

    /// Parses what follows `for` or `select`: the variable, the words after `in`, and the body.
    fn choices(&mut self) -> Parse<Choices> {
        self.next_token(Place::Argument)?;
        let Some(name) = self.plain_word().filter(|word| is_name(&word.text) || self.is_bash()) else {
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
        Ok(Choices { variable: Name::new(&name.text), words, body: self.loop_body()? })
    }

    /// Parses the body of a `for` or `select` loop: `do ... done`, or bash's `{ ... }`.
    fn loop_body(&mut self) -> Parse<List> {
        self.eat_operator(";");
        self.next_token_past_lines(Place::Start)?;
        if self.is_bash() && self.eat_reserved("{") {
            self.uses_bash = true;
            return self.commands_before("}");
        }
        self.expect_reserved("do")?;
        self.commands_before("done")
    }

    fn case_clause(&mut self) -> Parse<CommandKind> {
        let subject = self.required_word("a word", Tildes::AtStart)?;
        self.next_token_past_lines(Place::ArgumentOrReserved)?;
        self.expect_reserved("in")?;
        let mut arms = Vec::new();
        loop {
            self.next_token_past_lines(Place::ArgumentOrReserved)?;
            if self.eat_reserved("esac") {
                return Ok(CommandKind::Case { subject, arms: super::shrunk_to_fit(arms) });
            }
            self.eat_operator("(");
            let mut patterns = Vec::new();
            while patterns.is_empty() || self.eat_operator("|") {
                patterns.push(self.required_word("a pattern", Tildes::AtStart)?.into());
                self.next_token(Place::Argument)?;
            }
            self.expect_operator(")")?;
            let body = self.list()?;
            let endings =
                [(";;&", ArmEnding::TestNext), (";;", ArmEnding::Stop), (";&", ArmEnding::FallThrough)];
            let known = &endings[usize::from(!self.is_bash())..];
            let ending = known.iter().find(|(sign, _)| self.eat_operator(sign)).map(|(_, ending)| *ending);
            self.uses_bash |= ending == Some(ArmEnding::TestNext);
            arms.push(CaseArm {
                patterns: super::shrunk_to_fit(patterns),
                body,
                ending: ending.unwrap_or(ArmEnding::Stop),
            });
            if ending.is_none() {
                return self
                    .expect_reserved("esac")
                    .map(|()| CommandKind::Case { subject, arms: super::shrunk_to_fit(arms) });
            }
        }
    }
}
