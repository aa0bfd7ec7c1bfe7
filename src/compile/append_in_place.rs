//! Compiles `s += a` and `s = s + a + b` to append in place, so that a loop of them takes linear time.
//!
//! A String or List can grow in place only while there is one reference to it, so the variable, field or item that
//! holds it is overwritten first. That happens only after every step that could raise an error, so that an error
//! cannot lose the value.

use super::Compiler;
use super::assignment::Place;
use crate::source::Span;
use crate::syntax::ast::{Annotation, BinaryOp, Expr, ExprKind};
use crate::value::code::{Op, Register};

/// The right operand of a `+`, and the span of the sum up to and including it.
type Addition<'a> = (&'a Expr, Span);

/// If `value` is `target + a + b`, returns `a` and `b`. Otherwise returns an empty list.
pub(super) fn additions_to<'a>(target: &Expr, mut value: &'a Expr) -> Vec<Addition<'a>> {
    let mut additions = Vec::new();
    while let ExprKind::Binary(BinaryOp::Add, left, right) = &value.kind {
        additions.push((&**right, value.span));
        value = left;
    }
    additions.reverse();
    if is_plain_place(target) && value == target { additions } else { Vec::new() }
}

/// Whether the assignment target is simple enough that evaluating it once has the same effect as evaluating it twice.
fn is_plain_place(mut place: &Expr) -> bool {
    use ExprKind::*;
    loop {
        place = match &place.kind {
            Field(container, _) => container,
            Index(container, index) if matches!(index.kind, Variable(_) | Integer(_) | Text(_)) => container,
            kind => return matches!(kind, Variable(_)),
        }
    }
}

/// Whether the additions may be concatenations. False if they look like arithmetic, for which ordinary ops are
/// faster.
pub(super) fn may_be_text(additions: &[Addition]) -> bool {
    use ExprKind::*;
    let any = |test: fn(&ExprKind) -> bool| additions.iter().any(|(operand, _)| test(&operand.kind));
    any(|kind| matches!(kind, Text(_) | Interpolation(_)))
        || !additions.is_empty()
            && !any(|kind| matches!(kind, Integer(_) | Float(_) | Binary(..) | Negate(_)))
}

impl Compiler<'_> {
    /// Compiles `place += value`. Returns the register of the result, which may be nil unless `keep` is set.
    pub(super) fn add_one(&mut self, place: &Place, value: &Expr, keep: bool, span: Span) -> Register {
        let current = self.code.register();
        self.fetch(place, current, span);
        let right = self.temporary(value, None);
        let (added, done) = (self.code.label(), self.code.label());
        self.code.jump_with(Op::AddUnlessGrowable { left: current, right, offset: 0 }, added, span);
        self.append_in_place(place, current, right, keep, span);
        self.code.jump(done, span);
        self.code.place(added);
        self.store(place, current, span);
        self.code.place(done);
        current
    }

    /// Compiles `place = place + a + b ...`, and returns the result's register as [`Self::add_one`] does. If the
    /// place holds a String, the operands are first added to each other, and their sum is appended once.
    pub(super) fn add_several(&mut self, place: &Place, additions: &[Addition], keep: bool) -> Register {
        let (first, span) = additions[0];
        let (current, aside) = (self.code.register(), self.code.register());
        let [list, added, plain, done] = [(); 4].map(|()| self.code.label());
        self.fetch(place, current, span);
        self.code.load_nil(Some(aside), span);
        self.nested(span, |compiler| {
            let right = compiler.temporary(first, None);
            compiler.code.jump_with(Op::AddUnlessGrowable { left: current, right, offset: 0 }, added, span);
            // A List is concatenated (and so copied) at once instead, because a later operand could change it.
            compiler.require_type(&Annotation::builtin("String"), current, list, span);
            compiler.code.emit(Op::Move { to: aside, from: current }, span);
            compiler.code.emit(Op::Move { to: current, from: right }, span);
            compiler.code.jump(added, span);
            compiler.code.place(list);
            compiler.code.emit(Op::Add { to: current, left: current, right }, span);
        });
        self.code.place(added);
        for &(operand, span) in &additions[1..] {
            self.nested(span, |compiler| compiler.binary(BinaryOp::Add, current, current, operand, span));
        }
        self.code.jump_with(Op::JumpIfNil { when: true, value: aside, offset: 0 }, plain, span);
        self.append_in_place(place, aside, current, keep, span);
        self.code.emit(Op::Move { to: current, from: aside }, span);
        self.code.jump(done, span);
        self.code.place(plain);
        self.store(place, current, span);
        self.code.place(done);
        current
    }

    /// Emits `place = whole + addition`, first dropping the place's reference to `whole` so that it can grow in
    /// place. The place holds `addition` in between, because nil could fail a field's type annotation.
    fn append_in_place(
        &mut self,
        place: &Place,
        whole: Register,
        addition: Register,
        keep: bool,
        span: Span,
    ) {
        self.store(place, addition, span);
        self.code.emit(Op::Add { to: whole, left: whole, right: addition }, span);
        self.store(place, whole, span);
        self.code.load_nil((!keep).then_some(whole), span);
    }
}
