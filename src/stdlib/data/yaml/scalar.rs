//! Resolves unquoted YAML scalars to values, and spells numbers so that YAML 1.1 and 1.2 parsers agree on them.

use std::sync::LazyLock;

use regex::bytes::{Regex, RegexBuilder};

use crate::value::numeral::{is_integer, split_exponent};
use crate::value::{Number, Numeral, Result, Value, parse_number};

/// The value of an unquoted scalar in YAML 1.2's core schema, or `None` if it is a String.
pub fn resolve(text: &str) -> Result<Option<Value>> {
    let in_radix = |digits: &str, radix| {
        i64::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with(['+', '-'])).map(Value::Int)
    };
    Ok(match text {
        "" | "~" | "null" | "Null" | "NULL" => Some(Value::Nil),
        "true" | "True" | "TRUE" => Some(true.into()),
        "false" | "False" | "FALSE" => Some(false.into()),
        ".inf" | ".Inf" | ".INF" | "+.inf" | "+.Inf" | "+.INF" => Some(f64::INFINITY.into()),
        "-.inf" | "-.Inf" | "-.INF" => Some(f64::NEG_INFINITY.into()),
        ".nan" | ".NaN" | ".NAN" => Some(f64::NAN.into()),
        _ if let Some(digits) = text.strip_prefix("0x") => in_radix(digits, 16),
        _ if let Some(digits) = text.strip_prefix("0o") => in_radix(digits, 8),
        _ if text.trim_ascii() != text => None,
        _ => match parse_number(text.as_bytes()) {
            Some(Number::Int(number)) => Some(number.into()),
            // A Float that overflows, such as `12e3456`, is really a hash or an ID, so it stays a String.
            Some(Number::Float(nearest)) if nearest.is_finite() || is_integer(text) => {
                Some(Numeral::of_decimal(text, nearest)?)
            }
            _ => None,
        },
    })
}

/// Whether some YAML parsers read `text` as a Boolean, a number, a date or a symbol when it is unquoted.
///
/// Most parsers still follow YAML 1.1. Ruby's also ignores case, allows commas in numbers, and has symbols.
pub fn is_ambiguous(text: &str) -> bool {
    const WORDS: [&str; 13] =
        ["y", "n", "yes", "no", "on", "off", "true", "false", "null", ".inf", "-.inf", ".nan", "="];
    static OTHER_TYPES: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let pattern = r"^(
            [-+]? ( 0[bB][01_]+ | 0[oO][0-7_]+ | 0[xX][\da-fA-F_]+ )
            | [-+]? ( \d[\d_,]* (\.[\d_]*)? | \._*\d[\d_]* | _+\d[\d_]* ) ([eE][-+]?[\d_]+)?
            | [-+]? \d[\d_]* (:[0-5]?\d)+ (\.[\d_]*)?
            | \d{4}-\d\d?-\d\d? ( ([Tt]|[\ \t]+) \d\d?:\d\d?:\d\d? (\.\d*)? ([\ \t]*(Z|[-+]\d\d?(:?\d\d)?))? )?
            | :\w+
        )$";
        RegexBuilder::new(pattern).ignore_whitespace(true).unicode(false).build().ok()
    });
    WORDS.iter().any(|word| text.eq_ignore_ascii_case(word))
        || text.starts_with(|first: char| first.is_ascii_digit() || "+-.:".contains(first))
            && OTHER_TYPES.as_ref().is_some_and(|types| types.is_match(text.as_bytes()))
}

/// Whether `text` is a Boolean or integer on which YAML 1.1 and 1.2 disagree, such as `no`, `0644`, `1_000` or
/// `1:30`.
pub fn depends_on_version(text: &str) -> bool {
    let digits = text.trim_start_matches(['+', '-']);
    let is_octal = is_integer(digits) && digits.starts_with('0') && digits.trim_start_matches('0').len() > 1;
    ["yes", "no", "on", "off"].iter().any(|word| text.eq_ignore_ascii_case(word))
        || is_octal
        || digits.contains(['_', ':']) && is_integer(&digits.replace(['_', ':'], "")) && is_ambiguous(text)
}

pub fn spell_float(number: f64) -> String {
    if number.is_finite() {
        spell_decimal(&format!("{number:?}"))
    } else {
        number.to_string().replace("inf", ".inf").replace("NaN", ".nan")
    }
}

/// Rewrites `1e3` as `1.0e+3`. YAML 1.1 reads a number with an exponent as text unless it has a point and a signed
/// exponent.
pub fn spell_decimal(digits: &str) -> String {
    let (mantissa, exponent) = split_exponent(digits);
    let Some(power) = exponent.get(1..) else { return digits.to_owned() };
    let point = if mantissa.contains('.') { "" } else { ".0" };
    let sign = if power.starts_with(['+', '-']) { "" } else { "+" };
    [mantissa, point, "e", sign, power].concat()
}
