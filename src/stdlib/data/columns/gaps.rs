//! `parse::table`: splits lines at gaps (a tab, or two or more spaces), and falls back on screen position where that
//! would put cells in the wrong columns.

use super::line::{Line, Span, first_block, without_escapes};
use super::{ParsedTable, Rows, cells, headerless, ls_output, titles, under_header};
use crate::source::Diagnostic;
use crate::stdlib::data::Table;
use crate::value::{Result, Runtime, Text, check_abort, memory};

/// Lines that come before the header and contain no gap are dropped as titles. If more than this many are dropped, the
/// user gets a warning, because they could have been rows.
const MOST_PLAIN_TITLES: usize = 2;

pub fn separated(runtime: &mut dyn Runtime, text: &str, header: Vec<Text>) -> Result<Table> {
    let text = without_escapes(text)?;
    let mut lines = Line::all(&text)?;
    ls_output::prepare(runtime, &mut lines, &header)?;
    let position = if header.is_empty() { header_position(&lines) } else { 0 };
    let is_title_in_doubt = position > MOST_PLAIN_TITLES && position != titles::header_position(&lines);
    let doubtful_title = lines.drain(..position).next().filter(|_| is_title_in_doubt).map(|line| line.number);
    if doubtful_title.is_none()
        && let Some(reading) = one_column(&lines, header.len())?
    {
        return reading.into_table(runtime, header);
    }
    let (mut reading, mut left_out) = by_gaps(&lines, header.len())?;
    if let Some(caption) = lines.first().filter(|line| header.is_empty() && titles::is_caption(line)) {
        reading.doubtful_line = Some(caption.number);
    }
    let count = header.len().max(reading.header.len());
    let is_even = reading.rows.iter().all(|cells| cells.len() == count);
    let sparse = if header.is_empty() && left_out.is_some() { sparse_rows(&lines)? } else { Vec::new() };
    let is_dropped = |line: &Line| is_lone_word(line) && sparse.binary_search(&line.number).is_err();
    let lone_word = lines.iter().find(|line| is_dropped(line)).map(|line| line.number);
    lines.retain(|line| !is_dropped(line));
    let out_of_place = match header.len() {
        0 if !is_even => short_and_out_of_place(&lines)?,
        _ => None,
    };
    let by_position = match header.len() {
        0 if !sparse.is_empty() => Some(under_header(lines)?),
        0 => lined_up(lines, is_even && !reading.header.is_empty())?,
        _ if is_even && left_out == lone_word => {
            reading.doubtful_line = shifted_row(&lines, count)?;
            None
        }
        _ => lined_up_with_no_header(&lines, count)?,
    };
    match by_position.filter(|other| other.header.len() >= reading.header.len()) {
        Some(other) if other.doubtful_line.is_some() && is_mostly_full(&reading.rows, other.header.len()) => {
            reading.doubtful_line = other.doubtful_line;
        }
        Some(other) if other.header != reading.header || !have_same_cells(&other.rows, &reading.rows) => {
            (reading, left_out) = (other, lone_word);
        }
        Some(other) => reading.doubtful_line = other.doubtful_line,
        None => reading.doubtful_line = reading.doubtful_line.or(out_of_place),
    }
    if let Some(number) = doubtful_title.or(left_out) {
        runtime.warn("line left out", &|| {
            Diagnostic::new(format!("line {number} has only one cell, and is left out"))
                .hint("`parse::columns` keeps such lines; to drop them, use `where` first".to_owned())
        })?;
    }
    reading.into_table(runtime, header)
}

fn is_mostly_full(rows: &Rows, count: usize) -> bool {
    rows.iter().filter(|cells| cells.len() >= count).count() * 2 >= rows.len()
}

/// Reads the lines as a single column, if they line up and have no gap. `given` is the number of headings that the
/// caller supplied.
fn one_column<'a>(lines: &[Line<'a>], given: usize) -> Result<Option<ParsedTable<'a>>> {
    let Some(first) = lines.first().and_then(|line| line.phrases().next()) else { return Ok(None) };
    let is_cell = |line: &Line| !has_gap(line) && line.phrases().all(|cell| cell.lines_up_with(&first));
    if given > 1 || !lines.iter().all(is_cell) {
        return Ok(None);
    }
    if given == 1 {
        return headerless::read(lines, given).map(Some);
    }
    let reading = under_header(memory::gather(lines.iter().cloned())?)?;
    Ok((reading.header.len() == 1).then_some(reading))
}

/// In an aligned table, the line numbers of the rows that have only one cell, which is under one heading.
fn sparse_rows(lines: &[Line]) -> Result<Vec<usize>> {
    let Some((header, rows)) = lines.split_first() else { return Ok(Vec::new()) };
    let headings = memory::gather(header.phrases())?;
    let is_sparse = |row: &&Line| {
        !has_gap(row)
            && !titles::is_rule(row)
            // A line that ends in a colon is a label for the rows below, not a row.
            && !row.text.trim_end().ends_with(':')
            && row.phrases().all(|cell| {
                [&header.words, &headings].iter().any(|above| {
                    above.len() > 1 && cell.overlapping(above).len() == 1 && cell.lines_up_with_any(above)
                })
            })
    };
    let is_lined_up = |row: &Line| {
        let is_under_heading = |cell: &[Span]| cell.iter().any(|word| word.lines_up_with_any(&header.words));
        !row.text.contains('\t')
            && (is_sparse(&row)
                || is_lone_word(row)
                || titles::is_rule(row)
                || titles::lines_up(row, header)
                || has_gap(row) && row.runs().all(is_under_heading))
    };
    if header.words.len() < 2 || header.text.contains('\t') || !rows.iter().all(is_lined_up) {
        return Ok(Vec::new());
    }
    memory::gather(rows[..first_block(rows)].iter().filter(is_sparse).map(|row| row.number))
}

/// For text with no header, the line number of the first row whose cell count is right only by accident: it has an
/// empty cell, and also a gap inside another cell.
fn shifted_row(lines: &[Line], count: usize) -> Result<Option<usize>> {
    if count < 3 || lines.iter().any(|line| line.text.contains('\t')) {
        return Ok(None);
    }
    let Some(reading) = headerless::by_position(lines, count)? else { return Ok(None) };
    let has_hole =
        |cells: &Vec<&str>| cells.array_windows().any(|[cell, next]| cell.is_empty() && !next.is_empty());
    let is_shifted = |(line, cells): &(&Line, &Vec<&str>)| {
        line.runs().count() == count && line.has_unequal_gaps() && has_hole(cells)
    };
    Ok(lines.iter().zip(&reading.rows).find(is_shifted).map(|(line, _)| line.number))
}

fn has_gap(line: &Line) -> bool {
    split_at_gaps(line.text).is_ok_and(|cells| cells.len() > 1)
}

/// The index of the header line. Leading lines without a gap are skipped as titles, unless they line up with the
/// lines below.
fn header_position(lines: &[Line]) -> usize {
    let under_titles = titles::header_position(lines);
    let Some(first_with_gap) = lines.iter().position(has_gap).filter(|_| under_titles == 0) else {
        return under_titles;
    };
    let is_tight = |at: &usize| {
        let fits = |other: &Line| titles::lines_up(&lines[*at], other);
        lines[first_with_gap].runs().all(|cell| cell[0].lines_up_with_any(&lines[*at].words))
            && fits(&lines[first_with_gap])
            && (fits(&lines[at + 1]) || titles::is_rule(&lines[at + 1]))
    };
    let is_word_for_word =
        |at: &usize| lines[*at..].iter().all(|line| line.words.len() == lines[*at].words.len());
    (0..first_with_gap).find(|at| is_tight(at) || is_word_for_word(at)).unwrap_or(first_with_gap)
}

/// Splits each line at its gaps. Also returns the number of the first line that was dropped for having only one
/// cell. `given` is the number of headings that the caller supplied.
fn by_gaps<'a>(lines: &[Line<'a>], given: usize) -> Result<(ParsedTable<'a>, Option<usize>)> {
    let (mut reading, mut left_out) = (ParsedTable::default(), None);
    let first_cell_ends = lines.iter().filter_map(|line| line.phrases().next()).map(|cell| cell.right);
    let first_column_end = first_cell_ends.min().unwrap_or(0);
    let has_rule = given == 0 && lines.get(1).is_some_and(titles::is_rule);
    for (at, line) in lines.iter().enumerate() {
        if has_rule && (at == 1 || titles::is_long_rule(line)) {
            continue;
        }
        let (mut cells, count) = (split_at_gaps(line.text)?, given.max(reading.header.len()));
        if cells.len() < count && line.text.split('\t').count() == count {
            cells = memory::gather(line.text.split('\t').map(str::trim))?;
        } else if cells.len() < count && line.text.starts_with("  ") && line.words[0].left >= first_column_end
        {
            cells.insert(0, "");
        }
        if cells.len() < 2 {
            left_out = left_out.or((!titles::is_rule(line)).then_some(line.number));
        } else if count == 0 {
            reading.header = cells;
        } else {
            // With too many cells, one gap must be inside a cell, and there is no telling which.
            if cells.len() > count {
                reading.doubtful_line.get_or_insert(line.number);
            }
            memory::push(&mut reading.rows, cells)?;
        }
    }
    Ok((reading, left_out))
}

/// The line number of the first row that has too few cells and is misaligned, so that nothing shows which cell is
/// missing.
fn short_and_out_of_place(lines: &[Line]) -> Result<Option<usize>> {
    let Some((header, rows)) = lines.split_first() else { return Ok(None) };
    let headings = memory::gather(header.phrases())?;
    let is_doubtful = |row: &&Line| {
        (2..headings.len()).contains(&row.runs().count())
            && !row.text.contains('\t')
            && spans_headings(row, &headings)
    };
    Ok(rows.iter().find(is_doubtful).map(|row| row.number))
}

fn spans_headings(row: &Line, headings: &[Span]) -> bool {
    row.phrases().any(|cell| cell.overlapping(headings).len() > 1)
}

fn is_lone_word(line: &Line) -> bool {
    line.words.len() == 1 && line.words[0].left < 2 && !titles::is_rule(line) && !has_gap(line)
}

/// Reads the table by screen position. Returns `None` if splitting at gaps is unambiguous or the lines are not
/// aligned. `is_even` says that splitting at gaps gave every row the header's number of cells.
fn lined_up(lines: Vec<Line<'_>>, is_even: bool) -> Result<Option<ParsedTable<'_>>> {
    let Some((header, rows)) = lines.split_first() else { return Ok(None) };
    if lines.iter().any(|line| line.text.contains('\t')) {
        return if is_even { Ok(None) } else { cells::between_tabs(header, rows) };
    }
    let headings = memory::gather(header.phrases())?;
    let fits = |row: &Line| titles::either_lines_up(header, row);
    let strays = |row: &Line| {
        row.words[0].left > 0 && row.phrases().zip(&headings).any(|(cell, heading)| !cell.overlaps(heading))
    };
    let is_word_for_word = rows.iter().all(|row| row.words.len() == header.words.len());
    let is_better = if is_even && !rows.is_empty() && has_gap(header) {
        rows.iter().any(|row| fits(row) && spans_headings(row, &headings) || strays(row))
            || header.words.array_windows().any(|pair| is_after_numbers(header, pair, rows))
            || has_gap_inside_cell(rows, &headings)?
    } else {
        is_word_for_word || rows.iter().any(fits)
    };
    is_better.then(|| under_header(lines)).transpose()
}

/// Whether most rows are aligned, and one has the right cell count only by accident: it has an empty cell, and also
/// a gap inside another cell.
fn has_gap_inside_cell(rows: &[Line], headings: &[Span]) -> Result<bool> {
    let (mut in_place, mut is_found) = (0, false);
    for row in rows {
        check_abort()?;
        if cells::is_in_place(row, headings)? {
            in_place += 1;
            is_found |= row.has_unequal_gaps()
                && row.phrases().zip(headings).any(|(cell, heading)| !cell.overlaps(heading));
        }
    }
    Ok(is_found && in_place * 2 > rows.len())
}

/// Whether two header words with one space between them are separate columns, the first a right-aligned column of
/// numbers, as in `PID TTY`.
fn is_after_numbers(header: &Line, [first, second]: &[Span; 2], rows: &[Line]) -> bool {
    let number = |row: &Line| {
        let &[number, next] =
            &row.words[first.through(*second).overlapping(&row.words)].first_chunk().copied()?;
        let is_number =
            row.slice(&number).trim_start_matches('-').starts_with(|digit: char| digit.is_ascii_digit());
        (is_number && number.right == first.right && next.left == second.left).then_some(number)
    };
    // A number exactly as wide as its heading could be aligned either way. As other evidence, check whether the
    // previous column is right-aligned.
    let follows_right_aligned = |row: &Line| {
        let before = |line: &Line| line.words.iter().rfind(|word| word.right < first.left).copied();
        before(row)
            .zip(before(header))
            .is_some_and(|(cell, heading)| cell.right == heading.right && cell.left != heading.left)
    };
    header.are_close(first, second)
        && rows.iter().all(|row| number(row).is_some())
        && (rows.iter().filter_map(number).any(|number| number.left != first.left)
            || rows.iter().any(follows_right_aligned))
}

fn lined_up_with_no_header<'a>(lines: &[Line<'a>], count: usize) -> Result<Option<ParsedTable<'a>>> {
    match cells::split_at_tabs(lines, count)? {
        None if ls_output::is_listing(lines) => headerless::read(lines, count).map(Some),
        // A single line is not enough to find columns by position.
        None if lines.len() > 1 => headerless::by_position(lines, count),
        reading => Ok(reading),
    }
}

/// Whether two sets of rows are the same, apart from empty cells at the ends of the rows in `padded`.
fn have_same_cells(padded: &Rows, rows: &Rows) -> bool {
    let is_same = |(padded, row): (&Vec<&str>, &Vec<&str>)| {
        padded.strip_prefix(&row[..]).is_some_and(|rest| rest.iter().all(|cell| cell.is_empty()))
    };
    padded.len() == rows.len() && padded.iter().zip(rows).all(is_same)
}

/// Splits a line at each tab, and at each run of two or more whitespace characters. Leading spaces are indentation,
/// but a leading tab follows an empty cell.
fn split_at_gaps(line: &str) -> Result<Vec<&str>> {
    let line = line.trim_matches(' ');
    let (mut cells, mut start, mut searched) = (Vec::new(), 0, 0);
    while let Some(gap_start) = line[searched..].find(char::is_whitespace).map(|offset| searched + offset) {
        searched = line.len() - line[gap_start..].trim_start().len();
        let gap = &line[gap_start..searched];
        if gap == "\t" || gap.chars().nth(1).is_some() {
            check_abort()?;
            memory::push(&mut cells, &line[start..gap_start])?;
            start = searched;
        }
    }
    memory::push(&mut cells, &line[start..])?;
    Ok(cells)
}
