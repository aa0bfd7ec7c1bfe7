//! Rounding to a number of decimals, with halves away from zero, and writing the digits.

use crate::value::arithmetic::overflow;
use crate::value::{Number, Result};

/// The most decimal places that the exact value of a Float can have.
pub const MOST_PLACES: usize = 1074;

/// The absolute value of a finite number with exactly `places` decimals. `places` must not exceed [`MOST_PLACES`].
pub fn fixed_digits(number: Number, places: usize) -> String {
    let magnitude = match number {
        Number::Int(whole) if places == 0 => return whole.unsigned_abs().to_string(),
        Number::Int(whole) => return format!("{}.{:0<places$}", whole.unsigned_abs(), ""),
        Number::Float(number) if places == 0 => return format!("{:.0}", number.abs().round()),
        Number::Float(number) => number.abs(),
    };
    // Rust rounds ties to even, so ties are handled here. A Float is a tie only if it is an odd multiple of
    // 2^-(places + 1). Its digits then end in 25 or 75, so rounding up never carries.
    if magnitude * 2f64.powi(places as i32 + 1) % 2.0 != 1.0 {
        return format!("{magnitude:.places$}");
    }
    let exact = format!("{magnitude:.*}", places + 1);
    format!("{}{}", &exact[..exact.len() - 2], if exact.ends_with("25") { 3 } else { 8 })
}

/// Puts `separator` between groups of `size` digits, counted from the right.
pub fn with_separators(digits: &str, separator: char, size: usize) -> String {
    let mut grouped = String::new();
    for (position, digit) in digits.char_indices() {
        if position > 0 && (digits.len() - position).is_multiple_of(size) {
            grouped.push(separator);
        }
        grouped.push(digit);
    }
    grouped
}

/// Rounds to `places` decimals, with ties away from zero. The result is an Integer if `places` is 0 or less and it
/// fits.
pub fn rounded(number: Number, places: i64) -> Result<Number> {
    let unit_digits = places.min(0).unsigned_abs();
    match number {
        Number::Int(whole) => {
            let (whole, unit) = (i128::from(whole), 10i128.pow(unit_digits.min(20) as u32));
            let nearest = (whole + whole.signum() * (unit / 2)) / unit * unit;
            nearest.try_into().map(Number::Int).map_err(|_| overflow())
        }
        Number::Float(float) if !float.is_finite() => Ok(number),
        Number::Float(float) if places > 0 => {
            let digits = fixed_digits(number, (places as usize).min(MOST_PLACES));
            Ok(Number::Float(digits.parse().unwrap_or(float).copysign(float)))
        }
        Number::Float(float) => {
            let unit = 10f64.powi(unit_digits.min(f64::MAX_10_EXP as u64) as i32);
            let nearest = (float / unit).round() * unit;
            let fits = nearest.abs() < i64::MAX as f64;
            Ok(if fits { Number::Int(nearest as i64) } else { Number::Float(nearest) })
        }
    }
}
