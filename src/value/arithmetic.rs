//! The arithmetic operators, on any values. The VM has its own fast paths for numbers.

use std::rc::Rc;

use super::convert::Number;
use super::{Dict, Error, FaultKind, Key, List, Result, Runtime, Type, Value, check_abort, memory};
use crate::syntax::ast::BinaryOp;

pub fn overflow() -> Error {
    Error::new(FaultKind::Overflow, "integer overflow")
        .with_hint("Integers have 64 bits; `float(x)` gives a wider range")
}

fn division_by_zero() -> Error {
    Error::new(FaultKind::DivisionByZero, "division by zero")
}

/// Applies an arithmetic operator. `left` is taken by value, so that a String or List with no other owner grows in
/// place.
pub fn apply(runtime: &mut dyn Runtime, op: BinaryOp, left: Value, right: &Value) -> Result<Value> {
    match (op, left, right) {
        (BinaryOp::Add, Value::Text(mut text), _) => {
            match right {
                Value::Int(number) => text.append(itoa::Buffer::new().format(*number).as_bytes())?,
                _ => text.append(&right.to_text(runtime)?)?,
            }
            Ok(Value::Text(text))
        }
        (BinaryOp::Add, Value::Pipe(pipe), _) => {
            let text = Value::Text(pipe.text()?);
            match (text.as_number()?, right) {
                (Some(left), Value::Int(_) | Value::Float(_) | Value::Numeral(_) | Value::Pipe(_))
                    if let Some(right) = right.as_number()? =>
                {
                    on_numbers(op, left, right)
                }
                _ => apply(runtime, op, text, right),
            }
        }
        (BinaryOp::Add, Value::List(list), Value::List(more)) => {
            let list =
                if Rc::strong_count(&list) == 1 { list } else { Rc::new(List::new(list.try_to_vec()?)) };
            memory::append(&mut list.items_mut(), &more.items())?;
            Ok(Value::List(list))
        }
        (BinaryOp::Add, Value::Dict(dict), Value::Dict(more)) => {
            let merged = Dict::default();
            merge_into(runtime, &merged, &dict)?;
            merge_into(runtime, &merged, more)?;
            Ok(merged.into())
        }
        (_, Value::Object(object), _) if let Some(result) = object.arithmetic(op, right) => result,
        (_, left, _) => match (left.as_number()?, right.as_number()?) {
            (Some(left), Some(right)) => on_numbers(op, left, right),
            _ => Err(operand_type_error(op, &left, right)),
        },
    }
}

/// Inserts every entry of `more` into `merged`. An existing key keeps its position and takes the new value.
pub fn merge_into(runtime: &mut dyn Runtime, merged: &Dict, more: &Dict) -> Result<()> {
    more.entries().try_for_each(|(key, value)| {
        check_abort()?;
        merged.insert(Key::new(runtime, key)?, value).map(drop)
    })
}

/// The error for operands that the operator does not accept.
#[cold]
fn operand_type_error(op: BinaryOp, left: &Value, right: &Value) -> Error {
    let symbol = match op {
        BinaryOp::Add => "+",
        BinaryOp::Subtract => "-",
        BinaryOp::Multiply => "*",
        BinaryOp::Divide => "/",
        BinaryOp::Remainder => "%",
        _ => "^",
    };
    let error =
        Error::wrong_type(format!("cannot apply `{symbol}` to {} and {}", left.describe(), right.describe()));
    let hint = match (symbol, left.kind(), right.kind()) {
        (_, Type::Nil, _) | (_, _, Type::Nil) => "`value ?? 0` gives a number in place of nil",
        ("+", Type::Integer | Type::Float, Type::String) => "to join them as text, write \"${a}${b}\"",
        ("+", Type::Set, Type::Set) => "`iter::union(a, b)` gives the members of both",
        ("-", Type::Set | Type::List, Type::Set | Type::List) => "`iter::except(a, b)` gives the difference",
        ("+", Type::List | Type::Tuple | Type::Generator, Type::List | Type::Tuple | Type::Generator) => {
            "`+` joins two Lists; `iter::concat(a, b)` joins any iterables"
        }
        ("+", Type::List | Type::Set, _) => "`push(items, item)` adds one item",
        ("*", Type::String, Type::Integer) => "`str::repeat(text, count)` repeats text",
        ("*", Type::List, Type::Integer) => "`iter::repeat(item, count)` repeats an item",
        _ => return error,
    };
    error.with_hint(hint)
}

pub fn on_numbers(op: BinaryOp, left: Number, right: Number) -> Result<Value> {
    if let (Number::Int(left), Number::Int(right)) = (left, right) {
        let checked = |result: Option<i64>| result.map(Value::Int).ok_or_else(overflow);
        match op {
            BinaryOp::Add => return checked(left.checked_add(right)),
            BinaryOp::Subtract => return checked(left.checked_sub(right)),
            BinaryOp::Multiply => return checked(left.checked_mul(right)),
            BinaryOp::Remainder if right != 0 => return Ok(Value::Int(left.wrapping_rem(right))),
            BinaryOp::Power if let Some(power) = exact_power(left, right) => return Ok(Value::Int(power)),
            _ => {}
        }
    }
    let (left, right) = (left.float(), right.float());
    Ok(Value::Float(match op {
        BinaryOp::Add => left + right,
        BinaryOp::Subtract => left - right,
        BinaryOp::Multiply => left * right,
        BinaryOp::Divide | BinaryOp::Remainder if right == 0.0 => return Err(division_by_zero()),
        BinaryOp::Divide => left / right,
        BinaryOp::Remainder => left % right,
        _ if left == 0.0 && right < 0.0 => return Err(division_by_zero()),
        _ => libm::pow(left, right),
    }))
}

fn exact_power(base: i64, exponent: i64) -> Option<i64> {
    match base {
        1 => Some(1),
        -1 => Some(if exponent % 2 == 0 { 1 } else { -1 }),
        _ => base.checked_pow(exponent.try_into().ok()?),
    }
}

pub fn negate(value: &Value) -> Result<Value> {
    match value.to_number()? {
        Number::Int(number) => number.checked_neg().map(Value::Int).ok_or_else(overflow),
        Number::Float(number) => Ok(Value::Float(-number)),
    }
}
