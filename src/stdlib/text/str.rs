//! `str`: text.

use bstr::ByteSlice;

use crate::library;
use crate::value::{Error, Result, Text, Value};

library! {
    module "str";

    /// The pieces between literal delimiters, empty ones included. With a count, the last piece holds the rest.
    ///
    ///     > split("a,b,,c", ",")
    ///     ["a", "b", "", "c"]
    @global fn split(_, text: Text, delimiter: Text = " ", count: Option<usize>) -> Result<Vec<Value>> {
        let count = count.unwrap_or(usize::MAX);
        Ok(text.splitn_str(if delimiter.is_empty() { count.min(1) } else { count }, &delimiter).map(Value::text).collect())
    }

    /// The text in upper case.
    ///
    ///     > str::upper("élan")
    ///     ÉLAN
    fn upper(_, text: Text) -> Result<Vec<u8>> {
        Ok(text.to_uppercase())
    }

    /// The text without whitespace at either end.
    ///
    ///     > str::trim("  a b ") + "!"
    ///     a b!
    fn trim(_, text: Text) -> Result<Text> {
        Ok(Text::new(text.trim()))
    }

    /// Joins `count` copies of the text.
    ///
    ///     > str::repeat("ab", 2)
    ///     abab
    fn repeat(_, text: Text, count: usize) -> Result<Vec<u8>> {
        let mut repeated = Vec::new();
        repeated.try_reserve_exact(text.len().saturating_mul(count)).map_err(|_| Error::out_of_memory())?;
        (0..if text.is_empty() { 0 } else { count }).for_each(|_| repeated.extend_from_slice(&text));
        Ok(repeated)
    }
}
