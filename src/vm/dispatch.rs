//! The hot loop: the common case of each op, on raw pointers.
//!
//! It relies on what the compiler guarantees of a `Code`: registers, constants
//! and jump targets are in range, and the last op does not fall through. Debug
//! builds check the registers. Whatever is not handled here goes to `step`.
#![allow(unsafe_code)]

use std::rc::Rc;

use super::calls::MAX_FRAMES;
use super::{Frame, Vm};
use crate::sys::signals::needs_attention;
use crate::value::code::{Code, Op};
use crate::value::index::position;
use crate::value::{Function, Key, Result, Value};

/// Numbers of either kind as Floats, unless both are Integers.
#[inline(always)]
fn floats(left: &Value, right: &Value) -> Option<(f64, f64)> {
    match (left, right) {
        (Value::Float(left), Value::Float(right)) => Some((*left, *right)),
        (Value::Float(left), Value::Int(right)) => Some((*left, *right as f64)),
        (Value::Int(left), Value::Float(right)) => Some((*left as f64, *right)),
        _ => None,
    }
}

#[inline(always)]
fn copy(value: &Value) -> Value {
    match *value {
        Value::Int(number) => Value::Int(number),
        _ => value.clone(),
    }
}

#[inline(always)]
fn item_at(container: &Value, index: i64) -> Option<Value> {
    match container {
        Value::List(list) => {
            let items = list.items();
            Some(copy(&items[position(index, items.len())?]))
        }
        Value::Tuple(items) => Some(copy(&items[position(index, items.len())?])),
        Value::Text(text) if text.is_ascii() => Some(Value::text([text[position(index, text.len())?]])),
        _ => None,
    }
}

#[inline(always)]
fn script(value: &Value) -> Option<(&Rc<Code>, &[Value])> {
    match value {
        Value::Function(function) if let Function::Script { code, captures } = &**function => {
            Some((code, captures))
        }
        _ => None,
    }
}

impl Vm {
    /// Runs from the top frame until an entry frame returns or an op fails.
    pub(super) fn dispatch(&mut self) -> Result<Value> {
        // SAFETY: a frame's registers are within the stack, and its function, which
        // keeps the code alive, is in the slot below them. Both pointers are read
        // again after anything that can move the stack or change the top frame.
        // No reference into a register is held while that register is written.
        unsafe {
            let mut frame: *mut Frame;
            let mut registers: *mut Value;
            let mut code: &Code;
            let mut next: *const Op;

            macro_rules! load_frame {
                () => {
                    frame = self.frames.as_mut_ptr().add(self.frames.len() - 1);
                    registers = self.stack.as_mut_ptr().add((*frame).base);
                    code = script(&*registers.sub(1)).unwrap_unchecked().0;
                    next = code.ops.as_ptr().add((*frame).position as usize);
                };
            }
            macro_rules! save_position {
                () => {
                    (*frame).position = next.offset_from(code.ops.as_ptr()) as u32
                };
            }
            macro_rules! slot {
                ($register:expr) => {{
                    debug_assert!(usize::from($register) < code.registers);
                    registers.add(usize::from($register))
                }};
            }
            macro_rules! get {
                ($register:expr) => {
                    &*slot!($register)
                };
            }
            macro_rules! constant {
                ($index:expr) => {
                    code.constants.get_unchecked($index as usize)
                };
            }
            macro_rules! capture {
                ($index:expr) => {
                    &script(&*registers.sub(1)).unwrap_unchecked().1[usize::from($index)]
                };
            }
            /// Stores the result and goes on to the next op.
            macro_rules! give {
                ($register:expr, $value:expr) => {{
                    let value = $value;
                    (*slot!($register)).set(value);
                    continue;
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $offset:expr) => {{
                    if $condition {
                        next = next.offset($offset as isize);
                    }
                    continue;
                }};
            }
            macro_rules! arithmetic {
                ($to:expr, $left:expr, $right:expr, $checked:ident, $op:tt) => {{
                    let (left, right) = ($left, $right);
                    if let (Value::Int(left), Value::Int(right)) = (left, right) {
                        if let Some(result) = left.$checked(*right) {
                            give!($to, Value::Int(result));
                        }
                    } else if let Some((left, right)) = floats(left, right) {
                        give!($to, Value::Float(left $op right));
                    }
                }};
            }
            macro_rules! divide {
                ($to:expr, $left:expr, $right:expr) => {{
                    let operands = match ($left, $right) {
                        (Value::Int(left), Value::Int(right)) => Some((*left as f64, *right as f64)),
                        (left, right) => floats(left, right),
                    };
                    if let Some((left, right)) = operands.filter(|(_, right)| *right != 0.0) {
                        give!($to, Value::Float(left / right));
                    }
                }};
            }
            macro_rules! remainder {
                ($to:expr, $left:expr, $right:expr) => {
                    if let (Value::Int(left), Value::Int(right)) = ($left, $right)
                        && let Some(result) = left.checked_rem(*right)
                    {
                        give!($to, Value::Int(result));
                    }
                };
            }
            macro_rules! compare {
                ($when:expr, $left:expr, $op:tt, $right:expr, $offset:expr) => {
                    match ($left, $right) {
                        (Value::Int(left), Value::Int(right)) => jump_if!((*left $op *right) == $when, $offset),
                        (Value::Float(left), Value::Float(right)) => jump_if!((*left $op *right) == $when, $offset),
                        (Value::Text(left), Value::Text(right)) => jump_if!((**left $op **right) == $when, $offset),
                        _ => {}
                    }
                };
            }
            macro_rules! compare_int {
                ($when:expr, $left:expr, $op:tt, $right:expr, $offset:expr) => {
                    match get!($left) {
                        Value::Int(left) => jump_if!((*left $op i64::from($right)) == $when, $offset),
                        Value::Float(left) => jump_if!((*left $op f64::from($right)) == $when, $offset),
                        _ => {}
                    }
                };
            }
            /// Enters the function in `$base`, if it is a script's and nothing needs adjusting.
            macro_rules! call {
                ($mode:expr, $base:expr, $count:expr) => {
                    if let Some((callee, _)) = script(get!($base)) {
                        let base = (*frame).base + usize::from($base) + 1;
                        let top = base + callee.registers;
                        let has_room = top <= self.stack.len()
                            && self.frames.len() < self.frames.capacity().min(MAX_FRAMES);
                        if callee.exact_arguments == usize::from($count) && has_room && !needs_attention() {
                            save_position!();
                            let entered = Frame {
                                base,
                                top,
                                position: 0,
                                given: $count,
                                mode: $mode.apply((*frame).mode),
                                is_entry: false,
                            };
                            frame = frame.add(1);
                            frame.write(entered);
                            self.frames.set_len(self.frames.len() + 1);
                            registers = registers.add(usize::from($base) + 1);
                            code = callee;
                            next = code.ops.as_ptr();
                            continue;
                        }
                    }
                };
            }

            load_frame!();
            loop {
                let op = &*next;
                next = next.add(1);
                match *op {
                    Op::Copy { to, from } => give!(to, copy(get!(from))),
                    Op::Move { to, from } => give!(to, (*slot!(from)).take()),
                    Op::LoadNil { to } => give!(to, Value::Nil),
                    Op::LoadBool { value, to } => give!(to, Value::Bool(value)),
                    Op::LoadInt { to, value } => give!(to, Value::Int(value.into())),
                    Op::LoadConstant { to, index } => give!(to, constant!(index).clone()),
                    Op::GetGlobal { to, id } => give!(to, copy(&self.shell.globals.borrow()[id as usize])),
                    Op::SetGlobal { from, id } => {
                        let old = std::mem::replace(
                            &mut self.shell.globals.borrow_mut()[id as usize],
                            copy(get!(from)),
                        );
                        old.discard();
                        continue;
                    }
                    Op::GetShared { to, variable } => {
                        if let Value::Variable(variable) = get!(variable) {
                            give!(to, variable.get());
                        }
                    }
                    Op::SetShared { variable, from } => {
                        if let Value::Variable(variable) = get!(variable) {
                            variable.set(copy(get!(from)));
                            continue;
                        }
                    }
                    Op::GetCapture { to, index } => give!(to, copy(capture!(index))),
                    Op::GetSharedCapture { to, index } => {
                        if let Value::Variable(variable) = capture!(index) {
                            give!(to, variable.get());
                        }
                    }
                    Op::SetSharedCapture { index, from } => {
                        if let Value::Variable(variable) = capture!(index) {
                            variable.set(copy(get!(from)));
                            continue;
                        }
                    }

                    Op::Add { to, left, right } => arithmetic!(to, get!(left), get!(right), checked_add, +),
                    Op::Subtract { to, left, right } => {
                        arithmetic!(to, get!(left), get!(right), checked_sub, -)
                    }
                    Op::Multiply { to, left, right } => {
                        arithmetic!(to, get!(left), get!(right), checked_mul, *)
                    }
                    Op::Divide { to, left, right } => divide!(to, get!(left), get!(right)),
                    Op::Remainder { to, left, right } => remainder!(to, get!(left), get!(right)),
                    Op::AddInt { to, left, right } => match *get!(left) {
                        Value::Int(left) if let Some(sum) = left.checked_add(right.into()) => {
                            give!(to, Value::Int(sum))
                        }
                        Value::Float(left) => give!(to, Value::Float(left + f64::from(right))),
                        _ => {}
                    },
                    Op::SubtractInt { to, left, right } => match *get!(left) {
                        Value::Int(left) if let Some(difference) = left.checked_sub(right.into()) => {
                            give!(to, Value::Int(difference))
                        }
                        Value::Float(left) => give!(to, Value::Float(left - f64::from(right))),
                        _ => {}
                    },
                    Op::AddConstant { to, left, right } => {
                        arithmetic!(to, get!(left), constant!(right), checked_add, +)
                    }
                    Op::SubtractConstant { to, left, right } => {
                        arithmetic!(to, get!(left), constant!(right), checked_sub, -)
                    }
                    Op::MultiplyConstant { to, left, right } => {
                        arithmetic!(to, get!(left), constant!(right), checked_mul, *)
                    }
                    Op::DivideConstant { to, left, right } => divide!(to, get!(left), constant!(right)),
                    Op::RemainderConstant { to, left, right } => remainder!(to, get!(left), constant!(right)),
                    Op::AddUnlessGrowable { left, right, offset } => {
                        let sum = match (get!(left), get!(right)) {
                            (Value::Int(left), Value::Int(right)) => left.checked_add(*right).map(Value::Int),
                            (left, right) => {
                                floats(left, right).map(|(left, right)| Value::Float(left + right))
                            }
                        };
                        if let Some(sum) = sum {
                            next = next.offset(offset.into());
                            give!(left, sum);
                        }
                    }

                    Op::Jump { offset } => jump_if!(true, offset),
                    Op::Loop { offset } if !needs_attention() => jump_if!(true, offset),
                    Op::JumpIf { when, value, offset } => match *get!(value) {
                        Value::Bool(truth) => jump_if!(truth == when, offset),
                        Value::Nil => jump_if!(!when, offset),
                        Value::Int(number) => jump_if!((number != 0) == when, offset),
                        _ => {}
                    },
                    Op::JumpIfNil { when, value, offset } => jump_if!(get!(value).is_nil() == when, offset),
                    Op::JumpIfGiven { parameter, offset } => jump_if!(parameter < (*frame).given, offset),
                    Op::JumpIfEqual { when, left, right, offset } => {
                        compare!(when, get!(left), ==, get!(right), offset)
                    }
                    Op::JumpIfLess { when, left, right, offset } => {
                        compare!(when, get!(left), <, get!(right), offset)
                    }
                    Op::JumpIfLessOrEqual { when, left, right, offset } => {
                        compare!(when, get!(left), <=, get!(right), offset)
                    }
                    Op::JumpIfEqualConstant { when, left, right, offset } => {
                        compare!(when, get!(left), ==, constant!(right), offset)
                    }
                    Op::JumpIfEqualInt { when, left, right, offset } => {
                        compare_int!(when, left, ==, right, offset)
                    }
                    Op::JumpIfLessInt { when, left, right, offset } => {
                        compare_int!(when, left, <, right, offset)
                    }
                    Op::JumpIfLessOrEqualInt { when, left, right, offset } => {
                        compare_int!(when, left, <=, right, offset)
                    }
                    Op::JumpIfGreaterInt { when, left, right, offset } => {
                        compare_int!(when, left, >, right, offset)
                    }
                    Op::JumpIfGreaterOrEqualInt { when, left, right, offset } => {
                        compare_int!(when, left, >=, right, offset)
                    }

                    Op::NextCount { state, offset } => {
                        if let (Value::Int(current), &Value::Int(last), &Value::Int(step)) =
                            (&mut *slot!(state), get!(state + 1), get!(state + 2))
                            && !needs_attention()
                        {
                            if *current == last {
                                continue;
                            }
                            *current += step;
                            next = next.offset(offset as isize);
                            give!(state + 3, Value::Int(*current));
                        }
                    }
                    Op::NextItem { state, offset } => {
                        if let (Value::List(list), Value::Int(index)) = (get!(state), &mut *slot!(state + 1))
                            && !needs_attention()
                        {
                            let Some(item) = list.items().get(*index as usize).map(copy) else { continue };
                            *index += 1;
                            next = next.offset(offset as isize);
                            give!(state + 3, item);
                        }
                    }

                    Op::Call { mode, base, count, function } => {
                        if let Some(Value::Function(function)) =
                            self.shell.functions.borrow().get(usize::from(function))
                        {
                            // The old value may be dropped here, which never reaches this table.
                            (*slot!(base)).set(Value::Function(function.clone()));
                        } else {
                            (*slot!(base)).set(Value::Nil);
                        }
                        call!(mode, base, count);
                    }
                    Op::CallValue { mode, base, count } => call!(mode, base, count),
                    Op::CallNative { mode, base, count, function } => {
                        save_position!();
                        let result = self.call_native(
                            function,
                            (*frame).base + usize::from(base) + 1,
                            count.into(),
                            mode.apply((*frame).mode),
                        )?;
                        load_frame!();
                        give!(base, result);
                    }
                    Op::Return { value } => {
                        let result = (*slot!(value)).take();
                        for register in 0..code.registers {
                            if !(*registers.add(register)).is_plain() {
                                (*registers.add(register)).set(Value::Nil);
                            }
                        }
                        self.frames.set_len(self.frames.len() - 1);
                        if (*frame).is_entry {
                            (*registers.sub(1)).set(Value::Nil);
                            return Ok(result);
                        }
                        (*registers.sub(1)).set(result);
                        load_frame!();
                        continue;
                    }

                    Op::Push { container, item } => {
                        if let Value::List(list) = get!(container)
                            && list.push(copy(get!(item))).is_ok()
                        {
                            continue;
                        }
                    }
                    Op::Length { to, from } => match get!(from) {
                        Value::List(list) => give!(to, list.len().into()),
                        Value::Text(text) => give!(to, text.character_count().into()),
                        _ => {}
                    },
                    Op::Index { to, container, index } | Op::Find { to, container, index } => {
                        let found = match (get!(container), get!(index)) {
                            (Value::Dict(dict), key) => {
                                Key::quick_hash(key).and_then(|hash| dict.get_hashed(key, hash))
                            }
                            (container, Value::Int(index)) => item_at(container, *index),
                            _ => None,
                        };
                        if let Some(item) = found {
                            give!(to, item);
                        }
                    }
                    Op::IndexInt { to, container, index } => {
                        if let Some(item) = item_at(get!(container), index.into()) {
                            give!(to, item);
                        }
                    }
                    Op::SetIndex { container, index, from } => {
                        if let (Value::List(list), Value::Int(index)) = (get!(container), get!(index))
                            && let Some(at) = position(*index, list.len())
                        {
                            let old = std::mem::replace(&mut list.items_mut()[at], copy(get!(from)));
                            old.discard();
                            continue;
                        }
                    }
                    Op::GetField { to, container, site } => {
                        let (shape, field) = code.fields[usize::from(site)].seen.get();
                        if let Value::Struct(instance) = get!(container)
                            && Rc::as_ptr(&instance.shape).addr() == shape
                        {
                            give!(to, copy(&instance.fields.borrow()[field]));
                        }
                    }
                    Op::SetField { container, site, from } => {
                        let (shape, field) = code.fields[usize::from(site)].seen.get();
                        if let Value::Struct(instance) = get!(container)
                            && Rc::as_ptr(&instance.shape).addr() == shape
                        {
                            let old =
                                std::mem::replace(&mut instance.fields.borrow_mut()[field], copy(get!(from)));
                            old.discard();
                            continue;
                        }
                    }
                    _ => {}
                }
                save_position!();
                self.step(op, code, *frame)?;
                load_frame!();
            }
        }
    }
}
