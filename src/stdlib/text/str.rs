//! The `str` functions that test, trim, pad and replace text.

use bstr::ByteSlice;
use smallvec::SmallVec;

use super::re::replace_matches;
use crate::library;
use crate::stdlib::numbers::decimals::{MOST_PLACES, fixed_digits, with_separators};
use crate::syntax::ParameterType;
use crate::value::{Number, Result, Text, Value, check_abort, format_float, memory};
use crate::vm::{Argument, Vm};

/// The part of `text` that `cut` returns. If that is all of it, the same String is returned without a copy.
fn trimmed(text: Text, cut: impl Fn(&[u8]) -> &[u8]) -> Result<Text> {
    let part = cut(&text);
    if part.len() == text.len() { Ok(text) } else { Text::copy_of(part) }
}

/// Strips leading characters that are among `characters`, or leading whitespace if that is `None`.
fn without_start<'a>(text: &'a [u8], characters: Option<&Text>) -> &'a [u8] {
    let Some(characters) = characters else { return text.trim_start_with(char::is_whitespace) };
    let first = text.char_indices().find(|&(start, end, _)| !is_among(&text[start..end], characters));
    &text[first.map_or(text.len(), |(start, ..)| start)..]
}

fn without_end<'a>(text: &'a [u8], characters: Option<&Text>) -> &'a [u8] {
    let Some(characters) = characters else { return text.trim_end_with(char::is_whitespace) };
    let last = text.char_indices().rfind(|&(start, end, _)| !is_among(&text[start..end], characters));
    &text[..last.map_or(0, |(_, end, _)| end)]
}

/// Whether `character` is among `characters`. It compares bytes, since every invalid UTF-8 sequence decodes to
/// U+FFFD.
fn is_among(character: &[u8], characters: &[u8]) -> bool {
    characters.char_indices().any(|(start, end, _)| characters[start..end] == *character)
}

pub fn repeated(text: &[u8], count: usize) -> Result<Vec<u8>> {
    /// The number of bytes copied between two checks for Ctrl-C.
    const STEP: usize = 64 << 20;
    let length = text.len().saturating_mul(count);
    let mut repeated = memory::with_capacity(length)?;
    repeated.extend_from_slice(&text[..text.len().min(length)]);
    while repeated.len() < length {
        check_abort()?;
        let whole_copies = repeated.len().min(STEP.next_multiple_of(text.len()));
        repeated.extend_from_within(..whole_copies.min(length - repeated.len()));
    }
    Ok(repeated)
}

/// Converts the case of text in chunks, checking for Ctrl-C and for running out of memory between them.
fn in_other_case(text: &[u8], convert: impl Fn(&[u8]) -> Vec<u8>) -> Result<Vec<u8>> {
    const PIECE: usize = 64 << 10;
    if text.len() <= PIECE {
        return Ok(convert(text));
    }
    let (mut converted, mut rest) = (memory::with_capacity(text.len())?, text);
    while !rest.is_empty() {
        check_abort()?;
        let starts_character = |&at: &usize| rest.get(at).is_none_or(|byte| !(0x80..0xc0).contains(byte));
        let end = (PIECE..PIECE + 4).find(starts_character).unwrap_or(PIECE + 3);
        let (piece, after) = rest.split_at(end.min(rest.len()));
        memory::append(&mut converted, &convert(piece))?;
        rest = after;
    }
    Ok(converted)
}

fn padding(text: &Text, width: i64) -> Result<Text> {
    repeated(b" ", usize::try_from(width).unwrap_or(0).saturating_sub(text.character_count())).map(Text::from)
}

fn replace_literal(text: Text, pattern: Text, replacement: &[u8]) -> Result<Text> {
    if pattern.is_empty() {
        return Err(Value::Text(pattern).mismatch("text to look for").in_argument("str::replace", "pattern"));
    }
    let (mut replaced, mut copied) = (Text::default(), 0);
    for start in text.find_iter(&pattern) {
        check_abort()?;
        replaced.append(&text[copied..start])?;
        replaced.append(replacement)?;
        copied = start + pattern.len();
    }
    if copied == 0 {
        return Ok(text);
    }
    replaced.append(&text[copied..])?;
    Ok(replaced)
}

fn with_thousands(number: Number, places: usize) -> Result<String> {
    if places > MOST_PLACES {
        let needed = format!("an Integer of at most {MOST_PLACES}");
        return Err(Value::from(places).mismatch(&needed).in_argument("str::precision", "places"));
    }
    if !number.float().is_finite() {
        return Ok(format_float(number.float()));
    }
    let digits = fixed_digits(number, places);
    let (whole, decimals) = digits.split_at(digits.find('.').unwrap_or(digits.len()));
    let mut digits = with_separators(whole, ',', 3) + decimals;
    if number.float() < 0.0 && digits.contains(|digit| matches!(digit, '1'..='9')) {
        digits.insert(0, '-');
    }
    Ok(digits)
}

fn quoted(text: Text) -> Result<Text> {
    if text.contains(&0) {
        return Err(Value::Text(text).mismatch("text with no NUL byte").in_argument("str::quote", "text"));
    }
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-+.,/:@%".contains(byte);
    if !text.is_empty() && text.iter().all(is_plain) {
        return Ok(text);
    }
    let mut word = Text::from("'");
    for (index, part) in text.split_str("'").enumerate() {
        word.append(if index > 0 { br"'\''" } else { b"" })?;
        word.append(part)?;
    }
    word.append(b"'")?;
    Ok(word)
}

/// An argument that is one String, or a collection of alternative Strings.
struct Choices(SmallVec<[Text; 1]>);

impl Argument for Choices {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Choices> {
        if !matches!(value, Value::List(_) | Value::Tuple(_) | Value::Set(_) | Value::Generator(_)) {
            return Text::convert(vm, value).map(|text| Choices([text].into()));
        }
        let texts = value.collect(vm)?.into_iter().map(|item| Text::convert(vm, item));
        memory::try_gather(texts).map(|texts| Choices(texts.into()))
    }
}

library! {
    module "str";

    /// The text in upper case.
    ///
    ///     > str::upper("élan")
    ///     ÉLAN
    fn upper(_, text: Text) -> Result<Vec<u8>> {
        in_other_case(&text, <[u8]>::to_uppercase)
    }

    /// The text in lower case.
    ///
    ///     > str::lower("ÉLAN")
    ///     élan
    fn lower(_, text: Text) -> Result<Vec<u8>> {
        in_other_case(&text, <[u8]>::to_lowercase)
    }

    /// The text without whitespace at either end, or else without any of the given characters there.
    ///
    ///     > println(str::trim("  a b ") + "!", str::trim("--[a-b]", "[]-"))
    ///     a b! a-b
    fn trim(_, text: Text, characters: Option<Text>) -> Result<Text> {
        trimmed(text, |text| without_end(without_start(text, characters.as_ref()), characters.as_ref()))
    }

    /// As `str::trim`, at the start only.
    ///
    ///     > println(str::trimStart("  a ") + "!", str::trimStart("0070", "0"))
    ///     a ! 70
    fn trimStart(_, text: Text, characters: Option<Text>) -> Result<Text> {
        trimmed(text, |text| without_start(text, characters.as_ref()))
    }

    /// As `str::trim`, at the end only.
    ///
    ///     > println("!" + str::trimEnd(" a\n") + "!", str::trimEnd("/srv//", "/"))
    ///     ! a! /srv
    fn trimEnd(_, text: Text, characters: Option<Text>) -> Result<Text> {
        trimmed(text, |text| without_end(text, characters.as_ref()))
    }

    /// The text without the prefix, if it begins with that.
    ///
    ///     > str::removePrefix("v1.2", "v")
    ///     1.2
    fn removePrefix(_, text: Text, prefix: Text) -> Result<Text> {
        trimmed(text, |text| text.strip_prefix(&*prefix).unwrap_or(text))
    }

    /// The text without the suffix, if it ends with that.
    ///
    ///     > str::removeSuffix("test.txt", ".txt")
    ///     test
    fn removeSuffix(_, text: Text, suffix: Text) -> Result<Text> {
        trimmed(text, |text| text.strip_suffix(&*suffix).unwrap_or(text))
    }

    /// The text after enough spaces to make `width` characters. It is never cut.
    ///
    ///     > "|" + str::padLeft(42, 5)
    ///     |   42
    fn padLeft(_, text: Text, width: i64) -> Result<Text> {
        let mut padded = padding(&text, width)?;
        padded.append(&text)?;
        Ok(padded)
    }

    /// The text followed by enough spaces to make `width` characters. It is never cut.
    ///
    ///     > str::padRight("é", 3) + "|"
    ///     é  |
    fn padRight(_, text: Text, width: i64) -> Result<Text> {
        let mut padded = text;
        padded.append(&padding(&padded, width)?)?;
        Ok(padded)
    }

    /// Joins `count` copies of the text.
    ///
    ///     > str::repeat("ab", 2)
    ///     abab
    fn repeat(_, text: Text, count: usize) -> Result<Vec<u8>> {
        repeated(&text, count)
    }

    /// The text with every occurrence replaced. A Regex works as in `re::replace`; any other pattern is
    /// literal text, and may not be empty.
    ///
    ///     > str::replace("a.b.c", ".", "/")
    ///     a/b/c
    fn replace(vm, text: Text, pattern: Value, replacement: Text) -> Result<Text> {
        match &pattern {
            Value::Regex(regex) => replace_matches(vm, text, regex, &replacement),
            _ => replace_literal(text, pattern.to_text(vm)?, &replacement),
        }
    }

    /// Whether the text begins with the part, or with any in a List, Tuple or Set of them.
    ///
    ///     > str::startsWith("shell", "sh")
    ///     true
    fn startsWith(_, text: Text, part: Choices) -> Result<bool> {
        Ok(part.0.iter().any(|part| text.starts_with(part)))
    }

    /// Whether the text ends with the part, or with any in a List, Tuple or Set of them.
    ///
    ///     > println(str::endsWith("a.TXT", ".txt"), str::endsWith("a.png", (".jpg", ".png")))
    ///     false true
    fn endsWith(_, text: Text, part: Choices) -> Result<bool> {
        Ok(part.0.iter().any(|part| text.ends_with(part)))
    }

    /// The position in characters where the part first occurs, or -1.
    ///
    ///     > str::indexOf("héllo", "ll")
    ///     2
    fn indexOf(_, text: Text, part: Text) -> Result<i64> {
        let characters = |offset| if text.is_ascii() { offset } else { text[..offset].chars().count() };
        Ok(text.find(&part).map_or(-1, |offset| characters(offset) as i64))
    }

    /// Only the digits 0 to 9 of the text.
    ///
    ///     > str::digits("v1.20")
    ///     120
    fn digits(_, text: Text) -> Result<Vec<u8>> {
        memory::gather(text.iter().copied().filter(u8::is_ascii_digit))
    }

    /// Whether the text is a single digit from 0 to 9.
    ///
    ///     > println(str::isDigit("7"), str::isDigit("77"))
    ///     true false
    fn isDigit(_, text: Text) -> Result<bool> {
        Ok(matches!(*text, [b'0'..=b'9']))
    }

    /// Whether the text has nothing but whitespace, which holds when it is empty.
    ///
    ///     > str::isWhitespace(" \t")
    ///     true
    fn isWhitespace(_, text: Text) -> Result<bool> {
        Ok(text.chars().all(char::is_whitespace))
    }

    /// The number with exactly that many decimals and commas between thousands. Halves round away from zero.
    ///
    ///     > str::precision(1234567.125, 2)
    ///     1,234,567.13
    fn precision(_, number: Number, places: usize) -> Result<String> {
        with_thousands(number, places)
    }

    /// The text as one word that sh reads back unchanged, in quotes if it needs them.
    ///
    ///     > str::quote("it's $5")
    ///     'it'\''s $5'
    fn quote(_, text: Text) -> Result<Text> {
        quoted(text)
    }
}
