//! Compiles `defer` and `finally`. Their blocks become functions on the VM's stack of clean-ups, which also holds the
//! open redirections.

use super::builder::Nesting;
use super::{Compiler, Use};
use crate::source::Span;
use crate::syntax::ast::{Catch, Expr, ExprKind};
use crate::value::code::{Handler, Op, Recovery, Register};

pub(super) fn is_deferred_in_block(statement: &Expr) -> bool {
    matches!(statement.kind, ExprKind::Defer { at_exit: false, .. })
}

impl Compiler<'_> {
    /// Emits code that registers the block as a clean-up. Returns the register that holds its depth in the stack of
    /// clean-ups.
    fn defer(&mut self, cleanup: &Expr, at_exit: bool) -> Register {
        let (register, span) = (self.code.register(), cleanup.span);
        self.anonymous(register, span, |compiler| {
            compiler.expr(cleanup, None, Use::statement(false));
            compiler.return_nil(false, span);
        });
        self.code.emit(Op::Defer { at_exit, register }, span);
        register
    }

    /// Compiles `body` so that the clean-ups from `depth` upwards run when it ends, normally or by a jump or an
    /// error.
    pub(super) fn before_cleanup(&mut self, depth: Register, span: Span, body: impl FnOnce(&mut Self)) {
        let start = self.code.position();
        self.code.cleanups.push(depth);
        body(self);
        self.code.cleanups.pop();
        let handler = Handler { ops: start..self.code.position(), action: Recovery::Restore(depth) };
        self.code.code.handlers.push(handler);
        self.code.emit(Op::Restore { depth }, span);
    }

    /// Emits code that runs the clean-ups opened since `outer`, before a `break`, `continue` or `return` leaves them.
    pub(super) fn run_cleanups(&mut self, outer: Nesting, span: Span) {
        for level in (outer.cleanups..self.code.cleanups.len()).rev() {
            self.code.early_cleanups.push((self.code.position(), level));
            self.code.emit(Op::Restore { depth: self.code.cleanups[level] }, span);
        }
    }

    /// Compiles a block's statements, at least one of which is a `defer`. Unwinding to the depth of the first `defer`
    /// also runs the later ones.
    pub(super) fn with_deferred(&mut self, statements: &[Expr], to: Option<Register>, usage: Use) {
        let mut remaining = statements.iter();
        let first = remaining.find_map(|statement| match &statement.kind {
            ExprKind::Defer { cleanup, at_exit: false } => Some(cleanup),
            _ => {
                self.statement(statement, None, Use::statement(usage.lenient));
                None
            }
        });
        let Some(first) = first else { return };
        let depth = self.defer(first, false);
        self.before_cleanup(depth, first.span, |compiler| {
            compiler.code.load_nil(to, first.span);
            while let Some(statement) = remaining.next() {
                match &statement.kind {
                    ExprKind::Defer { cleanup, at_exit: false } => {
                        compiler.nested(statement.span, |compiler| _ = compiler.defer(cleanup, false))
                    }
                    _ if remaining.len() > 0 => {
                        compiler.statement(statement, None, Use::statement(usage.lenient))
                    }
                    _ => compiler.statement(statement, to, Use { mode: usage.mode.settled(), ..usage }),
                }
            }
        });
    }

    /// Compiles a `defer` that is not in a block. With `at_exit`, as at the top level, the clean-up runs when the shell
    /// exits. Otherwise the `defer` is a whole body with nothing after it, so the clean-up runs at once.
    pub(super) fn lone_defer(&mut self, cleanup: &Expr, at_exit: bool, to: Option<Register>) {
        let depth = self.defer(cleanup, at_exit);
        if !at_exit {
            self.code.emit(Op::Restore { depth }, cleanup.span);
        }
        self.code.load_nil(to, cleanup.span);
    }

    pub(super) fn try_finally(
        &mut self,
        body: &Expr,
        catches: &[Catch],
        finally: &Expr,
        to: Option<Register>,
        usage: Use,
        span: Span,
    ) {
        let (depth, usage) = (self.defer(finally, false), Use::new(usage.mode.settled()));
        self.before_cleanup(depth, finally.span, |compiler| match catches {
            [] => compiler.expr(body, to, usage),
            _ => compiler.try_catch(body, catches, to, usage, span),
        });
    }
}
