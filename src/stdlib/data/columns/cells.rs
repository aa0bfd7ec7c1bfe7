//! Splits each row of a text table into cells, given the headings.

use super::ParsedTable;
use super::line::{Line, Span, first_block};
use super::shifts::Shifts;
use crate::value::{Result, check_abort, memory};

/// The cells of one row, with `None` for an empty cell.
pub type Cells = Vec<Option<Span>>;

pub fn texts<'a>(row: &Line<'a>, cells: &Cells) -> Result<Vec<&'a str>> {
    check_abort()?;
    memory::gather(cells.iter().map(|cell| row.slice(&cell.unwrap_or_default())))
}

/// Splits a row into `count` cells by word order: one word for each column, and all the rest for the last.
pub fn in_order(row: &Line, count: usize) -> Result<Cells> {
    let cell = |column| match row.words.get(column..) {
        Some(rest) if column + 1 == count => Span::over(rest),
        _ => row.words.get(column).copied(),
    };
    memory::gather((0..count).map(cell))
}

/// Splits the lines at tabs, if that gives every line exactly `count` cells.
pub fn split_at_tabs<'a>(lines: &[Line<'a>], count: usize) -> Result<Option<ParsedTable<'a>>> {
    // First try each tab as a separator. Then allow for tabs used as padding, where two in a row are not an empty
    // cell.
    for keeps_empty in [true, false] {
        let cells = |line: &Line<'a>| {
            line.text.split('\t').map(str::trim).filter(move |cell| keeps_empty || !cell.is_empty())
        };
        if count > 1 && lines.iter().all(|line| cells(line).count() == count) {
            let rows = memory::try_gather(lines.iter().map(|line| memory::gather(cells(line))))?;
            return Ok(Some(ParsedTable { rows, ..ParsedTable::default() }));
        }
    }
    Ok(None)
}

/// Splits a table whose headings and cells are all separated by tabs, or returns `None` if they are not.
pub fn between_tabs<'a>(header: &Line<'a>, rows: &[Line<'a>]) -> Result<Option<ParsedTable<'a>>> {
    let header =
        memory::gather(header.text.split('\t').map(str::trim).filter(|heading| !heading.is_empty()))?;
    if header.iter().any(|heading| heading.contains("  ")) {
        return Ok(None);
    }
    Ok(split_at_tabs(rows, header.len())?.map(|reading| ParsedTable { header, ..reading }))
}

/// Splits lines whose cells were joined with a fixed run of spaces and not padded, so that they line up only by
/// chance. Returns `None` for any other layout.
pub fn between_equal_gaps<'a>(header: &Line<'a>, rows: &[Line<'a>]) -> Result<Option<ParsedTable<'a>>> {
    let headings = memory::gather(header.phrases())?;
    let is_joined = |row: &Line| row.words[0].left == headings[0].left && row.gaps().eq(header.gaps());
    let is_lined_up =
        |row: &Line| row.phrases().zip(&headings).all(|(cell, heading)| cell.left == heading.left);
    // Require several gaps in the rows, because a single gap could match the header's gap width by chance.
    let has_several_gaps = (headings.len() - 1) * rows.len() > 1;
    if !has_several_gaps
        || header.has_unequal_gaps()
        || !rows.iter().all(is_joined)
        || rows.iter().all(is_lined_up)
    {
        return Ok(None);
    }
    let cells = |line: &Line<'a>| memory::gather(line.phrases().map(|cell| line.slice(&cell)));
    let rows = memory::try_gather(rows.iter().map(cells))?;
    Ok(Some(ParsedTable { header: cells(header)?, rows, doubtful_line: None }))
}

/// Assigns a row's words to columns by screen position. Returns `None` if a word lies under two headings.
fn by_position(row: &Line, headings: &[Span]) -> Result<Option<Cells>> {
    let (mut cells, mut rest) = (memory::with_capacity(headings.len())?, &row.words[..]);
    for [heading, next] in headings.array_windows() {
        let Some(count) = words_in_cell(rest, heading, next) else { return Ok(None) };
        cells.push(Span::over(&rest[..count]));
        rest = &rest[count..];
    }
    cells.push(Span::over(rest));
    Ok(Some(cells))
}

/// How many of `words` belong to the column of `heading`, or `None` if one overlaps both it and `next`. Words
/// between the two headings are assigned by alignment, or else split at the widest space.
fn words_in_cell(words: &[Span], heading: &Span, next: &Span) -> Option<usize> {
    let least = words.partition_point(|word| word.left < heading.right);
    let most = words.partition_point(|word| word.right <= next.left);
    if least >= most {
        return (least == most).then_some(least);
    }
    let own = Span::over(&words[..least]);
    let following = words.get(most).filter(|word| word.overlaps(next));
    if own.is_some_and(|cell| cell.right == heading.right && cell.left != heading.left) {
        return Some(least);
    }
    if following.map_or(own.is_some(), |word| word.left == next.left && word.right != next.right) {
        return Some(most);
    }
    let space = |count: &usize| {
        let right = words.get(*count).map_or(next.left, |word| word.left.min(next.right));
        right.saturating_sub(words[..*count].last().map_or(heading.right, |word| word.right))
    };
    (least..=most).max_by_key(space)
}

fn is_misaligned(cell: &Option<Span>, heading: &Span) -> bool {
    cell.is_some_and(|cell| !cell.lines_up_with(heading))
}

pub fn all_line_up(cells: &[Option<Span>], headings: &[Span]) -> bool {
    !cells.iter().zip(headings).any(|(cell, heading)| is_misaligned(cell, heading))
}

/// The indices of the non-empty cells that follow an empty cell.
fn after_empty_cells(cells: &Cells) -> impl Iterator<Item = usize> {
    (1..cells.len()).filter(|&column| cells[column - 1].is_none() && cells[column].is_some())
}

/// Whether an overlong cell has pushed the later cells to the right, leaving a heading with nothing under it.
fn is_pushed(row: &Line, cells: &Cells, headings: &[Span]) -> bool {
    let strays = |column: usize| is_misaligned(&cells[column], &headings[column]);
    row.words.len() >= cells.len()
        && after_empty_cells(cells).next().is_some()
        && (after_empty_cells(cells).any(strays) || (1..cells.len() - 1).any(strays))
}

/// Whether each cell of the row lines up with its heading.
pub fn is_in_place(row: &Line, headings: &[Span]) -> Result<bool> {
    Ok(by_position(row, headings)?.is_some_and(|cells| all_line_up(&cells, headings)))
}

/// Whether splitting the row by word order, one word for each column, would give something other than `cells`.
fn is_irregular(row: &Line, cells: &Cells) -> bool {
    cells.iter().zip(&row.words).take(cells.len() - 1).any(|(cell, word)| *cell != Some(*word))
}

/// Splits every row into cells, choosing for each row between screen position, wide gaps and word order.
pub fn under_headings<'a>(
    header: &Line<'a>,
    headings: &[Span],
    rows: &[Line<'a>],
) -> Result<ParsedTable<'a>> {
    let count = headings.len();
    let placed =
        memory::try_gather(rows.iter().map(|row| check_abort().and_then(|()| by_position(row, headings))))?;
    let is_neat = |cells: &Option<Cells>| cells.as_ref().is_some_and(|cells| all_line_up(cells, headings));
    let body = first_block(rows);
    let is_padded = header.is_padded() || rows.iter().any(Line::is_padded);
    let has_wide_gaps = count > 1 && header.phrases().eq(headings.iter().copied());
    // If every row has one word for each column but some are misaligned, trust the word order: other rows may line
    // up with the wrong headings by chance.
    let is_word_for_word =
        rows[..body].iter().all(|row| row.words.len() == count) && !placed[..body].iter().all(is_neat);
    let shifts = Shifts::of(headings, rows, &placed)?;
    let has_irregular_rows = is_padded
        && rows
            .iter()
            .zip(&placed)
            .any(|(row, cells)| is_neat(cells) && cells.iter().any(|cells| is_irregular(row, cells)));
    let mut reading = ParsedTable {
        header: memory::gather(headings.iter().map(|heading| header.slice(heading)))?,
        ..ParsedTable::default()
    };
    for (at, (row, placed)) in rows.iter().zip(placed).enumerate() {
        let (words, is_neat) = (row.words.len(), is_neat(&placed));
        let is_one_cell =
            placed.as_ref().is_some_and(|cells| count > 2 && cells.iter().flatten().count() == 1);
        let is_after_table = at >= body && is_padded && (is_one_cell || !is_neat && words != count);
        let (cells, is_sure) = match placed {
            _ if has_wide_gaps && row.has_phrase_under_each(headings) => {
                (memory::gather(row.phrases().map(Some))?, true)
            }
            Some(cells) if words == count && row.is_padded() && shifts.is_cell_empty(row, &cells) => {
                (cells, true)
            }
            _ if is_word_for_word && words == count => (in_order(row, count)?, true),
            Some(cells) if is_neat && (is_padded || !cells.contains(&None)) => (cells, true),
            _ if !is_padded => (in_order(row, count)?, true),
            _ if has_wide_gaps && row.phrases().count() == count => {
                (memory::gather(row.phrases().map(Some))?, true)
            }
            Some(cells) if !is_pushed(row, &cells, headings) => (cells, true),
            _ => (in_order(row, count)?, words == count || words > count && !has_irregular_rows),
        };
        if !is_sure || is_after_table {
            reading.doubtful_line.get_or_insert(row.number);
        }
        memory::push(&mut reading.rows, texts(row, &cells)?)?;
    }
    Ok(reading)
}
