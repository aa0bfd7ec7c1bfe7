//! Calls any function value: checks and arranges the arguments, then pushes a frame for Elk code or runs a library
//! function or program directly.

use std::rc::Rc;

use smallvec::SmallVec;

use super::raw_value::RawValue;
use super::{Arguments, Frame, Vm, raw_value};
use crate::compile::arity_mismatch;
use crate::source::Diagnostic;
use crate::syntax::NativeId;
use crate::sys::signals::needs_attention;
use crate::sys::stack;
use crate::value::code::Code;
use crate::value::{Bound, Error, Function, Mode, Result, Runtime, Value, excerpt, memory, with_stack_room};

/// The limit on call depth. It is a little over the documented 100,000, since the top level and closures have frames
/// too.
const MAX_FRAMES: usize = 100_100;

impl Runtime for Vm {
    fn call(&mut self, function: &Value, arguments: &mut [Value], mode: Mode) -> Result<Value> {
        let Some(registers) = self.push_entry_frame(function, arguments.len(), mode) else {
            return self.call_slow_path(function, arguments, mode);
        };
        arguments.iter_mut().zip(registers).for_each(|(argument, slot)| raw_value::shift(argument, slot));
        self.dispatch()
    }

    fn apply(&mut self, function: &Value, item: &Value, mode: Mode) -> Result<Value> {
        if let Value::Function(callee) = function
            && let Function::Script { code, captures } = &**callee
            // The shortcut is skipped while a signal is pending, because only a real call runs signal handlers and
            // flushes output.
            && !needs_attention()
            && let Some(truth) = self.predicate(code, captures, item)
        {
            return Ok(Value::Bool(truth));
        }
        let Some([first]) = self.push_entry_frame(function, 1, mode) else {
            return self.call(function, &mut [item.clone()], mode);
        };
        RawValue::copy(item).store(first);
        self.dispatch()
    }

    #[cold]
    fn warn(&mut self, topic: &'static str, describe: &dyn Fn() -> Diagnostic) -> Result<()> {
        self.give_warning(topic, describe)
    }

    fn is_suspect(&self, topic: crate::source::Topic) -> bool {
        self.shell.warnings.is_suspect(topic, self.location().as_ref())
    }

    fn running_expression(&self) -> Option<crate::source::Location> {
        self.location()
    }
}

impl Frame {
    #[inline(always)]
    pub(super) fn new(code: &Code, base: usize, given: u16, mode: Mode, is_entry: bool) -> Frame {
        Frame { base, top: base + code.registers, code, next: code.ops.as_ptr(), given, mode, is_entry }
    }
}

impl Vm {
    /// The fast path of a call from Rust: pushes a frame, and returns the registers for the arguments. `None` unless
    /// the function is Elk code that takes exactly `count` arguments and the stacks have room.
    #[inline(always)]
    fn push_entry_frame(&mut self, function: &Value, count: usize, mode: Mode) -> Option<&mut [Value]> {
        let Value::Function(callee) = function else { return None };
        let Function::Script { code, .. } = &**callee else { return None };
        let base = self.frames.last().map_or(0, |frame| frame.top) + 1;
        if code.exact_arguments != count || !stack::has_room() || !self.has_room_for(base + code.registers) {
            return None;
        }
        self.frames.push(Frame::new(code, base, count as u16, mode, true));
        let (below, registers) = self.stack[base - 1..base + count].split_first_mut()?;
        RawValue::of(Value::Function(callee.clone())).store(below);
        Some(registers)
    }

    /// The general path of a call from Rust, for any function value and any number of arguments.
    #[inline(never)]
    fn call_slow_path(&mut self, function: &Value, arguments: &mut [Value], mode: Mode) -> Result<Value> {
        let base = self.frames.last().map_or(0, |frame| frame.top) + 1;
        self.reserve(base + arguments.len())?;
        RawValue::copy(function).store(&mut self.stack[base - 1]);
        for (slot, argument) in self.stack[base..].iter_mut().zip(arguments.iter_mut()) {
            raw_value::shift(argument, slot);
        }
        with_stack_room(|| match self.enter(base, arguments.len(), mode, true)? {
            Some(result) => Ok(result),
            None => self.dispatch(),
        })
    }

    /// Whether the fast path can push a frame whose registers end at `top`: both stacks have room, and no signal is
    /// pending.
    #[inline(always)]
    pub(super) fn has_room_for(&self, top: usize) -> bool {
        top <= self.stack.len() && self.frames.len() < self.frames.capacity() && !needs_attention()
    }

    #[inline]
    pub(super) fn reserve(&mut self, length: usize) -> Result<()> {
        if length > self.stack.len() { self.grow(length) } else { Ok(()) }
    }

    #[cold]
    fn grow(&mut self, length: usize) -> Result<()> {
        const STEP: usize = 64;
        let more = length + STEP - self.stack.len();
        memory::reserve(&mut self.stack, more)?;
        self.stack.resize(length + STEP, Value::Nil);
        Ok(())
    }

    pub(super) fn take_values(&mut self, first: usize, count: usize) -> SmallVec<[Value; 4]> {
        self.stack[first..first + count].iter_mut().map(Value::take).collect()
    }

    /// Calls the function in the stack slot below `base`, with the `count` arguments from `base` on. Returns its
    /// result, or `None` if it pushed a frame that the dispatch loop must run.
    #[inline]
    pub(super) fn enter(
        &mut self,
        base: usize,
        mut count: usize,
        mode: Mode,
        is_entry: bool,
    ) -> Result<Option<Value>> {
        loop {
            let function = match &self.stack[base - 1] {
                Value::Function(function) => function.clone(),
                other => {
                    let error = Error::wrong_type(format!("cannot call {}", other.describe()));
                    return Err(error.with_hint(
                        "a variable hides a program of the same name; `command name` runs the program",
                    ));
                }
            };
            return match &*function {
                Function::Script { code, .. } => {
                    self.push_frame(code, base, count, mode, is_entry).map(|()| None)
                }
                Function::Native(id, signature) => {
                    let has_closure = signature.takes_closure();
                    self.check_arguments(
                        || format!("`{}`", signature.short_name()),
                        signature.arity(),
                        has_closure,
                        base,
                        count,
                    )?;
                    self.call_native(*id, base, count, mode).map(Some)
                }
                Function::Program(name) => {
                    let arguments = self.take_values(base, count);
                    self.call_program(name.clone(), arguments, mode).map(Some)
                }
                Function::Constant(value) if count == 0 => Ok(Some(value.clone())),
                Function::Constant(_) => {
                    let error = Error::other(
                        "this variable was not known when the line was read, so what follows it was taken as text",
                    );
                    Err(error.with_hint("declare it with `let` before `eval` or `source` sets it"))
                }
                Function::Bound(bound) => {
                    count = self.unbind(bound, base, count)?;
                    continue;
                }
            };
        }
    }

    /// Replaces a bound function (`&f(a)`) on the stack by its target, and merges the bound arguments with the call's.
    /// Returns the new argument count.
    pub(super) fn unbind(&mut self, bound: &Bound, base: usize, count: usize) -> Result<usize> {
        let takes_closure = match &bound.target {
            Value::Function(target) if let Function::Script { code, .. } = &**target => code.takes_closure,
            Value::Function(target) if let Function::Native(_, signature) = &**target => {
                signature.takes_closure()
            }
            _ => false,
        };
        if bound.closure.is_some() && !takes_closure {
            return Err(Error::wrong_type(format!(
                "`{}` takes no closure",
                excerpt(&bound.target.to_text(self)?, 100)
            )));
        }
        let given = self.take_values(base, count);
        let (first, last) =
            if bound.last { (&given[..], &bound.arguments[..]) } else { (&bound.arguments[..], &given[..]) };
        let count = usize::from(bound.closure.is_some()) + first.len() + last.len();
        self.reserve(base + count)?;
        for (slot, value) in self.stack[base - 1..]
            .iter_mut()
            .zip([&bound.target].into_iter().chain(&bound.closure).chain(first).chain(last))
        {
            slot.set(value.clone());
        }
        Ok(count)
    }

    fn check_arguments(
        &self,
        name: impl Fn() -> String,
        arity: (usize, Option<usize>),
        has_closure: bool,
        base: usize,
        count: usize,
    ) -> Result<()> {
        if has_closure && (count == 0 || !matches!(self.stack[base], Value::Function(_))) {
            return Err(Error::wrong_type(format!("{} needs a closure", name())));
        }
        let given = count - usize::from(has_closure);
        if given >= arity.0 && arity.1.is_none_or(|most| given <= most) {
            return Ok(());
        }
        Err(Error::wrong_type(arity_mismatch(&name(), arity, given).unwrap_or_default()))
    }

    #[inline]
    pub(super) fn call_native(
        &mut self,
        id: NativeId,
        base: usize,
        count: usize,
        mode: Mode,
    ) -> Result<Value> {
        let native = self.shell.library.native(id);
        self.mode = mode;
        // The arguments are moved off the stack, because the function may call Elk code whose frames would overwrite
        // them.
        let mut few = [const { Value::Nil }; 3];
        let Some(values) = few.get_mut(..count) else {
            let mut many = self.take_values(base, count);
            return (native.run)(self, Arguments::new(&native.signature, &mut many));
        };
        for (value, argument) in values.iter_mut().zip(&mut self.stack[base..]) {
            raw_value::shift(argument, value);
        }
        let result = (native.run)(self, Arguments::new(&native.signature, values));
        if few.iter().all(Value::is_plain) {
            std::mem::forget(few);
        }
        result
    }

    #[inline]
    fn push_frame(
        &mut self,
        code: &Rc<Code>,
        base: usize,
        mut count: usize,
        mode: Mode,
        is_entry: bool,
    ) -> Result<()> {
        if needs_attention() {
            self.handle_pending_signals()?;
        }
        if self.frames.len() >= MAX_FRAMES {
            return Err(Error::other("the recursion is more than 100,000 calls deep"));
        }
        // The fast paths check only the vector's capacity, so the capacity must never exceed `MAX_FRAMES`.
        if self.frames.len() == self.frames.capacity() {
            let more = (self.frames.len() + 8).min(MAX_FRAMES - self.frames.len());
            self.frames.try_reserve_exact(more).map_err(|_| Error::out_of_memory())?;
        }
        self.reserve(base + code.registers)?;
        if count != code.exact_arguments {
            if code.parameter_names.named_only > 0 {
                count = self.make_room_for_named(code, base, count)?;
            }
            self.fit_arguments(code, base, count)?;
        }
        self.frames.push(Frame::new(code, base, count.min(code.parameters) as u16, mode, is_entry));
        Ok(())
    }

    fn fit_arguments(&mut self, code: &Code, base: usize, count: usize) -> Result<()> {
        let hidden = usize::from(code.takes_closure);
        let most = (!code.variadic && !code.is_closure).then_some(code.parameters - hidden);
        if code.is_closure && count < code.required {
            let message = format!("this closure has {} parameters, but is given {count}", code.parameters);
            return Err(Error::wrong_type(message).with_hint("to take a Tuple apart, write `=> (a, b): ...`"));
        }
        self.check_arguments(
            || format!("`{}`", code.name),
            (code.required - hidden, most),
            code.takes_closure,
            base,
            count,
        )?;
        let fixed = code.parameters - usize::from(code.variadic);
        let rest =
            if count > fixed { self.take_values(base + fixed, count - fixed).into_vec() } else { Vec::new() };
        if code.variadic {
            self.stack[base + fixed].set(Value::list(rest));
        }
        Ok(())
    }
}
