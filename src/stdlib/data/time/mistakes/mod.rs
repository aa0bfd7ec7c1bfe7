//! Rejects date formats that are clearly mistakes, and suggests the correct spelling.
//!
//! Most mistakes are habits from other languages: `YYYY-MM-DD`, `yyyy-mm-dd`, `HH:MM`. A letter or field counts as a
//! mistake only if its neighbours show it to be one, since `DD_yyyy-MM-dd` and `mm:ss` are fine.

mod directives;
mod words;

use std::ops::Range;

use super::SHOWN;
use super::format::{Piece, Purpose, Token, invalid};
use crate::value::{Result, excerpt};

pub use directives::directive_for;

const EXAMPLES_HINT: &str = "a format looks like `yyyy-MM-dd HH:mm:ss` or `%Y-%m-%d %H:%M:%S`";

/// What a field of a date format stands for.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Year,
    Month,
    MonthName,
    Day,
    Weekday,
    Week,
    Hour,
    /// The hour on a 12-hour clock.
    ClockHour,
    HalfOfDay,
    Minute,
    Second,
    Fraction,
    Offset,
    UnixTime,
    WholeDate,
    Other,
}

use Unit::*;

const HOURS: &[Unit] = &[Hour, ClockHour];
const MONTHS: &[Unit] = &[Month, MonthName];

/// A field of the format, or letters that were meant as one.
struct Part {
    unit: Unit,
    span: Range<usize>,
    /// If this part is a mistake, the reason and the correct spelling.
    correction: Option<(String, String)>,
}

/// The unit of the previous or next field, if there is one, and the text between the two fields.
type Neighbour<'a> = Option<(Unit, &'a [u8])>;

/// A format being checked, with the corrections found so far.
struct FormatChecker<'a> {
    format: &'a [u8],
    /// The fields, in the order in which they appear in the format.
    parts: Vec<Part>,
}

fn unit_of(piece: &Piece) -> Option<Unit> {
    Some(match piece {
        Piece::Literal(_) => return None,
        Piece::Field(letter, count) => match (letter, count) {
            (b'y', _) => Year,
            (b'M', ..=2) => Month,
            (b'M', _) => MonthName,
            (b'd', ..=2) => Day,
            (b'd', _) => Weekday,
            (b'H', _) => Hour,
            (b'h', _) => ClockHour,
            (b't', _) => HalfOfDay,
            (b'm', _) => Minute,
            (b's', _) => Second,
            (b'f' | b'F', _) => Fraction,
            _ => Offset,
        },
        Piece::Directive(directive) => match directive.letter {
            b'Y' | b'y' => Year,
            b'm' => Month,
            b'b' | b'B' | b'h' => MonthName,
            b'd' | b'e' => Day,
            b'H' | b'k' => Hour,
            b'I' | b'l' => ClockHour,
            b'p' | b'P' | b'r' => HalfOfDay,
            b'M' => Minute,
            b'S' => Second,
            b's' => UnixTime,
            b'D' => WholeDate,
            _ => Other,
        },
    })
}

/// Whether the neighbouring field is one of `units`, and is either adjacent or separated by one of `separators`.
fn is_joined(neighbour: Neighbour, units: &[Unit], separators: &[u8]) -> bool {
    neighbour.is_some_and(|(unit, between)| {
        units.contains(&unit) && between.len() <= 1 && between.iter().all(|byte| separators.contains(byte))
    })
}

pub fn check(format: &[u8], tokens: &[Token], purpose: Purpose) -> Result<()> {
    let part = |token: &Token| {
        Some(Part { unit: unit_of(&token.piece)?, span: token.span.clone(), correction: None })
    };
    let mut review = FormatChecker { format, parts: tokens.iter().filter_map(part).collect() };
    let has_directives = tokens.iter().any(|token| matches!(token.piece, Piece::Directive(_)));
    let words = tokens.split(|token| !format[token.span.start].is_ascii_alphabetic());
    let mut words = words.filter_map(|word| Some(word.first()?.span.start..word.last()?.span.end));
    if has_directives {
        review.check_letters_among_directives(words)?;
    } else if !format.contains(&b'%') {
        words::refuse_php(format)?;
        words.try_for_each(|word| review.check_word(word))?;
        if review.parts.is_empty()
            && format.iter().any(u8::is_ascii_alphanumeric)
            && !format.iter().any(|byte| b"'\"\\".contains(byte))
        {
            return Err(invalid(format, "it has no field").with_hint(EXAMPLES_HINT));
        }
    }
    // Check month fields before minute fields. In `yyyy-mm-dd HH:MM`, correcting `MM` first reveals that the format
    // has no month, so that `mm` is corrected too.
    for unit in [Month, MonthName, Minute, Second, UnixTime, WholeDate, Offset, ClockHour] {
        for index in 0..review.parts.len() {
            if review.parts[index].unit == unit {
                review.check_field(index, has_directives, purpose);
            }
        }
    }
    review.into_result(has_directives)
}

impl FormatChecker<'_> {
    fn has(&self, units: &[Unit]) -> bool {
        self.parts.iter().any(|part| units.contains(&part.unit))
    }

    fn before(&self, start: usize) -> Neighbour<'_> {
        let part = self.parts[..self.parts.partition_point(|part| part.span.end <= start)].last()?;
        Some((part.unit, &self.format[part.span.end..start]))
    }

    fn after(&self, end: usize) -> Neighbour<'_> {
        let part = self.parts.get(self.parts.partition_point(|part| part.span.start < end))?;
        Some((part.unit, &self.format[end..part.span.start]))
    }

    fn shown(&self, span: &Range<usize>) -> String {
        excerpt(&self.format[span.clone()], SHOWN)
    }

    /// Records that `span` was meant as a field of `unit`, spelt `spelling`. It replaces any fields that overlap it.
    fn correct(&mut self, span: Range<usize>, unit: Unit, reason: &str, spelling: &str) {
        let correction = Some((format!("`{}` {reason}", self.shown(&span)), spelling.to_owned()));
        let first = self.parts.partition_point(|part| part.span.end <= span.start);
        let end = self.parts.partition_point(|part| part.span.start < span.end);
        self.parts.splice(first..end, [Part { unit, span, correction }]);
    }

    /// Records a correction if the neighbours of the field at `index` show that a different field was meant. For
    /// example, `MM` in `HH:MM` is the month, but the minute was meant.
    fn check_field(&mut self, index: usize, has_directives: bool, purpose: Purpose) {
        const DATES: &[Unit] = &[Year, Day];
        let Part { unit, span, .. } = &self.parts[index];
        let (before, after, count) = (self.before(span.start), self.after(span.end), span.len());
        let is_by_date = is_joined(before, DATES, b"-/._ ") || is_joined(after, DATES, b"-/._ ");
        // strftime's `%h` is the month's name, but before a colon it was meant for the hour.
        let is_in_time = is_joined(before, HOURS, b":.-_")
            || is_joined(after, &[Second], b":.-_")
            || has_directives && self.format[..span.start].ends_with(b"%h:");
        let is_long = !has_directives && count > 2;
        let is_fraction = is_long && is_joined(before, &[Second], b".,:");
        // Chinese, Japanese and Korean put the unit's name after its number.
        let is_named =
            |names: &[&str]| names.iter().any(|name| self.format[span.end..].starts_with(name.as_bytes()));
        let has_date = || self.has(&[Year, Day, WholeDate, Other]);
        let (reason, meant, letter, directive) = match unit {
            Month
                if is_in_time && !is_joined(after, &[Year, Day, Minute], b"-/._")
                    || is_named(&["分", "분"])
                    || has_directives && matches!(after, Some((UnixTime, b":"))) && !has_date() =>
            {
                ("is the month, not the minute", Minute, "m", "%M")
            }
            MonthName if has_directives && is_named(&["時", "时", "点", "시"]) => {
                ("is the month's name, not the hour", Hour, "H", "%H")
            }
            Offset
                if count <= 2
                    && self.format[span.start] == b'K'
                    && before.is_none_or(|(unit, _)| !matches!(unit, Minute | Second | Fraction))
                    && matches!(after, Some((Minute, b":"))) =>
            {
                ("is the offset, not the hour", ClockHour, "h", "%I")
            }
            Minute if is_named(&["月", "월"]) => ("is the minute, not the month", Month, "M", "%m"),
            MonthName
                if has_directives
                    && before.is_none_or(|(unit, _)| !HOURS.contains(&unit))
                    && matches!(after, Some((Minute, b":"))) =>
            {
                ("is the month's name, not the hour", Hour, "H", "%H")
            }
            Minute if is_fraction => ("is the minute, not a fraction of a second", Fraction, "f", "%3N"),
            Second if is_fraction => ("is the second, not a fraction of one", Fraction, "f", "%3N"),
            Minute
                if (is_by_date || is_long)
                    && !is_in_time
                    && !self.has(MONTHS)
                    && !matches!(before, Some((Hour | ClockHour, _))) =>
            {
                ("is the minute, not the month", Month, "M", "%m")
            }
            UnixTime if matches!(before, Some((Minute, b":"))) || is_named(&["秒", "초"]) => {
                ("is the Unix time, not the second", Second, "s", "%S")
            }
            WholeDate if is_joined(before, &[Month], b"-/.") || is_joined(after, &[Month], b"-/.") => {
                ("is a whole date, not the day", Day, "d", "%d")
            }
            ClockHour if purpose == Purpose::Reading && !self.has(&[HalfOfDay]) => {
                let reason = if has_directives {
                    "counts from 1 to 12, and no `%p` tells AM from PM"
                } else {
                    "counts from 1 to 12, and no `tt` tells AM from PM"
                };
                (reason, Hour, "H", "%H")
            }
            _ => return,
        };
        let spelling = if has_directives { directive.to_owned() } else { letter.repeat(count) };
        let correction = Some((format!("`{}` {reason}", self.shown(span)), spelling));
        (self.parts[index].unit, self.parts[index].correction) = (meant, correction);
    }

    /// Returns an error for the first mistake, if any, with a hint that shows the whole format corrected.
    fn into_result(self, has_directives: bool) -> Result<()> {
        let corrections = self.parts.iter().filter_map(|part| Some((&part.span, part.correction.as_ref()?)));
        let Some((_, (reason, _))) = corrections.clone().next() else { return Ok(()) };
        // Some fields, such as the week, have no format letter. If one is needed, the whole hint must use strftime
        // directives.
        let is_translated = !has_directives && corrections.clone().any(|(_, (_, right))| right.contains('%'));
        let spelt = |text: &[u8]| match text {
            _ if is_translated => directives::translate(text, self.has(&[Week]) && !self.has(MONTHS)),
            _ => text.to_vec(),
        };
        let (mut corrected, mut start) = (Vec::new(), 0);
        for (span, (_, right)) in corrections {
            corrected.extend(spelt(&self.format[start..span.start]));
            corrected.extend(if right.contains('%') {
                right.clone().into()
            } else {
                spelt(right.as_bytes())
            });
            start = span.end;
        }
        corrected.extend(spelt(&self.format[start..]));
        Err(invalid(self.format, reason).with_hint(format!("write `{}`", excerpt(&corrected, SHOWN))))
    }
}
