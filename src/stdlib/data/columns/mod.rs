//! `parse::columns` and `parse::table`: read Tables from text laid out in columns, such as the output of `ps` or
//! `df`.
//!
//! Invariant: every word of a row ends up in a cell, and a row whose cells cannot be placed with confidence causes a
//! warning.

mod cells;
mod gaps;
mod headerless;
mod headings;
mod line;
mod ls_output;
mod shifts;
mod titles;

use bstr::ByteSlice;
use unicode_width::UnicodeWidthChar;

pub use self::gaps::separated;
use self::line::{Line, without_escapes};
use super::Table;
use crate::source::Diagnostic;
use crate::syntax::ParameterType;
use crate::value::{Result, Runtime, Text, Value, memory};
use crate::vm::{Argument, Vm};

/// An argument that names columns: one heading, or a List of them.
pub struct Headings(Vec<Text>);

impl Argument for Headings {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Headings> {
        let names =
            if matches!(value, Value::List(_) | Value::Tuple(_)) { value.collect(vm)? } else { vec![value] };
        memory::try_gather(names.into_iter().map(|name| Text::convert(vm, name))).map(Headings)
    }
}

impl Headings {
    pub fn joined(given: Vec<Headings>) -> Result<Vec<Text>> {
        memory::gather(given.into_iter().flat_map(|Headings(names)| names))
    }
}

/// The cells of each row.
type Rows<'a> = Vec<Vec<&'a str>>;

/// The result of one attempt to split a text into a header and rows.
#[derive(Default)]
struct ParsedTable<'a> {
    /// The headings found in the text. It is empty if the caller names the columns.
    header: Vec<&'a str>,
    rows: Rows<'a>,
    /// The number of the first line whose cells may be under the wrong headings.
    doubtful_line: Option<usize>,
}

impl ParsedTable<'_> {
    fn into_table(self, runtime: &mut dyn Runtime, mut header: Vec<Text>) -> Result<Table> {
        if let Some(number) = self.doubtful_line {
            runtime.warn("line out of place", &|| {
                Diagnostic::new(format!(
                    "line {number} does not fit the columns, so its cells may be misplaced"
                ))
                .hint(
                    "leave it out with `where` if it is not a row, or take the lines apart with `split`"
                        .to_owned(),
                )
            })?;
        }
        let text = |cell: &str| Text::copy_of(cell.as_bytes());
        if header.is_empty() {
            header = memory::try_gather(self.header.into_iter().map(text))?;
        }
        let cells =
            |row: Vec<&str>| memory::try_gather(row.into_iter().map(|cell| text(cell).map(Value::Text)));
        Table::try_new(header, self.rows.into_iter().map(cells))
    }
}

/// Implements `parse::columns`: reads aligned columns. The first line is the header, unless `header` names the
/// columns.
pub fn aligned(runtime: &mut dyn Runtime, text: &str, header: Vec<Text>) -> Result<Table> {
    let text = without_escapes(text)?;
    let mut lines = Line::all(&text)?;
    ls_output::prepare(runtime, &mut lines, &header)?;
    let reading =
        if header.is_empty() { under_header(lines) } else { headerless::read(&lines, header.len()) };
    reading?.into_table(runtime, header)
}

fn under_header(lines: Vec<Line<'_>>) -> Result<ParsedTable<'_>> {
    let Some(titles::Parts { mut header, rule, rows }) = titles::take_apart(lines) else {
        return Ok(ParsedTable::default());
    };
    if let Some(reading) = cells::between_tabs(&header, &rows)? {
        return Ok(reading);
    }
    if let Some(reading) = cells::between_equal_gaps(&header, &rows)? {
        return Ok(reading);
    }
    headings::split_touching(&mut header)?;
    let headings = headings::find(&header, rule.as_ref(), &rows)?;
    let mut reading = cells::under_headings(&header, &headings, &rows)?;
    if titles::is_caption(&header) {
        reading.doubtful_line = Some(header.number);
    }
    Ok(reading)
}

/// The width of a cell in terminal columns, ignoring escape sequences.
pub fn screen_width(cell: &[u8]) -> Result<usize> {
    // Fast path for printable ASCII: printing a Table measures every cell twice.
    if cell.iter().all(|byte| (b' '..=b'~').contains(byte)) {
        return Ok(cell.len());
    }
    let width = |character: char| character.width().unwrap_or(1);
    Ok(match cell.to_str() {
        Ok(text) => without_escapes(text)?.chars().map(width).sum(),
        Err(_) => cell.chars().map(width).sum(),
    })
}
