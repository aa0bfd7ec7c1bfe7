//! The `op` module: operators as functions, for use in references such as `&op::add`.

use crate::library;
use crate::syntax::ast::BinaryOp;
use crate::value::arithmetic::apply;
use crate::value::{Result, Value, compare, parse_number};

/// Converts numeric text to a Float. Any other value is returned unchanged, for the operator to accept or reject.
fn text_as_float(value: Value) -> Value {
    match &value {
        Value::Text(text) if let Some(number) = parse_number(text) => Value::Float(number.float()),
        _ => value,
    }
}

library! {
    module "op";

    /// `a + b`, so a String on the left concatenates and a number on the left adds.
    ///
    ///     > [1, 2] | map => &op::add 10
    ///     [11, 12]
    fn add(vm, a: Value, b: Value) -> Result<Value> {
        crate::value::numeric_text::check_sum(vm, &a, &b)?;
        apply(vm, BinaryOp::Add, a, &b)
    }

    /// `a - b`. A String on the left is read as a Float.
    ///
    ///     > [5, 7] | map => &op::sub(1)
    ///     [4, 6]
    fn sub(vm, a: Value, b: Value) -> Result<Value> {
        apply(vm, BinaryOp::Subtract, text_as_float(a), &b)
    }

    /// `a * b`. A String on the left is read as a Float.
    ///
    ///     > 1..=5 | iter::reduce => &op::mul
    ///     120
    fn mul(vm, a: Value, b: Value) -> Result<Value> {
        apply(vm, BinaryOp::Multiply, text_as_float(a), &b)
    }

    /// `a / b`, which is a Float.
    ///
    ///     > op::div(7, 2)
    ///     3.5
    fn div(vm, a: Value, b: Value) -> Result<Value> {
        apply(vm, BinaryOp::Divide, a, &b)
    }

    /// `a ^ b`.
    ///
    ///     > op::pow(2, -1)
    ///     0.5
    fn pow(vm, a: Value, b: Value) -> Result<Value> {
        apply(vm, BinaryOp::Power, a, &b)
    }

    /// `a == b`.
    ///
    ///     > "banana" | iter::count => &op::equals("n")
    ///     2
    fn equals(vm, a: Value, b: Value) -> Result<bool> {
        compare::equals(vm, &a, &b)
    }

    /// `a != b`.
    ///
    ///     > [1, 0, 2] | where => &op::notEquals(0)
    ///     [1, 2]
    fn notEquals(vm, a: Value, b: Value) -> Result<bool> {
        Ok(!compare::equals(vm, &a, &b)?)
    }

    /// `a`, unless that is nil; then `b`.
    ///
    ///     > [1, nil] | map => &op::coalesce(0)
    ///     [1, 0]
    fn coalesce(_, a: Value, b: Value) -> Result<Value> {
        Ok(if a.is_nil() { b } else { a })
    }
}
