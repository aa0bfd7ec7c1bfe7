//! Tells an empty cell from one that was shifted away from its heading.
//!
//! Both leave a heading with nothing under it. Counting words does not settle it, since an empty cell and a
//! cell of two words also make one word for each heading.

use super::cells::{Cells, all_line_up};
use super::line::{Line, Stretch};
use crate::value::{Result, check_abort, memory};

/// What the rows with a word for each heading show of one column.
struct Column {
    /// Where it ends in the header and in the rows that are in place.
    right: usize,
    /// Whether some row has its word to the left of the heading.
    is_shifted_left: bool,
    /// Among the rows that have its word to the right of the heading, the earliest end of the word before.
    shifted_right_after: Option<usize>,
}

pub struct Shifts<'a> {
    headings: &'a [Stretch],
    columns: Vec<Column>,
}

impl<'a> Shifts<'a> {
    /// `placed` has the cells of each row by position.
    pub fn of(headings: &'a [Stretch], rows: &[Line], placed: &[Option<Cells>]) -> Result<Shifts<'a>> {
        let column = |heading: &Stretch| Column {
            right: heading.right,
            is_shifted_left: false,
            shifted_right_after: None,
        };
        let mut columns = memory::gather(headings.iter().map(column))?;
        for (row, cells) in rows.iter().zip(placed).filter(|(row, _)| row.words.len() == headings.len()) {
            check_abort()?;
            if cells.as_ref().is_some_and(|cells| first_hole(cells, headings).is_some()) {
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

    /// Whether the row, which has a word for each heading, has an empty cell that no shift accounts for.
    pub fn is_cell_empty(&self, row: &Line, cells: &Cells) -> bool {
        let Some(hole) = first_hole(cells, self.headings) else { return false };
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

/// A cell may be a little off its heading, as `0u` is under the `FD` of `lsof`.
fn is_near((cell, heading): (&Stretch, &Stretch)) -> bool {
    cell.lines_up_with(heading)
        || cell.overlaps(heading) && cell.left > heading.left && cell.right <= heading.right + 1
}

/// The first column with nothing in it, if the other cells are under their headings.
fn first_hole(cells: &Cells, headings: &[Stretch]) -> Option<usize> {
    let hole = cells.iter().position(Option::is_none)?;
    let is_in_place = cells[..hole].iter().flatten().zip(headings).all(is_near)
        && all_line_up(&cells[hole..], &headings[hole..]);
    is_in_place.then_some(hole)
}
