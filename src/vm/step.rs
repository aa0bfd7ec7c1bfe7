//! The slow path of the interpreter: runs an op when `dispatch` has no fast path for it, or that path does not apply.

use std::cell::RefCell;
use std::rc::Rc;

use super::warnings::warn_of_tested_generator;
use super::{Frame, Vm, fast_paths};
use crate::syntax::FunctionId;
use crate::syntax::ast::BinaryOp;
use crate::value::code::{ClosureCode, ClosureTemplate, Code, FieldSite, Op, Register, raise_or_warn};
use crate::value::{Bound, Dict, Error, FaultKind, Function, Key, Range, Result, Value};
use crate::value::{arithmetic, compare, index, numeric_text};

/// The running frame together with its VM and code, which gives the slow path access to the registers.
pub(super) struct RunningFrame<'a> {
    pub vm: &'a mut Vm,
    pub code: &'a Code,
    pub frame: Frame,
}

impl Vm {
    #[inline(never)]
    pub(super) fn step(&mut self, op: &Op, code: &Code, frame: Frame) -> Result<()> {
        RunningFrame { vm: self, code, frame }.step(*op)
    }

    /// Implements Elk's `push(container, item)`.
    pub fn push(&mut self, container: &Value, item: Value) -> Result<()> {
        match container {
            Value::List(list) => list.push(item),
            Value::Set(set) => set.add(Key::new(self, item)?).map(drop),
            Value::Object(object) => object.push(self, item),
            Value::Dict(_) => Err(Error::wrong_type("`push` needs a key and a value for a Dictionary")),
            _ => Err(Error::wrong_type(format!(
                "`push`, parameter `container`: expected a List, Set, Dictionary or Table, but got {}",
                container.describe()
            ))),
        }
    }
}

impl RunningFrame<'_> {
    pub fn slot(&self, register: Register) -> usize {
        self.frame.base + usize::from(register)
    }

    pub fn get(&self, register: Register) -> Value {
        self.vm.stack[self.slot(register)].clone()
    }

    pub fn take(&mut self, register: Register) -> Value {
        let slot = self.slot(register);
        self.vm.stack[slot].take()
    }

    pub fn give(&mut self, register: Register, value: impl Into<Value>) -> Result<()> {
        let slot = self.slot(register);
        self.vm.stack[slot].set(value.into());
        Ok(())
    }

    fn jump_if(&mut self, condition: bool, offset: impl Into<i32>) -> Result<()> {
        if let Some(frame) = self.vm.frames.last_mut().filter(|_| condition) {
            frame.next = frame.next.wrapping_offset(offset.into() as isize);
        }
        Ok(())
    }

    fn constant(&self, index: u16) -> Value {
        self.code.constants[usize::from(index)].clone()
    }

    fn step(&mut self, op: Op) -> Result<()> {
        use BinaryOp::*;
        let int = |number: i16| Value::Int(number.into());
        match op {
            Op::DefineGlobal { from, id } => {
                self.vm.shell.defined.borrow_mut()[id as usize] = true;
                let _old = std::mem::replace(&mut self.vm.shell.globals.borrow_mut()[id as usize], self.get(from));
                Ok(())
            }
            Op::Add { to, left, right } => self.binary(Add, to, left, self.get(right)),
            Op::Subtract { to, left, right } => self.binary(Subtract, to, left, self.get(right)),
            Op::Multiply { to, left, right } => self.binary(Multiply, to, left, self.get(right)),
            Op::Divide { to, left, right } => self.binary(Divide, to, left, self.get(right)),
            Op::Remainder { to, left, right } => self.binary(Remainder, to, left, self.get(right)),
            Op::AddInt { to, left, right } => self.binary(Add, to, left, int(right)),
            Op::SubtractInt { to, left, right } => self.binary(Subtract, to, left, int(right)),
            Op::AddConstant { to, left, right } => self.binary(Add, to, left, self.constant(right)),
            Op::SubtractConstant { to, left, right } => self.binary(Subtract, to, left, self.constant(right)),
            Op::MultiplyConstant { to, left, right } => self.binary(Multiply, to, left, self.constant(right)),
            Op::DivideConstant { to, left, right } => self.binary(Divide, to, left, self.constant(right)),
            Op::RemainderConstant { to, left, right } => self.binary(Remainder, to, left, self.constant(right)),
            Op::Binary { op, to, left, right } => self.binary(op, to, left, self.get(right)),
            Op::AddUnlessGrowable { left, right, offset } => match self.prepare_append(left, self.get(right), 2)? {
                Some(addition) => {
                    let addition = if let Value::Int(_) = addition { addition.to_text(self.vm)?.into() } else { addition };
                    // Clear the temporary registers. One may still reference the String, which would force a copy
                    // instead of an append in place.
                    self.vm.clear(self.slot(right)..self.frame.top);
                    self.give(right, addition)
                }
                None => self.binary(Add, left, left, self.get(right)).and_then(|()| self.jump_if(true, offset)),
            },
            Op::Negate { to, from } => self.give(to, arithmetic::negate(&self.get(from))?),
            Op::Not { to, from } => self.truth_of(from).and_then(|truth| self.give(to, !truth)),

            Op::Loop { offset } => self.vm.handle_pending_signals().and_then(|()| self.jump_if(true, offset)),
            Op::JumpIf { when, value, offset } => self.truth_of(value).and_then(|truth| self.jump_if(truth == when, offset)),
            Op::JumpIfSucceeded { when, value, offset } => {
                let value = self.get(value);
                self.jump_if((matches!(value, Value::Nil | Value::Pipe(_)) || value.is_true()?) == when, offset)
            }
            Op::JumpIfEqual { when, left, right, offset } => self.branch(Equal, when, left, self.get(right), offset),
            Op::JumpIfLess { when, left, right, offset } => self.branch(Less, when, left, self.get(right), offset),
            Op::JumpIfLessOrEqual { when, left, right, offset } => self.branch(LessOrEqual, when, left, self.get(right), offset),
            Op::JumpIfGreater { when, left, right, offset } => self.branch(Greater, when, left, self.get(right), offset),
            Op::JumpIfGreaterOrEqual { when, left, right, offset } => self.branch(GreaterOrEqual, when, left, self.get(right), offset),
            Op::JumpIfEqualConstant { when, left, right, offset } => self.branch(Equal, when, left, self.constant(right), offset),
            Op::JumpIfEqualInt { when, left, right, offset } => self.branch(Equal, when, left, int(right), offset),
            Op::JumpIfLessInt { when, left, right, offset } => self.branch(Less, when, left, int(right), offset),
            Op::JumpIfLessOrEqualInt { when, left, right, offset } => self.branch(LessOrEqual, when, left, int(right), offset),
            Op::JumpIfGreaterInt { when, left, right, offset } => self.branch(Greater, when, left, int(right), offset),
            Op::JumpIfGreaterOrEqualInt { when, left, right, offset } => self.branch(GreaterOrEqual, when, left, int(right), offset),

            Op::StartCount { state, .. } => {
                (state..=state + 1).try_for_each(|bound| self.give(bound, self.get(bound).to_integer()?))?;
                self.jump_if(true, -1)
            }
            Op::CheckEnd { start, end } => self.vm.check_end(start, self.get(end)),
            Op::NoteMain => {
                self.vm.shell.note_main();
                Ok(())
            }
            Op::NextCount { .. } | Op::NextItem { .. } => self.handle_signals_and_retry(),
            Op::StartItems { state } => {
                let items = self.take(state).iterate(self.vm)?;
                self.give(state, Value::Iterator(Rc::new(RefCell::new(items))))
            }

            Op::Call { base, .. } if self.get(base).is_nil() => Err(not_loaded()),
            Op::Call { mode, base, count, .. } | Op::CallValue { mode, base, count } => {
                let result = self.vm.enter(self.slot(base) + 1, count.into(), mode.apply(self.frame.mode), false)?;
                result.map_or(Ok(()), |result| self.give(base, result))
            }
            Op::CallArranged { mode, base, forms } => {
                let result = self.vm.enter_arranged(self.slot(base) + 1, &self.code.argument_forms[forms as usize], mode.apply(self.frame.mode))?;
                result.map_or(Ok(()), |result| self.give(base, result))
            }
            Op::Throw { value } => Err(Error::thrown(self.get(value))),
            Op::LoadFunction { to, id } => self.give(to, self.vm.shell.function_by_id(FunctionId(id)).ok_or_else(not_loaded)?),
            Op::MakeClosure { to, index } => self.give(to, self.closure(&self.code.closures[index as usize])?),
            Op::Bind { last, base } => {
                let arguments = self.take(base + 1).collect(self.vm)?;
                let bound = Bound { target: self.take(base), arguments, last, closure: Some(self.take(base + 2)).filter(|closure| !closure.is_nil()) };
                self.give(base, Function::Bound(bound))
            }

            Op::MakeDict { is_set, to } => self.give(to, if is_set { Value::Set(Rc::default()) } else { Dict::default().into() }),
            Op::MakeRange { inclusive, base, has_start, has_end } => {
                let start = has_start.then(|| self.take(base + 1).to_integer()).transpose()?;
                let end = has_end.then(|| self.take(base + 1 + u16::from(has_start)).to_integer()).transpose()?;
                self.give(base, Range::new(start, end, inclusive))
            }
            Op::Concatenate { to, first, count } => {
                self.check_parts_for_nil()?;
                let mut text = Vec::with_capacity(64);
                (first..first + count).try_for_each(|part| self.take(part).write_text(self.vm, &mut text))?;
                self.give(to, text)
            }
            Op::Push { container, item } => self.vm.push(&self.get(container), self.get(item)),
            Op::Extend { list, items } => {
                let items = self.take(items);
                self.binary(Add, list, list, items)
            }
            Op::Length { to, from } => {
                let length = self.get(from).length(self.vm)?;
                self.give(to, length)
            }
            Op::Unpack { first, count, from } => self.unpack(first, count, self.get(from)),
            Op::Index { to, container, index } => self.index(to, container, self.get(index)),
            Op::IndexInt { to, container, index } => self.index(to, container, int(index)),
            Op::Find { to, container, index } => {
                let (container, index) = (self.get(container), self.get(index));
                let found = if container.is_nil() { None } else { index::find(self.vm, &container, &index)? };
                self.give(to, found)
            }
            Op::SetIndex { container, index, from } => self.set_index(container, self.get(index), from),
            Op::GetField { to, container, site } => self.index(to, container, self.cache_field(container, site)),
            Op::SetField { container, site, from } => self.set_index(container, self.cache_field(container, site), from),
            Op::FitsBound { op, to, subject, bound } => {
                let (subject, bound) = (self.get(subject), self.get(bound));
                let is_comparable = op != Matches || matches!(subject, Value::Text(_) | Value::Pipe(_) | Value::Int(_) | Value::Float(_) | Value::Numeral(_));
                let fits = is_comparable && compare::fits_bound(self.vm, op, &subject, &bound)?;
                self.give(to, fits)
            }
            Op::Check { register, index } => {
                let subject = self.take(register);
                let result = self.code.checks[index as usize].apply(self.vm, subject)?;
                self.give(register, result)
            }
            Op::Holds { to, error, kind } => {
                self.give(to, matches!((self.get(error), self.get(kind)), (Value::Error(raised), Value::Type(kind)) if kind.includes(&raised.value)))
            }
            _ => self.shell_step(op),
        }
    }

    pub(super) fn truth_of(&mut self, register: Register) -> Result<bool> {
        let value = self.get(register);
        if matches!(value, Value::Generator(_)) {
            warn_of_tested_generator(self.vm)?;
        }
        value.is_true()
    }

    /// Raises or warns for each interpolated part of the running `Op::Concatenate` that is nil and has an entry in
    /// `Code::part_checks`.
    fn check_parts_for_nil(&mut self) -> Result<()> {
        let (op, alarms) = (self.vm.current_op(&self.frame), &self.code.part_checks);
        for part in
            alarms[alarms.partition_point(|part| part.op < op)..].iter().take_while(|part| part.op == op)
        {
            let value = self.get(part.register);
            if !value.is_nil() {
                continue;
            }
            let place = self.code.location(op).map(|at| at.source.at(part.span));
            raise_or_warn(self.vm, &part.alarm, &value, place)?;
        }
        Ok(())
    }

    /// Handles pending signals, and then runs the same op again. For ops that leave the fast path only because of a
    /// signal.
    fn handle_signals_and_retry(&mut self) -> Result<()> {
        self.vm.handle_pending_signals().and_then(|()| self.jump_if(true, -1))
    }

    /// If adding `right` would extend the String or List in `left`, returns the value to append. It checks for memory
    /// now, so that a failure cannot lose the old value. `holders` is how many references to that String or List the
    /// caller holds. If there are other references too, the append needs memory for a copy.
    fn prepare_append(&mut self, left: Register, right: Value, holders: usize) -> Result<Option<Value>> {
        // Warns about a sum such as `"8080" + 1`. `check_sum` needs a clone of the String, so it is called only for
        // text that could be a number.
        if matches!(&self.vm.stack[self.slot(left)], Value::Text(text) if numeric_text::may_be_numeral(text))
        {
            let left = self.get(left);
            numeric_text::check_sum(self.vm, &left, &right)?;
        }
        let addition = match (&self.vm.stack[self.slot(left)], &right) {
            (Value::Text(_), Value::Text(_) | Value::Int(_)) | (Value::List(_), Value::List(_)) => right,
            (Value::Text(_), _) => right.to_text(self.vm)?.into(),
            _ => return Ok(None),
        };
        match (&self.vm.stack[self.slot(left)], &addition) {
            (Value::Text(text), Value::Text(more)) => text.check_growth(more.len(), holders)?,
            (Value::Text(text), _) => text.check_growth("-9223372036854775808".len(), holders)?,
            (Value::List(list), Value::List(more)) => {
                list.check_growth(more.len(), Rc::strong_count(list) > holders)?
            }
            _ => {}
        }
        Ok(Some(addition))
    }

    fn binary(&mut self, op: BinaryOp, to: Register, left: Register, right: Value) -> Result<()> {
        use BinaryOp::*;
        let result = match op {
            // `prepare_append` does all that can fail first, so that an error cannot leave the register empty.
            Add if to == left
                && let Some(addition) = self.prepare_append(left, right.clone(), 1)? =>
            {
                let grown = self.take(left);
                arithmetic::apply(self.vm, op, grown, &addition)?
            }
            Add | Subtract | Multiply | Divide | Remainder | Power => {
                let left = self.get(left);
                if op == Add {
                    numeric_text::check_sum(self.vm, &left, &right)?;
                }
                arithmetic::apply(self.vm, op, left, &right)?
            }
            _ => {
                let left = self.get(left);
                compare::test(self.vm, op, &left, &right)?.into()
            }
        };
        self.give(to, result)
    }

    fn branch(&mut self, op: BinaryOp, when: bool, left: Register, right: Value, offset: i16) -> Result<()> {
        let left = self.get(left);
        let holds = compare::test(self.vm, op, &left, &right)?;
        self.jump_if(holds == when, offset)
    }

    fn closure(&self, template: &ClosureTemplate) -> Result<Value> {
        let code = match &template.code {
            ClosureCode::Own(code) => code.clone(),
            ClosureCode::Named(id) => match &self.vm.shell.function_by_id(*id) {
                Some(Value::Function(function)) if let Function::Script { code, .. } = &**function => {
                    code.clone()
                }
                _ => return Err(not_loaded()),
            },
        };
        let registers = &self.vm.stack[self.frame.base..];
        Ok(fast_paths::closure(code, &template.captures, registers, self.vm.function_of(&self.frame).1))
    }

    fn unpack(&mut self, first: Register, count: u16, source: Value) -> Result<()> {
        let mut items = source.iterate(self.vm)?;
        for (found, register) in (first..first + count).enumerate() {
            let too_few = || {
                Error::new(
                    FaultKind::Lookup,
                    format!(
                        "expected {count} items to take apart, but there {}",
                        if found == 1 { "is 1".to_owned() } else { format!("are {found}") }
                    ),
                )
            };
            let item = items.next(self.vm)?.ok_or_else(too_few)?;
            self.give(register, item)?;
        }
        Ok(())
    }

    fn index(&mut self, to: Register, container: Register, index: Value) -> Result<()> {
        let container = self.get(container);
        let item = index::get(self.vm, &container, &index)?;
        self.give(to, item)
    }

    fn set_index(&mut self, container: Register, index: Value, from: Register) -> Result<()> {
        let (container, value) = (self.get(container), self.get(from));
        index::set(self.vm, &container, &index, value)
    }

    /// Updates the inline cache of a field access with the field's index in this struct. Returns the field's name.
    fn cache_field(&self, container: Register, site: u16) -> Value {
        let FieldSite { name, seen, is_checked, shape } = &self.code.fields[usize::from(site)];
        if let (Value::Struct(instance), Value::Text(text)) = (&self.vm.stack[self.slot(container)], name)
            && let Some(field) = instance.shape.position(text)
        {
            seen.set((Rc::as_ptr(&instance.shape).addr(), field));
            is_checked.set(instance.shape.check(field).is_some());
            shape.replace(Some(instance.shape.clone()));
        }
        name.clone()
    }
}

fn not_loaded() -> Error {
    Error::other("this function is not defined yet: the file that defines it has not been sourced")
}
