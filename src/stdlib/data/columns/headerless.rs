//! Splits lines that have no header into a given number of columns.

use super::ParsedTable;
use super::cells::{self, Cells};
use super::line::{Line, Span};
use crate::value::{Result, check_abort, memory};

pub fn read<'a>(rows: &[Line<'a>], count: usize) -> Result<ParsedTable<'a>> {
    if let Some(reading) = cells::split_at_tabs(rows, count)? {
        return Ok(reading);
    }
    if let Some(reading) = by_position(rows, count)? {
        return Ok(reading);
    }
    let mut reading = ParsedTable::default();
    let are_phrases = rows.iter().all(|row| row.phrases().count() == count);
    for row in rows {
        let cells =
            if are_phrases { memory::gather(row.phrases().map(Some))? } else { cells::in_order(row, count)? };
        // One missing word is taken as an empty last cell. If a padded row lacks more, it is unknown which cells are
        // empty.
        if row.words.len() + 1 < count && row.is_padded() && rows.iter().any(|row| row.words.len() >= count) {
            reading.doubtful_line.get_or_insert(row.number);
        }
        memory::push(&mut reading.rows, cells::texts(row, &cells)?)?;
    }
    Ok(reading)
}

/// Splits the rows at the vertical strips that are blank in every line, if that gives at least `count` aligned
/// columns.
pub fn by_position<'a>(rows: &[Line<'a>], count: usize) -> Result<Option<ParsedTable<'a>>> {
    if !rows.iter().any(Line::is_padded) {
        return Ok(None);
    }
    let blocks = blocks(rows)?;
    // A wide strip beyond the end of most lines is inside the last cell, and does not start a column.
    let mut ends = memory::gather(rows.iter().filter_map(|row| row.words.last()).map(|word| word.right))?;
    ends.sort_unstable();
    let usual_end = ends[(ends.len() - 1) / 2];
    let is_narrow = |block: &Span, next: &Span| next.left - block.right < 2 || next.left >= usual_end;
    let wide = memory::gather(blocks.chunk_by(is_narrow).filter_map(Span::over))?;
    let columns = if wide.len() == count { wide } else { blocks };
    let Some(columns) = columns.get(..count) else { return Ok(None) };
    let placed = memory::try_gather(rows.iter().map(|row| cells_in(row, columns)))?;
    let is_flush = |column: usize| {
        let cells = || placed.iter().filter_map(|cells| cells[column]);
        cells().all(|cell| cell.left == columns[column].left)
            || cells().all(|cell| cell.right == columns[column].right)
    };
    if !(1..count - 1).all(is_flush) || count > 1 && !is_flush(0) && !is_flush(1) {
        return Ok(None);
    }
    let rows = memory::try_gather(rows.iter().zip(&placed).map(|(row, cells)| cells::texts(row, cells)))?;
    Ok(Some(ParsedTable { rows, ..ParsedTable::default() }))
}

/// The ranges of screen columns in which at least one line has a word.
fn blocks(rows: &[Line]) -> Result<Vec<Span>> {
    let words = || rows.iter().flat_map(|row| &row.words);
    let width = words().map(|word| word.right).max().unwrap_or(0);
    let mut is_used = memory::gather(std::iter::repeat_n(false, width))?;
    words().for_each(|word| is_used[word.left..word.right].fill(true));
    let mut right = 0;
    memory::gather(is_used.chunk_by(bool::eq).filter_map(|run| {
        right += run.len();
        run[0].then(|| Span { left: right - run.len(), right, ..Span::default() })
    }))
}

/// Assigns a row's words to `columns` by position. The last column takes the rest of the line.
fn cells_in(row: &Line, columns: &[Span]) -> Result<Cells> {
    check_abort()?;
    let mut rest = &row.words[..];
    memory::gather((1..=columns.len()).map(|next| {
        let count =
            columns.get(next).map_or(rest.len(), |next| rest.partition_point(|word| word.left < next.left));
        Span::over(rest.split_off(..count)?)
    }))
}
