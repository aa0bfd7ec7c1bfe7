//! Warnings about Strings that hold numbers, which are ordered, joined and looked up as text: `"8080" + 1`.

use std::cmp::Ordering;

use super::compare::order_numbers;
use super::convert::{Number, parse_number};
use super::{Dict, Key, Result, Runtime, Value, excerpt};
use crate::source::{Diagnostic, Topic};

/// Longer text is assumed to be an identifier or data rather than a number.
const LONGEST_NUMERAL: usize = 32;

/// A quick test of whether text could be a number. It looks only at the length and the first byte, so the VM's fast
/// paths can afford it.
#[inline(always)]
pub fn may_be_numeral(text: &[u8]) -> bool {
    text.len() <= LONGEST_NUMERAL && matches!(text.first(), Some(b'0'..=b'9' | b'-' | b'+' | b'.' | b' '))
}

/// Parses plain decimal text. Text with an exponent is rejected, because something like `12e34` is more often a hash.
#[inline(always)]
fn numeral(text: &[u8]) -> Option<Number> {
    let is_plain =
        may_be_numeral(text) && text[1..].iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b' '));
    if is_plain && !text.ends_with(b".") { parse_number(text) } else { None }
}

/// The number in a String, or in a Pipe whose output has been read completely.
#[inline(always)]
pub fn numeral_in(value: &Value) -> Option<Number> {
    match value {
        Value::Text(text) => numeral(text),
        Value::Pipe(pipe) => numeral(&pipe.finished_text()?),
        _ => None,
    }
}

/// Compares two texts as numbers, if both hold one.
#[inline(always)]
pub fn numeric_order(left: &Value, right: &Value) -> Option<Ordering> {
    order_numbers(numeral_in(left)?, numeral_in(right)?)
}

/// Whether `left + right` would concatenate text although both operands hold numbers.
#[inline(always)]
pub fn joins_numbers(left: &[u8], right: &Value) -> bool {
    may_be_numeral(left) && are_both_numbers(left, right)
}

#[inline(never)]
fn are_both_numbers(left: &[u8], right: &Value) -> bool {
    let is_padded = |text: &[u8]| matches!(text, [b'0', b'0'..=b'9', ..]);
    numeral(left).is_some()
        && match right {
            Value::Int(_) | Value::Float(_) | Value::Numeral(_) => true,
            // A leading zero shows that the digits are meant as text, as in `year + month`.
            Value::Text(text) => numeral(text).is_some() && !is_padded(text) && !is_padded(left),
            other => numeral_in(other).is_some(),
        }
}

fn shown(value: &Value) -> String {
    match value {
        Value::Pipe(pipe) if let Some(text) = pipe.finished_text() => excerpt(&text, LONGEST_NUMERAL),
        _ => value.brief(),
    }
}

/// Warns if `left + right` concatenates two numbers as text.
#[inline(always)]
pub fn check_sum(runtime: &mut dyn Runtime, left: &Value, right: &Value) -> Result<()> {
    let is_joined = match (left, right) {
        (Value::Text(text), _) => joins_numbers(text, right),
        (Value::Pipe(pipe), Value::Text(_)) => joins_numbers(&pipe.text()?, right),
        _ => false,
    };
    if is_joined { warn_of_joining(runtime, left, right) } else { Ok(()) }
}

#[cold]
fn warn_of_joining(runtime: &mut dyn Runtime, left: &Value, right: &Value) -> Result<()> {
    runtime.warn(Topic::NumericText.name(), &|| {
        Diagnostic::new(format!("{} and {} are joined as text, not added", shown(left), shown(right))).hint(
            "to add, write `int(a) + int(b)` or `float(a) + float(b)`; to join, `\"${a}${b}\"`".to_owned(),
        )
    })
}

/// The operation that ordered two numeric Strings as text. It selects the warning's hint.
#[derive(Clone, Copy)]
pub enum OrderingOperation {
    Operator,
    /// A search for a minimum or a maximum.
    Extreme,
    Sort,
}

/// Warns that `lower` sorts before `higher` only because they are compared as text.
#[cold]
pub fn warn_of_order(
    runtime: &mut dyn Runtime,
    orderer: OrderingOperation,
    lower: &Value,
    higher: &Value,
) -> Result<()> {
    let hint = match orderer {
        OrderingOperation::Operator => {
            "to compare numbers, write `int(a) < int(b)`, or use `float`; for text, `str(a) < str(b)`"
        }
        OrderingOperation::Extreme => {
            "for numbers, convert them first, as with `map => &int`; for text, `iter::maxOf => &str` or `max(str(a), str(b))`"
        }
        OrderingOperation::Sort => {
            "give `sort::ascBy` or `sort::descBy` a key that is a number, as `=> row: int(row->size)` does; for text, use `str`"
        }
    };
    runtime.warn(Topic::NumericText.name(), &|| {
        let (lower, higher) = (shown(lower), shown(higher));
        Diagnostic::new(format!("these are ordered as text, not as numbers, so {lower} is below {higher}"))
            .hint(hint.to_owned())
    })
}

/// Warns if `lower`, which has been ordered before `higher`, is the greater of the two as a number.
#[inline]
pub fn check_order(
    runtime: &mut dyn Runtime,
    orderer: OrderingOperation,
    lower: &Value,
    higher: &Value,
) -> Result<()> {
    match numeric_order(lower, higher) {
        Some(Ordering::Greater) => warn_of_order(runtime, orderer, lower, higher),
        _ => Ok(()),
    }
}

/// For a missing key, returns the equivalent key of the other type if the Dictionary has it: `"404"` for 404, or the
/// reverse.
pub fn key_of_other_type(dict: &Dict, key: &Value) -> Option<Value> {
    let twin = match (key, numeral_in(key)) {
        _ if !dict.starts_with_other_type(key) => return None,
        (Value::Int(number), _) => Value::from(number.to_string()),
        (_, Some(Number::Int(number))) => Value::Int(number),
        _ => return None,
    };
    dict.contains_hashed(&twin, Key::quick_hash(&twin)?).then_some(twin)
}

pub const KEY_TYPE_HINT: &str =
    "keys are not converted; use `str` or `int` on the key, or on those that are stored";

/// Warns if a key was not found only because it has the wrong type, such as 404 for `"404"`.
pub fn check_missing_key(runtime: &mut dyn Runtime, dict: &Dict, key: &Value) -> Result<()> {
    let Some(twin) = key_of_other_type(dict, key) else { return Ok(()) };
    runtime.warn(Topic::KeyOfOtherType.name(), &|| {
        Diagnostic::new(format!("{} is not found, though {} is there", key.describe(), twin.describe()))
            .hint(KEY_TYPE_HINT.to_owned())
    })
}
