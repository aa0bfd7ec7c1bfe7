//! Decodes backslash escapes for `printf`, `echo` and `$'...'`.

use super::number::value_of;
use super::{take, take_digits};
use std::ops::ControlFlow::{self, Break, Continue};

/// The context of an escape, which decides the escapes that are recognised.
#[derive(Clone, Copy, PartialEq)]
pub enum Escapes {
    /// The format of bash's `printf`.
    Format,
    /// The format of dash's `printf`.
    PosixFormat,
    /// The argument of bash's `%b`.
    Argument,
    /// Bash's `echo -e`.
    Echo,
    /// XSI `echo` and `%b`, as in dash.
    PosixEcho,
    /// The inside of `$'...'`, where a NUL ends the string.
    DollarQuote,
}

/// The result of decoding one escape.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Done,
    /// `\c` ended the output.
    Stop,
    /// `\x`, `\u` or `\U` had no digit after it, so it is kept literally. Holds the letter.
    MissingDigit(u8),
}

/// Decodes the escapes in `text` and appends the result to `output`. Returns `Break` if `\c` ended the output.
pub fn unescape(text: &[u8], escapes: Escapes, output: &mut Vec<u8>) -> ControlFlow<()> {
    unescape_noting(text, escapes, output, &mut Outcome::Done)
}

/// Like `unescape`, but also stores the last invalid escape in `fault`.
pub(super) fn unescape_noting(
    mut rest: &[u8],
    escapes: Escapes,
    output: &mut Vec<u8>,
    fault: &mut Outcome,
) -> ControlFlow<()> {
    let mut buffer = [0; 6];
    while let Some(backslash) = rest.iter().position(|&byte| byte == b'\\') {
        output.extend_from_slice(&rest[..backslash]);
        rest = &rest[backslash + 1..];
        let (bytes, outcome) = read_escape(&mut rest, escapes, &mut buffer);
        match outcome {
            Outcome::Stop => return Break(()),
            Outcome::MissingDigit(_) => *fault = outcome,
            Outcome::Done if escapes == Escapes::DollarQuote && bytes == b"\0" => return Continue(()),
            Outcome::Done => {}
        }
        output.extend_from_slice(bytes);
    }
    output.extend_from_slice(rest);
    Continue(())
}

/// Decodes the escape after a backslash. If it is not a known escape, returns the backslash and consumes nothing.
pub(super) fn read_escape<'a>(
    rest: &mut &[u8],
    escapes: Escapes,
    buffer: &'a mut [u8; 6],
) -> (&'a [u8], Outcome) {
    let is_like_echo = matches!(escapes, Escapes::Argument | Escapes::Echo | Escapes::PosixEcho);
    let is_extended = !matches!(escapes, Escapes::PosixFormat | Escapes::PosixEcho);
    let Some((&letter, mut after)) = rest.split_first() else { return (b"\\", Outcome::Done) };
    buffer[0] = match letter {
        b'a' => 0x07,
        b'b' => 0x08,
        b'e' => 0x1b,
        b'E' if is_extended => 0x1b,
        b'f' => 0x0c,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0b,
        b'\\' => letter,
        b'"' | b'\'' | b'?' if is_extended && !is_like_echo => letter,
        b'0' if is_like_echo => read_code(&mut after, 8, 3).unwrap_or(0) as u8,
        b'0'..=b'7' if escapes != Escapes::Echo => {
            after = rest;
            read_code(&mut after, 8, 3).unwrap_or(0) as u8
        }
        b'x' | b'u' | b'U' if is_extended => {
            let limit = match letter {
                b'x' => 2,
                b'u' => 4,
                _ => 8,
            };
            let Some(code) = read_code(&mut after, 16, limit) else {
                return (b"\\", Outcome::MissingDigit(letter));
            };
            if letter != b'x' && code >= 0x80 {
                *rest = after;
                return (encode_multibyte(code, buffer), Outcome::Done);
            }
            code as u8
        }
        b'c' if is_like_echo => return (b"", Outcome::Stop),
        b'c' if escapes == Escapes::DollarQuote => match after.split_off_first() {
            None => return (b"\\", Outcome::Done),
            Some(b'?') => 0x7f,
            Some(b'\\') => {
                // POSIX writes Ctrl-\ as `\c\\`, so consume the second backslash.
                take(&mut after, b"\\");
                0x1c
            }
            Some(byte) => byte & 0x1f,
        },
        _ => return (b"\\", Outcome::Done),
    };
    *rest = after;
    (&buffer[..1], Outcome::Done)
}

/// Parses a character code of one to `limit` digits.
fn read_code(rest: &mut &[u8], radix: u32, limit: usize) -> Option<u64> {
    let digits = take_digits(&mut rest.get(..limit).unwrap_or(rest), radix);
    *rest = &rest[digits.len()..];
    value_of(digits, radix).filter(|_| !digits.is_empty())
}

/// Encodes a code point as UTF-8. Like bash, and unlike `char`, this accepts surrogates and any value of up to 31 bits.
fn encode_multibyte(mut code: u64, buffer: &mut [u8; 6]) -> &[u8] {
    let Some(length) = (2..=6).find(|length| code >> (5 * length + 1) == 0) else { return b"" };
    for byte in buffer[1..length].iter_mut().rev() {
        *byte = 0x80 | (code & 0x3f) as u8;
        code >>= 6;
    }
    buffer[0] = !(0xff >> length) | code as u8;
    &buffer[..length]
}
