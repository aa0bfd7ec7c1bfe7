//! Splits CSV text into records.

use super::separator::SeparatorGuess;
use super::{Delimiter, declared_separator};
use crate::source::Diagnostic;
use crate::stdlib::data::decode::{BYTE_ORDER_MARK, Input, LineReader, split_lines, without_line_break};
use crate::stdlib::data::place::Place;
use crate::value::{Error, Iter, Result, Runtime, Text, Value, check_abort, memory};

struct Reader {
    lines: LineReader,
    /// The field separator, or `None` for a file of one column.
    separator: Option<char>,
    /// The state of the guess, if the separator was guessed and not given.
    guess: Option<SeparatorGuess>,
    /// Whether a record has been read.
    has_records: bool,
    /// The current line, with its line break. `offset` is how much of it has been read.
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
        if self.separator == Some(' ') { text } else { text.trim_start_matches(' ') }
    }

    fn place(&self, offset: usize) -> Place {
        Place { line: self.lines.number(), column: self.line[..offset].chars().count() + 1 }
    }

    fn record(&mut self, runtime: &mut dyn Runtime) -> Result<Option<Value>> {
        let previous = self.lines.number();
        loop {
            if !self.next_line(runtime)? {
                return Ok(None);
            }
            // Skip a byte order mark on any line, since the input may be several files concatenated.
            self.offset = self.line.len() - self.line.trim_start_matches(BYTE_ORDER_MARK).len();
            if !self
                .rest()
                .chars()
                .all(|character| Some(character) != self.separator && character.is_whitespace())
            {
                break;
            }
        }
        let (mut fields, number) = (Vec::new(), self.lines.number());
        if let Some(guess) = &mut self.guess {
            guess.review(runtime, without_line_break(&self.line[self.offset..]), number)?;
            self.separator = guess.separator();
            if self.separator.is_none() && self.has_records && number > previous + 1 {
                warn_of_blank_line(runtime, previous + 1)?;
            }
        }
        self.has_records = true;
        loop {
            check_abort()?;
            memory::push(&mut fields, self.field(runtime)?)?;
            if self.rest().is_empty() {
                break;
            }
            self.offset += self.separator.map_or(0, char::len_utf8);
        }
        if let Some(guess) = self.guess.as_mut().filter(|_| self.lines.number() == number) {
            guess.check_width(runtime, without_line_break(&self.line), number, fields.len())?;
        }
        Ok(Some(fields.into()))
    }

    fn ends_field(&self, text: &str) -> bool {
        self.without_padding(text).chars().next().is_none_or(|next| Some(next) == self.separator)
    }

    /// Whether the next field is quoted. If spaces precede the quote, as in `a, "b"`, the field must also end at its
    /// closing quote.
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

    /// Reads one field, stopping before the separator or at the end of the line.
    fn field(&mut self, runtime: &mut dyn Runtime) -> Result<Value> {
        if self.is_quoted() {
            return self.quoted_field(runtime);
        }
        let rest = self.rest();
        let length = self.separator.and_then(|separator| rest.find(separator)).unwrap_or(rest.len());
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
            let expected = self.separator.map_or("the end of the line".into(), |one| format!("{one:?}"));
            let reason = format!("expected {expected} after the quoted field{since}");
            return Err(self
                .place(self.offset)
                .error("CSV", &reason)
                .with_hint("a quote inside quotes is written twice"));
        }
        self.skip_padding();
        Text::copy_of(self.field.as_bytes()).map(Value::Text)
    }
}

/// Warns of a skipped blank line in a one-column file, since that is how a spreadsheet writes an empty cell.
fn warn_of_blank_line(runtime: &mut dyn Runtime, number: usize) -> Result<()> {
    runtime.warn("blank line in CSV", &|| {
        Diagnostic::new(format!(
            "line {number} is blank and is skipped, but could be an empty cell of the only column"
        ))
        .hint("`parse::csv(\"\")` skips blank lines, and `io::lines` keeps them".to_owned())
    })
}

/// An iterator over the records, each a List of Strings.
pub fn records(runtime: &mut dyn Runtime, input: Input, given: Option<Delimiter>) -> Result<Iter> {
    let may_block = input.may_block();
    let mut lines = input.lines(runtime)?;
    while !lines.ahead().contains(['\n', '\r']) && lines.read_more(runtime)? {}
    let declared = split_lines(lines.ahead()).next().and_then(declared_separator);
    if declared.is_some() {
        lines.next(runtime)?;
    }
    let (separator, guess) = match given.map(|given| given.0).or(declared.map(Some)) {
        Some(separator) => (separator, None),
        None => SeparatorGuess::make(runtime, &mut lines, may_block)
            .map(|guess| (guess.separator(), Some(guess)))?,
    };
    let mut reader = Reader {
        lines,
        separator,
        guess,
        has_records: false,
        line: String::new(),
        offset: 0,
        field: String::new(),
    };
    Ok(Iter::from_fn(move |runtime| reader.record(runtime)))
}
