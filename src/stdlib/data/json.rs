//! Reads JSON straight into values.

use std::fmt;
use std::result::Result as Outcome;

use hashbrown::HashMap;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use super::decode::{LineReader, Place, without_line_break};
use crate::sys::{signals, stack};
use crate::value::{Dict, Error, Iter, Key, Result, Value, check_abort};

/// Each level takes far more stack than the one byte that opens it, and makes an error slower to place.
const MAX_DEPTH: usize = 10_000;
const MAX_SHARED_KEYS: usize = 1024;

#[derive(Default)]
pub struct Reader {
    /// Records repeat their keys, which need only exist once.
    keys: HashMap<Box<str>, Key>,
    depth: usize,
}

impl Reader {
    /// Nil for blank text. `lines_before` says where the text is in its file.
    pub fn read(&mut self, text: &str, lines_before: usize) -> Result<Value> {
        if text.trim_ascii().is_empty() {
            return Ok(Value::Nil);
        }
        self.depth = 0;
        let mut deserializer = serde_json::Deserializer::from_str(text);
        deserializer.disable_recursion_limit();
        let value = self.deserialize(&mut deserializer).and_then(|value| deserializer.end().map(|()| value));
        check_abort()?;
        value.map_err(|error| malformed(text, &error, lines_before))
    }

    fn nested<E: de::Error>(
        &mut self,
        read: impl FnOnce(&mut Self) -> Outcome<Value, E>,
    ) -> Outcome<Value, E> {
        let too_deep = || E::custom("it is nested too deeply");
        if self.depth == MAX_DEPTH {
            return Err(too_deep());
        }
        if signals::is_aborting() {
            return Err(E::custom("interrupted"));
        }
        self.depth += 1;
        let value = stack::with_room(|| read(self)).map_err(|_| too_deep())?;
        self.depth -= 1;
        value
    }
}

fn malformed(text: &str, error: &serde_json::Error, lines_before: usize) -> Error {
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    // The crate's column counts the bytes up to and including the one at fault.
    let offset =
        if error.is_eof() { text.trim_end().len() } else { (line_start + error.column()).saturating_sub(1) };
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(&message[..], |(reason, _)| reason);
    let error =
        Place::of(text, offset).below(lines_before).error("JSON", &reason.replace("EOF", "the input ends"));
    if reason == "trailing characters" && text.get(offset..).is_some_and(|rest| rest.starts_with(['{', '[']))
    {
        return error.with_hint("`parse::jsonLines` reads one value from each line");
    }
    error
}

/// One pass over the values of the lines that are not blank.
pub fn lines(mut lines: LineReader) -> Iter {
    let mut reader = Reader::default();
    Iter::from_fn(move |runtime| {
        loop {
            let lines_before = lines.number();
            match lines.next(runtime)? {
                Some(line) if line.trim().is_empty() => {}
                line => {
                    return line.map(|line| reader.read(without_line_break(line), lines_before)).transpose();
                }
            }
        }
    })
}

impl<'de> DeserializeSeed<'de> for &mut Reader {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Outcome<Value, D::Error> {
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
        Ok(number.into())
    }

    fn visit_str<E>(self, text: &str) -> Outcome<Value, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Outcome<Value, A::Error> {
        self.nested(|reader| {
            let mut items = Vec::new();
            while let Some(item) = array.next_element_seed(&mut *reader)? {
                items.push(item);
            }
            Ok(items.into())
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Outcome<Value, A::Error> {
        self.nested(|reader| {
            let dict = Dict::default();
            while let Some(key) = object.next_key_seed(SharedKey(&mut reader.keys))? {
                let value = object.next_value_seed(&mut *reader)?;
                dict.insert(key, value).map_err(|_| de::Error::custom("it is too large for the memory"))?;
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

    fn visit_str<E>(self, name: &str) -> Outcome<Key, E> {
        Ok(self.0.get(name).cloned().unwrap_or_else(|| {
            let key = Key::text(name);
            if self.0.len() < MAX_SHARED_KEYS {
                self.0.insert(name.into(), key.clone());
            }
            key
        }))
    }
}
