//! Parses the format specification after the colon in a `str::format` placeholder, and applies its padding.
//!
//! The grammar is Python's: `[[fill]align][sign][#][0][width][separator][.precision][type]`.

use bstr::ByteSlice;

use super::{malformed, number};
use crate::stdlib::text::str::repeated;
use crate::value::{Result, Runtime, Text, Value, memory};

#[derive(Clone, Copy, PartialEq)]
pub enum Align {
    Left,
    Centre,
    Right,
    /// The padding goes between the sign and the digits.
    AfterSign,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Notation {
    Decimal,
    Binary,
    Octal,
    Hexadecimal,
    Fixed,
    Exponent,
    General,
    Percent,
}

#[derive(Default)]
pub struct Spec<'a> {
    fill: Option<&'a [u8]>,
    align: Option<Align>,
    /// The sign to write before a number that is not negative.
    pub plus: Option<&'static str>,
    pub has_radix_prefix: bool,
    pads_with_zeros: bool,
    width: usize,
    pub separator: Option<char>,
    pub precision: Option<usize>,
    pub notation: Option<Notation>,
    pub is_upper_case: bool,
    /// Whether the type is `s`, which truncates and aligns even a number as text.
    is_text: bool,
}

/// Parses a string of digits, or returns `None` for other text. A number that is too large becomes `usize::MAX`.
pub fn count(digits: &[u8]) -> Option<usize> {
    let is_count = !digits.is_empty() && digits.iter().all(u8::is_ascii_digit);
    is_count.then(|| digits.to_str_lossy().parse().unwrap_or(usize::MAX))
}

/// Whether text that parses as a number is more likely an ID or a hash, such as the commit `1234e56`.
fn is_like_hash(text: &[u8]) -> bool {
    const LONGEST_NUMBER: usize = 32;
    const SHORTEST_HASH: usize = 7;
    text.len() > LONGEST_NUMBER
        || text.len() >= SHORTEST_HASH
            && text.iter().all(u8::is_ascii_hexdigit)
            && !text.iter().all(u8::is_ascii_digit)
}

fn take_count(rest: &mut &[u8]) -> Option<usize> {
    let length = rest.iter().take_while(|byte| byte.is_ascii_digit()).count();
    count(rest.split_off(..length)?)
}

fn take_one_of(rest: &mut &[u8], choices: &[u8]) -> Option<u8> {
    rest.first().filter(|byte| choices.contains(byte))?;
    rest.split_off_first().copied()
}

impl<'a> Spec<'a> {
    pub fn parse(mut text: &'a [u8]) -> Result<Spec<'a>> {
        const ALIGNMENTS: &[u8] = b"<^>=";
        let (mut spec, rest) = (Spec::default(), &mut text);
        let fill_length = bstr::decode_utf8(*rest).1;
        if rest.get(fill_length).is_some_and(|next| ALIGNMENTS.contains(next)) {
            spec.fill = rest.split_off(..fill_length);
        }
        spec.align = take_one_of(rest, ALIGNMENTS).map(|align| match align {
            b'<' => Align::Left,
            b'^' => Align::Centre,
            b'>' => Align::Right,
            _ => Align::AfterSign,
        });
        spec.plus = take_one_of(rest, b"+ -").map(|sign| match sign {
            b'+' => "+",
            b' ' => " ",
            _ => "",
        });
        spec.has_radix_prefix = take_one_of(rest, b"#").is_some();
        // A lone `0` is a width of zero, not the flag for zero padding. It occurs when `{:{}}` is given a width of 0.
        spec.pads_with_zeros =
            rest.get(1).is_some_and(u8::is_ascii_digit) && take_one_of(rest, b"0").is_some();
        spec.width = take_count(rest).unwrap_or(0);
        spec.separator = take_one_of(rest, b",_").map(char::from);
        if take_one_of(rest, b".").is_some() {
            spec.precision = Some(take_count(rest).ok_or_else(|| malformed("digits must follow the `.`"))?);
        }
        spec.notation = match *rest {
            b"" | b"s" => None,
            b"d" => Some(Notation::Decimal),
            b"b" => Some(Notation::Binary),
            b"o" => Some(Notation::Octal),
            b"x" | b"X" => Some(Notation::Hexadecimal),
            b"f" | b"F" => Some(Notation::Fixed),
            b"e" | b"E" => Some(Notation::Exponent),
            b"g" | b"G" => Some(Notation::General),
            b"%" => Some(Notation::Percent),
            _ => {
                return Err(malformed("this is not a format").with_hint(
                    "the order is fill, `<^>`, `+`, `#`, `0`, width, `,`, `.precision`, and one of `sdfegxob%`",
                ));
            }
        };
        (spec.is_text, spec.is_upper_case) = (*rest == b"s", rest.iter().any(u8::is_ascii_uppercase));
        if spec.is_text && spec.needs_number() {
            return Err(malformed("`s` is for text, which has no sign, zero padding or thousands"));
        }
        Ok(spec)
    }

    fn needs_number(&self) -> bool {
        self.notation.is_some()
            || self.plus.is_some()
            || self.separator.is_some()
            || self.has_radix_prefix
            || self.pads_with_zeros
            || self.align == Some(Align::AfterSign)
    }

    pub fn write(&self, runtime: &mut dyn Runtime, value: &Value, out: &mut Vec<u8>) -> Result<()> {
        let is_number = match value {
            _ if self.is_text => false,
            _ if self.needs_number() => true,
            Value::Int(_) | Value::Float(_) | Value::Numeral(_) => true,
            // Treat numeric text as a number, or `{:.2}` would truncate the String `12.345` from a CSV file to `12`.
            Value::Text(_) | Value::Pipe(_) if self.precision.is_some() => {
                !is_like_hash(&value.to_text(runtime)?) && value.as_number()?.is_some()
            }
            _ => self.precision.is_some(),
        };
        if is_number {
            let (prefix, digits) = number::parts(runtime, value, self)?;
            return self.pad(&prefix, &digits.into(), self.number_align(), out);
        }
        let text = value.to_text(runtime)?;
        let text = self.precision.map_or_else(|| text.clone(), |most| text.characters(0..most));
        self.pad("", &text, self.align.unwrap_or(Align::Left), out)
    }

    /// The width to pad a number to with leading zeros, or 0 for other padding. Such zeros get thousands separators
    /// too.
    pub fn zero_padded_width(&self) -> usize {
        if self.fill() == b"0" && self.number_align() == Align::AfterSign { self.width } else { 0 }
    }

    fn fill(&self) -> &[u8] {
        self.fill.unwrap_or(if self.pads_with_zeros { b"0" } else { b" " })
    }

    fn number_align(&self) -> Align {
        self.align.unwrap_or(if self.pads_with_zeros { Align::AfterSign } else { Align::Right })
    }

    fn pad(&self, prefix: &str, text: &Text, align: Align, out: &mut Vec<u8>) -> Result<()> {
        let missing = self.width.saturating_sub(prefix.len() + text.character_count());
        let (before, between, after) = match align {
            Align::Left => (0, 0, missing),
            Align::Centre => (missing / 2, 0, missing - missing / 2),
            Align::Right => (missing, 0, 0),
            Align::AfterSign => (0, missing, 0),
        };
        for (count, part) in [(before, prefix.as_bytes()), (between, text), (after, b"")] {
            memory::append(out, &repeated(self.fill(), count)?)?;
            memory::append(out, part)?;
        }
        Ok(())
    }
}
