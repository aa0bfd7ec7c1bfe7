//! Tells an empty cell from one that was shifted away from its heading.
//!
//! Both cases leave a heading with nothing under it. Counting words cannot tell them apart, since a row with an
//! empty cell and a two-word cell also has one word for each heading.

use super::cells::{Cells, all_line_up};
use super::line::{Line, Span};
use crate::value::{Result, check_abort, memory};

/// How one column is laid out in the rows that have one word for each heading.
struct Column {
    /// The column's right edge, over the header and the aligned rows.
    right: usize,
    /// Whether some row has this column's word entirely to the left of the heading.
    is_shifted_left: bool,
    /// Among the rows that have this column's word entirely to the right of the heading, the leftmost position at
    /// which the previous word ends.
    shifted_right_after: Option<usize>,
}

/// How far the cells of each column stray from their heading.
pub struct Shifts<'a> {
    headings: &'a [Span],
    columns: Vec<Column>,
}

impl<'a> Shifts<'a> {
    /// Measures the columns. `placed` holds each row's cells as assigned by screen position.
    pub fn of(headings: &'a [Span], rows: &[Line], placed: &[Option<Cells>]) -> Result<Shifts<'a>> {
        let column = |heading: &Span| Column {
            right: heading.right,
            is_shifted_left: false,
            shifted_right_after: None,
        };
        let mut columns = memory::gather(headings.iter().map(column))?;
        for (row, cells) in rows.iter().zip(placed).filter(|(row, _)| row.words.len() == headings.len()) {
            check_abort()?;
            if cells.as_ref().is_some_and(|cells| first_empty_cell(cells, headings).is_some()) {
                continue;
            }
            let is_in_place = row.words.iter().zip(headings).all(is_near);
            let mut before = 0;
            for ((column, word), heading) in columns.iter_mut().zip(&row.words).zip(headings) {
                if is_in_place {
                    column.right = column.right.max(word.right);
                } else if word.right <= heading.left {
                    column.is_shifted_left = true;
                } else if word.left >= heading.right {
                    column.shifted_right_after =
                        Some(column.shifted_right_after.unwrap_or(before).min(before));
                }
                before = word.right;
            }
        }
        Ok(Shifts { headings, columns })
    }

    /// Whether a row with one word for each heading really has an empty cell, and not just a shifted one.
    pub fn is_cell_empty(&self, row: &Line, cells: &Cells) -> bool {
        let Some(hole) = first_empty_cell(cells, self.headings) else { return false };
        let (word, heading, column) = (row.words[hole], self.headings[hole], &self.columns[hole]);
        if word.left < heading.left {
            return !column.is_shifted_left;
        }
        let before = row.words[..hole].last().map_or(0, |word| word.right);
        let is_like_shifted_rows = column.shifted_right_after.is_some_and(|earliest| before >= earliest);
        let overflows = row.words[..hole]
            .iter()
            .zip(&self.columns)
            .map(|(word, column)| word.right.saturating_sub(column.right));
        let shift = (word.left - heading.left).min(word.right.saturating_sub(heading.right));
        !is_like_shifted_rows && overflows.max().unwrap_or(0) < shift
    }
}

/// Whether a cell lines up with its heading or is only slightly off, as `0u` is under the `FD` of `lsof`.
fn is_near((cell, heading): (&Span, &Span)) -> bool {
    cell.lines_up_with(heading)
        || cell.overlaps(heading) && cell.left > heading.left && cell.right <= heading.right + 1
}

/// The index of the first empty cell, provided that the other cells are under their headings.
fn first_empty_cell(cells: &Cells, headings: &[Span]) -> Option<usize> {
    let hole = cells.iter().position(Option::is_none)?;
    let is_in_place = cells[..hole].iter().flatten().zip(headings).all(is_near)
        && all_line_up(&cells[hole..], &headings[hole..]);
    is_in_place.then_some(hole)
}
