//! Evaluates a closure such as `x: x > 3`, which only compares its parameter with another value, without pushing a
//! frame.
//!
//! Most closures given to `where` have this form, and a frame costs more than the comparison.

use super::{Vm, fast_paths};
use crate::value::Value;
use crate::value::code::{Code, Op, Register};

const PARAMETER: Register = 0;

impl Vm {
    /// Returns the closure's result for `item`. `None` if the code has any other form, or the comparison has no fast
    /// path.
    #[inline(always)]
    pub(super) fn predicate(&self, code: &Code, captures: &[Value], item: &Value) -> Option<bool> {
        let [load, Op::Binary { op, to, left, right }, ref rest @ ..] = code.ops[..] else { return None };
        let is_negated = match *rest {
            [Op::Return { value, .. }] if value == to => false,
            [Op::Not { to: negated, from }, Op::Return { value, .. }] if (from, value) == (to, negated) => {
                true
            }
            _ => return None,
        };
        let compare = |loaded: Register, other: &Value| match (left, right) {
            _ if loaded == PARAMETER || code.exact_arguments != 1 => None,
            (PARAMETER, _) if right == loaded => fast_paths::test(op, item, other),
            (_, PARAMETER) if left == loaded => fast_paths::test(op, other, item),
            _ => None,
        };
        let truth = match load {
            Op::LoadConstant { to, index } => compare(to, code.constants.get(index as usize)?),
            Op::LoadInt { to, value } => compare(to, &Value::Int(value.into())),
            Op::GetCapture { to, index } => compare(to, captures.get(usize::from(index))?),
            Op::GetGlobal { to, id } => compare(to, self.shell.globals.try_borrow().ok()?.get(id as usize)?),
            _ => None,
        };
        truth.map(|truth| truth != is_negated)
    }
}
