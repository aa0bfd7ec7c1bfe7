//! Lets a line reader skip input lines without running Elk code for them. This applies to code that does nothing unless
//! its line contains a constant string or matches a regex, such as `where => line: "error" in line`. The reader
//! searches its whole buffer at once, as grep does.

use std::cell::Cell;
use std::rc::Rc;

use memchr::memmem::Finder;
use smallvec::SmallVec;

use super::{Code, Op, Register};
use crate::syntax::ast::BinaryOp;
use crate::value::{Function, Regex, Value};

/// The register that holds the code's first parameter, the line.
const LINE: Register = 0;
/// How many ops are followed to find out what the code does when its test fails.
const MAX_STEPS: usize = 12;
/// The cap on the back-off counter. After a search that skips nothing, at most half this many lines go unsearched.
const MAX_BACKOFF: u8 = 63;
/// The most bytes that one search covers, because Ctrl-C is not noticed during a search.
const LONGEST_SEARCH: usize = 256 << 10;

/// What the code returns for a line that fails its test.
#[derive(Clone, Copy, PartialEq)]
pub enum MissResult {
    Nil,
    False,
}

/// What a line must contain for the code to do anything.
enum Requirement {
    Text(Box<Finder<'static>>),
    Match(Rc<Regex>),
}

/// A fast search for the next line that can pass the code's test.
pub struct Prefilter {
    requirement: Requirement,
    pub miss_result: MissResult,
    /// The back-off state: how many more lines to pass on without searching, and a counter that doubles each time a
    /// search skips nothing. Without it, input in which most lines match would be tested twice.
    backoff: Cell<(u8, u8)>,
}

impl Prefilter {
    /// Builds a prefilter if the function starts with `"text" in line` or `line =~ /regex/`, and only returns nil or
    /// false when that fails. `line` must be the first of exactly `parameters` parameters.
    pub fn of(function: &Value, parameters: usize) -> Option<Prefilter> {
        let Value::Function(function) = function else { return None };
        let Function::Script { code, .. } = &**function else { return None };
        let [Op::LoadConstant { to: loaded, index }, Op::Binary { op, to, left, right }, ..] = code.ops[..]
        else {
            return None;
        };
        let miss_result = result_when_false(code, 2, to)
            .filter(|_| code.exact_arguments == parameters && loaded != LINE)?;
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
        Some(Prefilter { requirement, miss_result, backoff: Cell::default() })
    }

    /// Returns the length in bytes of the complete lines at the start of `buffer` that cannot pass the test.
    #[inline]
    pub fn skippable(&self, buffer: &[u8]) -> usize {
        let (left, last) = self.backoff.get();
        if left > 0 {
            self.backoff.set((left - 1, last));
            return 0;
        }
        let buffer = &buffer[..buffer.len().min(LONGEST_SEARCH)];
        let found = match &self.requirement {
            Requirement::Text(finder) => finder.find(buffer),
            Requirement::Match(regex) => regex.end_of_first_match(buffer),
        };
        let length =
            memchr::memrchr(b'\n', &buffer[..found.unwrap_or(buffer.len())]).map_or(0, |last| last + 1);
        // `misses` grows with each search in a row that skips nothing. One matching line is little evidence that most
        // lines match, so the first such search causes no back-off.
        let misses = if length == 0 { (2 * last + 1).min(MAX_BACKOFF) } else { 0 };
        self.backoff.set((misses / 2, misses));
        length
    }
}

/// Simulates the code from op `position` with false in `register`, and returns what the code would return. `None` if it
/// could do anything other than return nil or false.
fn result_when_false(code: &Code, mut position: usize, register: Register) -> Option<MissResult> {
    let mut known: SmallVec<[(Register, MissResult); 4]> =
        SmallVec::from_slice(&[(register, MissResult::False)]);
    for _ in 0..MAX_STEPS {
        let held = |wanted| known.iter().rfind(|(register, _)| *register == wanted).map(|(_, value)| *value);
        let mut jump = 0;
        match *code.ops.get(position)? {
            Op::Return { value, .. } => return held(value),
            Op::Jump { offset } => jump = offset,
            Op::JumpIf { when, value, offset } => {
                jump = held(value).map(|_| if when { 0 } else { offset })?
            }
            Op::LoadNil { to } => known.push((to, MissResult::Nil)),
            Op::LoadBool { to, value: false } => known.push((to, MissResult::False)),
            Op::Copy { to, from } => known.push((to, held(from)?)),
            // These ops affect only a Pipe or an exit status, so they leave nil and false unchanged.
            Op::Run { register, .. } | Op::Stream { register, .. } | Op::Settle { register, .. } => {
                held(register)?;
            }
            _ => return None,
        }
        position = (position + 1).checked_add_signed(jump as isize)?;
    }
    None
}
