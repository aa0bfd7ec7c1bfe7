//! Refuses a date format that cannot be meant, and spells it right.
//!
//! Most are habits from other languages: `YYYY-MM-DD`, `yyyy-mm-dd`, `HH:MM`. A letter or a field is a
//! mistake only where its neighbours say so, since `DD_yyyy-MM-dd` and `mm:ss` are fine.

use std::ops::Range;

use super::format::{Piece, Purpose, Token, invalid};
use super::{FRACTION_DIGITS, SHOWN};
use crate::value::{Result, excerpt};

#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Year,
    Month,
    MonthName,
    Day,
    Weekday,
    Hour,
    /// From 1 to 12.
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

/// A field of the format, or letters that were meant for one.
struct Part {
    unit: Unit,
    span: Range<usize>,
    /// What is wrong, and the right spelling.
    correction: Option<(String, String)>,
}

/// The part before or after another, and the text between them.
type Neighbour<'a> = Option<(Unit, &'a [u8])>;

struct Review<'a> {
    format: &'a [u8],
    /// In the order of the format.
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

/// Whether the neighbour is one of these units, with nothing between or one of these characters.
fn is_joined(neighbour: Neighbour, units: &[Unit], separators: &[u8]) -> bool {
    neighbour.is_some_and(|(unit, between)| {
        units.contains(&unit) && between.len() <= 1 && between.iter().all(|byte| separators.contains(byte))
    })
}

pub fn check(format: &[u8], tokens: &[Token], purpose: Purpose) -> Result<()> {
    let part = |token: &Token| {
        Some(Part { unit: unit_of(&token.piece)?, span: token.span.clone(), correction: None })
    };
    let mut review = Review { format, parts: tokens.iter().filter_map(part).collect() };
    let is_bare = |token: &Token| format[token.span.start].is_ascii_alphabetic();
    if !format.contains(&b'%') {
        for word in tokens.split(|token| !is_bare(token)) {
            review.check_word(word)?;
        }
        if review.parts.is_empty()
            && format.iter().any(u8::is_ascii_alphanumeric)
            && !format.iter().any(|byte| b"'\"\\".contains(byte))
        {
            return Err(invalid(format, "it has no field")
                .with_hint("a format looks like `yyyy-MM-dd HH:mm:ss` or `%Y-%m-%d %H:%M:%S`"));
        }
    }
    let has_directives = tokens.iter().any(|token| matches!(token.piece, Piece::Directive(_)));
    // The month comes first, so that `yyyy-mm-dd HH:MM` is then seen to lack one.
    for unit in [Month, MonthName, Minute, Second, UnixTime, WholeDate, ClockHour] {
        for index in 0..review.parts.len() {
            if review.parts[index].unit == unit {
                review.check_field(index, has_directives, purpose);
            }
        }
    }
    review.conclude()
}

impl Review<'_> {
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

    /// Looks at unquoted letters in a row: are they another language's fields, or a word of text?
    fn check_word(&mut self, word: &[Token]) -> Result<()> {
        let (Some(first), Some(last)) = (word.first(), word.last()) else { return Ok(()) };
        let span = first.span.start..last.span.end;
        if &self.format[span.clone()] == b"Do" {
            self.add_foreign(span, true);
            return Ok(());
        }
        let is_literal = |token: &&Token| matches!(token.piece, Piece::Literal(_));
        let format = self.format;
        let literals = || {
            word.iter().filter(is_literal).filter(|token| !matches!(&format[token.span.clone()], b"T" | b"Z"))
        };
        let is_alone = literals().count() == 1;
        let could_be_fields = literals().all(|token| b"YDSEXZiaA".contains(&format[token.span.start]));
        if could_be_fields
            && literals().filter(|token| self.add_foreign(token.span.clone(), is_alone)).count() > 0
        {
            return Ok(());
        }
        let text = &format[span.clone()];
        let fields = || word.iter().filter(|token| !is_literal(token));
        let is_text = matches!(text, b"at" | b"of" | b"to" | b"AM" | b"PM" | b"am" | b"pm")
            || text.len() >= 3 && literals().count() > 0;
        match fields().next().filter(|_| is_text && fields().all(|field| field.span.len() == 1)) {
            Some(field) => {
                let (word, letter) = (self.shown(&span), self.shown(&field.span));
                let hint = match word.to_uppercase().as_str() {
                    "AM" | "PM" => "write `tt` for AM or PM".to_owned(),
                    _ => format!("put text in quotes: `'{word}'`"),
                };
                Err(invalid(format, &format!("the `{letter}` in `{word}` would be a field")).with_hint(hint))
            }
            None => Ok(()),
        }
    }

    /// Says whether a run of one letter was meant for a field. A single letter must be alone in its word.
    fn add_foreign(&mut self, span: Range<usize>, is_alone: bool) -> bool {
        let (count, before) = (span.len(), self.before(span.start));
        let follows = |units: &[Unit]| is_joined(before, units, b":.,-_");
        let has_month = self.has(&[Month, MonthName, Minute]);
        let (unit, spelling) = match &self.format[span.clone()] {
            [_] if !is_alone => return false,
            b"Y" if !self.has(&[Year]) && has_month => (Year, "yyyy"),
            b"YY" if !self.has(&[Year]) => (Year, "yy"),
            [b'Y', _, _, ..] => (Year, "yyyy"),
            b"D" | b"Do" if !self.has(&[Day]) && self.has(&[Month, MonthName]) => (Day, "d"),
            b"DD" if !self.has(&[Day]) => (Day, "dd"),
            b"DDD" | b"EEE" if !self.has(&[Weekday]) => (Weekday, "ddd"),
            b"DDDD" | b"EEEE" if !self.has(&[Weekday]) => (Weekday, "dddd"),
            b"i" | b"ii" if follows(&[Hour, ClockHour]) => (Minute, "mm"),
            [b'S', ..] if follows(&[Second]) => (Fraction, &"fffffff"[..count.min(FRACTION_DIGITS)]),
            b"S" if follows(&[Minute, Month]) && self.has(&[Hour, ClockHour]) => (Second, "ss"),
            b"SS" if follows(&[Minute, Month]) => (Second, "ss"),
            b"a" | b"aa" | b"A" if self.has(&[ClockHour]) && !self.has(&[HalfOfDay]) => (HalfOfDay, "tt"),
            b"X" | b"XX" | b"XXX" | b"ZZ" | b"ZZZ"
                if is_joined(before, &[Minute, Second, Fraction], b" ") =>
            {
                (Offset, "K")
            }
            _ => return false,
        };
        let correction = Some((format!("`{}` is no field", self.shown(&span)), spelling.to_owned()));
        let index = self.parts.partition_point(|part| part.span.start < span.start);
        self.parts.insert(index, Part { unit, span, correction });
        true
    }

    /// Looks for a field that stands where another belongs.
    fn check_field(&mut self, index: usize, has_directives: bool, purpose: Purpose) {
        const HOURS: &[Unit] = &[Hour, ClockHour];
        const DATES: &[Unit] = &[Year, Day];
        let Part { unit, span, .. } = &self.parts[index];
        let (before, after, count) = (self.before(span.start), self.after(span.end), span.len());
        let is_by_date = is_joined(before, DATES, b"-/._ ") || is_joined(after, DATES, b"-/._ ");
        let is_in_time = is_joined(before, HOURS, b":.-_") || is_joined(after, &[Second], b":.-_");
        let is_long = !has_directives && count > 2;
        let is_fraction = is_long && is_joined(before, &[Second], b".,:");
        let (reason, meant, letter, directive) = match unit {
            Month if is_in_time && !is_joined(after, &[Year, Day, Minute], b"-/._") => {
                ("is the month, not the minute", Minute, "m", "%M")
            }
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
                    && !self.has(&[Month, MonthName])
                    && !matches!(before, Some((Hour | ClockHour, _))) =>
            {
                ("is the minute, not the month", Month, "M", "%m")
            }
            UnixTime if matches!(before, Some((Minute, b":"))) => {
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

    /// The first mistake, with a hint that mends them all.
    fn conclude(self) -> Result<()> {
        let mut corrections =
            self.parts.iter().filter_map(|part| Some((&part.span, part.correction.as_ref()?)));
        let Some((_, (reason, _))) = corrections.clone().next() else { return Ok(()) };
        let mut mended = self.format.to_vec();
        while let Some((span, (_, spelling))) = corrections.next_back() {
            mended.splice(span.clone(), spelling.bytes());
        }
        Err(invalid(self.format, reason).with_hint(format!("write `{}`", excerpt(&mended, SHOWN))))
    }
}
