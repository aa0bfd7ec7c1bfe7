//! Formats a Table as text, with its header and rows in aligned columns.

use super::{Alignment, Table};
use crate::stdlib::data::columns::screen_width;
use crate::value::{Iter, Result, Runtime, check_abort, memory};

const COLUMN_GAP: usize = 2;

pub fn write_aligned(runtime: &mut dyn Runtime, table: &Table, out: &mut Vec<u8>) -> Result<()> {
    let (mut lines, mut alignments) = (vec![table.headings()?], Vec::<Alignment>::new());
    Iter::List(table.rows.clone(), 0).for_each(runtime, |runtime, row| {
        let cells = row.collect(runtime)?;
        memory::claim_items::<Alignment>(cells.len())?;
        alignments.resize(alignments.len().max(cells.len()), Alignment::default());
        alignments.iter_mut().zip(&cells).try_for_each(|(alignment, cell)| alignment.note(cell))?;
        memory::push(&mut lines, memory::try_gather(cells.iter().map(|cell| cell.to_text(runtime)))?)
    })?;
    let mut widths = Vec::new();
    for (column, cell) in lines.iter().flat_map(|line| line.iter().enumerate()) {
        check_abort()?;
        if column == widths.len() {
            memory::push(&mut widths, 0)?;
        }
        widths[column] = screen_width(cell)?.max(widths[column]);
    }
    for line in &lines {
        check_abort()?;
        for (column, (cell, width)) in line.iter().zip(&widths).enumerate() {
            let padding = width - screen_width(cell)?;
            let before =
                if alignments.get(column).is_some_and(|column| column.is_right()) { padding } else { 0 };
            memory::reserve(out, cell.len() + padding + COLUMN_GAP)?;
            out.resize(out.len() + before, b' ');
            out.extend_from_slice(cell);
            out.resize(out.len() + padding - before + COLUMN_GAP, b' ');
        }
        memory::push(out, b'\n')?;
    }
    Ok(())
}
