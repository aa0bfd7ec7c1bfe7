//! Parses JSON directly into Elk values, with serde_json.

mod literals;
mod syntax_error;

use std::fmt;
use std::result::Result as Outcome;

use hashbrown::HashMap;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};

use self::literals::{LiteralCursor, without_huge_integers};
use self::syntax_error::SyntaxErrorKind;
use super::decode::{BYTE_ORDER_MARK, LineReader, without_line_break};
use super::options::Options;
use super::place::{Place, with_pasting_hint};
use crate::sys::stack;
use crate::value::{
    Dict, Error, Iter, Key, Numeral, Result, Runtime, Text, Value, check_abort, memory, must_stop,
};

/// The deepest nesting allowed. One byte of input opens a level, but each level uses much more stack, and makes an
/// error slower to locate.
const MAX_DEPTH: usize = 10_000;
const MAX_SHARED_KEYS: usize = 1024;

pub struct Reader {
    options: Options,
    /// Interned object keys, so that a key repeated in many records is allocated once.
    keys: HashMap<Box<str>, Key>,
}

impl Reader {
    pub fn new(options: Options) -> Reader {
        Reader { options, keys: HashMap::new() }
    }

    /// Parses one JSON value, or returns nil for blank text. `lines_before` is added to line numbers in messages.
    pub fn read(&mut self, runtime: &mut dyn Runtime, text: &str, lines_before: usize) -> Result<Value> {
        if text.trim_ascii().is_empty() {
            return Ok(Value::Nil);
        }
        let mut parsed = self.parse(text, text)?;
        if parsed.as_ref().is_err_and(|error| SyntaxErrorKind::of(error) == SyntaxErrorKind::NumberOutOfRange)
        {
            parsed = self.parse(text, &without_huge_integers(text)?)?;
        }
        let Parsed { value, repeated_key } = parsed.map_err(|error| malformed(text, &error, lines_before))?;
        if let Some((key, mut cursor)) = repeated_key {
            let offset = cursor.last(text).start;
            self.options
                .warn_of_repeated_key(runtime, &key, &|| Place::of(text, offset).below(lines_before))?;
        }
        Ok(value)
    }

    /// Parses `input`, but takes the digits of numbers from the same offsets in `original`, in which huge integers
    /// are not masked.
    fn parse(&mut self, original: &str, input: &str) -> Result<serde_json::Result<Parsed>> {
        // serde_json copies a string with escapes into a buffer that grows by doubling, so check that there is
        // memory for it.
        memory::claim(if input.contains('\\') { 2 * input.len() } else { 0 })?;
        let mut deserializer = serde_json::Deserializer::from_str(input);
        deserializer.disable_recursion_limit();
        let mut builder = Builder {
            original,
            input,
            keys: &mut self.keys,
            cursor: LiteralCursor::default(),
            depth: 0,
            repeated_key: None,
            failure: None,
        };
        let value =
            builder.deserialize(&mut deserializer).and_then(|value| deserializer.end().map(|()| value));
        check_abort()?;
        let Builder { repeated_key, failure, .. } = builder;
        failure.map_or(Ok(value.map(|value| Parsed { value, repeated_key })), Err)
    }
}

struct Parsed {
    value: Value,
    /// The first repeated key, with a cursor positioned just after it.
    repeated_key: Option<(Value, LiteralCursor)>,
}

/// The serde visitor that builds Elk values.
struct Builder<'a> {
    original: &'a str,
    input: &'a str,
    keys: &'a mut HashMap<Box<str>, Key>,
    cursor: LiteralCursor,
    depth: usize,
    repeated_key: Option<(Value, LiteralCursor)>,
    /// An error that is not a syntax error, such as running out of memory. serde's error type cannot carry it.
    failure: Option<Error>,
}

impl Builder<'_> {
    fn text<E: de::Error>(&mut self, text: &str) -> Outcome<Value, E> {
        Text::copy_of(text.as_bytes()).map(Value::Text).map_err(|error| self.fail(error))
    }

    fn key<E: de::Error>(&mut self, name: &str) -> Outcome<Key, E> {
        memory::claim(2 * name.len()).map_err(|_| E::custom("this key is too large for the memory"))?;
        Ok(self.keys.get(name).cloned().unwrap_or_else(|| {
            let key = Key::text(name);
            if self.keys.len() < MAX_SHARED_KEYS {
                self.keys.insert(name.into(), key.clone());
            }
            key
        }))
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
        let value = stack::with_stack_room(|| read(self)).map_err(|_| too_deep())?;
        self.depth -= 1;
        value
    }
}

fn malformed(text: &str, error: &serde_json::Error, lines_before: usize) -> Error {
    let line_start: usize =
        text.split_inclusive('\n').take(error.line().saturating_sub(1)).map(str::len).sum();
    // serde_json's column counts bytes, up to and including the offending one.
    let offset =
        if error.is_eof() { text.trim_end().len() } else { (line_start + error.column()).saturating_sub(1) };
    let (place, kind) = (Place::of(text, offset), SyntaxErrorKind::of(error));
    let error = place.below(lines_before).error("JSON", &syntax_error::reason(error));
    let rest = text.get(offset..).unwrap_or_default();
    let starts = |words: &[&str]| words.iter().any(|word| rest.starts_with(word));
    let hint = match () {
        () if kind == SyntaxErrorKind::TrailingCharacters && starts(&["{", "["]) => {
            "`parse::jsonLines` reads one value from each line"
        }
        () if starts(&["//", "/*", "#"]) => "JSON has no comments",
        () if starts(&["NaN", "Infinity"]) => "JSON has no NaN or Infinity",
        () if starts(&["'"]) => "JSON has only double quotes",
        () => return with_pasting_hint(error, text, place),
    };
    error.with_hint(hint)
}

/// An iterator over JSON Lines input: one value for each line that is not blank.
pub fn lines(mut lines: LineReader, options: Options) -> Iter {
    let mut reader = Reader::new(options);
    Iter::from_fn(move |runtime| {
        loop {
            let lines_before = lines.number();
            let Some(line) = lines.next(runtime)? else { return Ok(None) };
            // Skip a byte order mark on any line, since the input may be several files concatenated.
            let line = without_line_break(line).trim_start_matches(BYTE_ORDER_MARK);
            match line.trim() {
                "" => {}
                content => {
                    let goes_on = content.ends_with(['[', '{', ',']);
                    let hint = "`parse::json` reads a value that spans several lines";
                    let value = reader.read(runtime, line, lines_before);
                    return value
                        .map(Some)
                        .map_err(|error| if goes_on { error.with_hint(hint) } else { error });
                }
            }
        }
    })
}

impl<'de> DeserializeSeed<'de> for &mut Builder<'_> {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Outcome<Value, D::Error> {
        if must_stop() {
            return Err(de::Error::custom("interrupted"));
        }
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Builder<'_> {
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
        self.cursor.pass();
        Ok(number.into())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Outcome<Value, E> {
        match i64::try_from(number) {
            Ok(number) => self.visit_i64(number),
            Err(_) => self.visit_f64(number as f64),
        }
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Outcome<Value, E> {
        self.cursor.pass();
        let literal = &self.original[self.cursor.last(self.original)];
        if literal == "-0" {
            return Ok(Value::Int(0));
        }
        // A zero may be the mask for an integer too large for serde_json, so parse the original digits.
        let number = if number == 0.0 { literal.parse().unwrap_or(number) } else { number };
        Numeral::of_decimal(literal, number).map_err(|error| self.fail(error))
    }

    fn visit_borrowed_str<E: de::Error>(self, text: &'de str) -> Outcome<Value, E> {
        self.cursor.pass_borrowed(self.input, text);
        self.text(text)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Outcome<Value, E> {
        self.cursor.pass();
        self.text(text)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Outcome<Value, A::Error> {
        self.nested(|builder| {
            let mut items = Vec::new();
            while let Some(item) = array.next_element_seed(&mut *builder)? {
                memory::push(&mut items, item).map_err(|error| builder.fail(error))?;
            }
            Ok(items.into())
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Outcome<Value, A::Error> {
        self.nested(|builder| {
            let dict = Dict::default();
            while let Some(key) = object.next_key_seed(SharedKey(builder))? {
                let cursor = builder.cursor;
                let value = object.next_value_seed(&mut *builder)?;
                if dict.insert(key.clone(), value).map_err(|error| builder.fail(error))?.is_some() {
                    builder.repeated_key.get_or_insert((key.into_value(), cursor));
                }
            }
            Ok(dict.into())
        })
    }
}

struct SharedKey<'a, 'b>(&'a mut Builder<'b>);

impl<'de> DeserializeSeed<'de> for SharedKey<'_, '_> {
    type Value = Key;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Outcome<Key, D::Error> {
        deserializer.deserialize_str(self)
    }
}

impl<'de> Visitor<'de> for SharedKey<'_, '_> {
    type Value = Key;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a key")
    }

    fn visit_borrowed_str<E: de::Error>(self, name: &'de str) -> Outcome<Key, E> {
        self.0.cursor.pass_borrowed(self.0.input, name);
        self.0.key(name)
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Outcome<Key, E> {
        self.0.cursor.pass();
        self.0.key(name)
    }
}
