//! Guesses whether a YAML number is a label, such as the version `3.10` or the postcode `01234`, or an amount.
//!
//! A label changes meaning if its leading or trailing zeros are dropped, while the price `9.50` does not.

use bstr::ByteSlice;

use crate::value::Value;
use crate::value::numeral::is_integer;

const VERSION_WORDS: [&str; 8] = ["version", "ver", "release", "tag", "toolchain", "matrix", "rust", "msrv"];
const AMOUNT_WORDS: [&str; 36] = [
    "amount",
    "balance",
    "budget",
    "charge",
    "cost",
    "delay",
    "discount",
    "eur",
    "factor",
    "fare",
    "fee",
    "gbp",
    "height",
    "interval",
    "length",
    "limit",
    "margin",
    "max",
    "min",
    "net",
    "percent",
    "price",
    "rate",
    "ratio",
    "salary",
    "scale",
    "score",
    "subtotal",
    "sum",
    "tax",
    "threshold",
    "timeout",
    "total",
    "usd",
    "weight",
    "width",
];
/// Words which show that a key's value is a file mode, as in `mode: 0644`. A mode is not a label, since `chmod` reads
/// `644` and `0644` alike.
const MODE_WORDS: [&str; 4] = ["mode", "perm", "permission", "umask"];
/// If no enclosing key says whether a number is a version or an amount, the digits after its point decide. From this
/// value up it is an amount, so `3.10` is a version and `3.50` is not. Minor versions seldom get so high, and prices
/// often end in `.50` or `.90`.
const HIGH_MINOR_VERSION: &str = "50";

/// Whether the number spelt `spelling` is a label. `keys` are the mapping keys that enclose it, innermost first.
pub fn is_label<'a>(spelling: &str, mut keys: impl Iterator<Item = &'a Value>) -> bool {
    if is_integer(spelling) {
        return spelling.starts_with('0') && !keys.next().is_some_and(|key| has_word(key, &MODE_WORDS));
    }
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let Some((major, minor)) = spelling.split_once('.') else { return false };
    if major.is_empty() || !is_digits(major) || !is_digits(minor) || minor.len() < 2 || !minor.ends_with('0')
    {
        return false;
    }
    let said = keys.find(|key| has_word(key, &VERSION_WORDS) || has_word(key, &AMOUNT_WORDS));
    match said {
        Some(key) => has_word(key, &VERSION_WORDS),
        None => major.len() <= 2 && minor.len() == 2 && ("10"..HIGH_MINOR_VERSION).contains(&minor),
    }
}

/// Whether a key such as `unit_price`, `unitPrice` or `prices` contains one of `words`, in the singular or plural.
fn has_word(key: &Value, words: &[&str]) -> bool {
    let Value::Text(key) = key else { return false };
    let is_one_word = |one: &u8, next: &u8| {
        one.is_ascii_alphabetic() && next.is_ascii_lowercase()
            || one.is_ascii_uppercase() && next.is_ascii_uppercase()
    };
    key.chunk_by(is_one_word).any(|part| {
        let singular = part.trim_end_with(|last| matches!(last, 's' | 'S'));
        words.iter().any(|word| singular.eq_ignore_ascii_case(word.as_bytes()))
    })
}
