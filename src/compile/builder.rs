//! Builds the bytecode of one function: its ops, registers, labels and constants.

use std::rc::Rc;

use hashbrown::HashMap;

use super::Use;
use super::captures::{Layout, UnitId};
use crate::source::{Source, Span};
use crate::syntax::ast::{Annotation, LocalId};
use crate::value::Value;
use crate::value::code::{Catcher, Check, Code, Handler, Op, Recovery, Register};

/// The limit on registers in one function. It is a little below `Register::MAX`, because some ops also use the few
/// registers that follow the one in their operand.
const MAX_REGISTERS: usize = Register::MAX as usize - 8;

#[derive(Clone, Copy)]
pub struct Label(usize);

/// An open loop: where `break` and `continue` jump to, and where the loop's value goes.
#[derive(Clone, Copy)]
pub struct Loop {
    pub exit: Label,
    pub next: Label,
    pub result: Option<Register>,
    pub usage: Use,
    pub nesting: Nesting,
}

/// How many error handlers (`try` bodies and left sides of `&&` and `||`) and clean-ups are open.
#[derive(Clone, Copy, Default)]
pub struct Nesting {
    pub open_handlers: usize,
    pub cleanups: usize,
}

#[derive(PartialEq, Eq, Hash)]
enum ConstantKey {
    Int(i64),
    Float(u64),
    Text(Vec<u8>),
}

/// A limit of the bytecode format that a function does not fit in.
pub enum LimitExceeded {
    TooManyRegisters,
    JumpTooLong,
}

pub struct Builder {
    pub unit: UnitId,
    pub code: Code,
    /// How many functions enclose this one.
    pub depth: usize,
    /// The index of each captured variable among the function's captures.
    pub captures: HashMap<LocalId, u16>,
    pub loops: Vec<Loop>,
    pub open_handlers: usize,
    /// How many loops are open, their conditions included.
    pub loop_depth: usize,
    /// The outermost function that runs this code at most once per call. Normally that is the function being built. A
    /// pipeline stage or subshell that is not in a loop takes the value from its enclosing function instead.
    pub runs_once_in: UnitId,
    /// The annotated type of what the function returns.
    pub result: Option<Annotation>,
    /// For each open redirection, `finally` or block with a `defer`, the register that holds its depth in the VM's
    /// stack of clean-ups.
    pub cleanups: Vec<Register>,
    /// The ops that run a clean-up before a `break`, `continue` or `return`: each op's position, and the clean-up's
    /// index in `cleanups`.
    pub early_cleanups: Vec<(usize, usize)>,
    /// The first free register.
    pub top: usize,
    /// Counts the pipelines that may still be running when their statement ends.
    pub streams: usize,
    /// For each variable in a register: how often it is mentioned, and the position of the op that last copied it,
    /// unless that op is in a loop.
    pub mentions: HashMap<Register, (usize, Option<usize>)>,
    is_long: bool,
    labels: Vec<usize>,
    jumps: Vec<(usize, Label)>,
    constants: HashMap<ConstantKey, u32>,
}

impl Builder {
    pub fn new(unit: UnitId, source: Rc<Source>, layout: &Layout) -> Builder {
        Builder {
            unit,
            depth: 0,
            code: Code { sources: vec![(0, source)], ..Code::default() },
            captures: layout.captures(unit).iter().copied().zip(0..=u16::MAX).collect(),
            loops: Vec::new(),
            open_handlers: 0,
            loop_depth: 0,
            runs_once_in: unit,
            result: None,
            cleanups: Vec::new(),
            early_cleanups: Vec::new(),
            top: 0,
            streams: 0,
            mentions: HashMap::new(),
            is_long: layout.is_long(unit),
            labels: Vec::new(),
            jumps: Vec::new(),
            constants: HashMap::new(),
        }
    }

    pub fn nesting(&self) -> Nesting {
        Nesting { open_handlers: self.open_handlers, cleanups: self.cleanups.len() }
    }

    pub fn register(&mut self) -> Register {
        self.top += 1;
        self.code.registers = self.code.registers.max(self.top);
        (self.top - 1).min(MAX_REGISTERS) as Register
    }

    /// The register that the next call of [`Builder::register`] will give.
    pub fn next_register(&self) -> Register {
        self.top.min(MAX_REGISTERS) as Register
    }

    /// How many registers after `base` are in use. The count is wrong once a function exceeds `MAX_REGISTERS`, which is
    /// harmless because that function is then rejected.
    pub fn taken_after(&self, base: Register) -> u16 {
        self.next_register().saturating_sub(base + 1)
    }

    /// Returns a register with only free registers above it: `wanted` if it is the topmost, else a new one.
    pub fn base(&mut self, wanted: Option<Register>) -> Register {
        wanted.filter(|&wanted| usize::from(wanted) + 1 == self.top).unwrap_or_else(|| self.register())
    }

    pub fn position(&self) -> usize {
        self.code.ops.len()
    }

    pub fn emit(&mut self, op: Op, span: Span) {
        self.code.ops.push(op);
        self.code.spans.push(span);
    }

    pub fn check(&mut self, check: Check, register: Register, span: Span) {
        let index = push_indexed(&mut self.code.checks, check);
        self.emit(Op::Check { register, index }, span);
    }

    /// Moves a result from a temporary register to where it is wanted.
    pub fn move_result(&mut self, from: Register, to: Option<Register>, span: Span) {
        if let Some(to) = to.filter(|&to| to != from) {
            self.emit(Op::Move { to, from }, span);
        }
    }

    pub fn load_nil(&mut self, to: Option<Register>, span: Span) {
        if let Some(to) = to {
            self.emit(Op::LoadNil { to }, span);
        }
    }

    pub fn constant(&mut self, value: Value) -> u32 {
        let key = match &value {
            Value::Int(number) => Some(ConstantKey::Int(*number)),
            Value::Float(number) => Some(ConstantKey::Float(number.to_bits())),
            Value::Text(text) => Some(ConstantKey::Text(text.to_vec())),
            _ => None,
        };
        let constants = &mut self.code.constants;
        let add = || push_indexed(constants, value);
        match key {
            Some(key) => *self.constants.entry(key).or_insert_with(add),
            None => add(),
        }
    }

    pub fn load(&mut self, to: Register, value: Value, span: Span) {
        let op = match value {
            Value::Nil => Op::LoadNil { to },
            Value::Bool(value) => Op::LoadBool { value, to },
            Value::Int(number) if let Ok(value) = number.try_into() => Op::LoadInt { to, value },
            value => Op::LoadConstant { to, index: self.constant(value) },
        };
        self.emit(op, span);
    }

    pub fn label(&mut self) -> Label {
        Label(push_indexed(&mut self.labels, 0) as usize)
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0] = self.position();
    }

    /// Emits a jump, whose offset is filled in at the end.
    pub fn jump_with(&mut self, op: Op, target: Label, span: Span) {
        self.jumps.push((self.position(), target));
        self.emit(op, span);
    }

    pub fn jump(&mut self, target: Label, span: Span) {
        self.jump_with(Op::Jump { offset: 0 }, target, span);
    }

    /// Emits a compare-and-jump op, whose offset has only 16 bits. In a function too long for that, the opposite
    /// comparison skips over a full-size jump instead.
    pub fn branch(&mut self, op: impl FnOnce(bool, i16) -> Op, when: bool, target: Label, span: Span) {
        if self.is_long {
            self.emit(op(!when, 1), span);
            self.jump(target, span);
        } else {
            self.jump_with(op(when, 0), target, span);
        }
    }

    /// Adds a handler that sends errors in the ops since `start` to `target`. It leaves out ops that run an outer
    /// clean-up for a jump, because that clean-up is outside the guarded code.
    pub fn catch(&mut self, mut start: usize, error: Register, target: Label, by: Catcher) {
        let inside = &self.early_cleanups[self.early_cleanups.partition_point(|(op, _)| *op < start)..];
        let gaps = inside.iter().filter(|(_, level)| *level < self.cleanups.len()).map(|(op, _)| *op);
        for end in gaps.chain([self.code.ops.len()]) {
            let action = Recovery::Catch { error, target: target.0, by };
            self.code.handlers.push(Handler { ops: start..end, action });
            start = end + 1;
        }
    }

    /// Turns the only read of a parameter from a copy into a move. With no second reference to it, a Pipe need not
    /// keep the lines that have been read.
    pub fn release_parameters(&mut self) {
        for register in (0..=Register::MAX).take(self.code.parameters) {
            if let Some(&(1, Some(position))) = self.mentions.get(&register)
                && let Op::Copy { to, from } = self.code.ops[position]
            {
                self.code.ops[position] = Op::Move { to, from };
            }
        }
    }

    pub fn switch_source(&mut self, source: Rc<Source>) {
        self.code.sources.push((self.position(), source));
    }

    pub fn finish(mut self) -> (Code, Option<LimitExceeded>) {
        let mut exceeded = (self.code.registers > MAX_REGISTERS).then_some(LimitExceeded::TooManyRegisters);
        for (position, label) in self.jumps {
            if !set_offset(
                &mut self.code.ops[position],
                self.labels[label.0] as isize - position as isize - 1,
            ) {
                exceeded.get_or_insert(LimitExceeded::JumpTooLong);
            }
        }
        for handler in &mut self.code.handlers {
            if let Recovery::Catch { target, .. } = &mut handler.action {
                *target = self.labels[*target];
            }
        }
        (self.code, exceeded)
    }
}

/// Pushes an item and returns its index.
pub fn push_indexed<T>(items: &mut Vec<T>, item: T) -> u32 {
    items.push(item);
    items.len() as u32 - 1
}

/// Sets a jump's offset. Returns false if the distance does not fit in the op.
fn set_offset(op: &mut Op, distance: isize) -> bool {
    use Op::*;
    match op {
        Jump { offset }
        | Loop { offset }
        | JumpIf { offset, .. }
        | JumpIfNil { offset, .. }
        | JumpIfSucceeded { offset, .. }
        | JumpIfGiven { offset, .. }
        | StartCount { offset, .. }
        | NextCount { offset, .. }
        | NextItem { offset, .. } => distance.try_into().map(|distance| *offset = distance).is_ok(),
        JumpIfEqual { offset, .. }
        | JumpIfLess { offset, .. }
        | JumpIfLessOrEqual { offset, .. }
        | JumpIfGreater { offset, .. }
        | JumpIfGreaterOrEqual { offset, .. }
        | JumpIfEqualConstant { offset, .. }
        | JumpIfEqualInt { offset, .. }
        | JumpIfLessInt { offset, .. }
        | JumpIfLessOrEqualInt { offset, .. }
        | JumpIfGreaterInt { offset, .. }
        | JumpIfGreaterOrEqualInt { offset, .. }
        | AddUnlessGrowable { offset, .. } => distance.try_into().map(|distance| *offset = distance).is_ok(),
        _ => unreachable!("only jumps are given a label"),
    }
}
