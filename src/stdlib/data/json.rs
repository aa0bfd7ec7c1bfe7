//! Reads JSON straight into values.

use std::fmt;
use std::result::Result as Outcome;

use hashbrown::HashMap;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::decode::{BYTE_ORDER_MARK, LineReader, without_line_break};
use super::place::{Place, with_pasting_hint};
use crate::sys::stack;
use crate::value::{Dict, Error, Iter, Key, Result, Text, Value, check_abort, memory, must_stop};

/// Each level takes far more stack than the one byte that opens it, and makes an error slower to place.
const MAX_DEPTH: usize = 10_000;
const MAX_SHARED_KEYS: usize = 1024;

#[derive(Default)]
pub struct Reader {
    /// Records repeat their keys, which need only exist once.
    keys: HashMap<Box<str>, Key>,
    depth: usize,
    met_negative_zero: bool,
    /// An error that is not the text's fault, which the crate cannot carry.
    failure: Option<Error>,
}

impl Reader {
    /// Nil for blank text. `lines_before` says where the text is in its file.
    pub fn read(&mut self, text: &str, lines_before: usize) -> Result<Value> {
        if text.trim_ascii().is_empty() {
            return Ok(Value::Nil);
        }
        let value = self.parse(text, lines_before)?;
        // The crate gives `-0` as a Float, just as it gives `-0.0`.
        if self.met_negative_zero
            && let Some(text) = with_unsigned_zeros(text)?
        {
            return self.parse(&text, lines_before);
        }
        Ok(value)
    }

    fn parse(&mut self, text: &str, lines_before: usize) -> Result<Value> {
        (self.depth, self.met_negative_zero) = (0, false);
        // The crate copies a string that has escapes to a buffer, which grows by doubling.
        memory::claim(if text.contains('\\') { 2 * text.len() } else { 0 })?;
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.disable_recursion_limit();
        let value = self.deserialize(&mut deserializer).and_then(|value| deserializer.end().map(|()| value));
        check_abort()?;
        value.map_err(|error| self.failure.take().unwrap_or_else(|| malformed(text, &error, lines_before)))
    }

    fn fail<E: de::Error>(&mut self, error: Error) -> E {
        self.failure = Some(error);
        E::custom("failed")
    }

    fn nested<E: de::Error>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Outcome<Value, E>,
    ) -> Outcome<Value, E> {
        let too_deep = || E::custom("it is nested too deeply");
        if self.depth == MAX_DEPTH {
            return Err(too_deep());
        }

        self.depth += 1;
        let value = stack::with_room(|| read(self)).map_err(|_| too_deep())?;
        self.depth -= 1;
        value
    }
}

/// Valid JSON with `0` for each whole number `-0`, if it has any.
fn with_unsigned_zeros(text: &str) -> Result<Option<String>> {
    let (mut bytes, mut in_string, mut has_changed) = (memory::copy(text.as_bytes())?, false, false);
    let mut at = 0;
    while at < bytes.len() {
        match bytes[at..] {
            [b'"', ..] => in_string = !in_string,
            [b'\\', ..] | [b'e' | b'E', b'-', ..] => at += 1,
            [b'-', b'0', b'.' | b'e' | b'E', ..] => {}
            [b'-', b'0', ..] if !in_string => (bytes[at], has_changed) = (b' ', true),
            _ => {}
        }
        at += 1;
    }
    Ok(String::from_utf8(bytes).ok().filter(|_| has_changed))
}

fn malformed(text: &str, error: &serde_json::Error, lines_before: usize) -> Error {
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    // The crate's column counts the bytes up to and including the one at fault.
    let offset =
        if error.is_eof() { text.trim_end().len() } else { (line_start + error.column()).saturating_sub(1) };
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(&message[..], |(reason, _)| reason);
    let place = Place::of(text, offset);
    let error = place.below(lines_before).error("JSON", &reason.replace("EOF", "the input ends"));
    let rest = text.get(offset..).unwrap_or_default();
    let starts = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
    let hint = match () {
        () if reason == "trailing characters" && starts(&["{", "["]) => {
            "`parse::jsonLines` reads one value from each line"
        }
        () if starts(&["//", "/*", "#"]) => "JSON has no comments",
        () if starts(&["NaN", "Infinity"]) => "JSON has no NaN or Infinity",
        () if starts(&["'"]) => "JSON has only double quotes",
        () => return with_pasting_hint(error, text, place),
    };
    error.with_hint(hint)
}

/// One pass over the values of the lines that are not blank.
pub fn lines(mut lines: LineReader) -> Iter {
    let mut reader = Reader::default();
    Iter::from_fn(move |runtime| {
        loop {
            let lines_before = lines.number();
            let Some(line) = lines.next(runtime)? else { return Ok(None) };
            // Each of several files that were joined may start with a mark.
            let line = without_line_break(line).trim_start_matches(BYTE_ORDER_MARK);
            match line.trim() {
                "" => {}
                content => {
                    let goes_on = content.ends_with(['[', '{', ',']);
                    let hint = "`parse::json` reads a value that spans several lines";
                    let value = reader.read(line, lines_before);
                    return value
                        .map(Some)
                        .map_err(|error| if goes_on { error.with_hint(hint) } else { error });
                }
            }
        }
    })
}

impl<'de> DeserializeSeed<'de> for &mut Reader {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Outcome<Value, D::Error> {
        if must_stop() {
            return Err(de::Error::custom("interrupted"));
        }
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Reader {
    type Value = Value;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a value")
    }

    fn visit_unit<E>(self) -> Outcome<Value, E> {
        Ok(Value::Nil)
    }

    fn visit_bool<E>(self, truth: bool) -> Outcome<Value, E> {
        Ok(truth.into())
    }

    fn visit_i64<E>(self, number: i64) -> Outcome<Value, E> {
        Ok(number.into())
    }

    fn visit_u64<E>(self, number: u64) -> Outcome<Value, E> {
        Ok(i64::try_from(number).map_or(Value::Float(number as f64), Value::Int))
    }

    fn visit_f64<E>(self, number: f64) -> Outcome<Value, E> {
        self.met_negative_zero |= number == 0.0 && number.is_sign_negative();
        Ok(number.into())
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Outcome<Value, E> {
        Text::copy_of(text.as_bytes()).map(Value::Text).map_err(|error| self.fail(error))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Outcome<Value, A::Error> {
        self.nested(|reader| {
            let mut items = Vec::new();
            while let Some(item) = array.next_element_seed(&mut *reader)? {
                memory::push(&mut items, item).map_err(|error| reader.fail(error))?;
            }
            Ok(items.into())
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Outcome<Value, A::Error> {
        self.nested(|reader| {
            let dict = Dict::default();
            while let Some(key) = object.next_key_seed(SharedKey(&mut reader.keys))? {
                let value = object.next_value_seed(&mut *reader)?;
                dict.insert(key, value).map_err(|error| reader.fail(error))?;
            }
            Ok(dict.into())
        })
    }
}

struct SharedKey<'a>(&'a mut HashMap<Box<str>, Key>);

impl<'de> DeserializeSeed<'de> for SharedKey<'_> {
    type Value = Key;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Outcome<Key, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl Visitor<'_> for SharedKey<'_> {
    type Value = Key;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Outcome<Key, E> {
        memory::claim(2 * name.len()).map_err(|_| E::custom("this key is too large for the memory"))?;
        Ok(self.0.get(name).cloned().unwrap_or_else(|| {
            let key = Key::text(name);
            if self.0.len() < MAX_SHARED_KEYS {
                self.0.insert(name.into(), key.clone());
            }
            key
        }))
    }
}
