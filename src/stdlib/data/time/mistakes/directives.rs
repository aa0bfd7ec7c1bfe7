//! Detects format letters mixed into a strftime format, as in `%Y-MM-dd`, and translates letters to directives.

use std::ops::Range;

use bstr::ByteSlice;

use super::super::format::{Piece, invalid};
use super::super::letters;
use super::Unit::*;
use super::{EXAMPLES_HINT, FormatChecker, is_joined, unit_of};
use crate::value::Result;

/// The strftime directive equivalent to a format letter repeated `count` times.
pub fn directive_for(letter: u8, count: usize) -> String {
    let directive = match (letter, count) {
        (b'y', ..=2) => "%y",
        (b'y', _) => "%Y",
        (b'M', 1) => "%-m",
        (b'M', 2) => "%m",
        (b'M', 3) => "%b",
        (b'M', _) => "%B",
        (b'd', 1) => "%-d",
        (b'd', 2) => "%d",
        (b'd', 3) => "%a",
        (b'd', _) => "%A",
        (b'H', 1) => "%-H",
        (b'H', _) => "%H",
        (b'h', 1) => "%-I",
        (b'h', _) => "%I",
        (b'm', 1) => "%-M",
        (b'm', _) => "%M",
        (b's', 1) => "%-S",
        (b's', _) => "%S",
        (b't', _) => "%p",
        (b'f' | b'F', _) => return format!("%{count}N"),
        (b'z', ..=2) => "%:::z",
        (b'z', _) => "%:z",
        _ => "%K",
    };
    directive.to_owned()
}

/// Translates format letters to strftime directives. With `has_week`, the year becomes the ISO week's year, which
/// differs from the calendar year around New Year.
pub(super) fn translate(format: &[u8], has_week: bool) -> Vec<u8> {
    let spelt = |piece| match piece {
        Piece::Field(b'y', count) if has_week => Vec::from(if count > 2 { "%G" } else { "%g" }),
        Piece::Field(letter, count) => directive_for(letter, count).into(),
        Piece::Literal(text) => text.replace("%", "%%"),
        Piece::Directive(_) => Vec::new(),
    };
    letters::tokens(format).unwrap_or_default().into_iter().flat_map(|token| spelt(token.piece)).collect()
}

/// If `word` consists only of format-letter fields, returns each field's letter, repeat count and byte range.
fn fields_of(format: &[u8], word: &Range<usize>) -> Option<Vec<(u8, usize, Range<usize>)>> {
    let (mut start, mut fields) = (word.start, Vec::new());
    for run in format[word.clone()].chunk_by(u8::eq) {
        let span = start..start + run.len();
        start = span.end;
        let letter = match run {
            b"T" | b"Z" => continue,
            b"SSS" => b'f',
            b"YY" | b"YYYY" | b"DD" | b"SS" => run[0].to_ascii_lowercase(),
            b"yy" | b"yyyy" | b"MM" | b"MMM" | b"MMMM" | b"dd" | b"HH" | b"hh" | b"mm" | b"ss" | b"fff" => {
                run[0]
            }
            [letter @ (b'M' | b'd' | b'H' | b'h' | b'm')]
                if word.len() == 1 && !format.contains_str("%Y") =>
            {
                *letter
            }
            _ => return None,
        };
        fields.push((letter, run.len(), span));
    }
    Some(fields)
}

impl FormatChecker<'_> {
    /// Records corrections for format letters in a strftime format. A single field-like word may be plain text, as
    /// in `ss-%F.png`, so it counts only if the format lacks that field and the word looks meant for it.
    pub(super) fn check_letters_among_directives(
        &mut self,
        words: impl Iterator<Item = Range<usize>>,
    ) -> Result<()> {
        if self.format.contains_str("%YY") || self.format.contains_str("%yy") {
            return Err(invalid(self.format, "a directive has only one letter").with_hint(EXAMPLES_HINT));
        }
        let fields: Vec<_> = words.filter_map(|word| fields_of(self.format, &word)).flatten().collect();
        let has_several = fields.iter().filter(|(_, count, _)| *count > 1).count() > 1;
        for (letter, count, span) in fields {
            let Some(unit) = unit_of(&Piece::Field(letter, count)) else { continue };
            let relatives: &[_] = match unit {
                // For a single letter, a neighbouring date field and a neighbouring time field both count, since `%M`
                // may have been meant for the month and `%m` for the minute.
                _ if count == 1 => &[Year, Month, MonthName, Day, Hour, ClockHour, Minute],
                Year | Month | MonthName | Day => &[Year, Month, MonthName, Day],
                _ => &[Hour, ClockHour, Minute, Second],
            };
            let separators: &[u8] = if count > 1 { b"-/.:_ " } else { b"/:" };
            let neighbours = [self.before(span.start), self.after(span.end)];
            // A single letter right after a directive is a unit suffix, as in `%Hh`.
            let stands_apart =
                count > 1 || neighbours.iter().flatten().all(|(_, between)| !between.is_empty());
            let fills_gap =
                neighbours.into_iter().any(|neighbour| is_joined(neighbour, relatives, separators));
            if count > 3 && !self.has(&[unit])
                || has_several && count > 1
                || fills_gap && stands_apart && !self.has(&[unit])
            {
                self.correct(span, unit, "is plain text in a format with `%`", &directive_for(letter, count));
            }
        }
        Ok(())
    }
}
