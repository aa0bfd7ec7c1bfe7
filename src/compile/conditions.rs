//! Compiles conditions into jumps, and the short-circuiting operators `and`, `or`, `&&`, `||` and `??`.

use super::builder::Label;
use super::expressions::small_integer;
use super::side_effects::may_assign;
use super::{Compiler, Use};
use crate::source::Span;
use crate::syntax::ast::{Arguments, BinaryOp, Expr, ExprKind, LogicOp};
use crate::value::Value;
use crate::value::code::{Catcher, ModeRule, Op, Register};

impl Compiler<'_> {
    /// Emits code that jumps to `target` if the condition's truth equals `when`.
    pub(super) fn branch(&mut self, condition: &Expr, when: bool, target: Label) {
        self.nested(condition.span, |compiler| compiler.branch_on(condition, when, target));
    }

    fn branch_on(&mut self, condition: &Expr, when: bool, target: Label) {
        let span = condition.span;
        match &condition.unwrapped().kind {
            ExprKind::Boolean(truth) if *truth == when => self.code.jump(target, span),
            ExprKind::Boolean(_) => {}
            ExprKind::Not(operand) => self.branch(operand, !when, target),
            ExprKind::Bang(operand)
                if !operand.is_action() && !matches!(operand.kind, ExprKind::Logic(..)) =>
            {
                self.branch(operand, !when, target)
            }
            ExprKind::Logic(op, left, right) => {
                let is_conjunction = matches!(op, LogicOp::And | LogicOp::IfSucceeded);
                let (after, undecided) = (self.code.label(), self.code.label());
                let decided = if is_conjunction == when { after } else { target };
                if matches!(op, LogicOp::And | LogicOp::Or) {
                    self.branch(left, !is_conjunction, decided);
                } else {
                    let (error, start) = (self.code.register(), self.code.position());
                    self.guarded(|compiler| {
                        compiler.branch_on_success(left, error, !is_conjunction, decided)
                    });
                    self.code.catch(
                        start,
                        error,
                        if is_conjunction { decided } else { undecided },
                        Catcher::Chain,
                    );
                    self.code.top -= 1;
                }
                self.code.place(undecided);
                self.branch(right, when, target);
                self.code.place(after);
            }
            ExprKind::Binary(op, left, right) if is_comparison(*op) => {
                let left = self.first_operand(left, right, None);
                self.compare(*op, left, right, when, target, span);
            }
            kind => {
                let value = if matches!(kind, ExprKind::Variable(_)) {
                    self.operand(condition)
                } else {
                    let value = self.code.register();
                    self.expr(condition, Some(value), Use::CONDITION);
                    value
                };
                self.code.jump_with(Op::JumpIf { when, value, offset: 0 }, target, span);
            }
        }
    }

    fn branch_on_success(&mut self, left: &Expr, value: Register, when: bool, target: Label) {
        match &left.unwrapped().kind {
            // A nested `a && b` is the most common left side. Compile it as a condition, which keeps its
            // compare-and-jump ops, unless `b` is a call or command whose nil could mean success.
            ExprKind::Logic(_, _, last) if !last.is_action() => self.branch(left, when, target),
            _ if left.is_action() => {
                self.expr(left, Some(value), Use::CONDITION);
                self.code.jump_with(Op::JumpIfSucceeded { when, value, offset: 0 }, target, left.span);
            }
            _ => self.branch(left, when, target),
        }
    }

    pub(super) fn guarded(&mut self, compile: impl FnOnce(&mut Self)) {
        self.code.open_handlers += 1;
        compile(self);
        self.code.open_handlers -= 1;
    }

    pub(super) fn compare(
        &mut self,
        op: BinaryOp,
        left: Register,
        right: &Expr,
        when: bool,
        target: Label,
        span: Span,
    ) {
        use BinaryOp::*;
        let when = when != (op == NotEqual);
        let is_equality = matches!(op, Equal | NotEqual);
        if is_equality && matches!(right.kind, ExprKind::Nil) {
            return self.code.jump_with(Op::JumpIfNil { when, value: left, offset: 0 }, target, span);
        }
        if let Some(right) = small_integer(right) {
            let op = |when, offset| match op {
                Less => Op::JumpIfLessInt { when, left, right, offset },
                LessOrEqual => Op::JumpIfLessOrEqualInt { when, left, right, offset },
                Greater => Op::JumpIfGreaterInt { when, left, right, offset },
                GreaterOrEqual => Op::JumpIfGreaterOrEqualInt { when, left, right, offset },
                _ => Op::JumpIfEqualInt { when, left, right, offset },
            };
            return self.code.branch(op, when, target, span);
        }
        if is_equality && let Some(right) = self.short_constant_index(right) {
            return self.code.branch(
                |when, offset| Op::JumpIfEqualConstant { when, left, right, offset },
                when,
                target,
                span,
            );
        }
        let right = self.operand(right);
        let op = |when, offset| match op {
            Less => Op::JumpIfLess { when, left, right, offset },
            LessOrEqual => Op::JumpIfLessOrEqual { when, left, right, offset },
            Greater => Op::JumpIfGreater { when, left, right, offset },
            GreaterOrEqual => Op::JumpIfGreaterOrEqual { when, left, right, offset },
            _ => Op::JumpIfEqual { when, left, right, offset },
        };
        self.code.branch(op, when, target, span);
    }

    /// Compiles `and`, `or`, `&&` and `||` as a value or a statement. [`Self::branch`] handles them in conditions.
    pub(super) fn logic(&mut self, op: LogicOp, left: &Expr, right: &Expr, to: Option<Register>, usage: Use) {
        self.chain((op, left, right), reads_as_command(left), to, usage);
    }

    /// Compiles one operator of a logical chain. `is_command` says whether the chain starts with a command. It is
    /// passed down so that each operator of a long chain need not walk to the first operand.
    fn chain(
        &mut self,
        (op, left, right): (LogicOp, &Expr, &Expr),
        is_command: bool,
        to: Option<Register>,
        usage: Use,
    ) {
        let (value, span) = (self.code.base(to), left.span);
        let (decided, undecided, done) = (self.code.label(), self.code.label(), self.code.label());
        let chains = matches!(op, LogicOp::IfSucceeded | LogicOp::IfFailed);
        let mode = match op {
            LogicOp::And => ModeRule::TEST,
            LogicOp::IfSucceeded => usage.mode.uncaptured().before_fallback(),
            LogicOp::Or | LogicOp::IfFailed => usage.mode.before_fallback(),
        };
        let when = matches!(op, LogicOp::Or | LogicOp::IfFailed);
        let left_use = Use { lenient: usage.lenient && chains, ..Use::new(mode) };
        let compile_left = |compiler: &mut Self| match &left.kind {
            ExprKind::Logic(op, first, second) => compiler.nested(span, |compiler| {
                compiler.chain((*op, first, second), is_command, Some(value), left_use)
            }),
            _ => compiler.expr(left, Some(value), left_use),
        };
        if chains {
            let start = self.code.position();
            self.guarded(compile_left);
            let test = if left.is_action() {
                Op::JumpIfSucceeded { when, value, offset: 0 }
            } else {
                Op::JumpIf { when, value, offset: 0 }
            };
            self.code.jump_with(test, decided, span);
            self.code.catch(start, value, if when { undecided } else { decided }, Catcher::Chain);
        } else {
            compile_left(self);
            self.code.jump_with(Op::JumpIf { when, value, offset: 0 }, decided, span);
        }
        self.code.place(undecided);
        // In `x > 1 && true` the `true` is a Boolean, while in `test -f x || true` it is sh's command.
        let is_logic = matches!(right.kind, ExprKind::Boolean(_)) && !(chains && is_command);
        self.expr(right, Some(value), Use { lenient: usage.lenient && !is_logic, ..usage });
        // If the left side of `&&` or `and` fails, its result is the value of the whole. That may be a status or
        // `Value::NO_ANSWER`, which `Settle` converts to an ordinary value.
        let may_be_status =
            left.is_action() || matches!(left.kind, ExprKind::Logic(..) | ExprKind::Coalesce(..));
        if !when && may_be_status {
            self.code.jump(done, span);
            self.code.place(decided);
            self.code.emit(Op::Settle { mode: usage.mode, register: value }, span);
        } else {
            self.code.place(decided);
        }
        self.code.place(done);
        self.code.move_result(value, to, span);
    }

    pub(super) fn bang(&mut self, operand: &Expr, to: Option<Register>, usage: Use, span: Span) {
        let register = self.target(to);
        let is_spaced = operand.span.start > span.start + 1;
        self.expr(
            operand,
            Some(register),
            Use { lenient: usage.lenient && is_spaced, ..Use::new(ModeRule::STATUS) },
        );
        // On a command line, a block or loop that leaves nil has succeeded, so replace the nil with status 0 before
        // inverting.
        if usage.lenient
            && is_spaced
            && operand.is_action()
            && !matches!(operand.kind, ExprKind::Call(_) | ExprKind::Command(_))
        {
            let has_value = self.code.label();
            self.code.jump_with(Op::JumpIfNil { when: false, value: register, offset: 0 }, has_value, span);
            self.code.load(register, Value::Exit(0), span);
            self.code.place(has_value);
        }
        self.code.emit(Op::Invert { mode: usage.mode, register }, span);
    }

    pub(super) fn coalesce(&mut self, left: &Expr, right: &Expr, to: Option<Register>, usage: Use) {
        let (value, done) = (self.target(to), self.code.label());
        self.optional(left, value);
        self.code.jump_with(Op::JumpIfNil { when: false, value, offset: 0 }, done, left.span);
        // The right side gets the same mode as the whole expression, so a program there has its output captured only if
        // the expression's result is used.
        self.expr(right, Some(value), usage.strict());
        self.code.place(done);
    }

    /// Compiles the left side of `??`: a chain of indices and fields in which anything missing gives nil.
    fn optional(&mut self, expr: &Expr, to: Register) {
        self.nested(expr.span, |compiler| {
            let (ExprKind::Index(inner, _) | ExprKind::Field(inner, _)) = &expr.kind else {
                return compiler.expr(expr, Some(to), Use::VALUE);
            };
            let may_change = matches!(&expr.kind, ExprKind::Index(_, index) if may_assign(index));
            let container = if matches!(inner.kind, ExprKind::Variable(_)) && !may_change {
                compiler.operand_in(inner, Some(to))
            } else {
                compiler.optional(inner, to);
                to
            };
            let index = match &expr.kind {
                ExprKind::Field(_, name) => compiler.loaded(Value::from(&**name), expr.span),
                ExprKind::Index(_, index) => compiler.operand(index),
                _ => return,
            };
            compiler.code.emit(Op::Find { to, container, index }, expr.span);
        });
    }
}

fn is_comparison(op: BinaryOp) -> bool {
    use BinaryOp::*;
    matches!(op, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
}

fn reads_as_command(mut expr: &Expr) -> bool {
    loop {
        expr = match &expr.kind {
            ExprKind::Logic(_, left, _) | ExprKind::Bang(left) => left,
            ExprKind::Call(call) => return matches!(call.arguments, Arguments::Words(_)),
            kind => return expr.is_action() || matches!(kind, ExprKind::Boolean(_)),
        }
    }
}
