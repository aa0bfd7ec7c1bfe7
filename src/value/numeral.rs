//! Numbers from data files that keep their original digits, because an Integer or a Float alone would not write them
//! back unchanged.
//!
//! Invariant: a script sees an ordinary Integer or Float. The only difference is that an integer beyond 64 bits, which
//! is often an id, is printed and compared by its exact digits.

use std::cmp::Ordering;
use std::rc::Rc;

use super::compare::order_numbers;
use super::{Number, Result, Value, memory, parse_number};

/// Any decimal with at most this many digits survives a round trip through a Float, unless it is subnormal.
const SAFE_DIGITS: usize = f64::DIGITS as usize;

pub struct Numeral {
    /// The value that arithmetic uses.
    pub number: Number,
    /// The exact value in JSON's syntax, if `number` is only the nearest Float.
    pub digits: Option<Box<str>>,
    /// The number as it was written in YAML, if programs may read it in different ways, as with `0644` or `3.10`.
    pub yaml_spelling: Option<Box<str>>,
    /// Whether the YAML spelling looks like a version or an id, whose meaning changes if its zeros are dropped.
    pub is_version_or_id: bool,
}

impl Numeral {
    /// Returns the value for the decimal number `text`: the Float `nearest`, or a Numeral if that Float would lose
    /// digits.
    pub fn of_decimal(text: &str, nearest: f64) -> Result<Value> {
        if round_trips_as_float(text, nearest) {
            return Ok(Value::Float(nearest));
        }
        memory::claim(2 * text.len())?;
        let digits = Some(in_json_syntax(text).into());
        Ok(Numeral { number: Number::Float(nearest), digits, yaml_spelling: None, is_version_or_id: false }
            .into())
    }

    /// The digits of an integer beyond 64 bits.
    pub fn long_integer(&self) -> Option<&str> {
        self.digits.as_deref().filter(|digits| is_integer(digits))
    }

    /// How YAML 1.1 reads the spelling, if that differs and the author probably did not mean this number. Examples are
    /// a file mode, an id with leading zeros, and a hash such as `1234e56`.
    pub fn yaml_1_1_reading(&self) -> Option<String> {
        /// The length of an abbreviated Git hash.
        const SHORTEST_HASH: usize = 7;
        let spelling = self.yaml_spelling.as_deref()?;
        if is_integer(spelling) && unsigned(spelling).starts_with('0') {
            return match (i128::from_str_radix(spelling, 8), self.number) {
                (Ok(octal), Number::Int(decimal)) if octal == decimal.into() => None,
                (Ok(octal), _) => Some(octal.to_string()),
                (Err(_), _) => Some("text".to_owned()),
            };
        }
        let is_hash = spelling.len() >= SHORTEST_HASH
            && spelling.contains('e')
            && spelling.bytes().all(|byte| byte.is_ascii_digit() || byte == b'e');
        is_hash.then(|| "text".to_owned())
    }

    /// The digits of an integer beyond 64 bits that no Float equals. As a Dictionary key, such a number is identified
    /// by these digits.
    pub(super) fn key_digits(&self) -> Option<&str> {
        self.long_integer().filter(|digits| **digits != format!("{:.0}", self.number.float()))
    }
}

impl From<Numeral> for Value {
    fn from(numeral: Numeral) -> Value {
        Value::Numeral(Rc::new(numeral))
    }
}

impl Value {
    /// Converts a Numeral to its plain Integer or Float. Any other value is returned unchanged.
    pub fn without_digits(self) -> Value {
        if let Value::Numeral(numeral) = &self { numeral.number.into() } else { self }
    }

    /// Returns the value without its YAML spelling, so that converting it to text gives no warning.
    pub fn without_spelling(&self) -> Value {
        match self {
            Value::Numeral(numeral) if numeral.yaml_spelling.is_some() => {
                let (number, digits) = (numeral.number, numeral.digits.clone());
                Numeral { number, digits, yaml_spelling: None, is_version_or_id: false }.into()
            }
            _ => self.clone(),
        }
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

/// Whether `text` consists of decimal digits, with or without a sign.
pub fn is_integer(text: &str) -> bool {
    !unsigned(text).is_empty() && unsigned(text).bytes().all(|byte| byte.is_ascii_digit())
}

/// Splits a number before its exponent: `1.5e3` gives `1.5` and `e3`.
pub fn split_exponent(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().position(|byte| matches!(byte, b'e' | b'E')).unwrap_or(text.len()))
}

fn significant_digits(text: &str) -> impl Iterator<Item = u8> {
    unsigned(split_exponent(text).0).trim_matches(['0', '.']).bytes().filter(|&byte| byte != b'.')
}

/// Whether the Float `nearest` prints as the same number as `text`. An integer never does, since it would be written
/// with a fraction.
fn round_trips_as_float(text: &str, nearest: f64) -> bool {
    if is_integer(text) || !nearest.is_finite() {
        return false;
    }
    if text.len() <= SAFE_DIGITS && nearest.is_normal() {
        return true;
    }
    let mut buffer = zmij::Buffer::new();
    let shortest = buffer.format_finite(nearest);
    text == shortest || significant_digits(text).eq(significant_digits(shortest))
}

/// Rewrites a decimal number for JSON, which allows no plus sign or leading zeros, and needs digits on both sides of a
/// point.
fn in_json_syntax(text: &str) -> String {
    let or_zero = |digits| if str::is_empty(digits) { "0" } else { digits };
    let sign = if text.starts_with('-') { "-" } else { "" };
    let (mantissa, exponent) = split_exponent(unsigned(text));
    match mantissa.trim_start_matches('0').split_once('.') {
        Some((whole, fraction)) => [sign, or_zero(whole), ".", or_zero(fraction), exponent].concat(),
        None => [sign, or_zero(mantissa.trim_start_matches('0')), exponent].concat(),
    }
}

/// The digits of a value that is an integer of any size, or text that holds one.
fn integer_digits(value: &Value) -> Result<Option<String>> {
    let of_text = |text: &[u8]| {
        let digits = str::from_utf8(text.trim_ascii()).ok().filter(|text| is_integer(text))?;
        Some(if let Some(Number::Int(number)) = parse_number(text) {
            number.to_string()
        } else {
            in_json_syntax(digits)
        })
    };
    Ok(match value {
        Value::Int(number) => Some(number.to_string()),
        Value::Numeral(numeral) => match numeral.number {
            Number::Int(number) => Some(number.to_string()),
            Number::Float(_) => numeral.long_integer().map(str::to_owned),
        },
        Value::Text(text) => of_text(text),
        Value::Pipe(pipe) => of_text(&pipe.text()?),
        _ => None,
    })
}

fn order_integers(left: &str, right: &str) -> Ordering {
    let by_size = (left.len(), left).cmp(&(right.len(), right));
    match (left.starts_with('-'), right.starts_with('-')) {
        (false, false) => by_size,
        (true, true) => by_size.reverse(),
        (is_left_negative, is_right_negative) => is_right_negative.cmp(&is_left_negative),
    }
}

/// Compares a Numeral with another value as numbers. Two integers are compared exactly. `None` if either is NaN or not
/// a number.
pub(super) fn order(left: &Value, right: &Value) -> Result<Option<Ordering>> {
    let Some((one, other)) = left.as_number()?.zip(right.as_number()?) else { return Ok(None) };
    if one.float() == other.float()
        && let Some((left, right)) = integer_digits(left)?.zip(integer_digits(right)?)
    {
        return Ok(Some(order_integers(&left, &right)));
    }
    Ok(order_numbers(one, other))
}

/// Whether a Numeral and another value are equal as Dictionary keys.
pub(super) fn is_same_key(numeral: &Numeral, other: &Value) -> bool {
    let (number, digits) = match other {
        Value::Int(number) => (Number::Int(*number), None),
        Value::Float(number) => (Number::Float(*number), None),
        Value::Numeral(other) => (other.number, other.key_digits()),
        _ => return false,
    };
    order_numbers(numeral.number, number).is_some_and(Ordering::is_eq) && numeral.key_digits() == digits
}
