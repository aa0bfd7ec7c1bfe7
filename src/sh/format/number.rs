//! Parses the numeric arguments of `printf`, in the forms that C's `strtol` and `strtold` accept.
//!
//! An invalid argument still gets a value along with its error: that of its valid prefix, or the nearest one in range.

use super::float::{Float, Magnitude};
use super::{take, take_digits};

#[derive(Clone, Copy, PartialEq)]
pub enum NumberError {
    Invalid,
    OutOfRange,
}

pub fn signed(text: &[u8], is_utf8: bool) -> (i64, Option<NumberError>) {
    let (value, is_valid) = integer(text, is_utf8);
    let clamped = value.clamp(i64::MIN.into(), i64::MAX.into());
    (clamped as i64, error_of(is_valid, clamped == value))
}

/// Parses an unsigned integer. A negative number wraps around, as in C.
pub fn unsigned(text: &[u8], is_utf8: bool) -> (u64, Option<NumberError>) {
    let (value, is_valid) = integer(text, is_utf8);
    let is_in_range = value.abs() <= u64::MAX.into();
    (if is_in_range { value as u64 } else { u64::MAX }, error_of(is_valid, is_in_range))
}

pub fn float(text: &[u8], is_utf8: bool) -> (Float, Option<NumberError>) {
    if let Some(code) = character_code(text, is_utf8) {
        return (Float { is_negative: false, magnitude: Magnitude::nearest(code.into(), 0).0 }, None);
    }
    let (is_negative, mut rest) = split_sign(text);
    let read = named_float(&mut rest).map(|magnitude| (magnitude, true)).or_else(|| finite_float(&mut rest));
    match read {
        Some((magnitude, is_in_range)) => {
            (Float { is_negative, magnitude }, error_of(rest.is_empty(), is_in_range))
        }
        None => (Float { is_negative: false, magnitude: Magnitude::ZERO }, error_of(text.is_empty(), true)),
    }
}

/// Converts digits to a number. Returns `None` on overflow.
pub fn value_of(digits: &[u8], radix: u32) -> Option<u64> {
    digits.iter().try_fold(0u64, |value, &digit| {
        value.checked_mul(radix.into())?.checked_add(char::from(digit).to_digit(radix)?.into())
    })
}

fn error_of(is_valid: bool, is_in_range: bool) -> Option<NumberError> {
    if is_valid { (!is_in_range).then_some(NumberError::OutOfRange) } else { Some(NumberError::Invalid) }
}

/// Parses a decimal, octal or hexadecimal integer. Returns its value, and whether the whole text was valid.
fn integer(text: &[u8], is_utf8: bool) -> (i128, bool) {
    if let Some(code) = character_code(text, is_utf8) {
        return (code.into(), true);
    }
    let (is_negative, rest) = split_sign(text);
    let (radix, mut rest) = match rest {
        [b'0', b'x' | b'X', digits @ ..] => (16, digits),
        [b'0', ..] => (8, rest),
        _ => (10, rest),
    };
    let digits = take_digits(&mut rest, radix);
    let magnitude = value_of(digits, radix).map_or(i128::MAX, i128::from);
    let is_valid = text.is_empty() || (!digits.is_empty() && rest.is_empty());
    (if is_negative { -magnitude } else { magnitude }, is_valid)
}

/// If the argument starts with a quote, as in `'A`, returns the code of the character after the quote.
fn character_code(text: &[u8], is_utf8: bool) -> Option<u32> {
    let [b'\'' | b'"', rest @ ..] = text else { return None };
    let character = rest.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
    Some(character.filter(|_| is_utf8).map_or(rest.first().map_or(0, |&byte| byte.into()), u32::from))
}

/// Skips leading white space and a sign. Returns whether the sign was a minus, and the remaining text.
fn split_sign(mut text: &[u8]) -> (bool, &[u8]) {
    while take(&mut text, b" \t\n\x0b\x0c\r").is_some() {}
    (take(&mut text, b"+-") == Some(b'-'), text)
}

fn take_word(rest: &mut &[u8], word: &[u8]) -> bool {
    rest.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
        && rest.split_off(..word.len()).is_some()
}

fn named_float(rest: &mut &[u8]) -> Option<Magnitude> {
    if take_word(rest, b"infinity") || take_word(rest, b"inf") {
        return Some(Magnitude::Infinite);
    }
    if !take_word(rest, b"nan") {
        return None;
    }
    if let [b'(', payload @ .., b')'] = *rest
        && payload.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_')
    {
        *rest = b"";
    }
    Some(Magnitude::NotANumber)
}

/// Parses a decimal or hexadecimal float. Returns its magnitude, and whether it is in range.
fn finite_float(rest: &mut &[u8]) -> Option<(Magnitude, bool)> {
    let is_hexadecimal = matches!(*rest, [b'0', b'x' | b'X', b'.', digit, ..] | [b'0', b'x' | b'X', digit, ..]
        if digit.is_ascii_hexdigit());
    let (radix, markers) = if is_hexadecimal && take_word(rest, b"0x") { (16, b"pP") } else { (10, b"eE") };
    let whole = take_digits(rest, radix);
    let fraction = if take(rest, b".").is_some() { take_digits(rest, radix) } else { b"" };
    if whole.is_empty() && fraction.is_empty() {
        return None;
    }
    let exponent = read_exponent(rest, markers).unwrap_or(0);
    let digits = whole.iter().chain(fraction).skip_while(|&&digit| digit == b'0');
    let digits = digits.filter_map(|&digit| Some(char::from(digit).to_digit(radix)? as u8)).collect();
    Some(if is_hexadecimal {
        Magnitude::from_hexadecimal(digits, exponent - 4 * fraction.len() as i64)
    } else {
        Magnitude::from_decimal(digits, exponent - fraction.len() as i64)
    })
}

fn read_exponent(rest: &mut &[u8], markers: &[u8]) -> Option<i64> {
    /// Exponents are clamped to this. It is far outside the range of any float, but cannot overflow an addition.
    const LIMIT: u64 = 1 << 48;
    let mut after = *rest;
    take(&mut after, markers)?;
    let sign = if take(&mut after, b"+-") == Some(b'-') { -1 } else { 1 };
    let digits = Some(take_digits(&mut after, 10)).filter(|digits| !digits.is_empty())?;
    *rest = after;
    Some(sign * value_of(digits, 10).unwrap_or(LIMIT).min(LIMIT) as i64)
}
