//! Compound commands: groups, subshells, `if`, loops, `case`, and the definition of a function.

use std::ops::ControlFlow;
use std::rc::Rc;

use super::{Interpreter, Jump};
use crate::exec::{Name, Undo};
use crate::sh::functions::Function;
use crate::sh::syntax::ast::{CaseArm, Command, CommandKind, List, Word};
use crate::value::{Result, Text};

impl Interpreter {
    pub(super) fn run_redirected(
        &mut self,
        kind: &CommandKind,
        command: &Command,
        is_last: bool,
    ) -> Result<i32> {
        let mut undo = Undo::default();
        let result = self.redirect(&command.redirections, &mut undo).and_then(|is_done| match is_done {
            true => self.run_compound(kind, is_last).or_else(|error| self.recover(error)).map(Some),
            false => Ok(None),
        });
        self.descriptors.undo(undo);
        result?.map_or_else(|| self.check(1), Ok)
    }

    pub(super) fn run_compound(&mut self, kind: &CommandKind, is_last: bool) -> Result<i32> {
        match kind {
            CommandKind::Simple(simple) => self.run_simple(simple, &[], is_last),
            CommandKind::Group(body) => self.run_list(body, is_last),
            CommandKind::Subshell(body) => self.run_subshell(body).and_then(|status| self.check(status)),
            CommandKind::If { branches, otherwise } => {
                for (condition, body) in branches {
                    match self.tested(|sh| sh.run_list(condition, false))? {
                        status if self.jump.is_some() => return Ok(status),
                        0 => return self.run_list(body, is_last),
                        _ => {}
                    }
                }
                otherwise.as_ref().map_or(Ok(0), |body| self.run_list(body, is_last))
            }
            CommandKind::Loop { is_until, condition, body } => {
                self.in_loop(|sh| sh.run_while(*is_until, condition, body))
            }
            CommandKind::For { variable, words, body } => {
                let items = match words {
                    Some(words) => self.fields(words)?,
                    None => self.session.arguments.borrow().get(1..).unwrap_or_default().to_vec(),
                };
                self.in_loop(|sh| sh.run_for(*variable, items, body))
            }
            CommandKind::Case { subject, arms } => self.run_case(subject, arms, is_last),
            CommandKind::Definition(definition) => {
                let function = Function::Own((definition.clone(), self.source.clone()));
                self.engine.define(definition.name, Some(Rc::new(function)));
                Ok(0)
            }
        }
    }

    fn in_loop(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        self.loops += 1;
        let result = work(self);
        self.loops -= 1;
        result
    }

    /// Takes up a `break` or `continue` that is meant for the innermost loop.
    #[inline]
    fn after_turn(&mut self) -> ControlFlow<()> {
        match self.jump.take() {
            None | Some(Jump::Continue(1)) => return ControlFlow::Continue(()),
            Some(Jump::Break(1)) => {}
            Some(Jump::Break(count)) => self.jump = Some(Jump::Break(count - 1)),
            Some(Jump::Continue(count)) => self.jump = Some(Jump::Continue(count - 1)),
            other => self.jump = other,
        }
        ControlFlow::Break(())
    }

    fn run_while(&mut self, is_until: bool, condition: &List, body: &List) -> Result<i32> {
        let mut status = 0;
        // Under `set -n` nothing runs, so the condition would never change.
        while !self.has_option(crate::exec::ShellOption::NoExec) {
            let answer = self.tested(|sh| sh.run_list(condition, false))?;
            status = match self.jump {
                Some(_) => answer,
                None if (answer == 0) == is_until => break,
                None => self.run_list(body, false)?,
            };
            if self.after_turn().is_break() {
                break;
            }
        }
        Ok(status)
    }

    fn run_for(&mut self, variable: Name, items: Vec<Text>, body: &List) -> Result<i32> {
        let mut status = 0;
        for item in items {
            self.assign(variable, item)?;
            status = self.run_list(body, false)?;
            if self.after_turn().is_break() {
                break;
            }
        }
        Ok(status)
    }

    fn run_case(&mut self, subject: &Word, arms: &[CaseArm], is_last: bool) -> Result<i32> {
        let subject = self.text(subject)?;
        let (mut status, mut has_matched) = (0, false);
        for arm in arms {
            for pattern in &arm.patterns {
                has_matched = has_matched
                    || self
                        .with_pattern(pattern, |sh, pattern| pattern.matches(&subject, || sh.encoding()))?;
            }
            if has_matched {
                status = self.run_list(&arm.body, is_last && !arm.falls_through)?;
                if !arm.falls_through || self.jump.is_some() {
                    break;
                }
            }
        }
        Ok(status)
    }
}
