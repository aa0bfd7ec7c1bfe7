//! Reads the client's messages. No header is trusted with memory, and a bad message does not hide the next.

use std::io::{self, BufRead, Read};

use bstr::ByteSlice;
use lsp_server::Message;

use crate::value::excerpt;

const MAX_BODY: u64 = 256 << 20;
const MAX_HEADER_LINE: usize = 4096;
const LENGTH_HEADER: &str = "content-length:";

fn malformed(what: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}

/// `None` at the end of the input. After an error of the kind `InvalidData`, reading can go on.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    let Some(length) = read_headers(input)? else { return Ok(None) };
    let mut body = Vec::new();
    if input.take(length).read_to_end(&mut body)? as u64 != length {
        return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the input ends inside a message"));
    }
    // Dropping an edit for one bad character would leave the server with another text than the client's.
    replace_lone_surrogates(&mut body);
    let message = serde_json::from_str(&body.to_str_lossy());
    message.map(Some).map_err(|error| malformed(format!("malformed message: {error}")))
}

/// Gives the length of the body.
fn read_headers(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    while let Some(line) = read_end_of_line(input)? {
        let line = line.trim_ascii();
        // The body of a message whose length was refused runs straight into the next header.
        match line.to_ascii_lowercase().rsplit_once_str(LENGTH_HEADER) {
            Some((_, digits)) => {
                let number = digits.trim_ascii().to_str().ok().and_then(|digits| digits.parse().ok());
                let refusal =
                    || malformed(format!("impossible Content-Length: {}", excerpt(digits.trim_ascii(), 40)));
                length = Some(number.filter(|&number| number <= MAX_BODY).ok_or_else(refusal)?);
            }
            None if line.is_empty() && length.is_some() => return Ok(length),
            None if line.is_empty() || line.contains(&b':') => {}
            None => return Err(malformed(format!("malformed header: {}", excerpt(line, 40)))),
        }
    }
    Ok(None)
}

/// Of a very long line only the end is kept, where a header may be.
fn read_end_of_line(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    while input.take(MAX_HEADER_LINE as u64).read_until(b'\n', &mut line)? > 0 && !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(MAX_HEADER_LINE));
    }
    Ok((!line.is_empty()).then_some(line))
}

/// JSON can spell half of a surrogate pair, which a Rust string cannot hold. U+FFFD takes as many columns.
fn replace_lone_surrogates(json: &mut [u8]) {
    let unit_at = |json: &[u8], at: usize| {
        u16::from_str_radix(json.get(at..at + 6)?.strip_prefix(b"\\u")?.to_str().ok()?, 16).ok()
    };
    let mut next = 0;
    while let Some(at) = json.get(next..).and_then(|rest| rest.find_byte(b'\\')).map(|offset| next + offset) {
        next = match (unit_at(json, at), unit_at(json, at + 6)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => at + 12,
            (Some(0xd800..0xe000), _) => {
                json[at..at + 6].copy_from_slice(b"\\ufffd");
                at + 6
            }
            _ => at + 2,
        };
    }
}
