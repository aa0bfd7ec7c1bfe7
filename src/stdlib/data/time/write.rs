//! Formats a DateTime as text, for `dateTime::format`.

use super::format::{Format, Piece, Purpose};
use super::{DateTime, SHOWN, letters};
use crate::source::Diagnostic;
use crate::value::{Result, Runtime, quoted};

pub fn write(runtime: &mut dyn Runtime, moment: DateTime, format: &[u8]) -> Result<Vec<u8>> {
    let (format, zoned) = (Format::cached(format, Purpose::Writing)?, moment.zoned(runtime)?);
    if format.claims_utc && !zoned.offset.is_zero() {
        runtime.warn("local time as UTC", &|| {
            let format = quoted(&format.text, SHOWN);
            Diagnostic::new(format!("the format {format} says that the time is in UTC, but it is local"))
                .hint("call `dateTime::toUtc` first, or write the offset with `K` or `%z`".to_owned())
        })?;
    }
    format.warn_of_unpadded_minute(runtime)?;
    let mut out = Vec::new();
    for piece in &format.pieces {
        match piece {
            Piece::Field(letter, count) => letters::write(&zoned, *letter, *count, &mut out),
            Piece::Directive(directive) => out.extend(directive.write(&zoned).bytes()),
            Piece::Literal(text) => out.extend(text),
        }
    }
    // A lone `%d` or `%H` that gave two digits matches strftime's output, so it needs no warning.
    if !matches!(&format.text[..], b"%d" | b"%H") || out.len() < 2 {
        format.warn_of_lone_letter(runtime)?;
    }
    Ok(out)
}
