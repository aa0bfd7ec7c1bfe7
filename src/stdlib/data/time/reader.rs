//! A cursor over the text of a date, which reads numbers, names and UTC offsets.

use std::ops::RangeInclusive;

use bstr::ByteSlice;
use jiff::SignedDuration;
use jiff::tz::Offset;

use super::NANOSECONDS_PER_TICK;
use super::fields::{Fields, ParseResult};

pub struct Reader<'a> {
    text: &'a [u8],
    pub rest: &'a [u8],
    pub fields: Fields,
}

impl<'a> Reader<'a> {
    /// Runs `read` on `text` and returns the fields that it found. All the text must be consumed. An error gives the
    /// column.
    pub fn run(text: &'a str, read: impl FnOnce(&mut Self) -> ParseResult<()>) -> ParseResult<Fields> {
        let mut reader = Reader { text: text.as_bytes(), rest: text.as_bytes(), fields: Fields::default() };
        let reason = match read(&mut reader) {
            Ok(()) if reader.rest.is_empty() => return Ok(reader.fields),
            Ok(()) => "expected the end".to_owned(),
            Err(reason) => reason,
        };
        Err(format!("at column {}, {reason}", reader.behind().chars().count() + 1))
    }

    fn behind(&self) -> &[u8] {
        &self.text[..self.text.len() - self.rest.len()]
    }

    pub fn follows_space(&self) -> bool {
        self.behind().ends_with(b" ")
    }

    pub fn skip(&mut self, text: &[u8]) -> bool {
        self.rest.strip_prefix(text).map(|rest| self.rest = rest).is_some()
    }

    /// Skips `word` if it comes next, ignoring case.
    pub fn skip_word(&mut self, word: &str) -> bool {
        let start = self.rest.get(..word.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()) && self.skip(start))
    }

    /// Skips whitespace and returns whether there was any. Unicode spaces count, since some locales put a no-break
    /// space before AM and PM.
    pub fn skip_spaces(&mut self) -> bool {
        let spaces = self.rest.char_indices().take_while(|(.., character)| character.is_whitespace());
        spaces.last().map(|(_, end, _)| self.rest = &self.rest[end..]).is_some()
    }

    /// Reads an optional sign. Returns `Some(true)` for minus and `Some(false)` for plus.
    pub fn sign(&mut self) -> Option<bool> {
        let is_negative = self.skip(b"-") || self.skip("\u{2212}".as_bytes());
        (is_negative || self.skip(b"+")).then_some(is_negative)
    }

    /// How many digits come next.
    pub fn digits(&self) -> usize {
        self.rest.iter().take_while(|byte| byte.is_ascii_digit()).count()
    }

    /// Reads a number whose count of digits is in `digits`, which must not exceed 18. `what` names it in the error.
    pub fn long_number(&mut self, what: &str, digits: RangeInclusive<usize>) -> ParseResult<i64> {
        let count = self.rest.iter().take(*digits.end()).take_while(|byte| byte.is_ascii_digit()).count();
        if count < *digits.start() {
            let length =
                if *digits.start() > 1 { format!(" in {} digits", digits.start()) } else { String::new() };
            return Err(format!("expected the {what}{length}"));
        }
        let (digits, rest) = self.rest.split_at(count);
        self.rest = rest;
        Ok(digits.iter().fold(0, |number, digit| number * 10 + i64::from(digit - b'0')))
    }

    pub fn number(
        &mut self,
        what: &str,
        digits: RangeInclusive<usize>,
        range: RangeInclusive<i32>,
    ) -> ParseResult<i32> {
        let start = self.rest;
        let number = self.long_number(what, digits)?;
        i32::try_from(number).ok().filter(|number| range.contains(number)).ok_or_else(|| {
            self.rest = start;
            format!("there is no {what} {number}")
        })
    }

    /// Reads the digits after a decimal point, as a fraction of a unit of `seconds` seconds. It is truncated to 100
    /// ns.
    pub fn fraction(&mut self, digits: RangeInclusive<usize>, seconds: i64) -> ParseResult<()> {
        const KEPT: usize = 9;
        let (start, count) = (self.rest, self.digits().min(*digits.end()));
        let number = self.long_number("fraction", *digits.start().min(&KEPT)..=count.min(KEPT))?;
        self.rest = &start[count..];
        let nanoseconds = number * 10i64.pow(KEPT.saturating_sub(count) as u32) * seconds;
        self.fields.fraction =
            SignedDuration::from_nanos(nanoseconds - nanoseconds % i64::from(NANOSECONDS_PER_TICK));
        Ok(())
    }

    /// Reads one of `names`, as abbreviated by `spelt`, and returns its index.
    pub fn name(&mut self, names: &[&str], spelt: impl Fn(&str) -> &str) -> ParseResult<i32> {
        let index = names.iter().position(|name| self.skip_word(spelt(name)));
        index.map(|index| index as i32).ok_or_else(|| format!("expected a name such as {}", spelt(names[0])))
    }

    /// Reads a UTC offset: `Z`, `+1` or `+01`, and with `has_minutes` also `+0100`, `+01:00` or `+01:00:00`.
    pub fn offset(&mut self, has_minutes: bool) -> ParseResult<()> {
        if self.skip_word("Z") {
            self.fields.offset = Some(Offset::UTC);
            return Ok(());
        }
        let is_negative = self.sign().ok_or("expected an offset such as +01:00")?;
        let longest = if has_minutes && self.digits() == 3 { 1 } else { 2 };
        let mut seconds = self.number("hour", 1..=longest, 0..=23)? * 3600;
        let has_colon = has_minutes && self.skip(b":");
        if has_colon || has_minutes && self.digits() > 0 {
            seconds += self.number("minute", 2..=2, 0..=59)? * 60;
        }
        // Read the offset's seconds only at the very end of the text. Elsewhere, as in a log line, a colon after
        // `+01:00` may be punctuation that is not part of the offset.
        if has_colon && matches!(self.rest, [b':', b'0'..=b'5', b'0'..=b'9']) && self.skip(b":") {
            seconds += self.number("second", 2..=2, 0..=59)?;
        }
        self.fields.offset = Offset::from_seconds(if is_negative { -seconds } else { seconds }).ok();
        Ok(())
    }

    /// Reads a time zone: an offset, an abbreviation such as `UTC` or `CET`, or both as in `GMT+0100`.
    pub fn zone(&mut self) -> ParseResult<()> {
        let length = self.rest.iter().take(6).take_while(|byte| byte.is_ascii_alphabetic()).count();
        if length < 2 {
            return self.offset(true);
        }
        let name = self.rest[..length].to_str_lossy().to_uppercase();
        self.rest = &self.rest[length..];
        match name.as_str() {
            "UTC" | "GMT" | "UT" if matches!(self.rest, [b'+' | b'-', b'0'..=b'9', ..]) => {
                self.offset(true)?
            }
            "UTC" | "GMT" | "UT" => self.fields.offset = self.fields.offset.or(Some(Offset::UTC)),
            _ => self.fields.abbreviation = Some(name),
        }
        Ok(())
    }
}
