//! Emits the run-time checks, called watches, that `hazards` has attached to single expressions.

use super::{Compiler, Use};
use crate::hazards::{Trigger, Watch};
use crate::syntax::ast::{Command, CommandBody, Expr, Setup, Word};
use crate::value::code::{Check, ModeRule, Op, Register};

impl Compiler<'_> {
    /// Whether `expr` is a function's result whose nil means "no", which `&&` and `||` treat as failure.
    pub(super) fn is_answer(&self, expr: &Expr) -> bool {
        self.watches.on(expr).iter().any(|watch| matches!(watch, Watch::NilMeansFailure))
    }

    /// If `body` is that of the script's `main`, emits the op that records that it has run. This is a separate step
    /// because `tail` compiles a body's blocks and branches without looking at their watches.
    pub(super) fn note_if_main(&mut self, body: &Expr) {
        if self.watches.on(body).iter().any(|watch| matches!(watch, Watch::RunsMain)) {
            self.code.emit(Op::NoteMain, body.span);
        }
    }

    /// Compiles an expression that has at least one watch.
    pub(super) fn watched(&mut self, expr: &Expr, to: Option<Register>, mut usage: Use) {
        for watch in self.watches.on(expr) {
            match watch {
                Watch::Failure => {
                    let body = CommandBody::Words(vec![Word::literal(expr.span, "false")], Vec::new());
                    let command = Command { body, input: None, setup: Setup::default() };
                    return self.command(&command, to, usage, expr.span);
                }
                Watch::KeptResult => usage = Use { tolerance: usage.tolerance, ..Use::VALUE },
                Watch::RunsMain => self.code.emit(Op::NoteMain, expr.span),
                _ => {}
            }
        }
        self.dispatch(expr, to, usage);
        to.into_iter().for_each(|register| self.check_value(expr, register));
    }

    /// Compiles an expression without its watches, for a caller that handles them itself.
    pub(super) fn unwatched(&mut self, expr: &Expr, to: Register, usage: Use) {
        self.nested(expr.span, |compiler| compiler.dispatch(expr, Some(to), usage));
    }

    /// Emits the watches that examine the value of `expr`, which is in `register`. That may be a variable's own
    /// register: a variable that is used directly as an operand gets only a nil check, which cannot lose its value.
    pub(super) fn check_value(&mut self, expr: &Expr, register: Register) {
        let span = expr.span;
        for watch in self.watches.on(expr) {
            match watch {
                Watch::ValueCheck(alarm) => {
                    let done = self.code.label();
                    if alarm.trigger == Trigger::Nil {
                        self.code.jump_with(
                            Op::JumpIfNil { when: false, value: register, offset: 0 },
                            done,
                            span,
                        );
                    }
                    self.code.check(Check::ValueCheck(alarm.clone()), register, span);
                    self.code.place(done);
                }
                Watch::RangeEnd(start) => self.code.emit(Op::CheckEnd { start: *start, end: register }, span),
                Watch::TestedNilMeansFailure => {
                    self.code.emit(Op::Answer { needs_value: false, mode: ModeRule::STATUS, register }, span)
                }
                Watch::BareNil if self.code.result.is_none() => {
                    self.code.emit(Op::Answer { needs_value: true, mode: ModeRule::INHERIT, register }, span)
                }
                // In a function with a result annotation, the check of the result's type must see the nil first.
                // There `Op::Return` turns it into `Value::NO_ANSWER` instead.
                Watch::NilMeansFailure if self.code.result.is_none() => {
                    self.code.emit(Op::Answer { needs_value: false, mode: ModeRule::INHERIT, register }, span)
                }
                _ => {}
            }
        }
    }
}
