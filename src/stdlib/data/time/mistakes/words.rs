//! Checks the unquoted words of a format such as `yyyy-MM-dd`. A word may consist of Elk's date fields (`yyyy`), of
//! another programming language's (`YYYY`), or of plain text.

use std::ops::Range;

use bstr::ByteSlice;

use super::super::format::invalid;
use super::super::letters::is_field;
use super::super::{FRACTION_DIGITS, SHOWN};
use super::Unit::{self, *};
use super::{FormatChecker, HOURS, MONTHS, is_joined};
use crate::value::{Result, excerpt};

/// Other languages' fields that are not one repeated letter, matched ignoring case. Most come from SQL.
const NAMES: [&str; 16] = [
    "hh24", "hh12", "month", "mon", "mi", "ms", "day", "dy", "do", "iyyy", "iw", "www", "am", "pm", "ff3",
    "ff6",
];
/// Letters that are fields in other languages' date formats, but not in Elk's.
const FOREIGN_LETTERS: &[u8] = b"YDSEXZiaAknuwWLQGjxec";
/// The usual orders of single-letter fields written without separators, as in `yMd`.
const USUAL_ORDERS: [&str; 7] = ["ymdthmsfk", "ymdhmsfz", "dmy", "mdy", "hmstz", "hmt", "ht"];

/// Whether a run of one repeated letter is plain text and not a field. A single `T` or `Z` does not count as text,
/// since those are usual in formats such as `yyyy-MM-ddTHH:mm:ssZ`.
fn is_text(run: &[u8]) -> bool {
    !is_field(run[0]) && !matches!(run, b"T" | b"Z")
}

/// Rejects a PHP format such as `Y-m-d H:i:s`. The hint rewrites all of it, since PHP's single letters are
/// zero-padded and Elk's are not.
pub(super) fn refuse_php(format: &[u8]) -> Result<()> {
    let letters = || format.iter().copied().filter(u8::is_ascii_alphabetic);
    let is_php = letters().all(|letter| b"YymdHhis".contains(&letter))
        && !format.windows(2).any(|pair| pair[0] == pair[1] && pair[0].is_ascii_alphabetic())
        && !format.iter().any(|byte| b"'\"\\".contains(byte));
    let has = |letter| format.contains(&letter);
    if !is_php || !(has(b'Y') && has(b'm') || has(b'H') && has(b'i')) {
        return Ok(());
    }
    let foreign = if has(b'Y') { 'Y' } else { 'i' };
    let spelt = |&byte: &u8| match byte {
        b'Y' => b"yyyy".to_vec(),
        b'm' => b"MM".to_vec(),
        b'i' => b"mm".to_vec(),
        _ => vec![byte; if byte.is_ascii_alphabetic() { 2 } else { 1 }],
    };
    let corrected: Vec<u8> = format.iter().flat_map(spelt).collect();
    Err(invalid(format, &format!("`{foreign}` is no field"))
        .with_hint(format!("write `{}`", excerpt(&corrected, SHOWN))))
}

impl FormatChecker<'_> {
    pub(super) fn check_word(&mut self, word: Range<usize>) -> Result<()> {
        if self.correct_foreign_fields(&word)
            || self.correct_unit_letters(&word)
            || !self.is_text_with_field_letter(&word)
        {
            return Ok(());
        }
        let letters = &self.format[word.clone()];
        // In `ddth`, the day is a field and only the suffix `th` is text.
        let text = if matches!(letters, b"dth" | b"ddth") { word.end - 2..word.end } else { word };
        let field = self.format[text.clone()].iter().copied().find(|&letter| is_field(letter));
        let (text, letter) = (self.shown(&text), char::from(field.unwrap_or_default()));
        let hint = match text.to_uppercase().as_str() {
            "AM" | "PM" => "write `tt` for AM or PM".to_owned(),
            _ => format!("put text in quotes: `'{text}'`"),
        };
        Err(invalid(self.format, &format!("the `{letter}` in `{text}` would be a field")).with_hint(hint))
    }

    /// Whether `word` is plain text with a letter that would be mistaken for a field.
    fn is_text_with_field_letter(&self, word: &Range<usize>) -> bool {
        let letters = &self.format[word.clone()];
        let runs = || letters.chunk_by(u8::eq);
        let fields = || runs().filter(|run| is_field(run[0]));
        let doubled: Vec<&[u8]> = fields().filter(|run| run.len() > 1).collect();
        match (&doubled[..], runs().filter(|run| is_text(run)).count()) {
            _ if letters == b"ddth" => true,
            ([], 1..) => fields().count() > 0,
            // These doubled letters also occur in English words, such as `access` and `summary`.
            ([b"ss" | b"mm" | b"tt" | b"ff" | b"dd" | b"zz"], 1..) => {
                letters.len() > 3 && letters[1..].iter().all(u8::is_ascii_lowercase)
            }
            ([], 0) if fields().count() > 1 => {
                let lower = letters.strip_suffix(b"Z").unwrap_or(letters).to_ascii_lowercase();
                let is_extension = self.format[..word.start].ends_with(b".") && word.end == self.format.len();
                let (own, others): (Vec<_>, Vec<_>) =
                    self.parts.iter().partition(|part| word.contains(&part.span.start));
                !USUAL_ORDERS.iter().any(|order| order.as_bytes().contains_str(&lower))
                    || is_extension && lower == letters
                    || own.iter().any(|part| others.iter().any(|other| other.unit == part.unit))
            }
            _ => false,
        }
    }

    /// Corrects an `h` that is meant as the word "hour", as in `HHhmm`, and an `m` or `s` meant likewise after it.
    /// Returns whether it found any.
    fn correct_unit_letters(&mut self, word: &Range<usize>) -> bool {
        let (format, mut has_corrected) = (self.format, false);
        let fields: Vec<_> = self
            .parts
            .iter()
            .filter(|part| word.contains(&part.span.start))
            .map(|part| part.span.clone())
            .collect();
        for span in fields {
            let before = self.before(span.start);
            let follows_time = matches!(before, Some((Hour | Minute | Second, b"") | (Minute, b" ")));
            let (unit, spelling) = match &format[span.clone()] {
                b"h" if follows_time && self.has(&[Hour]) => (Other, "'h'"),
                b"mmm" if matches!(before, Some((Other, _))) => (Other, "mm'm'"),
                b"sss" if matches!(before, Some((Other, _))) => (Other, "ss's'"),
                _ => continue,
            };
            self.correct(span, unit, "would be a field, not the name of a unit", spelling);
            has_corrected = true;
        }
        has_corrected
    }

    /// Corrects the fields in `word` that come from another language's date formats. Returns whether it found any.
    fn correct_foreign_fields(&mut self, word: &Range<usize>) -> bool {
        let Some(candidates) = self.foreign_candidates(word) else { return false };
        let is_alone = candidates.len() == 1;
        let mut has_corrected = false;
        for span in candidates {
            let meant = self.meaning_of_name(&span).or_else(|| self.meaning_of_run(&span, is_alone));
            if let Some((unit, spelling)) = meant {
                self.correct(span, unit, "is no field", spelling);
                has_corrected = true;
            }
        }
        has_corrected
    }

    /// The parts of `word` that may be another language's fields. Returns `None` if the word seems to be plain text.
    fn foreign_candidates(&self, word: &Range<usize>) -> Option<Vec<Range<usize>>> {
        let (mut start, mut candidates) = (word.start, Vec::new());
        let mut is_text_like = false;
        while let Some(run) = self.format.get(start..word.end).and_then(|rest| rest.chunk_by(u8::eq).next()) {
            let starts_with = |name: &&str| {
                self.format
                    .get(start..start + name.len())
                    .is_some_and(|text| text.eq_ignore_ascii_case(name.as_bytes()))
            };
            let name = NAMES.into_iter().find(starts_with);
            let span = start..start + name.map_or(run.len(), str::len);
            start = span.end;
            match (name, run) {
                (Some(_), _) => candidates.push(span),
                (None, [letter, ..]) if is_text(run) => {
                    FOREIGN_LETTERS.contains(letter).then_some(())?;
                    is_text_like |= run.len() == 1 && letter.is_ascii_lowercase();
                    candidates.push(span);
                }
                _ => {}
            }
        }
        // A stray lower-case letter among several candidates suggests an ordinary word, such as `Monday` or `week`.
        (!is_text_like || candidates.len() == 1).then_some(candidates)
    }

    /// If `span` is one of `NAMES` and the context fits, returns the unit that was meant and Elk's spelling of it.
    fn meaning_of_name(&self, span: &Range<usize>) -> Option<(Unit, &'static str)> {
        let (text, before) = (&self.format[span.clone()], self.before(span.start));
        let has_any = |signs: &[&str]| signs.iter().any(|sign| self.format.contains_str(sign));
        let is_sql = has_any(&["YY", "DD"]);
        let is_after_day = is_joined(before, &[Day], b"-/ ");
        Some(match &text.to_ascii_lowercase()[..] {
            b"hh24" => (Hour, "HH"),
            b"hh12" => (ClockHour, "hh"),
            b"month" if is_sql || is_after_day => (MonthName, "MMMM"),
            b"mon" if is_sql || is_after_day => (MonthName, "MMM"),
            b"mi" if is_joined(before, HOURS, b":.-_") || matches!(self.format[span.end..], [b':', ..]) => {
                (Minute, "mm")
            }
            b"ms" if is_joined(before, &[Second], b":.,-_") => (Fraction, "fff"),
            b"day" if is_sql => (Weekday, "dddd"),
            b"dy" if is_sql => (Weekday, "ddd"),
            b"do" if text != b"DO" && (text == b"Do" || self.has(MONTHS)) => (Day, "d"),
            b"am" | b"pm" if self.has(&[ClockHour]) && !self.has(&[HalfOfDay]) => (HalfOfDay, "tt"),
            b"ff3" => (Fraction, "fff"),
            b"ff6" => (Fraction, "ffffff"),
            b"iyyy" => (Year, "yyyy"),
            b"iw" if self.has(&[Year]) => (Week, "%V"),
            b"www" if text == b"Www" => (Week, "W%V"),
            _ => return None,
        })
    }

    /// If `span` is one repeated letter that is another language's field and the context fits, returns the unit that
    /// was meant and Elk's spelling of it. A single letter counts only if `is_alone`: its word has no other
    /// candidate.
    fn meaning_of_run(&self, span: &Range<usize>, is_alone: bool) -> Option<(Unit, &'static str)> {
        let (run, before, after) =
            (&self.format[span.clone()], self.before(span.start), self.after(span.end));
        let follows = |units: &[Unit]| is_joined(before, units, b":.,-_");
        let lacks = |units: &[Unit]| !self.has(units);
        // Look at the later text too, since a foreign spelling of the month there has not been corrected yet.
        let later = self.format[span.end..].to_ascii_uppercase();
        let has_month = self.has(MONTHS) || ["MON", "LL"].iter().any(|name| later.contains_str(name));
        let has_year = self.has(&[Year]) || later.contains_str("YY");
        let is_small_letter =
            |at: Option<usize>| at.and_then(|at| self.format.get(at)).is_some_and(u8::is_ascii_lowercase);
        let stands_apart = !is_small_letter(span.start.checked_sub(1)) && !is_small_letter(Some(span.end));
        let is_beside_date = matches!((before, after), (Some((_, b" " | b", ")), _) | (_, Some((_, b", "))))
            || span.start == 0 && matches!(after, Some((_, b" ")));
        let is_in_date = [before, after].into_iter().any(|other| is_joined(other, &[Year, Day], b"-/. "));
        Some(match run {
            [_] if !is_alone => return None,
            _ if run.iter().any(|letter| *letter != run[0]) => return None,
            b"Y" if lacks(&[Year]) && (has_month || self.has(&[Minute])) => (Year, "yyyy"),
            b"YY" | b"uu" if lacks(&[Year]) => (Year, "yy"),
            [b'Y', _, _, ..] | b"uuuu" => (Year, "yyyy"),
            b"GGGG" if lacks(&[Year]) => (Year, "yyyy"),
            b"QQ" if has_year => (Other, "%q"),
            b"L" if stands_apart && lacks(MONTHS) && is_in_date => (Month, "M"),
            b"LL" if is_in_date && lacks(MONTHS) => (Month, "MM"),
            b"LLL" if lacks(MONTHS) => (MonthName, "MMM"),
            b"LLLL" if lacks(MONTHS) => (MonthName, "MMMM"),
            b"ww" | b"WW" => (Week, "%V"),
            b"w" if stands_apart
                && has_year
                && !has_month
                && !self.format.get(span.end).is_some_and(u8::is_ascii_digit) =>
            {
                (Week, "%-V")
            }
            b"D" if lacks(&[Day]) && has_month => (Day, "d"),
            b"DD" if lacks(&[Day]) => (Day, "dd"),
            b"DDD" | b"DDDD" if has_year && !has_month && lacks(&[Day]) => (Other, "%j"),
            b"jjj" => (Other, "%j"),
            b"E" if stands_apart && lacks(&[Weekday]) && is_beside_date => (Weekday, "ddd"),
            b"EE" | b"DDD" | b"EEE" | b"eee" | b"ccc" if lacks(&[Weekday]) => (Weekday, "ddd"),
            b"DDDD" | b"EEEE" | b"eeee" | b"cccc" if lacks(&[Weekday]) => (Weekday, "dddd"),
            b"k" | b"kk" if lacks(HOURS) && (run == b"kk" || matches!(after, Some((Minute, b":")))) => {
                (Hour, &"HH"[..run.len()])
            }
            b"i" | b"ii" | b"n" | b"nn" if follows(HOURS) => (Minute, "mm"),
            [b'S' | b'n', ..] if follows(&[Second]) => {
                (Fraction, &"fffffff"[..run.len().min(FRACTION_DIGITS)])
            }
            b"S" if follows(&[Minute, Month]) && self.has(HOURS) => (Second, "ss"),
            b"SS" if follows(&[Minute, Month]) => (Second, "ss"),
            b"a" | b"aa" | b"A"
                if !is_small_letter(Some(span.end))
                    && (self.has(&[ClockHour]) || self.format.contains_str("K:"))
                    && lacks(&[HalfOfDay]) =>
            {
                (HalfOfDay, "tt")
            }
            b"X" | b"XX" | b"XXX" | b"xx" | b"xxx" | b"ZZ" | b"ZZZ"
                if is_joined(before, &[Minute, Second, Fraction], b" ") =>
            {
                (Offset, "K")
            }
            _ => return None,
        })
    }
}
