//! Fast paths that the interpreter's hot loop calls, for ops that allocate or search but cannot fail or run Elk code.
//!
//! They are kept out of line so that the loop's own state stays in machine registers. When one cannot handle its
//! operands, it returns `None` or false, and the op goes to the slow path.

use std::cell::RefCell;
use std::rc::Rc;

use smallvec::SmallVec;

use super::raw_value::RawValue;
use crate::syntax::ast::BinaryOp;
use crate::value::code::{Capture, Code};
use crate::value::index::position;
use crate::value::numeric_text::{joins_numbers, numeric_order};
use crate::value::{Dict, Function, Instance, Key, Number, Shape, Text, Value, Variable, parse_number};

/// Moves the values out of a run of registers, and leaves nil in each.
#[inline(always)]
fn taken(values: &mut [Value]) -> impl ExactSizeIterator<Item = Value> {
    values.iter_mut().map(|value| RawValue::take(value).into_value())
}

/// Collects values into a `SmallVec`. For a few items, this is several times faster than `collect`.
#[inline(always)]
fn small<const INLINE: usize>(mut items: impl ExactSizeIterator<Item = Value>) -> SmallVec<[Value; INLINE]> {
    match items.len() {
        length if length > INLINE => SmallVec::from_vec(items.collect()),
        length => {
            SmallVec::from_buf_and_len(std::array::from_fn(|_| items.next().unwrap_or_default()), length)
        }
    }
}

#[inline(never)]
pub fn list(items: &mut [Value]) -> RawValue {
    RawValue::of(Value::list(taken(items).collect()))
}

#[inline(never)]
pub fn tuple(items: &mut [Value]) -> RawValue {
    RawValue::of(Value::tuple(taken(items)))
}

#[inline(never)]
pub fn instance(shape: &Rc<Shape>, parameters: &mut [Value]) -> RawValue {
    // A constructor's parameter is in a shared `Variable` if a closure in a later parameter's default assigns to it.
    // The field gets the value inside.
    let unshared = |value| if let Value::Variable(variable) = value { variable.get() } else { value };
    let fields = RefCell::new(small(taken(&mut parameters[..shape.fields.len()]).map(unshared)));
    RawValue::of(Value::Struct(Rc::new(Instance { shape: shape.clone(), fields })))
}

/// Moves a value into a `Variable`, so that a function and its closures can all assign to it.
#[inline(never)]
pub fn shared(value: RawValue) -> RawValue {
    RawValue::of(Value::Variable(Rc::new(Variable::new(value.into_value()))))
}

#[inline(never)]
pub fn closure(code: Rc<Code>, captures: &[Capture], registers: &[Value], outer: &[Value]) -> Value {
    let captures = captures.iter().map(|capture| match *capture {
        Capture::Register(register) => RawValue::copy(&registers[usize::from(register)]).into_value(),
        Capture::Outer(index) => RawValue::copy(&outer[usize::from(index)]).into_value(),
    });
    Function::Script { code, captures: small(captures) }.into()
}

/// Joins the parts of an interpolated string, and clears their registers. Returns `None` unless every part is a String
/// or an Integer and the result is short.
#[inline(never)]
pub fn concatenation(parts: &mut [Value]) -> Option<RawValue> {
    const LONGEST: usize = 128;
    let (mut text, mut length, mut digits) = ([0; LONGEST], 0, itoa::Buffer::new());
    for part in parts.iter() {
        let bytes: &[u8] = match part {
            Value::Text(part) => part,
            Value::Int(number) => digits.format(*number).as_bytes(),
            _ => return None,
        };
        text.get_mut(length..length + bytes.len())?.copy_from_slice(bytes);
        length += bytes.len();
    }
    parts.iter_mut().for_each(|part| RawValue::of(Value::Nil).store(part));
    Some(RawValue::of(Value::text(&text[..length])))
}

/// Appends a String or an Integer to `text`, and returns whether it did. It returns false if both sides hold numbers,
/// as in `"8080" + 1`, so that the slow path can warn.
#[inline(never)]
pub fn append(text: &mut Text, more: &Value) -> bool {
    match more {
        _ if joins_numbers(text, more) => false,
        Value::Text(more) => text.append(more).is_ok(),
        Value::Int(number) => text.append(itoa::Buffer::new().format(*number).as_bytes()).is_ok(),
        _ => false,
    }
}

/// Adds an Integer and a String that holds an integer, as when a column of text is summed.
#[inline(never)]
pub fn sum_with_text(left: &Value, right: &Value) -> Option<RawValue> {
    let (Value::Int(left), Value::Text(text)) = (left, right) else { return None };
    let Number::Int(right) = parse_number(text)? else { return None };
    Some(RawValue::of(Value::Int(left.checked_add(right)?)))
}

#[inline(never)]
pub fn character(text: &Text, index: i64) -> Option<RawValue> {
    let at = position(index, text.character_count())?;
    Some(RawValue::of(Value::Text(if text.is_ascii() {
        Text::new(&[text[at]])
    } else {
        text.characters(at..at + 1)
    })))
}

/// Looks a key up in a Dictionary. A missing key gives nil if `allowed` is true. Returns `None` if the slow path must
/// do the lookup, to raise an error or to check the key.
#[inline(never)]
pub fn lookup(dict: &Dict, key: &Value, allowed: bool) -> Option<RawValue> {
    if dict.checks_lookups() {
        return None;
    }
    dict.read(key, Key::quick_hash(key)?, RawValue::copy)
        .or_else(|| (allowed && !dict.starts_with_other_type(key)).then(|| RawValue::of(Value::Nil)))
}

/// Sets the value of a key that is already in a Dictionary, and returns whether it did.
#[inline(never)]
pub fn replace(dict: &Dict, key: &Value, value: &Value) -> bool {
    let replaced = Key::quick_hash(key)
        .and_then(|hash| dict.update(key, hash, |old| RawValue::copy(value).swap_into(old)));
    replaced.map(|old| old.map(RawValue::release)).is_some()
}

/// Evaluates a comparison, `in` or `=~` for the common types of operands.
#[inline(never)]
pub fn test(op: BinaryOp, left: &Value, right: &Value) -> Option<bool> {
    let order = match (op, left, right) {
        (BinaryOp::In, _, Value::Dict(keys) | Value::Set(keys)) if !keys.checks_lookups() => {
            let is_found = keys.contains_hashed(left, Key::quick_hash(left)?);
            return (is_found || !keys.starts_with_other_type(left)).then_some(is_found);
        }
        (BinaryOp::In, Value::Text(part), Value::Text(text)) => return Some(text.contains_text(part)),
        (BinaryOp::Matches, Value::Text(text), Value::Regex(regex)) => return regex.is_match(text).ok(),
        (_, Value::Int(left), Value::Int(right)) => left.cmp(right),
        (_, Value::Float(left), Value::Float(right)) => left.partial_cmp(right)?,
        (BinaryOp::Equal | BinaryOp::NotEqual, Value::Text(left), Value::Text(right)) => (**left).cmp(right),
        (_, Value::Text(_), Value::Text(_)) if numeric_order(left, right).is_some() => return None,
        (_, Value::Text(left), Value::Text(right)) => (**left).cmp(right),
        _ => return None,
    };
    holds(op, order)
}

/// Whether a comparison is true of operands in this order; `None` for any other operator.
#[inline(always)]
pub fn holds(op: BinaryOp, order: std::cmp::Ordering) -> Option<bool> {
    Some(match op {
        BinaryOp::Equal => order.is_eq(),
        BinaryOp::NotEqual => order.is_ne(),
        BinaryOp::Less => order.is_lt(),
        BinaryOp::LessOrEqual => order.is_le(),
        BinaryOp::Greater => order.is_gt(),
        BinaryOp::GreaterOrEqual => order.is_ge(),
        _ => return None,
    })
}

/// Copies the first items of a Tuple or List into `targets`. Returns false if `source` has another type or too few
/// items.
#[inline(never)]
pub fn unpack(source: RawValue, targets: &mut [Value]) -> bool {
    let mut fill = |items: &[Value]| {
        let fits = items.len() >= targets.len();
        if fits {
            targets.iter_mut().zip(items).for_each(|(target, item)| RawValue::copy(item).store(target));
        }
        fits
    };
    match source.into_value() {
        Value::Tuple(items) => fill(&items),
        Value::List(list) => fill(&list.items()),
        _ => false,
    }
}

/// Returns the first number, the last number and the step of a loop over `start..end`, or `None` if the range is empty.
#[inline(always)]
pub fn count(start: i64, end: i64, inclusive: bool) -> Option<[i64; 3]> {
    let excluded = i64::from(!inclusive);
    match start.cmp(&end) {
        std::cmp::Ordering::Equal if !inclusive => None,
        std::cmp::Ordering::Greater => Some([start - excluded, end, -1]),
        _ => Some([start, end - excluded, 1]),
    }
}

/// Whether `value` is sure to pass a struct field's type annotation, because it has the same simple type as the value
/// that the field holds now.
#[inline(never)]
pub fn is_like_field(instance: &Instance, field: usize, value: &Value) -> bool {
    (value.is_plain() || matches!(value, Value::Text(_)))
        && std::mem::discriminant(value) == std::mem::discriminant(&instance.fields.borrow()[field])
}
