//! Explains a closure's parameter that is used after the closure has ended, as in `where => x: x > 1 and x < 5`.
//!
//! A closure with a `:` body ends before `and`, `or` and `xor`, so the last `x` above is parsed as a program. If that
//! causes a parse error, the error's hint explains it. Otherwise there is only a warning, because a program of
//! that name may be meant.

use std::rc::Rc;

use super::operators::Level;
use super::{Parse, Parser, with_hint};
use crate::source::{Source, Span, Topic, printable};
use crate::syntax::ProblemKind;
use crate::syntax::ast::{Expr, LocalId};

/// A closure with a `:` body that was ended by `and`, `or` or `xor`.
pub(super) struct EndedClosure {
    /// The source that contains the closure. The parser may enter another file, as for `source`, while it is still in
    /// the operand after the closure.
    source: Rc<Source>,
    operator: &'static str,
    operator_start: usize,
    /// The parameter list as it is written, for the hint.
    parameter_list: Span,
    parameter_names: Vec<Rc<str>>,
    /// The first place after the operator where a parameter's name is used and is not a variable.
    first_use: Option<Span>,
}

impl Parser<'_> {
    /// Called after the `:` body of a closure. Remembers the closure if `and`, `or` or `xor` comes next.
    pub(super) fn note_end_of_closure(&mut self, parameter_list: Span, parameters: &[LocalId]) {
        let next = self.cursor.lookahead_past_lines(|cursor| {
            Some((["and", "or", "xor"].into_iter().find(|word| cursor.at_word(word))?, cursor.position))
        });
        let Some((operator, operator_start)) = next else { return };
        let parameter_names = parameters.iter().map(|&local| self.local_name(local)).collect();
        // One operator can end several nested closures, as in `f => a: g => b: a and b`.
        self.just_ended_closures.retain(|inner| inner.operator_start == operator_start);
        self.just_ended_closures.push(EndedClosure {
            source: self.cursor.source.clone(),
            operator,
            operator_start,
            parameter_list,
            parameter_names,
            first_use: None,
        });
    }

    /// Parses the right operand of the logical operator at `operator_start`, and reports a use in it of a
    /// parameter of a closure that has ended. `ended` carries such closures from one operator of a chain to the
    /// next, so that the last `x` in `x: a and b and x` is found too.
    pub(super) fn logical_operand(
        &mut self,
        level: Level,
        operator_start: usize,
        ended: &mut Vec<EndedClosure>,
    ) -> Parse<Expr> {
        if self.just_ended_closures.last().is_some_and(|closure| closure.operator_start == operator_start) {
            *ended = std::mem::take(&mut self.just_ended_closures);
        }
        let outer_count = self.ended_closures.len();
        self.ended_closures.append(ended);
        let operand = self.operation(level);
        *ended = self.ended_closures.split_off(outer_count);
        match ended.iter().find_map(|closure| Some((closure, closure.first_use?))) {
            Some((closure, name)) => {
                let operand = self.explain_ended_closure(closure, name, operand);
                ended.clear();
                operand
            }
            None => operand,
        }
    }

    /// Called for a name at `start` that is not a variable. Records the use if an ended closure had that parameter.
    pub(super) fn note_possible_parameter(&mut self, name: &str, start: usize) {
        let has_parameter = |closure: &&mut EndedClosure| {
            name != "_"
                && Rc::ptr_eq(&closure.source, &self.cursor.source)
                && closure.parameter_names.iter().any(|own| **own == *name)
        };
        if let Some(closure) = self.ended_closures.iter_mut().rfind(has_parameter) {
            closure.first_use.get_or_insert(Span::new(start, start + name.len()));
        }
    }

    /// Warns about the use at `name`. If the operand has a syntax error, the explanation becomes that error's hint
    /// instead.
    fn explain_ended_closure(
        &mut self,
        closure: &EndedClosure,
        name: Span,
        operand: Parse<Expr>,
    ) -> Parse<Expr> {
        let source = self.cursor.source.clone();
        let (operator, parameters) =
            (closure.operator, printable(source.slice(closure.parameter_list).trim_ascii()));
        let message = format!(
            "the closure ended at `{operator}`, so `{}` here is not its parameter",
            printable(source.slice(name))
        );
        let forms = format!(
            "write `=> {parameters}: (... {operator} ...)` or `=> {parameters} {{ ... {operator} ... }}`"
        );
        let problem = match operand {
            Ok(operand) => {
                let hint = format!("{forms}; to end it there, put the call that takes it in parentheses");
                self.warn(Topic::EndedClosure, name, message, hint);
                return Ok(operand);
            }
            Err(problem) => problem,
        };
        // An error further from the name is probably a separate mistake, so it keeps any hint that it has.
        let is_at_name = problem.diagnostic.location.as_ref().is_some_and(|at| {
            at.span.start >= name.start
                && source.slice(Span::new(name.range().end, at.span.range().start)).trim_ascii().is_empty()
        });
        if problem.kind == ProblemKind::Wrong && (is_at_name || problem.diagnostic.hint.is_none()) {
            return Err(with_hint(problem, format!("{message}; {forms}")));
        }
        Err(problem)
    }
}
