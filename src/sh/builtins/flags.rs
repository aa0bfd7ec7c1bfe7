//! Parses the options of a builtin, including options that take a value.

use super::usage_error;
use crate::value::{Error, Result, Text};

/// The options that were given, in order: each letter with its value, which is empty if it takes none.
pub struct Flags<'a>(smallvec::SmallVec<[(u8, &'a [u8]); 4]>);

impl<'a> Flags<'a> {
    /// Parses the leading options, and returns them with the remaining operands. `allowed` lists the option
    /// letters, with a `:` after each that takes a value, as for `getopts`.
    pub fn read(mut arguments: &'a [Text], allowed: &str) -> Result<(Flags<'a>, &'a [Text])> {
        let mut flags = Flags(Default::default());
        while let [first, rest @ ..] = arguments
            && let [b'-', letters @ ..] = &**first
            && !letters.is_empty()
        {
            arguments = rest;
            let mut letters = if letters == b"-" { break } else { letters };
            while let Some(&letter) = letters.split_off_first() {
                let place = memchr::memchr(letter, allowed.as_bytes()).filter(|_| letter != b':');
                let place = place.ok_or_else(|| usage_error(format!("unknown option `{first}`")))?;
                let value = match (allowed[place + 1..].starts_with(':'), letters) {
                    (false, _) => &[][..],
                    (true, []) => arguments
                        .split_off_first()
                        .ok_or_else(|| usage_error(format!("`{first}` needs a value")))?,
                    (true, _) => std::mem::take(&mut letters),
                };
                flags.0.push((letter, value));
            }
        }
        Ok((flags, arguments))
    }

    /// Returns the option letters in the order in which they were given.
    pub fn letters(&self) -> String {
        self.0.iter().map(|(letter, _)| char::from(*letter)).collect()
    }

    pub fn has(&self, letter: u8) -> bool {
        self.value(letter).is_some()
    }

    /// Returns an option's value. If the option was repeated, the last value wins.
    pub fn value(&self, letter: u8) -> Option<&'a [u8]> {
        self.0.iter().rfind(|(known, _)| *known == letter).map(|(_, value)| *value)
    }

    /// Returns every value of an option that may be repeated.
    pub fn values(&self, letter: u8) -> impl Iterator<Item = &'a [u8]> {
        self.0.iter().filter(move |(known, _)| *known == letter).map(|(_, value)| *value)
    }

    /// Parses an option's value as a non-negative integer.
    pub fn count<T: TryFrom<u64>>(&self, letter: u8) -> Result<Option<T>> {
        let read = |value: &[u8]| {
            let number =
                super::integer(value).ok().and_then(|number| u64::try_from(number).ok()?.try_into().ok());
            let message = || {
                format!("`-{}` needs a whole number, not `{}`", char::from(letter), bstr::BStr::new(value))
            };
            number.ok_or_else(|| Error::other(message()))
        };
        self.value(letter).map(read).transpose()
    }
}
