//! Compiles `let`, destructuring and assignment.

use std::rc::Rc;

use super::append_in_place::{additions_to, may_be_text};
use super::builder::push_indexed;
use super::side_effects::may_assign;
use super::variables::Storage;
use super::{Compiler, Use};
use crate::source::Span;
use crate::syntax::ast::{
    Annotation, AssignOp, BinaryOp, Expr, ExprKind, Pattern, PatternKind, ShellParameter,
};
use crate::value::Value;
use crate::value::code::{Check, Op, Register};

/// The target of an assignment, with its container and index already evaluated into registers.
pub(super) enum Place {
    Variable(Storage),
    Index { container: Register, index: Register },
    Field { container: Register, site: u16 },
    Environment(Rc<str>),
}

fn is_string(annotation: &Annotation) -> bool {
    annotation.declared.is_none() && &*annotation.name == "String"
}

impl Compiler<'_> {
    pub(super) fn declaration(&mut self, pattern: &Pattern, value: &Expr) {
        match (&pattern.kind, &value.kind) {
            (PatternKind::Bind(variable), _) if let Some(annotation) = self.annotation_of(*variable) => {
                let purpose = self.variable_purpose(pattern.span);
                self.check_static_type(value, annotation, &purpose);
                let register = self.temporary(value, None);
                self.check_annotation(register, annotation, purpose, value.span);
                self.bind(pattern, register);
            }
            (PatternKind::Bind(variable), _) if let Storage::Register(register) = self.storage(*variable) => {
                self.expr(value, Some(register), Use::VALUE)
            }
            // `let a, b = (b, a)` needs no Tuple, because the items cannot see the new variables. This holds only for
            // variables in registers: a new global may reuse the old one of the same name.
            (PatternKind::Sequence(patterns), ExprKind::Tuple(items))
                if patterns.len() == items.len() && self.adjacent_registers(patterns).is_some() =>
            {
                for (pattern, item) in patterns.iter().zip(items) {
                    self.nested(item.span, |compiler| compiler.declaration(pattern, item));
                }
            }
            _ => {
                let value = self.operand(value);
                self.bind(pattern, value);
            }
        }
    }

    pub(super) fn bind(&mut self, pattern: &Pattern, from: Register) {
        match &pattern.kind {
            PatternKind::Bind(variable) => match self.storage(*variable) {
                Storage::Global(id) => self.code.emit(Op::DefineGlobal { from, id }, pattern.span),
                storage => self.write(storage, from, pattern.span),
            },
            PatternKind::Sequence(patterns) => self.nested(pattern.span, |compiler| {
                let own = compiler.adjacent_registers(patterns);
                let first = own.unwrap_or(compiler.code.next_register());
                let registers: Vec<Register> = if own.is_some() {
                    Vec::new()
                } else {
                    patterns.iter().map(|_| compiler.code.register()).collect()
                };
                compiler.code.emit(Op::Unpack { first, count: patterns.len() as u16, from }, pattern.span);
                registers
                    .into_iter()
                    .zip(patterns)
                    .for_each(|(register, pattern)| compiler.bind(pattern, register));
            }),
            PatternKind::Annotated(inner, annotation) => self.nested(pattern.span, |compiler| {
                let purpose = match inner.kind {
                    PatternKind::Bind(_) => compiler.variable_purpose(inner.span),
                    _ => "the pattern".to_owned(),
                };
                let check = Check::Conform(compiler.contract(annotation), purpose);
                let converted = compiler.checked(check, from, pattern.span);
                compiler.bind(inner, converted);
            }),
            PatternKind::Ignore => {}
            _ => self.bind_or(pattern, from, None),
        }
    }

    /// The first variable's register, if the patterns are all plain variables in consecutive registers.
    fn adjacent_registers(&mut self, patterns: &[Pattern]) -> Option<Register> {
        let mut registers = patterns.iter().map(|pattern| match pattern.kind {
            PatternKind::Bind(variable) if let Storage::Register(register) = self.storage(variable) => {
                Some(register)
            }
            _ => None,
        });
        let first = registers.next()??;
        registers.zip(first + 1..).all(|(register, expected)| register == Some(expected)).then_some(first)
    }

    pub(super) fn assignment(
        &mut self,
        target: &Expr,
        op: AssignOp,
        value: &Expr,
        to: Option<Register>,
        span: Span,
    ) {
        let additions = if op == AssignOp::Set { additions_to(target, value) } else { Vec::new() };
        // Compile `s = s + x` as `s += x`, which can append in place wherever `s` is stored.
        if let [(only, span)] = additions[..] {
            return self.assignment(target, AssignOp::Update(BinaryOp::Add), only, to, span);
        }
        let place = self.place(target, value);
        let annotation =
            if let ExprKind::Variable(variable) = target.kind { self.annotation_of(variable) } else { None };
        let result = match (op, &place) {
            _ if may_be_text(&additions) && annotation.is_none_or(is_string) => {
                self.add_several(&place, &additions, to.is_some())
            }
            // `+=` on a variable annotated as String skips this check: the result is always a String, and it must be
            // able to append in place.
            _ if let Some(annotation) = annotation
                && !(op == AssignOp::Update(BinaryOp::Add) && is_string(annotation)) =>
            {
                let (current, done, purpose) =
                    (self.code.register(), self.code.label(), self.variable_purpose(target.span));
                if op != AssignOp::Set {
                    self.fetch(&place, current, span);
                }
                if op == AssignOp::Fill {
                    self.code.jump_with(Op::JumpIfNil { when: false, value: current, offset: 0 }, done, span);
                }
                if let AssignOp::Update(op) = op {
                    self.binary(op, current, current, value, span);
                } else {
                    self.check_static_type(value, annotation, &purpose);
                    self.expr(value, Some(current), Use::VALUE);
                }
                self.check_annotation(current, annotation, purpose, span);
                self.store(&place, current, span);
                self.code.place(done);
                current
            }
            (AssignOp::Set, &Place::Variable(Storage::Register(register))) => {
                if Self::writes_once(value) {
                    self.computed(value, register, None);
                } else {
                    let from = self.temporary(value, None);
                    self.code.emit(Op::Move { to: register, from }, span);
                }
                register
            }
            (AssignOp::Update(op), &Place::Variable(Storage::Register(register))) if !may_assign(value) => {
                self.binary(op, register, register, value, span);
                register
            }
            (AssignOp::Set, _) => {
                let from = self.operand(value);
                self.store(&place, from, span);
                from
            }
            (AssignOp::Update(op), _) => self.update(&place, op, value, to.is_some(), span),
            (AssignOp::Fill, _) => {
                let (current, present) = (self.code.register(), self.code.label());
                match place {
                    Place::Index { container, index } => {
                        self.code.emit(Op::Find { to: current, container, index }, span)
                    }
                    Place::Field { container, site } => {
                        let index = self.loaded(self.code.code.fields[usize::from(site)].name.clone(), span);
                        self.code.emit(Op::Find { to: current, container, index }, span);
                    }
                    _ => self.fetch(&place, current, span),
                }
                self.code.jump_with(Op::JumpIfNil { when: false, value: current, offset: 0 }, present, span);
                self.expr(value, Some(current), Use::VALUE);
                self.store(&place, current, span);
                self.code.place(present);
                current
            }
        };
        if let Some(to) = to {
            self.code.emit(Op::Copy { to, from: result }, span);
        }
    }

    fn update(&mut self, place: &Place, op: BinaryOp, value: &Expr, keep: bool, span: Span) -> Register {
        if op == BinaryOp::Add
            && !matches!(value.kind, ExprKind::Integer(_) | ExprKind::Float(_))
            && !matches!(place, Place::Environment(_))
        {
            return self.add_one(place, value, keep, span);
        }
        let current = self.code.register();
        self.fetch(place, current, span);
        self.binary(op, current, current, value, span);
        self.store(place, current, span);
        current
    }

    fn place(&mut self, target: &Expr, value: &Expr) -> Place {
        match &target.kind {
            ExprKind::Variable(variable) => Place::Variable(self.storage(*variable)),
            ExprKind::Index(container, index) => Place::Index {
                container: self.first_operand(container, if may_assign(index) { index } else { value }, None),
                index: self.first_operand(index, value, None),
            },
            ExprKind::Field(container, name) => {
                self.check_field(container, name, target.span);
                let container = self.first_operand(container, value, None);
                match self.field_site(name) {
                    Some(site) => Place::Field { container, site },
                    None => Place::Index { container, index: self.loaded(Value::from(&**name), target.span) },
                }
            }
            ExprKind::Parameter(ShellParameter::Named(name)) => Place::Environment(name.clone()),
            _ => unreachable!("the parser accepts no other target"),
        }
    }

    pub(super) fn fetch(&mut self, place: &Place, to: Register, span: Span) {
        let op = match *place {
            Place::Variable(storage) => return self.read(storage, to, span),
            Place::Index { container, index } => Op::Index { to, container, index },
            Place::Field { container, site } => Op::GetField { to, container, site },
            Place::Environment(ref name) => Op::GetParameter {
                to,
                index: push_indexed(
                    &mut self.code.code.shell_parameters,
                    ShellParameter::Named(name.clone()),
                ),
            },
        };
        self.code.emit(op, span);
    }

    pub(super) fn store(&mut self, place: &Place, from: Register, span: Span) {
        let op = match *place {
            Place::Variable(storage) => return self.write(storage, from, span),
            Place::Index { container, index } => Op::SetIndex { container, index, from },
            Place::Field { container, site } => Op::SetField { container, site, from },
            Place::Environment(ref name) => {
                Op::SetParameter { export: true, from, name: self.code.constant(Value::from(&**name)) }
            }
        };
        self.code.emit(op, span);
    }
}
