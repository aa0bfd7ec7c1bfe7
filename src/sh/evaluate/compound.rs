//! Runs compound commands: groups, subshells, `if`, loops, `case` and function definitions.

use std::ops::ControlFlow;

use super::{Interpreter, Jump};
use crate::exec::{Name, ShellOption, Undo};
use crate::sh::functions::Function;
use crate::sh::syntax::ast::{Arithmetic, ArmEnding, CaseArm, Choices, Command, CommandKind, List, Word};
use crate::sh::syntax::is_name;
use crate::sh::variables::invalid_name;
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
        result?.map_or_else(|| self.check_errexit(1), Ok)
    }

    pub(super) fn run_compound(&mut self, kind: &CommandKind, is_last: bool) -> Result<i32> {
        match kind {
            CommandKind::Simple(simple) => self.run_simple(simple, &[], is_last),
            CommandKind::Group(body) => self.run_list(body, is_last),
            CommandKind::Subshell(body) => {
                self.run_subshell(body).and_then(|status| self.check_errexit(status))
            }
            CommandKind::If { branches, otherwise } => {
                for (condition, body) in branches {
                    match self.as_condition(|sh| sh.run_list(condition, false))? {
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
            // bash reports an invalid loop variable when the loop runs, not when it is parsed.
            CommandKind::For(choices) | CommandKind::Select(choices) if !is_name(choices.variable.text()) => {
                self.report_failure(invalid_name(choices.variable.text()))
                    .and_then(|status| self.check_errexit(status))
            }
            CommandKind::For(choices) | CommandKind::Select(choices) => {
                let items = match &choices.words {
                    Some(words) => self.fields(words)?,
                    None => self.session.arguments.borrow().get(1..).unwrap_or_default().to_vec(),
                };
                match kind {
                    CommandKind::For(_) => self.in_loop(|sh| sh.run_for(choices, items)),
                    _ => self.in_loop(|sh| sh.run_select(choices, items)),
                }
            }
            CommandKind::Counting { clauses, is_endless, body } => {
                self.in_loop(|sh| sh.run_arithmetic_for(clauses, *is_endless, body))
            }
            CommandKind::Conditional(test) => self.run_test_command(|sh| sh.run_test(test)),
            CommandKind::Arithmetic(arithmetic) => self.run_test_command(|sh| {
                Ok(sh.arithmetic_command(arithmetic)?.map_or(1, |value| i32::from(value == 0)))
            }),
            CommandKind::Coprocess { name, body } => self.start_coprocess(*name, body),
            CommandKind::Case { subject, arms } => self.run_case(subject, arms, is_last),
            CommandKind::Definition(definition) => {
                let function = Function::new(definition.clone(), self.source.clone(), self.prefers_elk);
                let defined = match definition.name.text() {
                    name if name.iter().any(|byte| b"$`'\"\\".contains(byte)) => Err(invalid_name(name)),
                    _ => self.engine.define(definition.name, Some(function)),
                };
                defined.map_or_else(
                    |error| self.report_failure(error).and_then(|status| self.check_errexit(status)),
                    |()| Ok(0),
                )
            }
        }
    }

    /// Runs `[[ ]]` or `(( ))`. Like a simple command, it triggers the DEBUG trap, `set -e` and the ERR trap.
    fn run_test_command(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        if !self.run_debug_trap()? {
            return Ok(self.session.status.get());
        }
        let status = work(self)?;
        self.session.set_only_stage(status);
        self.check_errexit(status)
    }

    fn in_loop(&mut self, work: impl FnOnce(&mut Self) -> Result<i32>) -> Result<i32> {
        self.loops += 1;
        let result = work(self);
        self.loops -= 1;
        result
    }

    /// Handles a pending `break` or `continue` at the end of an iteration, and returns whether the loop goes on.
    #[inline]
    pub(super) fn after_iteration(&mut self) -> ControlFlow<()> {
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
        while !self.has_option(ShellOption::NoExec) {
            let answer = self.as_condition(|sh| sh.run_list(condition, false))?;
            status = match self.jump {
                Some(_) => answer,
                None if (answer == 0) == is_until => break,
                None => self.run_list(body, false)?,
            };
            if self.after_iteration().is_break() {
                break;
            }
        }
        Ok(status)
    }

    /// Runs bash's `for ((start; condition; step))` loop.
    fn run_arithmetic_for(
        &mut self,
        [start, condition, step]: &[Arithmetic; 3],
        is_endless: bool,
        body: &List,
    ) -> Result<i32> {
        let (place, mut status, mut first) = ((self.span, self.line), 0, start);
        while !self.has_option(ShellOption::NoExec) {
            (self.span, self.line) = place;
            let mut calculate = |clause| self.run_debug_trap().and_then(|_| self.arithmetic_command(clause));
            let value = if calculate(first)?.is_some() { calculate(condition)? } else { None };
            match value {
                Some(0) if !is_endless => break,
                Some(_) => status = self.run_list(body, false)?,
                None => return Ok(1),
            }
            first = step;
            if self.after_iteration().is_break() {
                break;
            }
        }
        Ok(status)
    }

    fn run_for(&mut self, choices: &Choices, items: Vec<Text>) -> Result<i32> {
        // `$BASH_COMMAND` shows only the loop's header, so end the span after the last word.
        let end =
            choices.words.as_ref().and_then(|words| words.last()).map_or(self.span.end, |last| last.span.end);
        let (place, mut status) = ((crate::source::Span { end, ..self.span }, self.line), 0);
        for item in items {
            if !self.is_posix() {
                (self.span, self.line) = place;
                self.run_debug_trap()?;
                if self.has_option(ShellOption::XTrace) {
                    let source = self.source.clone();
                    let words = choices.words.iter().flatten().map(|word| source.slice(word.span));
                    let words = words.chain(choices.words.is_none().then_some(&b"\"$@\""[..]));
                    self.trace(|| {
                        bstr::join(" ", [b"for", choices.variable.text(), b"in"].into_iter().chain(words))
                    });
                }
            }
            match self.assign_in_loop(choices.variable, item) {
                Err(error) if !self.is_posix() => return self.report_failure(error),
                assigned => assigned?,
            }
            status = self.run_list(&choices.body, false)?;
            if self.after_iteration().is_break() {
                break;
            }
        }
        Ok(status)
    }

    /// Assigns the loop variable. If it is a nameref, it is pointed at `item`, and its old target is left unchanged.
    #[inline]
    fn assign_in_loop(&mut self, name: Name, item: Text) -> Result<()> {
        let is_reference =
            self.session.environment.borrow().variable(name).is_some_and(|it| it.referent().is_some());
        if is_reference { self.set(&name.into(), item, false) } else { self.assign(name, item) }
    }

    fn run_case(&mut self, subject: &Word, arms: &[CaseArm], is_last: bool) -> Result<i32> {
        self.span.end = (subject.span.end + b" in ".len() as u32).min(self.span.end);
        self.run_debug_trap()?;
        if self.has_option(ShellOption::XTrace) {
            let source = self.source.clone();
            self.trace(|| [b"case ", source.slice(subject.span), b" in"].concat());
        }
        let (subject, pattern_options) = (self.text(subject)?, self.pattern_options());
        let (mut status, mut has_matched) = (0, false);
        for arm in arms {
            for pattern in &arm.patterns {
                has_matched = has_matched
                    || self.with_pattern(pattern, pattern_options, |sh, pattern| {
                        pattern.matches(&subject, || sh.encoding())
                    })?;
            }
            if has_matched {
                status = self.run_list(&arm.body, is_last && arm.ending == ArmEnding::Stop)?;
                if arm.ending == ArmEnding::Stop || self.jump.is_some() {
                    break;
                }
                has_matched = arm.ending == ArmEnding::FallThrough;
            }
        }
        Ok(status)
    }
}
