//! Finds code that does nothing for a line unless the line holds some text or matches a Regex, so that a reader can pass such lines over in its buffer.

use std::cell::Cell;
use std::rc::Rc;

use memchr::memmem::Finder;
use smallvec::SmallVec;

use super::{Code, Op, Register};
use crate::syntax::ast::BinaryOp;
use crate::value::{Function, Regex, Value};

const LINE: Register = 0;
/// The way out of such code is a few ops long.
const MAX_STEPS: usize = 12;
const LONGEST_PAUSE: u8 = 63;
/// Ctrl-C is not noticed during a search.
const LONGEST_SEARCH: usize = 256 << 10;

/// What the code gives for a line that fails its test.
#[derive(Clone, Copy, PartialEq)]
pub enum Refusal {
    Nil,
    False,
}

enum Requirement {
    Text(Box<Finder<'static>>),
    Match(Rc<Regex>),
}

pub struct Prefilter {
    requirement: Requirement,
    pub refusal: Refusal,
    /// How many lines are yet to go straight to the code, and a number that doubles with each search that passes none over.
    /// Where most lines pass, each would be tested twice.
    pause: Cell<(u8, u8)>,
}

impl Prefilter {
    /// For a function that starts with `"text" in line` or `line =~ /regex/`, where `line` is the first of this many parameters.
    pub fn of(function: &Value, parameters: usize) -> Option<Prefilter> {
        let Value::Function(function) = function else { return None };
        let Function::Script { code, .. } = &**function else { return None };
        let [Op::LoadConstant { to: loaded, index }, Op::Binary { op, to, left, right }, ..] = code.ops[..]
        else {
            return None;
        };
        let refusal =
            outcome(code, 2, to).filter(|_| code.exact_arguments == parameters && loaded != LINE)?;
        let requirement = match (op, code.constants.get(index as usize)?) {
            (BinaryOp::In, Value::Text(text)) if (left, right) == (loaded, LINE) => {
                Requirement::Text(Box::new(Finder::new(text).into_owned()))
            }
            (BinaryOp::Matches, Value::Regex(regex))
                if (left, right) == (LINE, loaded) && regex.stays_in_line() =>
            {
                Requirement::Match(regex.clone())
            }
            _ => return None,
        };
        Some(Prefilter { requirement, refusal, pause: Cell::default() })
    }

    /// How many bytes of whole lines at the start of a buffer may be passed over.
    #[inline]
    pub fn skippable(&self, buffer: &[u8]) -> usize {
        let (left, last) = self.pause.get();
        if left > 0 {
            self.pause.set((left - 1, last));
            return 0;
        }
        let buffer = &buffer[..buffer.len().min(LONGEST_SEARCH)];
        let found = match &self.requirement {
            Requirement::Text(finder) => finder.find(buffer),
            Requirement::Match(regex) => regex.end_of_first_match(buffer),
        };
        let length =
            memchr::memrchr(b'\n', &buffer[..found.unwrap_or(buffer.len())]).map_or(0, |last| last + 1);
        // One line that passes says little, so the first pause is empty.
        let misses = if length == 0 { (2 * last + 1).min(LONGEST_PAUSE) } else { 0 };
        self.pause.set((misses / 2, misses));
        length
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
