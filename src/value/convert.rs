//! Conversions to Booleans, numbers and regexes.

use std::rc::Rc;

use super::{Error, FaultKind, Regex, Result, Value};

#[derive(Clone, Copy)]
pub enum Number {
    Int(i64),
    Float(f64),
}

impl Number {
    pub fn float(self) -> f64 {
        match self {
            Number::Int(number) => number as f64,
            Number::Float(number) => number,
        }
    }
}

impl From<Number> for Value {
    fn from(number: Number) -> Value {
        match number {
            Number::Int(number) => Value::Int(number),
            Number::Float(number) => Value::Float(number),
        }
    }
}

/// Reads decimal text, ignoring whitespace around it: an Integer if possible, else a Float.
#[inline]
pub fn parse_number(text: &[u8]) -> Option<Number> {
    // Up to 18 digits cannot overflow.
    let add = |number: i64, byte: &u8| byte.is_ascii_digit().then(|| number * 10 + i64::from(byte - b'0'));
    match (1..=18).contains(&text.len()).then(|| text.iter().try_fold(0, add)) {
        Some(Some(number)) => Some(Number::Int(number)),
        _ => parse_any_number(text.trim_ascii()),
    }
}

#[inline(never)]
fn parse_any_number(text: &[u8]) -> Option<Number> {
    // Rust's parser would also accept words such as "inf" and "nan".
    if !text.iter().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(byte)) {
        return None;
    }
    let text = std::str::from_utf8(text).ok()?;
    text.parse().map(Number::Int).or_else(|_| text.parse().map(Number::Float)).ok()
}

impl Value {
    /// Whether the value counts as true in a condition. For a Pipe, this reads its output.
    #[inline]
    pub fn is_true(&self) -> Result<bool> {
        Ok(match self {
            Value::Bool(truth) => *truth,
            Value::Nil | Value::Error(_) => false,
            Value::Int(number) => *number != 0,
            Value::Float(number) => *number != 0.0,
            Value::Numeral(numeral) => numeral.number.float() != 0.0,
            Value::Exit(status) => *status == 0,
            Value::Text(text) => !text.is_empty(),
            Value::List(list) => !list.is_empty(),
            Value::Tuple(tuple) => !tuple.is_empty(),
            Value::Dict(dict) | Value::Set(dict) => !dict.is_empty(),
            Value::Pipe(pipe) => !pipe.text()?.is_empty(),
            Value::Object(object) => object.count() != Some(0),
            _ => true,
        })
    }

    /// Returns the value as a number if it is one, or if it is text that holds one.
    #[inline]
    pub fn as_number(&self) -> Result<Option<Number>> {
        Ok(match self {
            Value::Int(number) => Some(Number::Int(*number)),
            Value::Float(number) => Some(Number::Float(*number)),
            Value::Numeral(numeral) => Some(numeral.number),
            Value::Text(text) => parse_number(text),
            Value::Pipe(pipe) => parse_number(&pipe.text()?),
            _ => None,
        })
    }

    pub fn to_number(&self) -> Result<Number> {
        self.as_number()?.ok_or_else(|| self.mismatch("a number"))
    }

    pub fn to_float(&self) -> Result<f64> {
        self.to_number().map(Number::float)
    }

    #[inline]
    pub fn to_integer(&self) -> Result<i64> {
        match self {
            Value::Int(number) => Ok(*number),
            _ => self.convert_to_integer(),
        }
    }

    fn convert_to_integer(&self) -> Result<i64> {
        match self {
            Value::Float(number)
                if number.is_infinite() || (i64::MIN as f64..i64::MAX as f64).contains(number) =>
            {
                Ok(*number as i64)
            }
            Value::Numeral(numeral) if numeral.long_integer().is_none() => {
                Value::from(numeral.number).to_integer()
            }
            Value::Float(_) | Value::Numeral(_) => Err(Error::new(
                FaultKind::Overflow,
                format!("{} does not fit in an Integer", self.describe()),
            )),
            Value::Object(object) if let Some(number) = object.integer() => Ok(number),
            _ => match self.as_number()? {
                Some(Number::Int(number)) => Ok(number),
                _ => Err(self.mismatch("an Integer")),
            },
        }
    }

    pub fn to_regex(&self) -> Result<Rc<Regex>> {
        match self {
            Value::Regex(regex) => Ok(regex.clone()),
            Value::Text(pattern) => Regex::cached(pattern),
            Value::Pipe(pipe) => Regex::cached(&pipe.text()?),
            _ => Err(self.mismatch("a Regex")),
        }
    }

    /// Builds the type error "expected {needed}, but got {this value}".
    #[cold]
    pub fn mismatch(&self, needed: &str) -> Error {
        Error::wrong_type(format!("expected {needed}, but got {}", self.describe()))
    }
}
