//! Reads Tables from text that is laid out for people.

use unicode_width::UnicodeWidthChar;

use super::Table;
use super::decode::split_lines;
use crate::value::{Result, Text, Value, check_abort, memory, must_stop};

const TAB_STOP: usize = 8;

/// Cells that a tab or several spaces keep apart.
pub fn separated(text: &str, mut header: Vec<Text>) -> Result<Table> {
    let lines = split_lines(text.trim()).map(split_at_gaps);
    let mut rows = lines.filter(|cells| !cells.as_ref().is_ok_and(|cells| cells.len() < 2));
    if header.is_empty() {
        header = rows.next().transpose()?.unwrap_or_default();
    }
    Table::try_new(header, rows.map(|cells| memory::gather(cells?.into_iter().map(Value::Text))))
}

fn split_at_gaps(line: &str) -> Result<Vec<Text>> {
    let line = line.trim_end_matches(' ');
    let (mut cells, mut start, mut searched) = (Vec::new(), 0, 0);
    while let Some(gap_start) = line[searched..].find(char::is_whitespace).map(|offset| searched + offset) {
        searched = line.len() - line[gap_start..].trim_start().len();
        let gap = &line[gap_start..searched];
        if gap == "\t" || gap.chars().nth(1).is_some() {
            check_abort()?;
            memory::push(&mut cells, Text::copy_of(&line.as_bytes()[start..gap_start])?)?;
            start = searched;
        }
    }
    memory::push(&mut cells, Text::copy_of(&line.as_bytes()[start..])?)?;
    Ok(cells)
}

/// A stretch of a line: where it is on the screen, and where in the line's bytes.
#[derive(Clone, Copy, Default)]
struct Stretch {
    left: usize,
    right: usize,
    start: usize,
    end: usize,
}

impl Stretch {
    fn through(self, last: Stretch) -> Stretch {
        Stretch { right: last.right, end: last.end, ..self }
    }

    fn overlaps(&self, other: &Stretch) -> bool {
        self.left < other.right && other.left < self.right
    }

    fn lines_up_with(&self, other: &Stretch) -> bool {
        self.left == other.left || self.right == other.right
    }
}

struct Line<'a> {
    text: &'a str,
    words: Vec<Stretch>,
}

impl<'a> Line<'a> {
    fn new(text: &'a str) -> Result<Line<'a>> {
        let (mut words, mut left) = (Vec::<Stretch>::new(), 0);
        for (start, character) in text.char_indices() {
            let width =
                if character == '\t' { TAB_STOP - left % TAB_STOP } else { character.width().unwrap_or(0) };
            let stretch = Stretch { left, right: left + width, start, end: start + character.len_utf8() };
            match words.last_mut() {
                _ if character.is_whitespace() => {}
                Some(word) if word.end == start => *word = word.through(stretch),
                _ => memory::push(&mut words, stretch)?,
            }
            left += width;
        }
        Ok(Line { text, words })
    }

    fn slice(&self, stretch: &Stretch) -> &'a str {
        &self.text[stretch.start..stretch.end]
    }

    /// The first word that reaches into `stretch`.
    fn word_under(&self, stretch: &Stretch) -> Option<&Stretch> {
        self.words
            .get(self.words.partition_point(|word| word.right <= stretch.left))
            .filter(|word| word.overlaps(stretch))
    }

    /// One word for each column, and the rest for the last.
    fn cells_in_order(&self, count: usize) -> Vec<Option<Stretch>> {
        let mut cells: Vec<_> = (0..count).map(|column| self.words.get(column).copied()).collect();
        if let Some((Some(cell), last)) = cells.last_mut().zip(self.words.last()) {
            *cell = cell.through(*last);
        }
        cells
    }

    /// The words under each heading, unless the line has been pushed out of place by a wide cell.
    fn cells_by_position(&self, headings: &[Stretch]) -> Option<Vec<Option<Stretch>>> {
        let (mut cells, mut column) = (vec![None::<Stretch>; headings.len()], 0);
        for word in &self.words {
            let reached = headings.partition_point(|heading| heading.left < word.right).saturating_sub(1);
            if reached > 0 && word.overlaps(&headings[reached - 1]) {
                return None;
            }
            // Nothing more belongs to a cell that is flush with the right end of its heading.
            let heading = headings[column];
            let is_full =
                cells[column].is_some_and(|cell| cell.right == heading.right && cell.left != heading.left);
            column = reached.max(column + usize::from(is_full)).min(headings.len() - 1);
            cells[column] = Some(cells[column].map_or(*word, |cell| cell.through(*word)));
        }
        let lines_up = cells
            .iter()
            .zip(headings)
            .all(|(cell, heading)| cell.is_none_or(|cell| cell.lines_up_with(heading)));
        (lines_up || self.words.len() < headings.len()).then_some(cells)
    }
}

/// Joins the words of a heading such as `Mounted on` or `CONTAINER ID`, going by the rows below.
fn headings(header: &Line, rows: &[Line]) -> Result<Vec<Stretch>> {
    let is_close = |[first, second]: &[Stretch; 2]| header.text[first.end..second.start] == *" ";
    let pairs = || header.words.array_windows::<2>();
    if pairs().all(is_close) && rows.iter().all(|row| row.words.len() >= header.words.len()) {
        return Ok(header.words.clone());
    }
    let has_own_cells = |[first, second]: &[Stretch; 2]| {
        let own =
            || rows.iter().filter_map(|row| row.word_under(second)).filter(|word| !word.overlaps(first));
        rows.is_empty() || own().any(|word| word.lines_up_with(second)) || own().count() * 2 > rows.len()
    };
    let one_space_separates = pairs().any(|pair| must_stop() || is_close(pair) && has_own_cells(pair));
    let mut headings = Vec::from_iter(header.words.first().copied());
    for pair @ [first, second] in pairs() {
        check_abort()?;
        let is_phrase = header.slice(first).starts_with(char::is_uppercase)
            && header.slice(second).chars().all(char::is_lowercase);
        let is_crossed =
            rows.iter().any(|row| row.word_under(second).is_some_and(|word| word.overlaps(first)));
        let is_one =
            is_close(pair) && (is_phrase || !has_own_cells(pair) && (is_crossed || !one_space_separates));
        match headings.last_mut() {
            Some(heading) if is_one => *heading = heading.through(*second),
            _ => headings.push(*second),
        }
    }
    // Rows may start with a label that has no heading, as those of `free` do.
    let is_labelled = |row: &Line| row.words[0].left == 0 && row.words[0].right < headings[0].left;
    if !rows.is_empty() && rows.iter().all(is_labelled) {
        headings.insert(0, Stretch { right: 1, ..Stretch::default() });
    }
    Ok(headings)
}

/// Columns that are lined up under a header line.
pub fn aligned(text: &str) -> Result<Table> {
    let mut lines = split_lines(text).filter(|line| !line.trim().is_empty()).peekable();
    let Some(header) = lines.next().map(Line::new).transpose()? else { return Ok(Table::new([], [])) };
    lines.next_if(|line| line.contains("--") && line.chars().all(|one| "-+ \t".contains(one)));
    let rows = memory::try_gather(lines.map(Line::new))?;
    // A few vectors with an entry for each heading exist at a time.
    memory::claim_items::<[Stretch; 6]>(header.words.len())?;
    let headings = headings(&header, &rows)?;
    let text = |line: &Line, stretch: &Stretch| Text::copy_of(line.slice(stretch).as_bytes());
    let cells = |row: &Line| {
        memory::claim_items::<[Stretch; 3]>(headings.len())?;
        let cells = row.cells_by_position(&headings).unwrap_or_else(|| row.cells_in_order(headings.len()));
        memory::try_gather(cells.iter().map(|cell| text(row, &cell.unwrap_or_default()).map(Value::Text)))
    };
    Table::try_new(
        memory::try_gather(headings.iter().map(|heading| text(&header, heading)))?,
        rows.iter().map(cells),
    )
}
