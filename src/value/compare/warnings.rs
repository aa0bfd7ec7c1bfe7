//! Warnings about comparisons that are valid but probably do not test what the author meant.

use bstr::ByteSlice;

use crate::source::{Diagnostic, Topic};
use crate::syntax::ast::BinaryOp;
use crate::value::{Pipe, Result, Runtime, Type, Value};

/// Warns if a program's output and a String differ only in final line breaks, as in `(cat f) == read(f)`.
pub fn check_final_line_break(runtime: &mut dyn Runtime, output: &Pipe, text: &[u8]) -> Result<()> {
    let is_line_breaks = |rest: &[u8]| rest.lines().all(<[u8]>::is_empty);
    if !text.ends_with(b"\n") || !text.strip_prefix(&*output.text()?).is_some_and(is_line_breaks) {
        return Ok(());
    }
    runtime.warn("final line break", &|| {
        Diagnostic::new("these differ only in the final line break, which a program's output loses").hint(
            r#"to ignore it, write `str::trimEnd(text, "\r\n")`; to count it, `str(output)`"#.to_owned(),
        )
    })
}

/// Warns if a `<` or `>` after a program's output looks like an attempt at redirection, as in `sort("-n") < path`.
pub fn check_redirection(runtime: &mut dyn Runtime, op: BinaryOp, right: &Value) -> Result<()> {
    let sign = if op == BinaryOp::Less { '<' } else { '>' };
    // Text that starts with a digit is more likely a date or a version than a file's name.
    let is_name = matches!(right, Value::Text(text) if !text.first().is_some_and(u8::is_ascii_digit));
    if !is_name || right.as_number()?.is_some() || !runtime.is_suspect(Topic::ComparedFile) {
        return Ok(());
    }
    runtime.warn(Topic::ComparedFile.name(), &|| {
        Diagnostic::new(format!(
            "this `{sign}` compares the program's output with {}, and redirects nothing",
            right.brief()
        ))
        .hint(format!(
            "for a file, write `{sign} ./name` or `{sign} ${{path}}`; to compare text, `str(program(...))`"
        ))
    })
}

/// Warns that `name in table` or `name in row` is false although a column has that name: `in` searches rows or cells.
pub fn warn_of_column_name(runtime: &mut dyn Runtime, container: &Value) -> Result<()> {
    runtime.warn("name of a column", &|| {
        let (items, records) = if container.kind() == Type::Table { ("rows", "table") } else { ("cells", "[row]") };
        Diagnostic::new(format!("this searches the {items}, so it is false, though a column has that name")).hint(format!(
            "for a column, write `name in table::records({records})[0]`; for the {items}, use `into::list` first"
        ))
    })
}
