//! Compiles pattern matching, for `match` and `let ... else`.

use super::builder::Label;
use super::expressions::literal;
use super::side_effects::may_assign;
use super::{Compiler, Use};
use crate::source::{Span, printable};
use crate::syntax::FunctionKind;
use crate::syntax::ast::{
    Annotation, Arm, BinaryOp, Container, Expr, ExprKind, ItemLayout, Pattern, PatternKind,
};
use crate::value::Value;
use crate::value::code::{Check, Op, Register};

impl Compiler<'_> {
    pub(super) fn match_arms(
        &mut self,
        subject: &Expr,
        arms: &[Arm],
        to: Option<Register>,
        usage: Use,
        span: Span,
    ) {
        self.check_exhaustive(subject, arms);
        let may_change = arms.iter().flat_map(|arm| &arm.guard).any(may_assign);
        let subject = if may_change { self.temporary(subject, None) } else { self.operand(subject) };
        let done = self.code.label();
        for arm in arms {
            self.nested(span, |compiler| {
                let no_match = compiler.code.label();
                compiler.open_scope(&arm.locals, span);
                compiler.match_pattern(&arm.pattern, subject, no_match);
                arm.guard.iter().for_each(|guard| compiler.branch(guard, false, no_match));
                compiler.expr(&arm.body, to, usage);
                compiler.code.jump(done, span);
                compiler.code.place(no_match);
            });
        }
        self.code.load_nil(to, span);
        self.code.place(done);
    }

    /// Emits code that matches `subject` against the pattern and binds its variables, or jumps to `no_match`.
    fn match_pattern(&mut self, pattern: &Pattern, subject: Register, no_match: Label) {
        let span = pattern.span;
        let require = |compiler: &mut Self, op: BinaryOp, bound: &Expr| {
            let to = compiler.temporary(bound, None);
            compiler.code.emit(Op::FitsBound { op, to, subject, bound: to }, span);
            compiler.code.jump_with(Op::JumpIf { when: false, value: to, offset: 0 }, no_match, span);
        };
        self.nested(span, |compiler| match &pattern.kind {
            PatternKind::Alternatives(alternatives)
                if let Some((last, earlier)) = alternatives.split_last() =>
            {
                let fits = compiler.code.label();
                for alternative in earlier {
                    let next = compiler.code.label();
                    compiler.match_pattern(alternative, subject, next);
                    compiler.code.jump(fits, span);
                    compiler.code.place(next);
                }
                compiler.match_pattern(last, subject, no_match);
                compiler.code.place(fits);
            }
            PatternKind::Value(value) => match &value.kind {
                ExprKind::Regex(_) => require(compiler, BinaryOp::Matches, value),
                ExprKind::Range { start, end, inclusive } => {
                    start.iter().for_each(|start| require(compiler, BinaryOp::GreaterOrEqual, start));
                    end.iter().for_each(|end| {
                        require(
                            compiler,
                            if *inclusive { BinaryOp::LessOrEqual } else { BinaryOp::Less },
                            end,
                        )
                    });
                }
                _ => compiler.compare(BinaryOp::Equal, subject, value, false, no_match, span),
            },
            PatternKind::Sequence(parts) => {
                let layout = ItemLayout { container: Container::Iterable, rest: None };
                compiler.require_parts(Check::Items(layout, parts.len()), pattern, subject, no_match)
            }
            PatternKind::Items(layout, parts) => {
                compiler.require_parts(Check::Items(*layout, parts.len()), pattern, subject, no_match)
            }
            PatternKind::Entries(keys, _) => compiler.require_parts(
                Check::Entries(keys.iter().filter_map(literal).collect()),
                pattern,
                subject,
                no_match,
            ),
            PatternKind::Instance(kind, fields) => {
                compiler.require_type(kind, subject, no_match, span);
                fields
                    .iter()
                    .for_each(|fields| compiler.require_fields(kind, fields, subject, no_match, span));
            }
            PatternKind::Annotated(_, annotation) => compiler.require_parts(
                Check::Convert(compiler.contract(annotation)),
                pattern,
                subject,
                no_match,
            ),
            PatternKind::Bind(_) => compiler.bind(pattern, subject),
            PatternKind::Ignore | PatternKind::Alternatives(_) => {}
        });
    }

    /// Binds a pattern that may not match. On a mismatch it runs `otherwise`, and raises an error if there is none or
    /// it reaches its end.
    pub(super) fn bind_or(&mut self, pattern: &Pattern, subject: Register, otherwise: Option<&Expr>) {
        let (no_match, done, span) = (self.code.label(), self.code.label(), pattern.span);
        self.match_pattern(pattern, subject, no_match);
        self.code.jump(done, span);
        self.code.place(no_match);
        otherwise.into_iter().for_each(|otherwise| self.expr(otherwise, None, Use::statement(false)));
        let written = printable(self.source.slice(span));
        let message = match otherwise {
            Some(_) => format!(
                "`else` must leave by `return`, `break`, `continue`, `throw` or `exit`, since `{written}` does not fit"
            ),
            None => format!("the pattern `{written}` does not fit"),
        };
        self.nested(span, |compiler| {
            compiler.checked(Check::Refuse(message), subject, span);
        });
        self.code.place(done);
    }

    /// Copies `subject` to a new register, applies the check to the copy, and returns that register.
    pub(super) fn checked(&mut self, check: Check, subject: Register, span: Span) -> Register {
        let to = self.code.register();
        self.code.emit(Op::Copy { to, from: subject }, span);
        self.code.check(check, to, span);
        to
    }

    pub(super) fn require_type(&mut self, kind: &Annotation, subject: Register, no_match: Label, span: Span) {
        let value = self.checked(Check::Is(self.contract(kind)), subject, span);
        self.code.jump_with(Op::JumpIf { when: false, value, offset: 0 }, no_match, span);
    }

    fn require_parts(&mut self, check: Check, pattern: &Pattern, subject: Register, no_match: Label) {
        let container = self.checked(check, subject, pattern.span);
        self.code.jump_with(
            Op::JumpIfNil { when: true, value: container, offset: 0 },
            no_match,
            pattern.span,
        );
        let to = self.code.register();
        for (position, part) in
            (0..).zip(pattern.parts()).filter(|(_, part)| part.kind != PatternKind::Ignore)
        {
            self.code.load(to, Value::Int(position), part.span);
            self.code.emit(Op::Index { to, container, index: to }, part.span);
            self.match_pattern(part, to, no_match);
        }
    }

    fn require_fields(
        &mut self,
        kind: &Annotation,
        fields: &[Pattern],
        container: Register,
        no_match: Label,
        span: Span,
    ) {
        let info = kind.declared.and_then(|id| self.info(id));
        let Some(info) =
            info.filter(|info| matches!(info.kind, FunctionKind::Struct | FunctionKind::Variant(_)))
        else {
            return self.report(span, format!("`{kind}` is no struct or variant, so it has no fields"), None);
        };
        if fields.len() != info.parameters.len() {
            let message = format!(
                "a pattern for `{kind}` needs one part for each field, but this has {}",
                fields.len()
            );
            return self.report(span, message, Some(format!("its form is `{info}`")));
        }
        let to = self.code.register();
        for (name, field) in
            info.parameters.iter().zip(fields).filter(|(_, field)| field.kind != PatternKind::Ignore)
        {
            self.nested(field.span, |compiler| {
                let op = compiler.get_field(to, container, name, field.span);
                compiler.code.emit(op, field.span);
                compiler.match_pattern(field, to, no_match);
            });
        }
    }
}
