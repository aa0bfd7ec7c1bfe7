//! Finds code that does nothing for a line unless the line holds some text, so that a reader can pass such lines over in its buffer.

use memchr::memmem::Finder;
use smallvec::SmallVec;

use super::{Code, Op, Register};
use crate::syntax::ast::BinaryOp;
use crate::value::{Function, Value};

const LINE: Register = 0;
/// The way out of such code is a few ops long.
const MAX_STEPS: usize = 12;

/// What the code gives for a line that lacks the text.
#[derive(Clone, Copy, PartialEq)]
pub enum Refusal {
    Nil,
    False,
}

pub struct Prefilter {
    finder: Finder<'static>,
    pub refusal: Refusal,
}

impl Prefilter {
    /// For a function that starts with `"text" in line`, where `line` is the first of this many parameters.
    pub fn of(function: &Value, parameters: usize) -> Option<Prefilter> {
        let Value::Function(function) = function else { return None };
        let Function::Script { code, .. } = &**function else { return None };
        let [
            Op::LoadConstant { to: part, index },
            Op::Binary { op: BinaryOp::In, to, left, right: LINE },
            ..,
        ] = code.ops[..]
        else {
            return None;
        };
        let Value::Text(text) = code.constants.get(index as usize)? else { return None };
        let is_plain = code.exact_arguments == parameters && left == part && part != LINE;
        let refusal = outcome(code, 2, to).filter(|_| is_plain)?;
        Some(Prefilter { finder: Finder::new(text).into_owned(), refusal })
    }

    /// How many bytes of whole lines at the start of a buffer lack the text.
    pub fn skippable(&self, buffer: &[u8]) -> usize {
        let found = self.finder.find(buffer).unwrap_or(buffer.len());
        memchr::memrchr(b'\n', &buffer[..found]).map_or(0, |last| last + 1)
    }
}

/// Follows the code from `position` with false in a register. `None` unless it only returns.
fn outcome(code: &Code, mut position: usize, register: Register) -> Option<Refusal> {
    let mut known: SmallVec<[(Register, Refusal); 4]> = SmallVec::from_slice(&[(register, Refusal::False)]);
    for _ in 0..MAX_STEPS {
        let held = |wanted| known.iter().rfind(|(register, _)| *register == wanted).map(|(_, value)| *value);
        let mut jump = 0;
        match *code.ops.get(position)? {
            Op::Return { value, .. } => return held(value),
            Op::Jump { offset } => jump = offset,
            Op::JumpIf { when, value, offset } => {
                jump = held(value).map(|_| if when { 0 } else { offset })?
            }
            Op::LoadNil { to } => known.push((to, Refusal::Nil)),
            Op::LoadBool { to, value: false } => known.push((to, Refusal::False)),
            Op::Copy { to, from } => known.push((to, held(from)?)),
            // These act only on a Pipe or a status.
            Op::Run { register, .. } | Op::Stream { register, .. } | Op::Settle { register, .. } => {
                held(register)?;
            }
            _ => return None,
        }
        position = (position + 1).checked_add_signed(jump as isize)?;
    }
    None
}
