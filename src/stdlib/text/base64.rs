//! The `base64` module: Base64 encoding and decoding, as in RFC 4648.

use ::base64::engine::general_purpose::{STANDARD, STANDARD_PAD_INDIFFERENT, URL_SAFE};
use ::base64::{DecodeError, Engine};

use crate::library;
use crate::value::{Error, FaultKind, Result, Text, memory, quoted};

fn decoded(text: &[u8]) -> Result<Vec<u8>> {
    let symbols = || text.iter().enumerate().filter(|(_, byte)| !byte.is_ascii_whitespace());
    let standard = memory::gather(symbols().map(|(_, &byte)| match byte {
        b'-' => b'+',
        b'_' => b'/',
        _ => byte,
    }))?;
    memory::claim(standard.len())?;
    STANDARD_PAD_INDIFFERENT.decode(standard).map_err(|error| {
        let reason = match error {
            DecodeError::InvalidByte(symbol, _) => {
                let offset = symbols().nth(symbol).map_or(0, |(offset, _)| offset);
                let character = &text[offset..][..bstr::decode_utf8(&text[offset..]).1];
                format!("{} does not belong at byte {}", quoted(character, 1), offset + 1)
            }
            _ => "its end is cut short or damaged".to_owned(),
        };
        Error::new(FaultKind::Parse, format!("invalid Base64: {reason}"))
    })
}

library! {
    module "base64";

    /// The bytes as Base64, on one line. With `urlSafe`, `-` and `_` stand for `+` and `/`. A program's output
    /// has lost its final line breaks, so use `read` for a file.
    ///
    ///     > base64::encode("ada:secret")
    ///     YWRhOnNlY3JldA==
    fn encode(_, bytes: Text, urlSafe: bool = false) -> Result<String> {
        memory::claim(bytes.len() / 3 * 4)?;
        Ok(if urlSafe { URL_SAFE.encode(bytes) } else { STANDARD.encode(bytes) })
    }

    /// The bytes that Base64 stands for, in either alphabet. Whitespace is ignored, and the final `=` may be
    /// left out.
    ///
    ///     > base64::decode("YWRhOnNlY3JldA")
    ///     ada:secret
    fn decode(_, text: Text) -> Result<Vec<u8>> {
        decoded(&text)
    }
}
