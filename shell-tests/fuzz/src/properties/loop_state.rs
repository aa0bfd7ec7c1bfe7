//! A data-flow check of bytecode: on every path from the op that starts a `for` loop to the op that advances it,
//! nothing else writes the loop's state registers.
//!
//! The interpreter reads those registers without checking their types.

use std::collections::BTreeSet;
use std::ops::Range;

use elk::value::code::{Code, Op, Recovery, Register};

/// How many state registers `NextCount` and `NextItem` read unchecked. The register after them is the loop's variable.
const STATE_REGISTERS: usize = 3;

/// A loop that has been started, by its kind and its first state register.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Started {
    Count(Register),
    Items(Register),
}

/// Removes from `loops` each loop that has a state register in the range `written`.
fn forget(loops: &mut BTreeSet<Started>, written: Range<usize>) {
    loops.retain(|&(Started::Count(state) | Started::Items(state))| {
        !(usize::from(state)..usize::from(state) + STATE_REGISTERS)
            .any(|register| written.contains(&register))
    });
}

pub fn verify(code: &Code) {
    // For each op that has been reached, the loops whose state registers are intact on all paths to that op.
    let mut known: Vec<Option<BTreeSet<Started>>> = vec![None; code.ops.len()];
    let mut pending = vec![(0, BTreeSet::new())];
    while let Some((position, mut loops)) = pending.pop() {
        match &known[position] {
            Some(before) if before.is_subset(&loops) => continue,
            Some(before) => loops = &loops & before,
            None => {}
        }
        known[position] = Some(loops.clone());
        let op = code.ops[position];
        let is_whole = match op {
            Op::NextCount { state, .. } => loops.contains(&Started::Count(state)),
            Op::NextItem { state, .. } => loops.contains(&Started::Items(state)),
            _ => true,
        };
        assert!(is_whole, "{op:?} at {position} may find other values in its registers");
        written(op).into_iter().for_each(|registers| forget(&mut loops, registers));

        let mut unwound = loops.clone();
        for handler in code.handlers.iter().filter(|handler| handler.ops.contains(&position)) {
            match handler.action {
                Recovery::Restore(depth) => forget(&mut unwound, usize::from(depth) + 1..usize::MAX),
                Recovery::Catch { error, target, .. } => {
                    let mut caught = unwound.clone();
                    forget(&mut caught, error.into()..usize::MAX);
                    pending.push((target, caught));
                }
            }
        }
        pending.extend(
            jump(op).map(|offset| ((position + 1).wrapping_add_signed(offset as isize), loops.clone())),
        );
        match op {
            Op::Jump { .. } | Op::Loop { .. } | Op::Return { .. } | Op::Throw { .. } => continue,
            Op::StartCount { state, .. } => _ = loops.insert(Started::Count(state)),
            Op::StartItems { state } => _ = loops.insert(Started::Items(state)),
            _ => {}
        }
        pending.push((position + 1, loops));
    }
}

#[rustfmt::skip]
fn jump(op: Op) -> Option<i32> {
    use Op::*;
    match op {
        Jump { offset } | Loop { offset } | JumpIf { offset, .. } | JumpIfNil { offset, .. } | JumpIfSucceeded { offset, .. }
        | JumpIfGiven { offset, .. } | StartCount { offset, .. } | NextCount { offset, .. } | NextItem { offset, .. } => Some(offset),
        JumpIfEqual { offset, .. } | JumpIfLess { offset, .. } | JumpIfGreater { offset, .. } | JumpIfGreaterOrEqual { offset, .. }
        | JumpIfLessOrEqual { offset, .. } | AddUnlessGrowable { offset, .. } | JumpIfEqualConstant { offset, .. }
        | JumpIfEqualInt { offset, .. } | JumpIfLessInt { offset, .. } | JumpIfLessOrEqualInt { offset, .. }
        | JumpIfGreaterInt { offset, .. } | JumpIfGreaterOrEqualInt { offset, .. } => Some(offset.into()),
        _ => None,
    }
}

/// The registers that an op writes or clears. A call counts as writing all registers from its base on, since the
/// callee's frame overlaps them.
#[rustfmt::skip]
fn written(op: Op) -> Vec<Range<usize>> {
    use Op::*;
    let run = |first: Register, count: usize| usize::from(first)..usize::from(first).saturating_add(count);
    match op {
        LoadNil { to } | LoadBool { to, .. } | LoadInt { to, .. } | LoadSelf { to } | LoadConstant { to, .. } | LoadFunction { to, .. }
        | LoadStatus { to } | GetGlobal { to, .. } | GetCapture { to, .. } | GetSharedCapture { to, .. } | GetShared { to, .. }
        | GetField { to, .. } | GetParameter { to, .. } | Copy { to, .. } | Negate { to, .. } | Not { to, .. } | Length { to, .. }
        | Add { to, .. } | Subtract { to, .. } | Multiply { to, .. } | Divide { to, .. } | Remainder { to, .. } | Binary { to, .. }
        | AddInt { to, .. } | SubtractInt { to, .. } | AddConstant { to, .. } | SubtractConstant { to, .. } | MultiplyConstant { to, .. }
        | DivideConstant { to, .. } | RemainderConstant { to, .. } | AddUnlessGrowable { left: to, .. } | Index { to, .. }
        | IndexInt { to, .. } | Find { to, .. } | FitsBound { to, .. } | Holds { to, .. } | MakeDict { to, .. } | MakeClosure { to, .. }
        | SubstitutedPath { to, .. } | Share { register: to } | Invert { register: to, .. } | Resolve { register: to }
        | ParameterOrProgram { register: to, .. } | Run { register: to, .. } | Select { register: to, .. } | Stream { register: to, .. }
        | Emit { register: to, .. } | Substitute { register: to } | Background { register: to } | Time { register: to, .. }
        | Settle { register: to, .. } | Defer { register: to, .. } | Answer { register: to, .. } | Check { register: to, .. } => vec![run(to, 1)],
        Move { to, from } => vec![run(to, 1), run(from, 1)],
        Construct { to } => vec![run(0, usize::from(to) + 1)],
        Clear { first, count } | Unpack { first, count, .. } => vec![run(first, count.into())],
        MakeList { to, first, count } | MakeTuple { to, first, count } | Concatenate { to, first, count } => vec![run(to, 1), run(first, count.into())],
        StartCount { state, .. } | StartItems { state } => vec![run(state, STATE_REGISTERS + 1)],
        NextCount { state, .. } | NextItem { state, .. } => vec![run(state + STATE_REGISTERS as Register, 1)],
        Call { base, .. } | CallValue { base, .. } | CallNative { base, .. } | CallArranged { base, .. } | Bind { base, .. }
        | MakeRange { base, .. } | Expand { base, .. } | Command { base, .. } | Redirect { base, .. } => vec![run(base, usize::MAX)],
        _ => Vec::new(),
    }
}
