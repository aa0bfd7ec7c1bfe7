//! Formats numbers for `str::format`, in each notation that a placeholder can ask for.
//!
//! Ties round to the even digit, so that results agree with `printf`, Python and Rust.

use super::malformed;
use super::spec::{Notation, Spec};
use crate::stdlib::numbers::decimals::{MOST_PLACES, fixed_digits, with_separators};
use crate::value::{Number, Result, Runtime, Value, format_float, memory};

const DEFAULT_PRECISION: usize = 6;

/// Formats a number as two parts: the sign with any radix prefix, and the digits. Padding may go between them.
pub fn parts(runtime: &mut dyn Runtime, value: &Value, spec: &Spec) -> Result<(String, String)> {
    let number = value.to_number()?;
    if spec.precision.is_some_and(|places| places > MOST_PLACES) {
        return Err(malformed(format!("the precision may be at most {MOST_PLACES}")));
    }
    let digits = magnitude(runtime, value, number, spec)?;
    let is_zero =
        digits.split('e').next().is_some_and(|digits| digits.trim_matches(['0', '.', '%']).is_empty());
    let sign = if number.float() < 0.0 && !is_zero { "-" } else { spec.plus.unwrap_or("") };
    let (radix_prefix, radix, group) = match spec.notation {
        Some(Notation::Binary) => ("0b", 2, 4),
        Some(Notation::Octal) => ("0o", 8, 4),
        Some(Notation::Hexadecimal) => ("0x", 16, 4),
        _ => ("", 10, 3),
    };
    let prefix = [sign, if spec.has_radix_prefix { radix_prefix } else { "" }].concat();
    let mut digits = if spec.is_upper_case { digits.to_ascii_uppercase() } else { digits };
    if let Some(separator) = spec.separator.filter(|_| number.float().is_finite()) {
        let (whole, rest) =
            digits.split_at(digits.find(|c: char| !c.is_digit(radix)).unwrap_or(digits.len()));
        let room = spec.zero_padded_width().saturating_sub(prefix.len() + rest.len());
        memory::claim(room.saturating_mul(4))?;
        let zeros = "0".repeat((room - room.saturating_sub(1) / (group + 1)).saturating_sub(whole.len()));
        digits = with_separators(&(zeros + whole), separator, group) + rest;
    }
    Ok((prefix, digits))
}

fn magnitude(runtime: &mut dyn Runtime, value: &Value, number: Number, spec: &Spec) -> Result<String> {
    let (float, places) = (number.float().abs(), spec.precision.unwrap_or(DEFAULT_PRECISION));
    let whole = || match number {
        _ if spec.precision.is_some() => Err(malformed("a whole number has no precision")),
        Number::Int(whole) => Ok(whole.unsigned_abs()),
        // Accept a whole Float, since division and `math::floor` return Floats, but not one so large that it has
        // lost digits.
        _ if float.fract() == 0.0 && float <= (1_u64 << f64::MANTISSA_DIGITS) as f64 => Ok(float as u64),
        _ => Err(value.mismatch("a whole number").with_hint("`{:.0f}` rounds a number")),
    };
    Ok(match spec.notation {
        None if spec.precision.is_none() => {
            written_digits(runtime, value)?.unwrap_or_else(|| format_float(float))
        }
        Some(Notation::Decimal) => match written_digits(runtime, value)? {
            Some(digits) if !digits.contains('.') && spec.precision.is_none() => digits,
            _ => whole()?.to_string(),
        },
        Some(Notation::Binary) => format!("{:b}", whole()?),
        Some(Notation::Octal) => format!("{:o}", whole()?),
        Some(Notation::Hexadecimal) => format!("{:x}", whole()?),
        _ if !float.is_finite() => format_float(float),
        None | Some(Notation::Fixed) if matches!(number, Number::Int(_)) => fixed_digits(number, places),
        None | Some(Notation::Fixed) => format!("{float:.places$}"),
        Some(Notation::Percent) => format!("{:.places$}%", float * 100.0),
        Some(Notation::Exponent) => {
            let (mantissa, exponent) = scientific(float, places);
            format!("{mantissa}e{exponent:+03}")
        }
        Some(Notation::General) => general(float, places.max(1)),
    })
}

/// The value's own digits, if its text is a plain decimal. Using them keeps the zero of `"1.50"` and the last digits
/// of a long ID.
fn written_digits(runtime: &mut dyn Runtime, value: &Value) -> Result<Option<String>> {
    let text = value.to_text(runtime)?;
    let digits = str::from_utf8(&text).unwrap_or("").trim().trim_start_matches(['+', '-', '0']);
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    let zero = if digits.is_empty() || digits.starts_with('.') { "0" } else { "" };
    Ok(is_plain.then(|| [zero, digits].concat()))
}

fn scientific(float: f64, places: usize) -> (String, i64) {
    let text = format!("{float:.places$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or_default())
}

/// Formats like C's `%g`: `significant` digits without trailing zeros, with an exponent only if the number needs
/// one.
fn general(float: f64, significant: usize) -> String {
    let shortened = |digits: &str| {
        if digits.contains('.') { digits.trim_end_matches('0').trim_end_matches('.') } else { digits }
            .to_owned()
    };
    let (mantissa, exponent) = scientific(float, significant - 1);
    match usize::try_from(significant as i64 - 1 - exponent) {
        Ok(places) if exponent >= -4 => shortened(&format!("{float:.places$}")),
        _ => format!("{}e{exponent:+03}", shortened(&mantissa)),
    }
}
