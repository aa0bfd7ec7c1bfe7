//! A bytecode verifier. It checks what the interpreter's unsafe loop assumes: that every register, constant, capture
//! and jump target is in range.

use elk::compile::Program;
use elk::value::code::{Capture, ClosureCode, Code, Op, Recovery, Register};
use elk::value::{Function, Value};

pub fn verify(program: &Program) {
    Unit { program, code: script(&program.main).expect("the main function has code"), captures: 0 }.verify();
    for code in program.functions.iter().filter_map(|(_, function)| script(function)) {
        // Assume that a named function has all its captures. `Unit::verify` checks that at each place that calls the
        // function or makes a closure of it.
        Unit { program, code, captures: captures_needed(code) }.verify();
    }
}

fn script(value: &Value) -> Option<&Code> {
    match value {
        Value::Function(function) if let Function::Script { code, .. } = &**function => Some(code),
        _ => None,
    }
}

fn captures_needed(code: &Code) -> usize {
    let read = code.ops.iter().filter_map(|op| match *op {
        Op::GetCapture { index, .. }
        | Op::GetSharedCapture { index, .. }
        | Op::SetSharedCapture { index, .. } => Some(index),
        _ => None,
    });
    let captures = code.closures.iter().flat_map(|closure| &closure.captures);
    let passed_on =
        captures.filter_map(|capture| if let Capture::Outer(index) = capture { Some(*index) } else { None });
    read.chain(passed_on).max().map_or(0, |last| usize::from(last) + 1)
}

struct Unit<'a> {
    /// One function's code, with the number of captured variables that it is given.
    program: &'a Program,
    code: &'a Code,
    captures: usize,
}

impl Unit<'_> {
    fn verify(&self) {
        let code = self.code;
        assert!(
            matches!(code.ops.last(), Some(Op::Return { .. } | Op::Throw { .. })),
            "the code runs off its end"
        );
        assert!(code.spans.len() == code.ops.len() && code.parameters <= code.registers);
        // A call with `exact_arguments` arguments writes them into the frame unchecked, so that number must be the
        // number of parameters, or too large for any call.
        assert!(code.exact_arguments == code.parameters || code.exact_arguments > usize::from(Register::MAX));
        assert!(captures_needed(code) <= self.captures, "a capture is missing");
        for (position, &op) in code.ops.iter().enumerate() {
            assert!(self.is_in_range(position, op), "{op:?} at {position} is out of range");
        }
        for handler in &code.handlers {
            assert!(match handler.action {
                Recovery::Catch { error, target, .. } => self.has(&[error]) && target < code.ops.len(),
                Recovery::Restore(depth) => self.has(&[depth]),
            });
        }
        super::loop_state::verify(code);
        code.constants
            .iter()
            .filter_map(script)
            .for_each(|code| Unit { code, captures: 0, ..*self }.verify());
        for closure in &code.closures {
            let captures = closure.captures.len();
            assert!(
                closure
                    .captures
                    .iter()
                    .all(|capture| !matches!(capture, Capture::Register(from) if !self.has(&[*from])))
            );
            match &closure.code {
                ClosureCode::Own(code) => Unit { code, captures, ..*self }.verify(),
                ClosureCode::Named(id) => {
                    assert!(self.needed_by(id.0) <= captures, "a capture is not handed over")
                }
            }
        }
    }

    /// The number of captures that a named function reads.
    fn needed_by(&self, id: u32) -> usize {
        let function = self.program.functions.iter().rfind(|(named, _)| named.0 == id);
        function.and_then(|(_, function)| script(function)).map_or(0, captures_needed)
    }

    fn has(&self, registers: &[Register]) -> bool {
        registers.iter().all(|&register| usize::from(register) < self.code.registers)
    }

    /// Whether the `count` consecutive registers from `first` are all in range.
    fn has_run(&self, first: Register, count: impl Into<usize>) -> bool {
        usize::from(first) + count.into() <= self.code.registers
    }

    #[rustfmt::skip]
    fn is_in_range(&self, position: usize, op: Op) -> bool {
        use Op::*;
        let code = self.code;
        let lands = |offset: i32| (position + 1).checked_add_signed(offset as isize).is_some_and(|at| at < code.ops.len());
        let is_constant = |index: u32| (index as usize) < code.constants.len();
        match op {
            LoadNil { to: one } | LoadBool { to: one, .. } | LoadInt { to: one, .. } | LoadSelf { to: one }
            | GetGlobal { to: one, .. } | SetGlobal { from: one, .. } | DefineGlobal { from: one, .. }
            | Share { register: one } | GetCapture { to: one, .. } | GetSharedCapture { to: one, .. }
            | SetSharedCapture { from: one, .. } | Invert { register: one, .. } | Return { value: one, .. }
            | Throw { value: one } | Resolve { register: one } | MakeDict { to: one, .. } | Construct { to: one }
            | ParameterOrProgram { register: one, .. } | Run { register: one, .. } | Select { register: one, .. }
            | Stream { register: one, .. } | Restore { depth: one } | Emit { register: one, .. }
            | Substitute { register: one } | Background { register: one } | Time { register: one, .. }
            | Settle { register: one, .. } | SetStatus { from: one } | LoadStatus { to: one }
            | Defer { register: one, .. } | SubstitutedPath { to: one, .. }
            | Answer { register: one, .. } | CheckEnd { end: one, .. } => self.has(&[one]),
            NoteMain => true,

            Copy { to, from } | Move { to, from } | Negate { to, from } | Not { to, from } | Length { to, from }
            | GetShared { to, variable: from } | SetShared { variable: to, from } | AddInt { to, left: from, .. }
            | SubtractInt { to, left: from, .. } | Push { container: to, item: from } | Extend { list: to, items: from }
            | IndexInt { to, container: from, .. } => self.has(&[to, from]),

            Add { to, left, right } | Subtract { to, left, right } | Multiply { to, left, right }
            | Divide { to, left, right } | Remainder { to, left, right } | Binary { to, left, right, .. }
            | Index { to, container: left, index: right } | Find { to, container: left, index: right }
            | SetIndex { from: to, container: left, index: right } | FitsBound { to, subject: left, bound: right, .. }
            | Holds { to, error: left, kind: right } => self.has(&[to, left, right]),

            AddConstant { to, left, right } | SubtractConstant { to, left, right } | MultiplyConstant { to, left, right }
            | DivideConstant { to, left, right } | RemainderConstant { to, left, right } => self.has(&[to, left]) && is_constant(right.into()),
            LoadConstant { to: one, index } | Trace { value: one, target: index, .. }
            | SetParameter { from: one, name: index, .. } => self.has(&[one]) && is_constant(index),

            Jump { offset } | Loop { offset } => lands(offset),
            JumpIf { value, offset, .. } | JumpIfNil { value, offset, .. } | JumpIfSucceeded { value, offset, .. }
            | JumpIfGiven { parameter: value, offset } => self.has(&[value]) && lands(offset),
            JumpIfEqual { left, right, offset, .. } | JumpIfLess { left, right, offset, .. }
            | JumpIfGreater { left, right, offset, .. } | JumpIfGreaterOrEqual { left, right, offset, .. }
            | JumpIfLessOrEqual { left, right, offset, .. } | AddUnlessGrowable { left, right, offset } => self.has(&[left, right]) && lands(offset.into()),
            JumpIfEqualConstant { left, right, offset, .. } => self.has(&[left]) && is_constant(right.into()) && lands(offset.into()),
            JumpIfEqualInt { left, offset, .. } | JumpIfLessInt { left, offset, .. } | JumpIfLessOrEqualInt { left, offset, .. }
            | JumpIfGreaterInt { left, offset, .. } | JumpIfGreaterOrEqualInt { left, offset, .. } => self.has(&[left]) && lands(offset.into()),
            StartCount { state, offset, .. } | NextCount { state, offset } | NextItem { state, offset } => self.has_run(state, 4u8) && lands(offset),
            StartItems { state } => self.has_run(state, 4u8),

            Call { base, count, function, .. } => self.has_run(base + 1, count) && self.needed_by(function.into()) == 0,
            CallValue { base, count, .. } | CallNative { base, count, .. } => self.has_run(base + 1, count),
            CallArranged { base, forms, .. } => code.argument_forms.get(forms as usize).is_some_and(|forms| self.has_run(base + 1, forms.len())),
            LoadFunction { to, id } => self.has(&[to]) && self.needed_by(id) == 0,
            MakeClosure { to, index } => self.has(&[to]) && (index as usize) < code.closures.len(),
            Bind { base, .. } => self.has_run(base, 3u8),
            MakeRange { base, has_start, has_end, .. } => self.has_run(base + 1, u8::from(has_start) + u8::from(has_end)),
            Clear { first, count } => self.has_run(first, count),
            MakeList { to, first, count } | MakeTuple { to, first, count } | Concatenate { to, first, count }
            | Unpack { from: to, first, count } => self.has(&[to]) && self.has_run(first, count),

            GetField { to: one, container, site } | SetField { from: one, container, site } => self.has(&[one, container]) && usize::from(site) < code.fields.len(),
            Check { register, index } => self.has(&[register]) && (index as usize) < code.checks.len(),
            GetParameter { to, index } => self.has(&[to]) && (index as usize) < code.shell_parameters.len(),
            Expand { base, words } => self.has(&[base]) && (words as usize) < code.word_lists.len(),
            Command { base, template } => self.has(&[base]) && (template as usize) < code.commands.len(),
            Redirect { base, template, .. } => self.has(&[base]) && (template as usize) < code.setups.len(),
        }
    }
}
