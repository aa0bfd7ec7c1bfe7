//! What a cell stands for. Those read from text are all Strings, so numbers and gaps must be recognised.

use std::cmp::Ordering;

use bstr::ByteSlice;

use super::TableRow;
use crate::value::{Number, Numeral, Result, Value, compare, parse_number};

const CURRENCIES: [char; 4] = ['$', '€', '£', '¥'];

pub fn is_blank(cell: &Value) -> bool {
    cell.is_nil() || matches!(cell, Value::Text(text) if text.trim_ascii().is_empty())
}

pub fn is_number(cell: &Value) -> bool {
    matches!(cell, Value::Int(_) | Value::Float(_) | Value::Numeral(_))
}

/// Whether some cell of the column is a number, so that text in the others must be read as numbers to match it.
pub fn has_numbers(rows: &[Value], column: usize) -> bool {
    rows.iter().any(|row| is_number(&TableRow::cell(row, column)))
}

/// An id that is too long for an Integer keeps its digits.
fn number_in(text: &[u8]) -> Result<Option<Value>> {
    Ok(match parse_number(text) {
        Some(Number::Float(nearest)) if nearest.is_finite() => {
            Some(Numeral::of_decimal(&text.trim_ascii().to_str_lossy(), nearest)?)
        }
        Some(Number::Int(number)) => Some(number.into()),
        _ => None,
    })
}

/// Nil for a blank cell, the number for text that holds one, and otherwise the cell.
pub fn typed(cell: Value) -> Result<Value> {
    Ok(match &cell {
        Value::Pipe(pipe) => typed(pipe.text()?.into())?,
        _ if is_blank(&cell) => Value::Nil,
        Value::Text(text) => number_in(text)?.unwrap_or(cell),
        _ => cell,
    })
}

/// As [`typed`], but `50%` and `$5` are numbers too.
pub fn sort_key(cell: Value) -> Result<Value> {
    let cell = typed(cell)?;
    let Value::Text(text) = &cell else { return Ok(cell) };
    Ok(number_in(text.trim().trim_with(|sign| sign == '%' || CURRENCIES.contains(&sign)))?.unwrap_or(cell))
}

/// The order of sort keys, in which numbers come before text so that a stray `n/a` is no error.
pub fn order(left: &Value, right: &Value) -> Result<Ordering> {
    match (left, right) {
        (Value::Text(_), number) if is_number(number) => Ok(Ordering::Greater),
        (number, Value::Text(_)) if is_number(number) => Ok(Ordering::Less),
        _ => compare::order(left, right),
    }
}

/// Whether it is text such as `1,200`, `3,5` or `4.0K`: a quantity, but one that could be read in several ways.
pub fn is_amount(cell: &Value) -> bool {
    const LONGEST_UNIT: usize = 3;
    let Value::Text(text) = cell else { return false };
    let text = text.trim().trim_start_with(|sign| sign == '-' || CURRENCIES.contains(&sign));
    let unit =
        text.trim_start_with(|next| next.is_ascii_digit() || next.is_whitespace() || ",.'".contains(next));
    let is_unit = |next: char| next.is_alphabetic() || next == '%' || CURRENCIES.contains(&next);
    text.first().is_some_and(u8::is_ascii_digit)
        // Versions and IP addresses have several points.
        && text.find_iter(".").count() <= 1
        && unit.chars().count() <= LONGEST_UNIT
        && unit.chars().all(is_unit)
}

/// Finds out whether a column is one of numbers, which are aligned to the right.
#[derive(Clone, Copy, Default)]
pub struct Alignment {
    has_number: bool,
    has_other: bool,
}

impl Alignment {
    pub fn note(&mut self, cell: &Value) -> Result<()> {
        if !self.has_other {
            let key = sort_key(cell.clone())?;
            // On the right, the space in `1 MB` lines up from row to row, and `parse::columns` would split there.
            let has_gap = matches!(cell, Value::Text(text) if text.trim().contains(&b' '));
            let is_quantity = !has_gap && (is_number(&key) || is_amount(&key));
            self.has_number |= is_quantity;
            self.has_other = !is_quantity && !key.is_nil();
        }
        Ok(())
    }

    pub fn is_right(self) -> bool {
        self.has_number && !self.has_other
    }
}
