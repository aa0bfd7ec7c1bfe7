//! Evaluates bash's `[[ ... ]]` and `(( ... ))` commands.

use std::rc::Rc;

use super::Interpreter;
use crate::exec::pattern::PatternOptions;
use crate::exec::{Array, Name, ShellOption};
use crate::sh::builtins::test;
use crate::sh::syntax::ast::{Arithmetic, Comparison, PatternWord, Test, Word};
use crate::sys::regex::Regex;
use crate::sys::spawn::{self, Placement};
use crate::value::{Error, FaultKind, Result, Text, check_abort, with_stack_room};

/// The size of the cache of compiled regular expressions. A loop seldom uses more.
const KEPT_REGEXES: usize = 16;

/// The cache key of a regular expression: its text, whether it ignores case, and whether it matches UTF-8.
type RegexKey = (Vec<u8>, bool, bool);

/// A cache of the regular expressions that `=~` compiled most recently.
#[derive(Default)]
pub(in crate::sh) struct Regexes(Vec<(RegexKey, Rc<Regex>)>);

impl Regexes {
    /// Returns the compiled regular expression, from the cache if possible. `None` if it is invalid.
    fn get(&mut self, key: RegexKey) -> Option<Rc<Regex>> {
        if let Some((_, regex)) = self.0.iter().find(|(known, _)| *known == key) {
            return Some(regex.clone());
        }
        let regex = Rc::new(Regex::new(&key.0, key.1, key.2)?);
        self.0.truncate(KEPT_REGEXES - 1);
        self.0.insert(0, (key, regex.clone()));
        Some(regex)
    }
}

/// Tries a match in a forked child, and returns whether the child survived. libc can crash on some patterns.
fn match_survives_in_child((text, ignores_case, is_utf8): &RegexKey, subject: &[u8]) -> Result<bool> {
    let attempt =
        || with_stack_room(|| Ok(Regex::new(text, *ignores_case, *is_utf8).map(|regex| regex.find(subject))));
    let child = spawn::fork(Placement::WithShell, || i32::from(attempt().is_err()));
    let child = child.map_err(|errno| Error::io("start a subshell", b"", errno))?;
    child.wait();
    check_abort().map(|()| child.state().status() == 0)
}

impl Interpreter {
    /// Reports an arithmetic error and returns `None`, so that only this command fails. The error for an unset
    /// parameter is passed on, because it ends the script.
    fn report_arithmetic_error<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if error.fault().is_some_and(|fault| fault.kind != FaultKind::Lookup) => {
                self.report_failure(error).map(|_| None)
            }
            result => result.map(Some),
        }
    }

    /// Evaluates the expression of `(( ))`. Returns `None` after reporting an error in it.
    pub(super) fn arithmetic_command(&mut self, arithmetic: &Arithmetic) -> Result<Option<i64>> {
        if self.has_option(ShellOption::XTrace) {
            let text = self.arithmetic_text(&arithmetic.parts)?;
            self.trace(|| [b"(( ", &text[..], b" ))"].concat());
            let result = self.calculate_text(&text);
            return self.report_arithmetic_error(result);
        }
        let result = self.arithmetic(arithmetic);
        self.report_arithmetic_error(result)
    }

    /// Evaluates the expression of `[[ ]]` and returns its status, which is 2 for an invalid regular expression.
    pub(super) fn run_test(&mut self, test: &Test) -> Result<i32> {
        let truth = match test {
            Test::Unary(letter, operand) => {
                // `-v` expands a subscript again, so values inside the subscript are escaped to keep them literal.
                let operand = if *letter == b'v' {
                    self.arithmetic_text(&operand.parts)?.into()
                } else {
                    self.text(operand)?
                };
                self.trace(|| [b"[[ -", &[*letter, b' '][..], &operand, b" ]]"].concat());
                test::unary(self, *letter, &operand)
            }
            Test::Binary(left, comparison, right) => self.compare(left, *comparison, right)?,
            Test::Regex(subject, regex) => return self.match_regex(subject, regex),
            Test::Not(inner) => with_stack_room(|| self.run_test(inner))? != 0,
            Test::Grouped(inner) => return with_stack_room(|| self.run_test(inner)),
            Test::All(tests) | Test::Any(tests) => {
                let mut status = 0;
                for inner in tests {
                    status = self.run_test(inner)?;
                    if (status == 0) == matches!(test, Test::Any(_)) {
                        break;
                    }
                }
                return Ok(status);
            }
        };
        Ok(i32::from(!truth))
    }

    fn compare(&mut self, left: &Word, comparison: Comparison, right: &PatternWord) -> Result<bool> {
        let traced = |sh: &mut Self, left: &[u8], right: &[u8]| {
            let [left, right] = [left, right].map(|operand| if operand.is_empty() { b"''" } else { operand });
            sh.trace(|| [b"[[", left, comparison.sign().as_bytes(), right, b"]]"].join(&b' '))
        };
        if comparison.is_numeric() {
            let (left, right) =
                (self.arithmetic_text(&left.parts)?, self.arithmetic_text(&right.word.parts)?);
            traced(self, &left, &right);
            let order =
                self.calculate_text(&left).and_then(|left| Ok(left.cmp(&self.calculate_text(&right)?)));
            return Ok(self
                .report_arithmetic_error(order)?
                .is_some_and(|order| test::holds(comparison, order)));
        }
        let left = self.text(left)?;
        if matches!(comparison, Comparison::Same | Comparison::Different) {
            if self.has_option(ShellOption::XTrace) {
                traced(self, &left, self.source.clone().slice(right.word.span));
            }
            let pattern_options = PatternOptions { is_extended: true, ..self.pattern_options() };
            let matches = self.with_pattern(right, pattern_options, |sh, pattern| {
                pattern.matches(&left, || sh.encoding())
            })?;
            return Ok(matches == (comparison == Comparison::Same));
        }
        let right = self.text(&right.word)?;
        traced(self, &left, &right);
        match comparison {
            Comparison::Before | Comparison::After => {
                Ok(test::holds(comparison, self.collate(&left, &right)))
            }
            _ => test::binary(self, &left, comparison, &right),
        }
    }

    fn match_regex(&mut self, subject: &Word, regex: &Word) -> Result<i32> {
        let (subject, text) = (self.text(subject)?, self.regex(regex)?);
        self.trace(|| [b"[[", &*subject, b"=~", &text, b"]]"].join(&b' '));
        let is_utf8 = !(subject.is_ascii() && text.is_ascii()) && self.is_utf8();
        let key = (text, self.has_option(ShellOption::NoCaseMatch), is_utf8);
        if Regex::is_risky(&key.0) && !match_survives_in_child(&key, &subject)? {
            return self.report_failure(Error::new(
                FaultKind::NotStarted(2),
                "this regular expression is too much for the C library",
            ));
        }
        // An invalid regular expression gives status 2 with no message, as in bash. Scripts test for that status.
        let Some(regex) = with_stack_room(|| Ok(self.engine.regexes.borrow_mut().get(key)))? else {
            return Ok(2);
        };
        let groups = with_stack_room(|| Ok(regex.find(&subject)))?;
        let array: Array = groups.iter().flatten().map(|group| Text::new(&subject[group.clone()])).collect();
        self.session.environment.borrow_mut().store(Name::BASH_REMATCH, array.into());
        Ok(i32::from(groups.is_none()))
    }
}
