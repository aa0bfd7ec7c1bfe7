//! Reads the client's messages. A length in a header cannot force a large allocation, and a malformed message does
//! not prevent reading the next one.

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

/// Reads one message, or `None` at the end of the input. After an `InvalidData` error, the caller can keep reading.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    let Some(length) = read_headers(input)? else { return Ok(None) };
    let mut body = Vec::new();
    if input.take(length).read_to_end(&mut body)? as u64 != length {
        return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "the input ends inside a message"));
    }
    // Repair invalid characters instead of rejecting the message. Dropping an edit would leave the server's text
    // different from the client's.
    replace_lone_surrogates(&mut body);
    let message = serde_json::from_str(&body.to_str_lossy());
    message.map(Some).map_err(|error| malformed(format!("malformed message: {error}")))
}

/// Reads a message's headers and returns the length of its body, or `None` at the end of the input.
fn read_headers(input: &mut impl BufRead) -> io::Result<Option<u64>> {
    let mut length = None;
    while let Some(line) = read_end_of_line(input)? {
        let line = line.trim_ascii();
        // Search the whole line for the header. If the previous message's length was rejected, its unread body comes
        // right before this header, with no line break between them.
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

/// Reads one line, keeping only the end of a very long one. Such a line is the unread body of a rejected message, and
/// the next message's header can only come at its end.
fn read_end_of_line(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut line = Vec::new();
    while input.take(MAX_HEADER_LINE as u64).read_until(b'\n', &mut line)? > 0 && !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(MAX_HEADER_LINE));
    }
    Ok((!line.is_empty()).then_some(line))
}

/// Replaces each JSON escape of an unpaired UTF-16 surrogate, which a Rust string cannot hold, with U+FFFD. That
/// character takes one UTF-16 column too, so positions stay valid.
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
