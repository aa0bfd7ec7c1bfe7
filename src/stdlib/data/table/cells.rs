//! Interprets Table cells as numbers or blanks, for sorting and alignment. Cells read from text are all Strings.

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

/// Whether any cell in the column is a number. If so, text in the other cells must be parsed as numbers to match it.
pub fn has_numbers(rows: &[Value], column: usize) -> bool {
    rows.iter().any(|row| is_number(&TableRow::cell(row, column)))
}

/// Parses text as a finite number. An integer too large for an Integer, such as a long ID, keeps its digits.
fn number_in(text: &[u8]) -> Result<Option<Value>> {
    Ok(match parse_number(text) {
        Some(Number::Float(nearest)) if nearest.is_finite() => {
            Some(Numeral::of_decimal(&text.trim_ascii().to_str_lossy(), nearest)?)
        }
        Some(Number::Int(number)) => Some(number.into()),
        _ => None,
    })
}

/// Converts a blank cell to nil and numeric text to a number. Any other cell is returned as it is.
pub fn typed(cell: Value) -> Result<Value> {
    Ok(match &cell {
        Value::Pipe(pipe) => typed(pipe.text()?.into())?,
        _ if is_blank(&cell) => Value::Nil,
        Value::Text(text) => number_in(text)?.unwrap_or(cell),
        _ => cell,
    })
}

/// A cell's key for sorting. It is like [`typed`], but `50%` and `$5` are numbers too.
pub fn sort_key(cell: Value) -> Result<Value> {
    let cell = typed(cell)?;
    let Value::Text(text) = &cell else { return Ok(cell) };
    Ok(number_in(text.trim().trim_with(|sign| sign == '%' || CURRENCIES.contains(&sign)))?.unwrap_or(cell))
}

/// Compares two sort keys. Numbers come before text, so that a stray `n/a` does not cause an error.
pub fn order(left: &Value, right: &Value) -> Result<Ordering> {
    match (left, right) {
        (Value::Text(_), number) if is_number(number) => Ok(Ordering::Greater),
        (number, Value::Text(_)) if is_number(number) => Ok(Ordering::Less),
        _ => compare::order(left, right),
    }
}

/// Whether the cell is text such as `1,200`, `3,5` or `4.0K`: a quantity whose exact value is ambiguous.
pub fn is_amount(cell: &Value) -> bool {
    const LONGEST_UNIT: usize = 3;
    let Value::Text(text) = cell else { return false };
    let text = text.trim().trim_start_with(|sign| sign == '-' || CURRENCIES.contains(&sign));
    let unit =
        text.trim_start_with(|next| next.is_ascii_digit() || next.is_whitespace() || ",.'".contains(next));
    let is_unit = |next: char| next.is_alphabetic() || next == '%' || CURRENCIES.contains(&next);
    text.first().is_some_and(u8::is_ascii_digit)
        // More than one dot suggests a version or an IP address.
        && text.find_iter(".").count() <= 1
        && unit.chars().count() <= LONGEST_UNIT
        && unit.chars().all(is_unit)
}

/// Decides from a column's cells whether it is numeric, and so should be right-aligned.
#[derive(Clone, Copy, Default)]
pub struct Alignment {
    has_number: bool,
    has_other: bool,
}

impl Alignment {
    pub fn note(&mut self, cell: &Value) -> Result<()> {
        if !self.has_other {
            let key = sort_key(cell.clone())?;
            // A cell like `1 MB` does not count. Right-aligned, its space would line up in every row, and
            // `parse::columns` would split the column there.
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
