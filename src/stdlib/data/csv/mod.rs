//! Reads and writes CSV.
//!
//! The `csv` crate is not used, because it silently accepts malformed quotes.

mod read;
mod record_stats;
mod separator;
mod separator_stats;
mod write;

use bstr::ByteSlice;
pub use read::records;
pub use write::write;

use crate::syntax::ParameterType;
use crate::value::{Result, Value};
use crate::vm::{Argument, Vm};

#[derive(Clone, Copy)]
pub struct Separator(char);

impl Argument for Separator {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Separator> {
        let text = value.to_text(vm)?;
        match text.to_str().ok().and_then(|text| text.parse().ok()) {
            Some('"' | '\n' | '\r') | None => {
                Err(value.mismatch("one character, other than a quote or line break"))
            }
            Some(separator) => Ok(Separator(separator)),
        }
    }
}

/// The separator argument of `parse::csv`. The empty String becomes `None`, which means that the file has one
/// column.
#[derive(Clone, Copy)]
pub struct Delimiter(Option<char>);

impl Argument for Delimiter {
    const TYPE: ParameterType = ParameterType::String;

    fn convert(vm: &mut Vm, value: Value) -> Result<Delimiter> {
        if matches!(&value, Value::Text(text) if text.is_empty()) {
            return Ok(Delimiter(None));
        }
        Separator::convert(vm, value).map(|Separator(separator)| Delimiter(Some(separator)))
    }
}

/// The separator that a spreadsheet's `sep=;` line names.
fn declared_separator(line: &str) -> Option<char> {
    let line = line.strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
    let (start, separator) = line.split_at_checked("sep=".len())?;
    start.eq_ignore_ascii_case("sep=").then(|| separator.parse().ok())?.filter(|separator| *separator != '"')
}
