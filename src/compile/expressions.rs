//! The compiler's main dispatch on the kind of expression, and the expressions that only compute a value.

use super::builder::push_indexed;
use super::side_effects::may_assign;
use super::variables::Storage;
use super::{Compiler, Use};
use crate::hazards::Watch;
use crate::source::Span;
use crate::syntax::ast::{Annotation, BinaryOp, Expr, ExprKind};
use crate::sys::stack;
use crate::value::code::{Check, FieldSite, ModeRule, Op, Register};
use crate::value::{Regex, Type, Value};

/// A long List literal is built this many items at a time, to save registers.
const LIST_CHUNK: usize = 64;

pub(super) fn literal(expr: &Expr) -> Option<Value> {
    Some(match &expr.kind {
        ExprKind::Nil => Value::Nil,
        ExprKind::Boolean(truth) => Value::Bool(*truth),
        ExprKind::Integer(number) => Value::Int(*number),
        ExprKind::Float(number) => Value::Float(*number),
        ExprKind::Text(bytes) => Value::text(bytes),
        _ => return None,
    })
}

pub(super) fn small_integer(expr: &Expr) -> Option<i16> {
    if let ExprKind::Integer(number) = expr.kind { number.try_into().ok() } else { None }
}

impl Compiler<'_> {
    /// Compiles `expr`, leaving its value in `to`, which `expr` itself must not read.
    pub(super) fn expr(&mut self, expr: &Expr, to: Option<Register>, usage: Use) {
        self.nested(expr.span, |compiler| match compiler.watches.on(expr) {
            [] => compiler.dispatch(expr, to, usage),
            _ => compiler.watched(expr, to, usage),
        });
    }

    /// Runs `compile` with enough stack for the recursion, and then frees the registers that it allocated.
    pub(super) fn nested(&mut self, span: Span, compile: impl FnOnce(&mut Self)) {
        let top = self.code.top;
        if stack::with_stack_room(|| compile(self)).is_err() {
            self.report(span, "out of memory: this expression is too long", None);
        }
        self.code.top = top;
    }

    pub(super) fn dispatch(&mut self, expr: &Expr, to: Option<Register>, usage: Use) {
        use ExprKind::*;
        let span = expr.span;
        match &expr.kind {
            Boolean(truth) if usage.lenient && usage.mode.always_prints() => {
                let to = self.target(to);
                self.code.load(to, Value::Exit(i32::from(!truth)), span);
                self.code.emit(Op::SetStatus { from: to }, span);
            }
            Let(pattern, value) => {
                self.declaration(pattern, value);
                self.infer_declaration(pattern, value);
                self.trace_declaration(pattern);
                self.code.load_nil(to, span);
            }
            LetElse { pattern, value, otherwise } => {
                self.check_diverges(otherwise);
                let subject = self.temporary(value, None);
                self.bind_or(pattern, subject, Some(otherwise));
                self.trace_declaration(pattern);
                self.code.load_nil(to, span);
            }
            // An assignment as a statement gives nil, so that neither a command line nor a pipe shows its value.
            Assign { target, op, value } if usage.mode == ModeRule::UNUSED => {
                self.traced_assignment(target, *op, value, None, span);
                self.code.load_nil(to, span);
            }
            Assign { target, op, value } => self.traced_assignment(target, *op, value, to, span),
            Block(block) => self.block(block, to, usage, span),
            Inline { source, statements } => {
                let outer = std::mem::replace(&mut self.source, source.clone());
                self.code.switch_source(source.clone());
                self.statements(
                    statements,
                    to,
                    Use { lenient: usage.lenient && source.path.is_none(), ..usage },
                    span,
                );
                self.code.switch_source(outer.clone());
                self.source = outer;
            }
            If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise.as_deref(), to, usage.strict())
            }
            While { condition, body } => self.while_loop(condition, body, to, usage.strict(), span),
            For(parts) => self.for_loop(parts, to, usage.strict(), span),
            Match { subject, arms } => self.match_arms(subject, arms, to, usage.strict(), span),
            Try { body, catches, finally: None } => self.try_catch(body, catches, to, usage.strict(), span),
            Try { body, catches, finally: Some(finally) } => {
                self.try_finally(body, catches, finally, to, usage, span)
            }
            Defer { cleanup, at_exit } => self.lone_defer(cleanup, *at_exit, to),
            Break(value) => self.break_loop(value.as_deref(), span),
            Continue => self.continue_loop(span),
            Return(Some(value)) => self.return_value(value),
            Return(None) => self.return_nil(self.is_answer(expr), span),
            Throw(value) => {
                let value = self.operand(value);
                self.code.emit(Op::Throw { value }, span);
            }
            Logic(op, left, right) => self.logic(*op, left, right, to, usage),
            Coalesce(left, right) => self.coalesce(left, right, to, usage),
            Bang(operand) => self.bang(operand, to, usage, span),
            Function(id, function) => {
                self.define(*id, function);
                self.code.load_nil(to, span);
            }
            Call(call) => self.call(call, to, usage, span),
            Command(command) => self.command(command, to, usage, span),
            Redirected(body, setup) => self.redirected(body, setup, to, usage, span),
            SetShellVariables(assignments) => self.set_shell_variables(assignments, to, usage, span),
            Background(job) => self.background(job, to, usage, span),
            Timed(body) => self.timed(body, to, usage, span),
            _ if to.is_none() && literal(expr).is_some() => {}
            _ => {
                let to = self.target(to);
                self.computed(expr, to, Some(to));
            }
        }
    }

    pub(super) fn target(&mut self, to: Option<Register>) -> Register {
        to.unwrap_or_else(|| self.code.register())
    }

    /// Whether [`Compiler::computed`] writes its result last and only once, when given no scratch register.
    pub(super) fn writes_once(expr: &Expr) -> bool {
        use ExprKind::*;
        literal(expr).is_some()
            || matches!(expr.kind, Variable(_) | Binary(..) | Negate(_) | Index(..) | Field(..))
    }

    /// Compiles an expression whose value does not depend on how it is used. `scratch` is a register that may be used
    /// for its first operand.
    pub(super) fn computed(&mut self, expr: &Expr, to: Register, scratch: Option<Register>) {
        use ExprKind::*;
        let span = expr.span;
        let op = match &expr.kind {
            Variable(variable) => return self.read_variable(*variable, to, span),
            Binary(BinaryOp::Multiply, left, right) if matches!(left.kind, Integer(_) | Float(_)) => {
                let operand = self.operand_in(right, scratch);
                return self.binary(BinaryOp::Multiply, to, operand, left, span);
            }
            Binary(op, left, right) => {
                let left = self.first_operand(left, right, scratch);
                return self.binary(*op, to, left, right, span);
            }
            Negate(operand) => Op::Negate { to, from: self.operand_in(operand, scratch) },
            Plus(operand) => {
                self.expr(operand, Some(to), Use::VALUE);
                return self.check_annotation(
                    to,
                    &Annotation::builtin("Number"),
                    "unary `+`".to_owned(),
                    span,
                );
            }
            Spread(items) => {
                self.expr(items, Some(to), Use::VALUE);
                return self.code.check(Check::Spread, to, span);
            }
            Named(..) => return self.report(span, "only a function's arguments can be named", None),
            Not(operand) => {
                self.expr(operand, Some(to), Use::CONDITION);
                Op::Not { to, from: to }
            }
            Index(container, index) => {
                let container = self.first_operand(container, index, scratch);
                match small_integer(index) {
                    Some(index) => Op::IndexInt { to, container, index },
                    None => Op::Index { to, container, index: self.operand(index) },
                }
            }
            Field(container, name) => {
                self.check_field(container, name, span);
                let container = self.operand_in(container, scratch);
                self.get_field(to, container, name, span)
            }
            Comprehension(block) => return self.expr(block, Some(to), Use::VALUE),
            StructType(id) if self.is_bare_variant(*id) => return self.bare_variant(*id, to, span),
            Range { start, end, inclusive } => {
                let base = self.code.base(Some(to));
                self.in_sequence(start.iter().chain(end).map(|bound| &**bound));
                self.code.emit(
                    Op::MakeRange {
                        inclusive: *inclusive,
                        base,
                        has_start: start.is_some(),
                        has_end: end.is_some(),
                    },
                    span,
                );
                return self.code.move_result(base, Some(to), span);
            }
            Glob(words) => return self.glob(words, to, span),
            List(items) => return self.list(items, to, span),
            Tuple(items) => {
                let (first, count) = self.in_sequence(items);
                Op::MakeTuple { to, first, count }
            }
            Set(members) => {
                self.code.emit(Op::MakeDict { is_set: true, to }, span);
                return members.iter().for_each(|member| {
                    self.nested(span, |compiler| {
                        let item = compiler.operand(member);
                        compiler.code.emit(Op::Push { container: to, item }, member.span);
                    });
                });
            }
            Dictionary(entries) => {
                self.code.emit(Op::MakeDict { is_set: false, to }, span);
                return entries.iter().for_each(|(key, value)| {
                    self.nested(span, |compiler| {
                        let (index, from) =
                            (compiler.first_operand(key, value, None), compiler.operand(value));
                        compiler.code.emit(Op::SetIndex { container: to, index, from }, key.span);
                    });
                });
            }
            Interpolation(parts) => return self.interpolation(parts, to, span),
            Parameter(parameter) => Op::GetParameter {
                to,
                index: push_indexed(&mut self.code.code.shell_parameters, parameter.clone()),
            },
            ParameterOrProgram(name) => {
                self.code.load(to, Value::from(&**name), span);
                Op::ParameterOrProgram { tolerant: self.source.path.is_none(), register: to }
            }
            SubstitutedPath(position) => Op::SubstitutedPath { to, position: *position },
            Substitution(block) => return self.substitution(block, to, span),
            Closure(function) => return self.closure(function, to, span),
            Reference { call, bound_last } => return self.reference(call, *bound_last, to, span),
            Construct(_) => Op::Construct { to },
            _ => {
                let value = self.constant_value(expr);
                return self.code.load(to, value, span);
            }
        };
        self.code.emit(op, span);
    }

    pub(super) fn get_field(&mut self, to: Register, container: Register, name: &str, span: Span) -> Op {
        match self.field_site(name) {
            Some(site) => Op::GetField { to, container, site },
            None => Op::Index { to, container, index: self.loaded(Value::from(name), span) },
        }
    }

    pub(super) fn constant_value(&mut self, expr: &Expr) -> Value {
        match &expr.kind {
            ExprKind::Regex(pattern) => {
                Regex::cached(pattern.as_bytes()).map(Value::Regex).unwrap_or_else(|error| {
                    self.report(
                        expr.span,
                        error.fault().map(|fault| fault.message.clone()).unwrap_or_default(),
                        None,
                    );
                    Value::Nil
                })
            }
            ExprKind::BuiltinType(name) => Type::named(name).into(),
            ExprKind::StructType(id) => self
                .declarations
                .function(self.symbols, *id)
                .map(|info| Type::Declared(*id, info.name.clone()))
                .into(),
            _ => literal(expr).unwrap_or_default(),
        }
    }

    /// Returns a register that holds the value of `expr`: the variable's own register, or a new one.
    pub(super) fn operand(&mut self, expr: &Expr) -> Register {
        self.operand_in(expr, None)
    }

    pub(super) fn operand_in(&mut self, expr: &Expr, scratch: Option<Register>) -> Register {
        if let ExprKind::Variable(variable) = expr.kind
            && let Storage::Register(register) = self.storage(variable)
        {
            if matches!(self.watches.on(expr), [Watch::ValueCheck(_), ..]) {
                self.check_value(expr, register);
            }
            return register;
        }
        self.temporary(expr, scratch)
    }

    /// Like [`Self::operand_in`], but copies a variable if evaluating `later` could assign to it.
    pub(super) fn first_operand(&mut self, expr: &Expr, later: &Expr, scratch: Option<Register>) -> Register {
        if may_assign(later) { self.temporary(expr, scratch) } else { self.operand_in(expr, scratch) }
    }

    pub(super) fn temporary(&mut self, expr: &Expr, scratch: Option<Register>) -> Register {
        let register = self.target(scratch);
        self.expr(expr, Some(register), Use::VALUE);
        register
    }

    pub(super) fn loaded(&mut self, value: Value, span: Span) -> Register {
        let register = self.code.register();
        self.code.load(register, value, span);
        register
    }

    /// Compiles the items into new consecutive registers. Returns the first register and their number.
    pub(super) fn in_sequence<'e>(&mut self, items: impl IntoIterator<Item = &'e Expr>) -> (Register, u16) {
        let first = self.code.next_register();
        for item in items {
            self.temporary(item, None);
        }
        (first, self.code.next_register() - first)
    }

    pub(super) fn list(&mut self, items: &[Expr], to: Register, span: Span) {
        let is_spread = |item: &Expr| matches!(item.kind, ExprKind::Spread(_));
        let runs = items.chunk_by(|one, next| !is_spread(one) && !is_spread(next));
        let mut chunks = runs.flat_map(|run| run.chunks(LIST_CHUNK));
        let chunk = |compiler: &mut Self, items: &[Expr], to: Register| match items {
            [only] if is_spread(only) => compiler.expr(only, Some(to), Use::VALUE),
            _ => {
                let (first, count) = compiler.in_sequence(items);
                compiler.code.emit(Op::MakeList { to, first, count }, span);
            }
        };
        self.nested(span, |compiler| chunk(compiler, chunks.next().unwrap_or_default(), to));
        for more in chunks {
            self.nested(span, |compiler| {
                let items = compiler.code.register();
                chunk(compiler, more, items);
                compiler.code.emit(Op::Extend { list: to, items }, span);
            });
        }
    }

    pub(super) fn field_site(&mut self, name: &str) -> Option<u16> {
        let site = FieldSite {
            name: name.into(),
            seen: Default::default(),
            is_checked: Default::default(),
            shape: Default::default(),
        };
        push_indexed(&mut self.code.code.fields, site).try_into().ok()
    }

    /// Adds a literal to the constants and returns its index. `None` if `expr` is not a literal or the index needs
    /// over 16 bits.
    pub(super) fn short_constant_index(&mut self, expr: &Expr) -> Option<u16> {
        self.code.constant(literal(expr)?).try_into().ok()
    }

    pub(super) fn binary(&mut self, op: BinaryOp, to: Register, left: Register, right: &Expr, span: Span) {
        use BinaryOp::*;
        let is_arithmetic = matches!(op, Add | Subtract | Multiply | Divide | Remainder);
        let op = match (op, small_integer(right)) {
            (Add, Some(right)) => Op::AddInt { to, left, right },
            (Subtract, Some(right)) => Op::SubtractInt { to, left, right },
            _ if is_arithmetic && let Some(right) = self.short_constant_index(right) => match op {
                Add => Op::AddConstant { to, left, right },
                Subtract => Op::SubtractConstant { to, left, right },
                Multiply => Op::MultiplyConstant { to, left, right },
                Divide => Op::DivideConstant { to, left, right },
                _ => Op::RemainderConstant { to, left, right },
            },
            _ => {
                let right = self.operand(right);
                match op {
                    Add => Op::Add { to, left, right },
                    Subtract => Op::Subtract { to, left, right },
                    Multiply => Op::Multiply { to, left, right },
                    Divide => Op::Divide { to, left, right },
                    Remainder => Op::Remainder { to, left, right },
                    _ => Op::Binary { op, to, left, right },
                }
            }
        };
        self.code.emit(op, span);
    }
}
