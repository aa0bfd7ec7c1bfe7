//! Writes CSV.
//!
//! Invariant: comma-separated output parses back to the same cells, without a warning, when `parse::csv` has to
//! guess the separator.

use bstr::ByteSlice;

use super::record_stats::Candidate;
use super::separator::{AWAITED_BYTES, better_fit};
use super::separator_stats::{SeparatorStats, Verdict};
use super::{Separator, declared_separator};
use crate::stdlib::data::decode::BYTE_ORDER_MARK;
use crate::value::{Result, Runtime, Text, Value, check_abort, memory};

/// Which cells get quotes.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Quoting {
    /// The cells that would be misread even by a reader that knows the separator.
    Needed,
    /// Also the cells that contain any character which a reader might guess to be the separator.
    Defensive,
    All,
}

/// Whether the cell would be misread without quotes. `is_alone` says that it is the only cell of its record.
fn needs_quotes(cell: &[u8], separator: &str, is_alone: bool) -> bool {
    cell.contains_str(separator)
        || cell.find_byteset(b"\"\n\r").is_some()
        || is_alone && cell.chars().all(char::is_whitespace)
        || cell.chars().next() == Some(BYTE_ORDER_MARK)
}

fn write_record(cells: &[Text], separator: &str, quoting: Quoting, out: &mut Vec<u8>) -> Result<()> {
    for (column, cell) in cells.iter().enumerate() {
        memory::reserve(out, cell.len() * 2 + 8)?;
        if column > 0 {
            out.extend_from_slice(separator.as_bytes());
        }
        if needs_quotes(cell, separator, cells.len() == 1)
            || quoting == Quoting::Defensive && cell.iter().any(|byte| Candidate::of(*byte).is_some())
            || quoting == Quoting::All
        {
            out.push(b'"');
            cell.replace_into("\"", "\"\"", out);
            out.push(b'"');
        } else {
            out.extend_from_slice(cell);
        }
    }
    memory::push(out, b'\n')
}

/// The separator statistics of `text`, if a reader would guess the comma without any doubt.
fn stats_if_clearly_comma(text: &[u8]) -> Result<Option<SeparatorStats>> {
    let mut separator_stats = SeparatorStats::default();
    separator_stats.add_text(text, true)?;
    Ok((separator_stats.opening_verdict() == Verdict { separator: Some(Candidate::Comma), rival: None })
        .then_some(separator_stats))
}

struct Written {
    text: Vec<u8>,
    widest: usize,
    is_ragged: bool,
}

impl Written {
    fn of(runtime: &mut dyn Runtime, rows: &[Value], separator: char, least: Quoting) -> Result<Written> {
        let will_be_guessed = separator == ',';
        let (separator, mut first_width) = (separator.to_string(), None);
        let mut written = Written { text: Vec::new(), widest: 0, is_ragged: false };
        for row in rows {
            check_abort()?;
            row.warn_of_lost_yaml(runtime, "CSV")?;
            let cells = if row.is_collection() { row.clone().collect(runtime)? } else { vec![row.clone()] };
            let text = |cell: &Value| {
                cell.warn_of_lost_yaml(runtime, "CSV")?;
                if cell.is_nil() { Ok(Text::default()) } else { cell.to_text(runtime) }
            };
            let cells = memory::try_gather(cells.iter().map(text))?;
            let is_first = first_width.is_none();
            // A record with as many cells as the first supports guessing the comma. Any other could mislead the
            // guess.
            let is_odd = *first_width.get_or_insert(cells.len()) != cells.len();
            written.is_ragged |= is_odd;
            written.widest = written.widest.max(cells.len());
            let defensive = if least > Quoting::Defensive { least } else { Quoting::Defensive };
            let quoting = if will_be_guessed && (is_odd || cells.len() == 1) { defensive } else { least };
            let out = &mut written.text;
            write_record(&cells, &separator, quoting, out)?;
            // A reader of a stream may guess from the first record alone, so that record must be unambiguous.
            if will_be_guessed
                && is_first
                && (out.len() > AWAITED_BYTES || stats_if_clearly_comma(out)?.is_none())
            {
                out.clear();
                write_record(&cells, &separator, defensive, out)?;
            }
        }
        Ok(written)
    }

    fn reads_back(&self) -> Result<bool> {
        if self.widest < 2 {
            return Ok(true);
        }
        Ok(stats_if_clearly_comma(&self.text)?.is_some_and(|separator_stats| {
            let width = separator_stats.usual_width(Candidate::Comma);
            !self.is_ragged
                || self.text.lines().all(|line| better_fit(line, Candidate::Comma, width).is_none())
        }))
    }
}

pub fn write(runtime: &mut dyn Runtime, rows: &[Value], Separator(separator): Separator) -> Result<Vec<u8>> {
    let mut written = Written::of(runtime, rows, separator, Quoting::Needed)?;
    for quoting in [Quoting::Defensive, Quoting::All] {
        if separator != ',' || written.reads_back()? {
            break;
        }
        written = Written::of(runtime, rows, separator, quoting)?;
    }
    let mut out = written.text;
    // A first record such as `sep=x` would be read as declaring the separator, so write a real `sep=` line first.
    if out.lines().next().and_then(|line| declared_separator(line.to_str().ok()?)).is_some() {
        let declaration = format!("sep={separator}\n");
        memory::reserve(&mut out, declaration.len())?;
        out.splice(..0, declaration.into_bytes());
    }
    Ok(out)
}
