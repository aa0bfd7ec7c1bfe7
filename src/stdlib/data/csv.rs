//! Reads and writes CSV.
//!
//! The `csv` crate is not used, since it reads on past a broken quote without a word.

use bstr::ByteSlice;

use super::decode::{BYTE_ORDER_MARK, LineReader, split_lines, without_line_break};
use super::place::Place;
use crate::value::{Error, Iter, Result, Runtime, Text, Value, check_abort, memory};
use crate::vm::{Argument, Vm};

const CANDIDATES: [char; 3] = [',', ';', '\t'];
/// How many records the separator is chosen from.
const SAMPLE: usize = 20;
/// A quote that is never closed must not make the sample the whole input.
const SAMPLE_BYTES: usize = 256 << 10;
/// The sample is taken anew after each read, which may bring as little as a blank line.
const SAMPLE_READS: usize = 500;

#[derive(Clone, Copy)]
pub struct Separator(char);

impl Argument for Separator {
    const TYPE_NAME: &'static str = "String";

    fn convert(vm: &mut Vm, value: Value) -> Result<Separator> {
        let text = value.to_text(vm)?;
        match text.to_str().ok().and_then(|text| text.parse().ok()) {
            Some('"' | '\n' | '\r') | None => {
                Err(value.mismatch("one character, other than a quote or line break"))
            }
            Some(separator) => Ok(Separator(separator)),
        }
    }
}

/// The records at the start of `text`, less what is in quotes.
fn sample(text: &str) -> Vec<String> {
    let (mut records, mut record, mut in_quotes) = (Vec::new(), String::new(), false);
    for line in split_lines(&text[..text.floor_char_boundary(2 * SAMPLE_BYTES)]) {
        for character in line.chars() {
            let starts_field =
                || record.is_empty() || record.ends_with(CANDIDATES) || record.ends_with(['"', ' ']);
            match character {
                '"' if in_quotes || starts_field() => {
                    in_quotes = !in_quotes;
                    record.push('"');
                }
                _ if in_quotes => {}
                _ => record.push(character),
            }
        }
        if !in_quotes && !record.trim_matches(' ').is_empty() {
            records.push(std::mem::take(&mut record));
        }
        if records.len() == SAMPLE {
            return records;
        }
    }
    records.extend(in_quotes.then_some(record));
    records
}

/// The candidate that most records have the same number of.
fn likeliest_separator(records: &[String]) -> char {
    let digit = |character: char| character.is_ascii_digit();
    let is_decimal =
        |record: &str, at: usize| record[..at].ends_with(digit) && record[at + 1..].starts_with(digit);
    let merit = |candidate: char| {
        let counts: Vec<usize> = records.iter().map(|record| record.matches(candidate).count()).collect();
        let frequency = |count: &usize| counts.iter().filter(|other| *other == count).count();
        let (agreeing, count) =
            counts.iter().filter(|count| **count > 0).map(|count| (frequency(count), *count)).max()?;
        let is_in_first = counts[0] > 0;
        let only_in_numbers = candidate == ','
            && records.iter().all(|record| record.match_indices(',').all(|(at, _)| is_decimal(record, at)));
        (is_in_first || agreeing * 2 > records.len()).then_some((
            agreeing,
            is_in_first,
            !only_in_numbers,
            count,
        ))
    };
    // Of equals the last is taken.
    let ranked = CANDIDATES.into_iter().rev().filter_map(|candidate| Some((merit(candidate)?, candidate)));
    ranked.max_by_key(|(merit, _)| *merit).map_or(',', |(_, candidate)| candidate)
}

/// The separator that a spreadsheet's `sep=;` line names.
fn declared_separator(line: &str) -> Option<char> {
    let line = line.strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
    let (start, separator) = line.split_at_checked("sep=".len())?;
    start.eq_ignore_ascii_case("sep=").then(|| separator.parse().ok())?.filter(|separator| *separator != '"')
}

fn choose_separator(
    runtime: &mut dyn Runtime,
    lines: &mut LineReader,
    given: Option<Separator>,
) -> Result<char> {
    while !lines.ahead().contains(['\n', '\r']) && lines.read_more(runtime)? {}
    let declared = split_lines(lines.ahead()).next().and_then(declared_separator);
    if declared.is_some() {
        lines.next(runtime)?;
    }
    if let Some(separator) = given.map(|given| given.0).or(declared) {
        return Ok(separator);
    }
    let mut reads = 0..SAMPLE_READS;
    loop {
        let records = sample(lines.ahead());
        // A slow program is not waited for when its first line leaves no doubt.
        let kinds =
            |record: &String| CANDIDATES.iter().filter(|candidate| record.contains(**candidate)).count();
        let is_enough = records.first().map(kinds) == Some(1)
            || records.len() == SAMPLE
            || lines.ahead().len() > SAMPLE_BYTES
            || reads.next().is_none();
        if is_enough || !lines.read_more(runtime)? {
            return Ok(likeliest_separator(&records));
        }
    }
}

struct Reader {
    lines: LineReader,
    separator: char,
    /// The line being read, with its line break, and how far it has been read.
    line: String,
    offset: usize,
    field: String,
}

impl Reader {
    fn next_line(&mut self, runtime: &mut dyn Runtime) -> Result<bool> {
        self.line.clear();
        self.offset = 0;
        let Some(line) = self.lines.next(runtime)? else { return Ok(false) };
        self.line.try_reserve(line.len()).map_err(|_| Error::out_of_memory())?;
        self.line.push_str(line);
        Ok(true)
    }

    fn rest(&self) -> &str {
        without_line_break(&self.line[self.offset..])
    }

    fn without_padding<'a>(&self, text: &'a str) -> &'a str {
        if self.separator == ' ' { text } else { text.trim_start_matches(' ') }
    }

    fn place(&self, offset: usize) -> Place {
        Place { line: self.lines.number(), column: self.line[..offset].chars().count() + 1 }
    }

    fn record(&mut self, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        loop {
            if !self.next_line(runtime)? {
                return Ok(None);
            }
            // Each of several files that were joined may start with one.
            self.offset = self.line.len() - self.line.trim_start_matches(BYTE_ORDER_MARK).len();
            if !self.rest().chars().all(|character| character != self.separator && character.is_whitespace())
            {
                break;
            }
        }
        let mut fields = Vec::new();
        loop {
            check_abort()?;
            memory::push(&mut fields, self.field(runtime)?)?;
            if self.rest().is_empty() {
                return Ok(Some(fields.into()));
            }
            self.offset += self.separator.len_utf8();
        }
    }

    fn ends_field(&self, text: &str) -> bool {
        self.without_padding(text).chars().next().is_none_or(|next| next == self.separator)
    }

    /// Whether the field is in quotes. After spaces, as in `a, "b"`, it must also end at its closing quote.
    fn is_quoted(&self) -> bool {
        let Some(mut inside) = self.without_padding(self.rest()).strip_prefix('"') else { return false };
        if self.rest().starts_with('"') {
            return true;
        }
        while let Some((_, after)) = inside.split_once('"') {
            let Some(more) = after.strip_prefix('"') else { return self.ends_field(after) };
            inside = more;
        }
        false
    }

    /// Stops at the separator or the end of the line.
    fn field(&mut self, runtime: &mut dyn Runtime) -> Result<Value> {
        if self.is_quoted() {
            return self.quoted_field(runtime);
        }
        let rest = self.rest();
        let length = rest.find(self.separator).unwrap_or(rest.len());
        let field = Text::copy_of(&rest.as_bytes()[..length])?.into();
        self.offset += length;
        Ok(field)
    }

    fn skip_padding(&mut self) {
        self.offset += self.rest().len() - self.without_padding(self.rest()).len();
    }

    fn quoted_field(&mut self, runtime: &mut dyn Runtime) -> Result<Value> {
        self.skip_padding();
        let (start, mut opened) = (self.offset, None);
        self.offset += 1;
        self.field.clear();
        loop {
            let rest = &self.line[self.offset..];
            let quote = rest.find('"');
            self.field.try_reserve(rest.len()).map_err(|_| Error::out_of_memory())?;
            self.field.push_str(&rest[..quote.unwrap_or(rest.len())]);
            let Some(quote) = quote else {
                let opened = *opened.get_or_insert_with(|| self.place(start));
                if self.next_line(runtime)? {
                    continue;
                }
                return Err(opened.error("CSV", "this quote is never closed"));
            };
            self.offset += quote + 1;
            if !self.rest().starts_with('"') {
                break;
            }
            self.field.push('"');
            self.offset += 1;
        }
        if !self.ends_field(self.rest()) {
            let since =
                opened.map_or_else(String::new, |place| format!(" that opened on line {}", place.line));
            let reason = format!("expected {:?} after the quoted field{since}", self.separator);
            return Err(self
                .place(self.offset)
                .error("CSV", &reason)
                .with_hint("a quote inside quotes is written twice"));
        }
        self.skip_padding();
        Text::copy_of(self.field.as_bytes()).map(Value::Text)
    }
}

/// One pass over the records, each a List of Strings.
pub fn records(
    runtime: &mut dyn Runtime,
    mut lines: LineReader,
    separator: Option<Separator>,
) -> Result<Iter> {
    let separator = choose_separator(runtime, &mut lines, separator)?;
    let mut reader = Reader { lines, separator, line: String::new(), offset: 0, field: String::new() };
    Ok(Iter::from_fn(move |runtime| reader.record(runtime)))
}

/// Whether a reader could take the cell for something else if it had no quotes.
fn needs_quotes(cell: &[u8], separator: &str, is_alone: bool) -> bool {
    cell.contains_str(separator)
        || cell.find_byteset(b"\"\n\r").is_some()
        || is_alone && cell.chars().all(char::is_whitespace)
        || cell.chars().next() == Some(BYTE_ORDER_MARK)
}

/// If it `is_wary`, no separator that a reader might choose is left outside quotes.
fn write_record(cells: &[Text], separator: &str, is_wary: bool, out: &mut Vec<u8>) -> Result<()> {
    for (column, cell) in cells.iter().enumerate() {
        memory::reserve(out, cell.len() * 2 + 8)?;
        if column > 0 {
            out.extend_from_slice(separator.as_bytes());
        }
        if needs_quotes(cell, separator, cells.len() == 1)
            || is_wary && cell.chars().any(|one| CANDIDATES.contains(&one))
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

/// Whether a reader might take this first record's separator for something other than a comma.
fn misleads(record: &[u8]) -> bool {
    record.len() > SAMPLE_BYTES || likeliest_separator(&sample(&record.to_str_lossy())) != ','
}

pub fn write(runtime: &mut dyn Runtime, rows: Value, Separator(separator): Separator) -> Result<Vec<u8>> {
    // What is written with the default separator must read back with none given.
    let will_be_guessed = separator == ',';
    let (separator, mut out, mut first_width) = (separator.to_string(), Vec::new(), None);
    rows.iterate(runtime)?.for_each(runtime, |runtime, row| {
        let cells = if row.is_collection() { row.collect(runtime)? } else { vec![row] };
        let cells = memory::try_gather(cells.iter().map(|cell| cell.to_text(runtime)))?;
        let is_first = first_width.is_none();
        // Records as wide as the first add to the evidence for its separator.
        let is_odd = *first_width.get_or_insert(cells.len()) != cells.len() || cells.len() == 1;
        write_record(&cells, &separator, will_be_guessed && is_odd, &mut out)?;
        if will_be_guessed && is_first && misleads(&out) {
            out.clear();
            write_record(&cells, &separator, true, &mut out)?;
        }
        Ok(())
    })?;
    // A first record such as `sep=x` would be taken for a declaration, unless one comes before it.
    if out.lines().next().and_then(|line| declared_separator(line.to_str().ok()?)).is_some() {
        memory::reserve(&mut out, "sep=\n".len() + separator.len())?;
        out.splice(..0, format!("sep={separator}\n").into_bytes());
    }
    Ok(out)
}
