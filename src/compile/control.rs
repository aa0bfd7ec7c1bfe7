//! Compiles blocks, branches, loops, `try` and jumps. A block or branch passes the way its value is used on to its
//! last expression.

use super::builder::{Label, Loop, Nesting};
use super::cleanups::is_deferred_in_block;
use super::variables::Storage;
use super::{Compiler, Use};
use crate::source::Span;
use crate::syntax::ast::{Block, Catch, Expr, ExprKind, For, PatternKind, Variable};
use crate::value::Value;
use crate::value::code::{Catcher, ModeRule, Op, Register};

impl Compiler<'_> {
    pub(super) fn block(&mut self, block: &Block, to: Option<Register>, usage: Use, span: Span) {
        self.open_scope(&block.locals, span);
        self.statements(&block.statements, to, usage, span);
    }

    pub(super) fn statements(&mut self, statements: &[Expr], to: Option<Register>, usage: Use, span: Span) {
        if statements.iter().any(is_deferred_in_block) {
            return self.with_deferred(statements, to, usage);
        }
        let Some((last, earlier)) = statements.split_last() else { return self.code.load_nil(to, span) };
        for statement in earlier {
            self.statement(statement, None, Use::statement(usage.lenient));
        }
        self.statement(last, to, usage);
    }

    pub(super) fn statement(&mut self, statement: &Expr, to: Option<Register>, usage: Use) {
        self.nested(statement.span, |compiler| {
            let (first, streams) = (compiler.code.next_register(), compiler.code.streams);
            if usage.lenient && usage.mode.always_prints() {
                let from = compiler.target(to);
                compiler.expr(statement, Some(from), usage);
                if let ExprKind::Command(_) = statement.kind {
                    compiler.let_last_command_stop_alone();
                }
                compiler.code.emit(Op::SetStatus { from }, statement.span);
            } else {
                compiler.expr(statement, to, usage);
            }
            // Clear the statement's temporary registers, because a Pipe left in one would keep its program running.
            if compiler.code.streams > streams {
                let count = (compiler.code.code.registers - usize::from(first)) as u16;
                compiler.code.emit(Op::Clear { first, count }, statement.span);
                compiler.code.streams = streams;
            }
        });
    }

    pub(super) fn conditional(
        &mut self,
        condition: &Expr,
        then: &Expr,
        otherwise: Option<&Expr>,
        to: Option<Register>,
        usage: Use,
    ) {
        let (skipped, done) = (self.code.label(), self.code.label());
        self.branch(condition, false, skipped);
        self.expr(then, to, usage);
        if otherwise.is_some() || to.is_some() {
            self.code.jump(done, then.span);
        }
        self.code.place(skipped);
        match otherwise {
            Some(otherwise) => self.expr(otherwise, to, usage),
            None => self.code.load_nil(to, then.span),
        }
        self.code.place(done);
    }

    /// Compiles a loop's body, followed by the label that `continue` jumps to.
    fn loop_body(&mut self, body: &Expr, exit: Label, result: Option<Register>, usage: Use) {
        let next = self.code.label();
        self.code.loops.push(Loop { exit, next, result, usage, nesting: self.code.nesting() });
        self.statement(body, None, Use::statement(false));
        self.code.loops.pop();
        self.code.place(next);
    }

    pub(super) fn while_loop(
        &mut self,
        condition: &Expr,
        body: &Expr,
        to: Option<Register>,
        usage: Use,
        span: Span,
    ) {
        let (test, ended, exit) = (self.code.label(), self.code.label(), self.code.label());
        self.code.place(test);
        self.code.loop_depth += 1;
        self.branch(condition, false, ended);
        self.loop_body(body, exit, to, usage);
        self.code.loop_depth -= 1;
        self.code.jump_with(Op::Loop { offset: 0 }, test, span);
        self.code.place(ended);
        self.code.load_nil(to, span);
        self.code.place(exit);
    }

    pub(super) fn for_loop(&mut self, parts: &For, to: Option<Register>, usage: Use, span: Span) {
        let For { pattern, locals, iterable, body } = parts;
        self.infer_item(pattern, iterable);
        let (turn, first, ended, exit) =
            (self.code.label(), self.code.label(), self.code.label(), self.code.label());
        let state = self.code.register();
        let next = if let ExprKind::Range { start, end, inclusive } = &iterable.kind {
            match start {
                Some(start) => self.expr(start, Some(state), Use::VALUE),
                None => self.code.load(state, Value::Int(0), span),
            }
            match end {
                Some(end) => self.temporary(end, None),
                None => self.loaded(Value::Int(i64::MAX), span),
            };
            self.code.jump_with(
                Op::StartCount { inclusive: *inclusive, state, offset: 0 },
                ended,
                iterable.span,
            );
            Op::NextCount { state, offset: 0 }
        } else {
            let (top, streams) = (self.code.top, self.code.streams);
            self.streamed(iterable, state, ModeRule::USED, false);
            // Clear the temporary registers. A second reference to a Pipe would make it keep every line that is read.
            if self.code.streams > streams {
                self.code.emit(
                    Op::Clear { first: state + 1, count: (self.code.code.registers - top) as u16 },
                    span,
                );
            }
            self.code.register();
            self.code.emit(Op::StartItems { state }, iterable.span);
            self.code.jump(first, span);
            Op::NextItem { state, offset: 0 }
        };
        self.code.register();
        let item = self.code.register();
        self.code.place(turn);
        self.code.loop_depth += 1;
        if let PatternKind::Bind(Variable::Local(local)) = pattern.kind {
            self.assign_register(local, item);
            self.share_if_needed(local, span);
        } else {
            self.open_scope(locals, span);
            self.bind(pattern, item);
        }
        self.loop_body(body, exit, to, usage);
        self.code.loop_depth -= 1;
        self.code.place(first);
        self.code.jump_with(next, turn, iterable.span);
        self.code.place(ended);
        self.code.load_nil(to, span);
        self.code.place(exit);
        if matches!(next, Op::NextItem { .. }) {
            self.code.emit(Op::LoadNil { to: state }, span);
        }
    }

    /// Adjusts `usage` for the value of a `break` or `return` that leaves the error handlers and clean-ups opened
    /// since `outer`. A program in that value must finish before they are left.
    fn leaving(&self, usage: Use, outer: Nesting) -> Use {
        if self.code.open_handlers > outer.open_handlers {
            Use::new(usage.mode.guarded())
        } else if self.code.cleanups.len() > outer.cleanups {
            Use::new(usage.mode.settled())
        } else {
            usage
        }
    }

    /// Compiles `break`. If the loop is outside the current pipeline stage or subshell, `break` only ends that stage,
    /// as in sh.
    pub(super) fn break_loop(&mut self, value: Option<&Expr>, span: Span) {
        let Some(innermost) = self.code.loops.last().copied() else { return self.return_nil(false, span) };
        match value {
            Some(value) => {
                self.expr(value, innermost.result, self.leaving(innermost.usage, innermost.nesting))
            }
            None => self.code.load_nil(innermost.result, span),
        }
        self.run_cleanups(innermost.nesting, span);
        self.code.jump(innermost.exit, span);
    }

    pub(super) fn continue_loop(&mut self, span: Span) {
        let Some(innermost) = self.code.loops.last().copied() else { return self.return_nil(false, span) };
        self.run_cleanups(innermost.nesting, span);
        self.code.jump(innermost.next, span);
    }

    pub(super) fn return_value(&mut self, value: &Expr) {
        self.tail(value, self.leaving(Use::new(ModeRule::INHERIT), Nesting::default()));
    }

    /// Emits a return of nil, as for a bare `return` or the missing `else` of a function's last `if`. `is_answer`
    /// says whether the nil counts as failure for `&&` and `||`.
    ///
    /// This implicit nil is checked against the function's result type only at run time, as it may never be reached.
    pub(super) fn return_nil(&mut self, is_answer: bool, span: Span) {
        self.nested(span, |compiler| {
            compiler.return_whole(&Expr::new(span, ExprKind::Nil), Use::VALUE, is_answer)
        });
    }

    /// Emits code that computes `expr` into a register, runs the open clean-ups, and returns the value.
    fn return_whole(&mut self, expr: &Expr, usage: Use, is_answer: bool) {
        let value = match (self.code.result.clone(), &expr.kind) {
            (Some(result), _) => self.annotated_result(expr, &result),
            (None, &ExprKind::Variable(variable))
                if let Storage::Register(register) = self.storage(variable) =>
            {
                register
            }
            (None, _) => {
                let value = self.code.register();
                // `Op::Return` handles `is_answer` itself, so skip the separate op that the expression's watch would
                // add.
                if is_answer {
                    self.unwatched(expr, value, usage)
                } else {
                    self.expr(expr, Some(value), usage)
                }
                value
            }
        };
        self.run_cleanups(Nesting::default(), expr.span);
        self.code.emit(Op::Return { is_answer, value }, expr.span);
    }

    /// Compiles an expression in tail position, whose value the function returns. Each branch gets its own return op.
    pub(super) fn tail(&mut self, expr: &Expr, usage: Use) {
        let is_answer = self.is_answer(expr);
        self.nested(expr.span, |compiler| match &expr.kind {
            ExprKind::If { condition, then, otherwise } => {
                let skipped = compiler.code.label();
                compiler.branch(condition, false, skipped);
                compiler.tail(then, usage.strict());
                compiler.code.place(skipped);
                match otherwise {
                    Some(otherwise) => compiler.tail(otherwise, usage.strict()),
                    None => compiler.return_nil(is_answer, expr.span),
                }
            }
            ExprKind::Block(block)
                if !usage.lenient
                    && !block.statements.iter().any(is_deferred_in_block)
                    && let Some((last, earlier)) = block.statements.split_last() =>
            {
                compiler.open_scope(&block.locals, expr.span);
                compiler.statements(earlier, None, Use::statement(false), expr.span);
                compiler.tail(last, usage);
            }
            _ => {
                compiler.check_static_result(expr);
                compiler.return_whole(expr, usage, is_answer)
            }
        });
    }

    pub(super) fn try_catch(
        &mut self,
        body: &Expr,
        catches: &[Catch],
        to: Option<Register>,
        usage: Use,
        span: Span,
    ) {
        let (error, start) = (self.code.register(), self.code.position());
        let (raised, done) = (self.code.label(), self.code.label());
        self.guarded(|compiler| compiler.expr(body, to, Use::new(usage.mode.guarded())));
        self.code.catch(start, error, raised, Catcher::Try);
        self.code.jump(done, span);
        self.code.place(raised);
        for catch in catches {
            let (fits, no_match) = (self.code.label(), self.code.label());
            for kind in &catch.kinds {
                for kind in self.caught_types(kind) {
                    self.nested(span, |compiler| {
                        let to = compiler.loaded(kind, span);
                        compiler.code.emit(Op::Holds { to, error, kind: to }, span);
                        compiler.code.jump_with(Op::JumpIf { when: true, value: to, offset: 0 }, fits, span);
                    });
                }
            }
            if !catch.kinds.is_empty() {
                self.code.jump(no_match, span);
            }
            self.code.place(fits);
            if let Some(local) = catch.variable {
                self.assign_register(local, error);
                self.share_if_needed(local, span);
            }
            self.expr(&catch.body, to, usage);
            self.code.jump(done, span);
            self.code.place(no_match);
        }
        self.code.emit(Op::Throw { value: error }, span);
        self.code.place(done);
    }
}
