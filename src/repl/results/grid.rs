//! Prints rows of values in aligned columns, narrowed to fit the screen.

use super::{Display, MAX_ITEMS};
use crate::highlight::theme::ColorRole;
use crate::repl::layout::Spans;
use crate::repl::terminal;
use crate::stdlib::data::{Alignment, fields};
use crate::stdlib::prompt::location_info::one_line;
use crate::value::{Result, Text, Value, check_abort};

const GAP: usize = 2;
/// A column is never narrowed to less than this. Columns on the right are dropped instead.
const MIN_WIDTH: usize = 8;

/// Returns the widths of as many columns as fit in `room`. The widest columns are narrowed first.
fn fitted(mut widths: Vec<usize>, room: usize) -> Vec<usize> {
    let fits = |widths: &[usize], cap: usize| {
        widths.iter().map(|&width| width.min(cap) + GAP).sum::<usize>() <= room + GAP
    };
    widths.truncate(room);
    while widths.len() > 1 && !fits(&widths, MIN_WIDTH) {
        widths.pop();
    }
    let cap = (1..=room).rev().find(|&cap| fits(&widths, cap)).unwrap_or(1);
    widths.into_iter().map(|width| width.min(cap)).collect()
}

impl Display<'_> {
    /// Prints records as a table. A long table is shown without its middle rows, since either end may be the
    /// important one.
    pub(super) fn table(&mut self, header: &[Text], records: &[Value]) -> Result<()> {
        let left_out = records.len().saturating_sub(MAX_ITEMS);
        let (top, bottom) = records.split_at(records.len().min(MAX_ITEMS / 2));
        let mut rows = vec![
            header.iter().map(|name| Spans::of(ColorRole::Heading, &one_line(name))).collect::<Vec<_>>(),
        ];
        let mut alignments = vec![Alignment::default(); header.len()];
        for record in top.iter().chain(&bottom[left_out..]) {
            check_abort()?;
            let mut row = Vec::new();
            for ((_, cell), alignment) in fields(record).unwrap_or_default().iter().zip(&mut alignments) {
                alignment.note(cell)?;
                row.push(if cell.is_nil() { Spans::default() } else { self.cell(cell, ColorRole::Plain)? });
            }
            rows.push(row);
        }
        if left_out > 0 {
            rows.insert(1 + top.len(), vec![Spans::of(ColorRole::Faint, "…"); header.len()]);
        }
        if rows.len() >= terminal::size().rows.into() {
            // Repeat the header at the bottom, since the one at the top will have scrolled off the screen.
            rows.push(rows[0].clone());
        }
        self.grid(rows, &alignments.into_iter().map(Alignment::is_right).collect::<Vec<_>>())?;
        self.note_rest(left_out)
    }

    /// Prints rows of cells. `aligns_right` has one item per column, which says whether the column is right-aligned.
    pub(super) fn grid(&mut self, rows: Vec<Vec<Spans>>, aligns_right: &[bool]) -> Result<()> {
        let widest =
            |column| rows.iter().filter_map(|row| row.get(column)).map(Spans::width).max().unwrap_or(0);
        let widths = fitted((0..aligns_right.len()).map(widest).collect(), self.width);
        for row in rows {
            let (mut line, mut start) = (Spans::default(), 0);
            for ((cell, &width), &aligns_right) in row.into_iter().zip(&widths).zip(aligns_right) {
                let cell = cell.truncated(width);
                line.pad_to(if aligns_right { start + width - cell.width() } else { start });
                line.append(&cell);
                start += width + GAP;
            }
            self.print(&line, "\n")?;
        }
        match aligns_right.len() - widths.len() {
            0 => Ok(()),
            dropped => self.note(&format!("… {dropped} of {} columns not shown", aligns_right.len())),
        }
    }
}
