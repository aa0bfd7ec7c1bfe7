//! Reads cells that tabs or wide gaps keep apart, and goes by position where that would misplace some.

use super::line::{Line, Stretch, without_escapes};
use super::{Reading, Rows, cells, headless, listing, titles, under_header};
use crate::source::Diagnostic;
use crate::stdlib::data::Table;
use crate::value::{Result, Runtime, Text, check_abort, memory};

/// More lines with no gap than this, above the first that has one, may be a header and rows.
const MOST_PLAIN_TITLES: usize = 2;

pub fn separated(runtime: &mut dyn Runtime, text: &str, header: Vec<Text>) -> Result<Table> {
    let text = without_escapes(text)?;
    let mut lines = Line::all(&text)?;
    listing::prepare(runtime, &mut lines, header.len())?;
    let position = if header.is_empty() { header_position(&lines) } else { 0 };
    let is_title_in_doubt = position > MOST_PLAIN_TITLES && position != titles::header_position(&lines);
    let doubtful_title = lines.drain(..position).next().filter(|_| is_title_in_doubt).map(|line| line.number);
    let (mut reading, mut left_out) = by_gaps(&lines, header.len())?;
    let count = header.len().max(reading.header.len());
    let is_even = reading.rows.iter().all(|cells| cells.len() == count);
    let lone_word = lines.iter().find(|line| is_lone_word(line)).map(|line| line.number);
    lines.retain(|line| !is_lone_word(line));
    let out_of_place = match header.len() {
        0 if !is_even => short_and_out_of_place(&lines)?,
        _ => None,
    };
    let by_position = match header.len() {
        0 => lined_up(lines, is_even && !reading.header.is_empty())?,
        _ if is_even && left_out == lone_word => None,
        _ => lined_up_with_no_header(&lines, count)?,
    };
    match by_position.filter(|other| other.header.len() >= reading.header.len()) {
        Some(other) if other.doubtful_line.is_some() => reading.doubtful_line = other.doubtful_line,
        Some(other) if other.header != reading.header || !have_same_cells(&other.rows, &reading.rows) => {
            (reading, left_out) = (other, lone_word);
        }
        Some(_) => reading.doubtful_line = None,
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

fn has_gap(line: &Line) -> bool {
    split_at_gaps(line.text).is_ok_and(|cells| cells.len() > 1)
}

/// Lines with no gap are titles until the first that has one, unless they line up with what follows.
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

/// The cells between the gaps, and the first line that is left out. `given` counts the caller's headings.
fn by_gaps<'a>(lines: &[Line<'a>], given: usize) -> Result<(Reading<'a>, Option<usize>)> {
    let (mut reading, mut left_out) = (Reading::default(), None);
    let first_cell_ends = lines.iter().filter_map(|line| line.phrases().next()).map(|cell| cell.right);
    let first_column_end = first_cell_ends.min().unwrap_or(0);
    for line in lines {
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
            // The gap that gives one cell too many could be inside any of them.
            if cells.len() > count {
                reading.doubtful_line.get_or_insert(line.number);
            }
            memory::push(&mut reading.rows, cells)?;
        }
    }
    Ok((reading, left_out))
}

/// The first row that lacks a cell and has one under two headings, so that it may be any that is missing.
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

fn spans_headings(row: &Line, headings: &[Stretch]) -> bool {
    row.phrases().any(|cell| cell.reach(headings).len() > 1)
}

fn is_lone_word(line: &Line) -> bool {
    line.words.len() == 1 && line.words[0].left < 2 && !titles::is_rule(line) && !has_gap(line)
}

/// The reading by position, unless the gaps leave no doubt or the lines are not lined up.
fn lined_up(lines: Vec<Line<'_>>, is_even: bool) -> Result<Option<Reading<'_>>> {
    let Some((header, rows)) = lines.split_first() else { return Ok(None) };
    if lines.iter().any(|line| line.text.contains('\t')) {
        return if is_even { Ok(None) } else { cells::between_tabs(header, rows) };
    }
    let headings = memory::gather(header.phrases())?;
    let fits = |row: &Line| titles::lines_up(header, row) || titles::lines_up(row, header);

    let strays = |row: &Line| {
        row.words[0].left > 0 && row.phrases().zip(&headings).any(|(cell, heading)| !cell.overlaps(heading))
    };
    let is_word_for_word = rows.iter().all(|row| row.words.len() == header.words.len());
    let is_better = if is_even && !rows.is_empty() && has_gap(header) {
        rows.iter().any(|row| fits(row) && spans_headings(row, &headings) || strays(row))
            || header.words.array_windows().any(|pair| is_after_numbers(header, pair, rows))
    } else {
        is_word_for_word || rows.iter().any(fits)
    };
    is_better.then(|| under_header(lines)).transpose()
}

/// Whether one space parts a right-aligned column of numbers from the next, as it does `PID TTY`.
fn is_after_numbers(header: &Line, [first, second]: &[Stretch; 2], rows: &[Line]) -> bool {
    let number = |row: &Line| {
        let &[number, next] = &row.words[first.through(*second).reach(&row.words)].first_chunk().copied()?;
        let is_number = row.slice(&number).starts_with(|digit: char| digit.is_ascii_digit());
        (is_number && number.right == first.right && next.left == second.left).then_some(number)
    };
    header.are_close(first, second)
        && rows.iter().all(|row| number(row).is_some())
        && rows.iter().filter_map(number).any(|number| number.left != first.left)
}

fn lined_up_with_no_header<'a>(lines: &[Line<'a>], count: usize) -> Result<Option<Reading<'a>>> {
    match cells::split_at_tabs(lines, count)? {
        None if listing::is_listing(lines) => headless::read(lines, count).map(Some),
        // One line alone shows no columns.
        None if lines.len() > 1 => headless::by_position(lines, count),
        reading => Ok(reading),
    }
}

/// Whether they differ only in empty cells at the ends of rows.
fn have_same_cells(padded: &Rows, rows: &Rows) -> bool {
    let is_same = |(padded, row): (&Vec<&str>, &Vec<&str>)| {
        padded.strip_prefix(&row[..]).is_some_and(|rest| rest.iter().all(|cell| cell.is_empty()))
    };
    padded.len() == rows.len() && padded.iter().zip(rows).all(is_same)
}

/// Spaces before the first cell only indent it, but a tab there follows an empty cell.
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
