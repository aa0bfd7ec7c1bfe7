//! The interpreter's hot loop, which runs the common case of each instruction (`Op`) on raw pointers.
//!
//! The loop relies on what the compiler guarantees of a `Code`: registers, constants and jump targets are in range, and
//! the last op does not fall through. Debug builds check the registers. Any case that is not handled here goes to the
//! slow path, `Vm::step`.
#![allow(unsafe_code)]

use std::cell::RefCell;
use std::hint::cold_path;
use std::rc::Rc;

use super::raw_value::RawValue;
use super::{Frame, Vm, fast_paths};
use crate::sys::signals::needs_attention;
use crate::value::code::{ClosureCode, Code, Op};
use crate::value::index::position;
use crate::value::{Function, Result, Value};

/// Converts two numbers to `f64`. Returns `None` if both are Integers, or either is not an Integer or a Float.
#[inline(always)]
fn floats(left: &Value, right: &Value) -> Option<(f64, f64)> {
    match (left, right) {
        (Value::Float(left), Value::Float(right)) => Some((*left, *right)),
        (Value::Float(left), Value::Int(right)) => Some((*left, *right as f64)),
        (Value::Int(left), Value::Float(right)) => Some((*left as f64, *right)),
        _ => None,
    }
}

/// Copies the item at `index` without updating the `RefCell`'s borrow count. Returns `None` if the index is out of
/// range or the cell is mutably borrowed.
#[inline(always)]
fn copy_from<Items: AsRef<[Value]>>(cell: &RefCell<Items>, index: usize) -> Option<RawValue> {
    // SAFETY: the reference is used only for the copy, which runs no other code.
    unsafe { cell.try_borrow_unguarded() }.ok()?.as_ref().get(index).map(RawValue::copy)
}

#[inline(never)]
fn item_at(container: &Value, index: i64) -> Option<RawValue> {
    match container {
        Value::List(list) => copy_from(list.cell(), position(index, list.len())?),
        Value::Tuple(items) => Some(RawValue::copy(&items[position(index, items.len())?])),
        Value::Text(text) => fast_paths::character(text, index),
        _ => None,
    }
}

/// Returns the bytecode of a function that is written in Elk, or `None` for any other kind of function.
#[inline(always)]
fn script(function: &Function) -> Option<&Code> {
    if let Function::Script { code, .. } = function { Some(code) } else { None }
}

impl Vm {
    /// Runs the top call frame. Returns when an entry frame, which is one that Rust code pushed, returns or is unwound
    /// by an error.
    pub(super) fn dispatch(&mut self) -> Result<Value> {
        // SAFETY: a frame's registers are within the stack, and its function, which
        // keeps the code alive, is in the slot below them. The pointers are read
        // again after anything that can move the stack or change the top frame.
        // No reference into a register is used after that register is written.
        unsafe {
            let mut frame: *mut Frame;
            let mut registers: *mut Value;
            // Points to the op that is running. The loop adds one before each op, so a jump or call sets this to one
            // before its target. A second pointer, to the next op, would take a machine register that the loop cannot
            // spare.
            let mut current: *const Op;

            macro_rules! load_frame {
                () => {
                    frame = self.frames.as_mut_ptr().add(self.frames.len() - 1);
                    registers = self.stack.as_mut_ptr().add((*frame).base);
                    current = (*frame).next.wrapping_sub(1);
                };
            }
            /// Unwraps a `Result`. On an error, continues at the script's handler for it, or returns the error if no
            /// frame down to the entry frame has a handler.
            macro_rules! attempt {
                ($result:expr) => {{
                    let result = $result;
                    match result {
                        Ok(value) => value,
                        Err(error) => {
                            self.unwind(error)?;
                            load_frame!();
                            continue;
                        }
                    }
                }};
            }
            macro_rules! code {
                () => {
                    (&*(*frame).code)
                };
            }
            macro_rules! slot {
                ($register:expr $(; $further:expr)?) => {{
                    let register = usize::from($register) $(+ $further)?;
                    debug_assert!(register < code!().registers);
                    &mut *registers.add(register)
                }};
            }
            macro_rules! slots {
                ($first:expr, $count:expr) => {{
                    debug_assert!(usize::from($first) + usize::from($count) <= code!().registers);
                    std::slice::from_raw_parts_mut(registers.add(usize::from($first)), usize::from($count))
                }};
            }
            macro_rules! get {
                ($register:expr) => {{
                    debug_assert!(usize::from($register) < code!().registers);
                    &*registers.add(usize::from($register))
                }};
            }
            /// Unwraps a `Value` without checking its variant. Use it only where the compiler guarantees the variant.
            macro_rules! known {
                ($variant:ident, $value:expr) => {
                    match $value {
                        Value::$variant(content) => content,
                        _ => std::hint::unreachable_unchecked(),
                    }
                };
            }
            macro_rules! constant {
                ($index:expr) => {
                    code!().constants.get_unchecked($index as usize)
                };
            }
            macro_rules! captures {
                () => {
                    match &**known!(Function, &*registers.sub(1)) {
                        Function::Script { captures, .. } => captures.as_slice(),
                        _ => std::hint::unreachable_unchecked(),
                    }
                };
            }
            /// Stores a result in a register and goes on to the next op.
            macro_rules! give {
                ($register:expr, Bool($truth:expr)) => {
                    give!($register, RawValue::truth($truth))
                };
                ($register:expr, $variant:ident($content:expr)) => {
                    give!($register, RawValue::of(Value::$variant($content)))
                };
                ($register:expr, $raw:expr) => {{
                    let raw = $raw;
                    raw.store(slot!($register));
                    continue;
                }};
            }
            macro_rules! give_any {
                ($register:expr, $raw:expr) => {
                    if let Some(raw) = $raw {
                        give!($register, raw);
                    }
                };
            }
            /// Copies a register's value into a variable or container, and goes on to the next op. The old value is
            /// dropped only after the container's borrow has ended.
            macro_rules! put {
                ($register:expr, $place:expr) => {{
                    let old = RawValue::copy(get!($register)).swap_into($place);
                    if let Some(old) = old {
                        old.release();
                    }
                    continue;
                }};
            }
            macro_rules! jump_if {
                ($condition:expr, $offset:expr) => {{
                    if $condition {
                        current = current.wrapping_offset($offset as isize);
                        // Keep this a real branch, which the processor can predict. A conditional move would delay
                        // fetching the next op.
                        std::hint::black_box(());
                    }
                    continue;
                }};
            }
            macro_rules! arithmetic {
                ($to:expr, $left:expr, $right:expr, $checked:ident, $op:tt) => {{
                    let (left, right): (&Value, &Value) = ($left, $right);
                    if let (Value::Int(left), Value::Int(right)) = (left, right) {
                        if let Some(result) = left.$checked(*right) {
                            give!($to, Int(result));
                        }
                    } else if let (Value::Float(left), Value::Float(right)) = (left, right) {
                        give!($to, Float(left $op right));
                    } else if let Some((left, right)) = floats(left, right) {
                        cold_path();
                        give!($to, Float(left $op right));
                    }
                    cold_path();
                }};
            }
            macro_rules! append {
                ($to:expr, $left:expr, $right:expr) => {
                    if $to == $left
                        && let Value::Text(text) = slot!($left)
                        && fast_paths::append(text, $right)
                    {
                        continue;
                    }
                };
            }
            macro_rules! divide {
                ($to:expr, $left:expr, $right:expr) => {{
                    let operands = match ($left, $right) {
                        (Value::Int(left), Value::Int(right)) => Some((*left as f64, *right as f64)),
                        (left, right) => floats(left, right),
                    };
                    if let Some((left, right)) = operands.filter(|(_, right)| *right != 0.0) {
                        give!($to, Float(left / right));
                    }
                }};
            }
            macro_rules! remainder {
                ($to:expr, $left:expr, $right:expr) => {
                    if let (Value::Int(left), Value::Int(right @ 1..)) = ($left, $right) {
                        give!($to, Int(left % right));
                    }
                };
            }
            macro_rules! compare {
                ($when:expr, $left:expr, $op:tt, $right:expr, $offset:expr $(, $text:ident)?) => {{
                    let (left, right) = ($left, $right);
                    if let (Value::Int(left), Value::Int(right)) = (left, right) {
                        jump_if!((*left $op *right) == $when, $offset);
                    }
                    match (left, right) {
                        (Value::Float(left), Value::Float(right)) => jump_if!((*left $op *right) == $when, $offset),
                        $((Value::$text(left), Value::$text(right)) => jump_if!((left == right) == $when, $offset),)?
                        _ => {}
                    }
                }};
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
            /// Pushes a frame and enters the function in register `$base`, if it is written in Elk, gets exactly its
            /// number of arguments, and fits on the stack. Otherwise falls through to the slow path.
            macro_rules! call {
                ($function:expr, $mode:expr, $base:expr, $count:expr) => {
                    if let Some(callee) = script($function) {
                        let base = (*frame).base + usize::from($base) + 1;
                        if callee.exact_arguments == usize::from($count)
                            && self.has_room_for(base + callee.registers)
                        {
                            (*frame).next = current.add(1);
                            let mode = $mode.apply((*frame).mode);
                            frame = frame.add(1);
                            frame.write(Frame::new(callee, base, $count, mode, false));
                            self.frames.set_len(self.frames.len() + 1);
                            registers = registers.add(usize::from($base) + 1);
                            current = callee.ops.as_ptr().wrapping_sub(1);
                            continue;
                        }
                    }
                };
            }

            load_frame!();
            // Align the loop to a cache line. Every op passes through the loop's first instructions, and in builds
            // where they straddle two cache lines a counting loop is slower by half.
            #[cfg(target_arch = "x86_64")]
            std::arch::asm!(".p2align 6", options(nomem, nostack, preserves_flags));
            loop {
                current = current.wrapping_add(1);
                let op = &*current;
                match *op {
                    Op::Copy { to, from } => give!(to, RawValue::copy(get!(from))),
                    Op::Move { to, from } => give!(to, RawValue::take(slot!(from))),
                    Op::Clear { first, count } => {
                        slots!(first, count).iter_mut().rev().for_each(|slot| slot.set(Value::Nil));
                        continue;
                    }
                    Op::LoadNil { to } => give!(to, RawValue::of(Value::Nil)),
                    Op::LoadBool { value, to } => give!(to, Bool(value)),
                    Op::LoadInt { to, value } => give!(to, Int(value.into())),
                    Op::LoadConstant { to, index } => give!(to, RawValue::copy(constant!(index))),
                    Op::LoadSelf { to } => give!(to, RawValue::copy(&*registers.sub(1))),
                    Op::GetGlobal { to, id } => give_any!(to, copy_from(&self.shell.globals, id as usize)),
                    Op::SetGlobal { from, id } => {
                        put!(from, &mut self.shell.globals.borrow_mut()[id as usize])
                    }
                    Op::Share { register } => {
                        give!(register, fast_paths::shared(RawValue::take(slot!(register))))
                    }
                    Op::GetCapture { to, index } => {
                        give!(to, RawValue::copy(&captures!()[usize::from(index)]))
                    }
                    Op::GetShared { to, variable } => {
                        if let Value::Variable(variable) = get!(variable) {
                            give!(to, RawValue::copy(&*variable.as_ptr()));
                        }
                    }
                    Op::SetShared { variable, from } => {
                        if let Value::Variable(variable) = get!(variable) {
                            put!(from, &mut *variable.as_ptr());
                        }
                    }
                    Op::GetSharedCapture { to, index } => {
                        if let Value::Variable(variable) = &captures!()[usize::from(index)] {
                            give!(to, RawValue::copy(&*variable.as_ptr()));
                        }
                    }
                    Op::SetSharedCapture { index, from } => {
                        if let Value::Variable(variable) = &captures!()[usize::from(index)] {
                            put!(from, &mut *variable.as_ptr());
                        }
                    }

                    Op::Add { to, left, right } => {
                        arithmetic!(to, get!(left), get!(right), checked_add, +);
                        if matches!(get!(left), Value::Int(_)) {
                            give_any!(to, fast_paths::sum_with_text(get!(left), get!(right)));
                        } else if left != right {
                            append!(to, left, get!(right));
                        }
                    }
                    Op::Subtract { to, left, right } => {
                        arithmetic!(to, get!(left), get!(right), checked_sub, -)
                    }
                    Op::Multiply { to, left, right } => {
                        arithmetic!(to, get!(left), get!(right), checked_mul, *)
                    }
                    Op::Divide { to, left, right } => divide!(to, get!(left), get!(right)),
                    Op::Remainder { to, left, right } => remainder!(to, get!(left), get!(right)),
                    Op::AddInt { to, left, right } => {
                        arithmetic!(to, get!(left), &plain_int(right), checked_add, +)
                    }
                    Op::SubtractInt { to, left, right } => {
                        arithmetic!(to, get!(left), &plain_int(right), checked_sub, -)
                    }
                    Op::AddConstant { to, left, right } => {
                        arithmetic!(to, get!(left), constant!(right), checked_add, +);
                        append!(to, left, constant!(right));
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
                        current = current.wrapping_offset(offset.into());
                        arithmetic!(left, get!(left), get!(right), checked_add, +);
                        current = current.wrapping_offset(-isize::from(offset));
                    }
                    Op::Binary { op, to, left, right } => {
                        if let (Value::Int(left), Value::Int(right)) = (get!(left), get!(right))
                            && let Some(truth) = fast_paths::holds(op, left.cmp(right))
                        {
                            give!(to, Bool(truth));
                        }
                        if let Some(truth) = fast_paths::test(op, get!(left), get!(right)) {
                            give!(to, Bool(truth));
                        }
                    }
                    Op::Negate { to, from } => match *get!(from) {
                        Value::Int(number) if number != i64::MIN => give!(to, Int(-number)),
                        Value::Float(number) => give!(to, Float(-number)),
                        _ => {}
                    },
                    Op::Not { to, from } | Op::Invert { register: to @ from, .. } => {
                        if let Value::Bool(truth) = *get!(from) {
                            give!(to, Bool(!truth));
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
                    Op::JumpIfSucceeded { when, value, offset } => {
                        if let Value::Bool(truth) = *get!(value) {
                            jump_if!(truth == when, offset);
                        }
                    }
                    Op::JumpIfNil { when, value, offset } => jump_if!(get!(value).is_nil() == when, offset),
                    Op::JumpIfGiven { parameter, offset } => {
                        jump_if!(parameter < (*frame).given && !get!(parameter).is_omitted(), offset)
                    }
                    Op::JumpIfEqual { when, left, right, offset } => {
                        compare!(when, get!(left), ==, get!(right), offset, Text)
                    }
                    Op::JumpIfLess { when, left, right, offset } => {
                        compare!(when, get!(left), <, get!(right), offset)
                    }
                    Op::JumpIfLessOrEqual { when, left, right, offset } => {
                        compare!(when, get!(left), <=, get!(right), offset)
                    }
                    Op::JumpIfGreater { when, left, right, offset } => {
                        compare!(when, get!(left), >, get!(right), offset)
                    }
                    Op::JumpIfGreaterOrEqual { when, left, right, offset } => {
                        compare!(when, get!(left), >=, get!(right), offset)
                    }
                    Op::JumpIfEqualConstant { when, left, right, offset } => {
                        compare!(when, get!(left), ==, constant!(right), offset, Text)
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

                    Op::StartCount { inclusive, state, offset } => {
                        if let [Value::Int(start), Value::Int(end)] = *slots!(state, 2u16) {
                            let Some([first, last, step]) = fast_paths::count(start, end, inclusive) else {
                                jump_if!(true, offset)
                            };
                            for (slot, number) in
                                slots!(state, 4u16).iter_mut().zip([first, last, step, first])
                            {
                                RawValue::of(Value::Int(number)).store(slot);
                            }
                            continue;
                        }
                    }
                    Op::NextCount { state, offset } if !needs_attention() => {
                        let count = known!(Int, slot!(state));
                        if count != known!(Int, slot!(state; 1)) {
                            *count += *known!(Int, slot!(state; 2));
                            current = current.wrapping_offset(offset as isize);
                            RawValue::of(Value::Int(*count)).store(slot!(state; 3));
                        }
                        continue;
                    }
                    Op::StartItems { state } if matches!(get!(state), Value::List(_)) => {
                        give!(state + 1, Int(0))
                    }
                    Op::NextItem { state, offset } if !needs_attention() => {
                        let item = match get!(state) {
                            Value::List(list) => {
                                let index = known!(Int, slot!(state; 1));
                                *index += 1;
                                copy_from(list.cell(), *index as usize - 1)
                            }
                            iterator => {
                                // The register owns the iterator, so this reference stays valid even if `next`
                                // reallocates the stack.
                                let items = &*Rc::as_ptr(known!(Iterator, iterator));
                                (*frame).next = current.add(1);
                                let item = attempt!(items.borrow_mut().next(self));
                                load_frame!();
                                item.map(RawValue::unspilled)
                            }
                        };
                        let Some(item) = item else { continue };
                        current = current.wrapping_offset(offset as isize);
                        item.store(slot!(state; 3));
                        continue;
                    }

                    Op::Call { mode, base, count, function } => {
                        let functions = self.shell.functions.try_borrow_unguarded();
                        if let Ok(Some(Value::Function(function))) =
                            functions.map(|functions| functions.get(usize::from(function)))
                        {
                            let callee = &*Rc::as_ptr(function);
                            RawValue::of(Value::Function(function.clone())).store(slot!(base));
                            call!(callee, mode, base, count);
                        } else {
                            slot!(base).set(Value::Nil);
                        }
                    }
                    Op::CallValue { mode, base, count } => {
                        if let Value::Function(function) = get!(base) {
                            call!(function, mode, base, count);
                        }
                    }
                    Op::CallNative { mode, base, count, function } => {
                        (*frame).next = current.add(1);
                        let first = (*frame).base + usize::from(base) + 1;
                        let result = attempt!(self.call_native(
                            function,
                            first,
                            count.into(),
                            mode.apply((*frame).mode)
                        ));
                        load_frame!();
                        give!(base, RawValue::unspilled(result));
                    }
                    Op::Answer { needs_value, mode, register } => {
                        let mode = mode.apply((*frame).mode);
                        if get!(register).is_nil()
                            && mode.tolerates_failure()
                            && !(needs_value && mode.prints())
                        {
                            give!(register, RawValue::NO_ANSWER);
                        }
                        continue;
                    }
                    Op::CheckEnd { start, end } if matches!(*get!(end), Value::Int(end) if end >= start.into()) =>
                    {
                        continue;
                    }
                    Op::Return { is_answer, value } => {
                        if get!(value).is_nil() && is_answer && (*frame).mode.tolerates_failure() {
                            RawValue::NO_ANSWER.store(slot!(value));
                        }
                        let result = RawValue::take(slot!(value));
                        for slot in slots!(0u16, code!().registers) {
                            if !slot.is_plain() {
                                RawValue::take(slot).release();
                            }
                        }
                        self.frames.set_len(self.frames.len() - 1);
                        let below = registers.sub(1);
                        let function = known!(Function, &*below);
                        let function = std::ptr::read(function);
                        if (*frame).is_entry {
                            below.write(Value::Nil);
                            drop(function);
                            return Ok(result.into_value());
                        }
                        result.write_over(below);
                        drop(function);
                        frame = frame.sub(1);
                        registers = self.stack.as_mut_ptr().add((*frame).base);
                        current = (*frame).next.wrapping_sub(1);
                        continue;
                    }
                    Op::MakeClosure { to, index } => {
                        let template = &code!().closures[index as usize];
                        if let ClosureCode::Own(code) = &template.code {
                            let own = slots!(0u16, code!().registers);
                            give!(
                                to,
                                RawValue::of(fast_paths::closure(
                                    code.clone(),
                                    &template.captures,
                                    own,
                                    captures!()
                                ))
                            );
                        }
                    }
                    Op::Run { register, .. } | Op::Stream { register, .. } | Op::Settle { register, .. }
                        if !matches!(get!(register), Value::Pipe(_) | Value::Exit(_)) =>
                    {
                        continue;
                    }

                    Op::MakeList { to, first, count } => give!(to, fast_paths::list(slots!(first, count))),
                    Op::MakeTuple { to, first, count } => give!(to, fast_paths::tuple(slots!(first, count))),
                    Op::Construct { to } => {
                        if let Some(shape) = &code!().shape {
                            give!(to, fast_paths::instance(shape, slots!(0u16, to)));
                        }
                    }
                    Op::Concatenate { to, first, count } => {
                        give_any!(to, fast_paths::concatenation(slots!(first, count)));
                    }
                    Op::Unpack { first, count, from }
                        if fast_paths::unpack(RawValue::copy(get!(from)), slots!(first, count)) =>
                    {
                        continue;
                    }
                    Op::Push { container, item } => {
                        if let Value::List(list) = get!(container)
                            && let mut items = list.items_mut()
                            && items.len() < items.capacity()
                        {
                            items.push(RawValue::copy(get!(item)).into_value());
                            continue;
                        }
                    }
                    Op::Length { to, from } => match get!(from) {
                        Value::List(list) => give!(to, Int(list.len() as i64)),
                        Value::Text(text) if text.is_ascii() => give!(to, Int(text.len() as i64)),
                        _ => {}
                    },
                    Op::Index { to, container, index } | Op::Find { to, container, index } => {
                        let (container, index) = (get!(container), get!(index));
                        if let (Value::List(list), Value::Int(index)) = (container, index) {
                            give_any!(to, copy_from(list.cell(), *index as usize));
                        }
                        match (container, index) {
                            (Value::Dict(dict), key) => {
                                give_any!(to, fast_paths::lookup(dict, key, matches!(op, Op::Find { .. })))
                            }
                            (_, Value::Int(index)) => give_any!(to, item_at(container, *index)),
                            _ => {}
                        }
                    }
                    Op::IndexInt { to, container, index } => {
                        match get!(container) {
                            Value::List(list) => give_any!(to, copy_from(list.cell(), index as usize)),
                            Value::Tuple(items) => {
                                give_any!(to, items.get(index as usize).map(RawValue::copy))
                            }
                            _ => {}
                        }
                        give_any!(to, item_at(get!(container), index.into()));
                    }
                    Op::SetIndex { container, index, from } => match (get!(container), get!(index)) {
                        (Value::List(list), Value::Int(index))
                            if let Some(at) = position(*index, list.len()) =>
                        {
                            put!(from, &mut list.items_mut()[at])
                        }
                        (Value::Dict(dict), key) if fast_paths::replace(dict, key, get!(from)) => continue,
                        _ => {}
                    },
                    Op::GetField { to, container, site } => {
                        let site = code!().fields.get_unchecked(usize::from(site));
                        let (shape, field) = site.seen.get();
                        match get!(container) {
                            Value::Struct(instance) if Rc::as_ptr(&instance.shape).addr() == shape => {
                                give_any!(to, copy_from(&instance.fields, field))
                            }
                            Value::Dict(dict)
                                if let Some(value) = fast_paths::lookup(dict, &site.name, false) =>
                            {
                                give!(to, value)
                            }
                            _ => {}
                        }
                    }
                    Op::SetField { container, site, from } => {
                        let site = code!().fields.get_unchecked(usize::from(site));
                        let (shape, field) = site.seen.get();
                        match get!(container) {
                            Value::Struct(instance)
                                if Rc::as_ptr(&instance.shape).addr() == shape
                                    && (!site.is_checked.get()
                                        || fast_paths::is_like_field(instance, field, get!(from))) =>
                            {
                                put!(from, &mut instance.fields.borrow_mut()[field])
                            }
                            Value::Dict(dict) if fast_paths::replace(dict, &site.name, get!(from)) => {
                                continue;
                            }
                            _ => {}
                        }
                    }
                    // These ops go to the slow path. Listing them, instead of writing `_`, lets the jump table do
                    // without a range check.
                    Op::DefineGlobal { .. }
                    | Op::Loop { .. }
                    | Op::NextCount { .. }
                    | Op::StartItems { .. }
                    | Op::NextItem { .. }
                    | Op::Throw { .. }
                    | Op::LoadFunction { .. }
                    | Op::Bind { .. }
                    | Op::Resolve { .. }
                    | Op::MakeDict { .. }
                    | Op::MakeRange { .. }
                    | Op::Extend { .. }
                    | Op::Unpack { .. }
                    | Op::FitsBound { .. }
                    | Op::Holds { .. }
                    | Op::Check { .. }
                    | Op::GetParameter { .. }
                    | Op::ParameterOrProgram { .. }
                    | Op::SetParameter { .. }
                    | Op::Expand { .. }
                    | Op::Command { .. }
                    | Op::Run { .. }
                    | Op::Select { .. }
                    | Op::Stream { .. }
                    | Op::Redirect { .. }
                    | Op::CallArranged { .. }
                    | Op::SubstitutedPath { .. }
                    | Op::Trace { .. }
                    | Op::Defer { .. }
                    | Op::Restore { .. }
                    | Op::Emit { .. }
                    | Op::Substitute { .. }
                    | Op::Background { .. }
                    | Op::Time { .. }
                    | Op::Settle { .. }
                    | Op::CheckEnd { .. }
                    | Op::NoteMain
                    | Op::SetStatus { .. }
                    | Op::LoadStatus { .. } => {}
                }
                cold_path();
                (*frame).next = current.add(1);
                attempt!(self.step(&*current, code!(), *frame));
                load_frame!();
            }
        }
    }
}

/// Wraps an instruction's immediate operand as a `Value` for which no drop code is generated.
#[inline(always)]
fn plain_int(number: i16) -> std::mem::ManuallyDrop<Value> {
    std::mem::ManuallyDrop::new(Value::Int(number.into()))
}
