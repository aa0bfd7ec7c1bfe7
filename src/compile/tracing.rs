//! Emits the ops that print assignments under `elk -x`. Code that is compiled without tracing has none, and so is not
//! slowed.

use super::Compiler;
use crate::source::Span;
use crate::syntax::ast::{AssignOp, Expr, Pattern};
use crate::value::code::{Op, Register};

impl Compiler<'_> {
    /// Emits an op that prints `NAME=` and the value as a shell word, and clears the value's register.
    pub(super) fn trace_shell_variable(&mut self, name: &str, value: Register, span: Span) {
        let target = self.code.constant([name.as_bytes(), b"="].concat().into());
        self.code.emit(Op::Trace { is_shell_variable: true, value, target }, span);
    }

    /// Emits an op that prints `prefix` and the value as Elk source, and clears the value's register.
    fn trace(&mut self, prefix: &[&[u8]], value: Register, span: Span) {
        let target = self.code.constant(prefix.concat().into());
        self.code.emit(Op::Trace { is_shell_variable: false, value, target }, span);
    }

    /// Traces each variable that a `let` declares. Hidden variables that the parser adds have no name in the text,
    /// and are skipped.
    pub(super) fn trace_declaration(&mut self, pattern: &Pattern) {
        let bindings = if self.options.traces { pattern.bindings() } else { Vec::new() };
        for (variable, span) in bindings.into_iter().rev() {
            let name = self.source.slice(span).to_vec();
            if crate::syntax::is_identifier(&name) {
                self.nested(span, |compiler| {
                    let value = compiler.code.register();
                    compiler.read_variable(variable, value, span);
                    compiler.trace(&[b"let ", &name, b" = "], value, span);
                });
            }
        }
    }

    /// Compiles an assignment. Under tracing it also prints `target = new value`, even for an operator such as `+=`.
    pub(super) fn traced_assignment(
        &mut self,
        target: &Expr,
        op: AssignOp,
        value: &Expr,
        to: Option<Register>,
        span: Span,
    ) {
        if !self.options.traces {
            return self.assignment(target, op, value, to, span);
        }
        let (result, written) = (self.code.register(), self.source.slice(target.span).to_vec());
        self.assignment(target, op, value, Some(result), span);
        to.into_iter().for_each(|to| self.code.emit(Op::Copy { to, from: result }, span));
        self.trace(&[&written, b" = "], result, span);
    }
}
