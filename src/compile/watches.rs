//! The checks that `hazards` asks for beside single expressions.

use super::{Compiler, Use};
use crate::hazards::{Trigger, Watch};
use crate::syntax::ast::{Command, CommandBody, Expr, Setup, Word};
use crate::value::code::{Check, ModeRule, Op, Register};

impl Compiler<'_> {
    /// Whether nil from this result of a function means "no".
    pub(super) fn is_answer(&self, expr: &Expr) -> bool {
        self.watches.on(expr).iter().any(|watch| matches!(watch, Watch::NilMeansFailure))
    }

    /// For a function's body, whose blocks and branches are compiled without a look at their watches.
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

    /// For a caller that sees to the expression's watch itself.
    pub(super) fn unwatched(&mut self, expr: &Expr, to: Register, usage: Use) {
        self.nested(expr.span, |compiler| compiler.dispatch(expr, Some(to), usage));
    }

    /// A variable's own register is safe to check: only an alarm for nil is set on a bare operand, and nil is not lost.
    pub(super) fn check_value(&mut self, expr: &Expr, register: Register) {
        let span = expr.span;
        for watch in self.watches.on(expr) {
            match watch {
                Watch::Alarm(alarm) => {
                    let done = self.code.label();
                    if alarm.trigger == Trigger::Nil {
                        self.code.jump_with(
                            Op::JumpIfNil { when: false, value: register, offset: 0 },
                            done,
                            span,
                        );
                    }
                    self.code.check(Check::Alarm(alarm.clone()), register, span);
                    self.code.place(done);
                }
                Watch::RangeEnd(start) => self.code.emit(Op::CheckEnd { start: *start, end: register }, span),
                Watch::TestedNilMeansFailure => {
                    self.code.emit(Op::Answer { needs_value: false, mode: ModeRule::STATUS, register }, span)
                }
                Watch::BareNil if self.code.result.is_none() => {
                    self.code.emit(Op::Answer { needs_value: true, mode: ModeRule::INHERIT, register }, span)
                }
                // An annotation has to see the nil first, so there `Return` replaces it.
                Watch::NilMeansFailure if self.code.result.is_none() => {
                    self.code.emit(Op::Answer { needs_value: false, mode: ModeRule::INHERIT, register }, span)
                }
                _ => {}
            }
        }
    }
}
