//! The `math` module: rounding, logarithms, trigonometry, sums and extremes.

use std::cmp::Ordering::{self, Greater, Less};

use super::Total;
use super::decimals::rounded;
use crate::library;
use crate::stdlib::collections::{extreme, mapped, no_items};
use crate::value::arithmetic::overflow;
use crate::value::compare::order;
use crate::value::numeric_text::{OrderingOperation, check_order};
use crate::value::{Error, FaultKind, Number, Result, Value};
use crate::vm::{Closure, Iterable, Streamed, Vm};

fn total_of(vm: &mut Vm, items: Iterable, function: &str) -> Result<Total> {
    let (mut items, mut total) = (items.iterate(vm)?, Total::default());
    while let Some(item) = items.next(vm)? {
        total.add(item.to_number().map_err(|error| error.in_argument(function, "items"))?);
        item.discard();
    }
    Ok(total)
}

fn greatest_divisor(a: i64, b: i64) -> u64 {
    let (mut a, mut b) = (a.unsigned_abs(), b.unsigned_abs());
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

#[inline]
fn extreme_of(vm: &mut Vm, a: Value, b: Option<Value>, wanted: Ordering, function: &str) -> Result<Value> {
    match b {
        Some(b) => {
            let order = order(&b, &a)?;
            if order.is_ne() && !matches!(a, Value::Int(_) | Value::Float(_)) {
                let (lower, higher) = if order.is_lt() { (&b, &a) } else { (&a, &b) };
                check_order(vm, OrderingOperation::Extreme, lower, higher)?;
            }
            Ok(if order == wanted { b } else { a })
        }
        None if a.is_iterable() => extreme(vm, a, wanted),
        None => Err(a.mismatch("something to iterate over, or a second value").in_argument(function, "a")),
    }
}

/// The logarithm to any base. It is exact for powers of the base, where dividing two logarithms can be slightly off.
fn logarithm(number: f64, base: f64) -> f64 {
    let estimate = libm::log(number) / libm::log(base);
    let is_near = (estimate - estimate.round()).abs() < 1e-9;
    if is_near && libm::pow(base, estimate.round()) == number { estimate.round() } else { estimate }
}

library! {
    module "math";

    /// The distance from zero: an Integer for an Integer, otherwise a Float.
    ///
    ///     > math::abs(-3)
    ///     3
    fn abs(_, number: Value) -> Result<Value> {
        match number.without_digits() {
            Value::Int(number) => number.checked_abs().map(Value::Int).ok_or_else(overflow),
            number => Ok(number.to_float().map_err(|error| error.in_argument("math::abs", "number"))?.abs().into()),
        }
    }

    /// The nearest whole number at or below, as a Float.
    ///
    ///     > math::floor(-1.5)
    ///     -2
    fn floor(_, number: f64) -> Result<f64> {
        Ok(number.floor())
    }

    /// The nearest whole number at or above, as a Float.
    ///
    ///     > math::ceil(1.2)
    ///     2
    fn ceil(_, number: f64) -> Result<f64> {
        Ok(number.ceil())
    }

    /// Rounds to that many decimals, halves away from zero. Negative places round to tens, hundreds and so
    /// on. The result is an Integer if no decimals are kept and it fits.
    ///
    ///     > println(math::round(2.5), math::round(3.14159, 2), math::round(1250, -2))
    ///     3 3.14 1300
    fn round(_, number: Number, places: i64 = 0) -> Result<Number> {
        rounded(number, places)
    }

    /// The square root, which is NaN for a negative number.
    ///
    ///     > math::sqrt(2.25)
    ///     1.5
    fn sqrt(_, number: f64) -> Result<f64> {
        Ok(number.sqrt())
    }

    /// The number e raised to this power.
    ///
    ///     > math::exp(0)
    ///     1
    fn exp(_, number: f64) -> Result<f64> {
        Ok(libm::exp(number))
    }

    /// The natural logarithm.
    ///
    ///     > math::ln(1)
    ///     0
    fn ln(_, number: f64) -> Result<f64> {
        Ok(libm::log(number))
    }

    /// The logarithm to any base.
    ///
    ///     > math::log(125, 5)
    ///     3
    fn log(_, number: f64, base: f64) -> Result<f64> {
        Ok(logarithm(number, base))
    }

    /// The logarithm to base 2.
    ///
    ///     > math::log2(1024)
    ///     10
    fn log2(_, number: f64) -> Result<f64> {
        Ok(libm::log2(number))
    }

    /// The logarithm to base 10. It is exact on powers of ten, and minus infinity for 0.
    ///
    ///     > math::log10(1000)
    ///     3
    fn log10(_, number: f64) -> Result<f64> {
        Ok(libm::log10(number))
    }

    /// The sine of an angle in radians.
    ///
    ///     > math::sin(math::pi() / 2)
    ///     1
    fn sin(_, number: f64) -> Result<f64> {
        Ok(libm::sin(number))
    }

    /// The cosine of an angle in radians.
    ///
    ///     > math::cos(math::pi())
    ///     -1
    fn cos(_, number: f64) -> Result<f64> {
        Ok(libm::cos(number))
    }

    /// The tangent of an angle in radians.
    ///
    ///     > math::tan(1) | math::round(3)
    ///     1.557
    fn tan(_, number: f64) -> Result<f64> {
        Ok(libm::tan(number))
    }

    /// The angle in radians from the x axis to the point, between minus and plus pi.
    ///
    ///     > math::atan2(1, 0) / math::pi()
    ///     0.5
    fn atan2(_, y: f64, x: f64) -> Result<f64> {
        Ok(libm::atan2(y, x))
    }

    /// The ratio of a circle's circumference to its diameter.
    ///
    ///     > math::pi()
    ///     3.141592653589793
    fn pi(_) -> Result<f64> {
        Ok(std::f64::consts::PI)
    }

    /// The greatest common divisor, which is never negative.
    ///
    ///     > math::gcd(12, -18)
    ///     6
    fn gcd(_, a: i64, b: i64) -> Result<i64> {
        greatest_divisor(a, b).try_into().map_err(|_| overflow())
    }

    /// The least common multiple, which is never negative. It is an error if both numbers are 0.
    ///
    ///     > math::lcm(4, 6)
    ///     12
    fn lcm(_, a: i64, b: i64) -> Result<i64> {
        let both_zero = || Error::new(FaultKind::Math, "`math::lcm` is not defined when both numbers are 0");
        let factor = a.unsigned_abs().checked_div(greatest_divisor(a, b)).ok_or_else(both_zero)?;
        factor.checked_mul(b.unsigned_abs()).and_then(|multiple| multiple.try_into().ok()).ok_or_else(overflow)
    }

    /// The greater of two values, or the greatest item of one iterable.
    ///
    ///     > println(max(2, 7), max([4, 9, 1]))
    ///     7 9
    @global fn max(vm, a: Streamed, b: Option<Value>) -> Result<Value> {
        extreme_of(vm, a.0, b, Greater, "max")
    }

    /// The lesser of two values, or the least item of one iterable.
    ///
    ///     > println(min(2, 7), min([4, 9, 1]))
    ///     2 1
    @global fn min(vm, a: Streamed, b: Option<Value>) -> Result<Value> {
        extreme_of(vm, a.0, b, Less, "min")
    }

    /// Another name for `iter::minOf`.
    ///
    ///     > [-4, 3] | minOf => &math::abs
    ///     3
    @global fn minOf(vm, items: Iterable, f: Closure) -> Result<Value> {
        extreme(vm, mapped(items, f).into(), Less)
    }

    /// The sum of numbers and numeric text: an Integer if all are Integers, and 0 if there are none.
    ///
    ///     > math::sum([1, "2", 0.5])
    ///     3.5
    fn sum(vm, items: Iterable) -> Result<Number> {
        total_of(vm, items, "math::sum")?.sum()
    }

    /// The average of numbers and numeric text, as a Float. There must be at least one.
    ///
    ///     > math::mean(1..=4)
    ///     2.5
    fn mean(vm, items: Iterable) -> Result<f64> {
        total_of(vm, items, "math::mean")?.mean().ok_or_else(|| no_items("math::mean", "items"))
    }
}
