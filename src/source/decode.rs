//! Turns a script as an editor saved it into the bytes that the parser reads.

use bstr::ByteSlice;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// Some Windows tools put it after the last line.
pub const CTRL_Z: u8 = 0x1a;

/// Converts UTF-16, drops a byte-order mark and a final Ctrl-Z, and makes every line end LF. Other bytes stay.
///
/// Decoding the result again changes nothing, which the formatter relies on.
pub fn decode_script(content: Vec<u8>) -> Vec<u8> {
    normalize_script(without_utf16(content))
}

/// The first step of [`decode_script`], which an editor takes by itself.
pub fn without_utf16(content: Vec<u8>) -> Vec<u8> {
    let wide = decode_utf16(&content).or_else(|| decode_unmarked_utf16(&content));
    wide.map_or(content, String::into_bytes)
}

/// How many bytes at the start are byte-order marks.
pub fn marks_length(text: &[u8]) -> usize {
    text.chunks(BYTE_ORDER_MARK.len()).take_while(|chunk| *chunk == BYTE_ORDER_MARK).count()
        * BYTE_ORDER_MARK.len()
}

/// The second step. Between the marks and the Ctrl-Z it only drops CRs before an LF, or makes each CR an LF:
/// the language server relies on that to find its places in the editor's text.
pub fn normalize_script(mut text: Vec<u8>) -> Vec<u8> {
    text.drain(..marks_length(&text));
    let tail = text.rfind_not_byteset([CTRL_Z, b'\r', b'\n']).map_or(0, |last| last + 1);
    if let Some(offset) = text[tail..].find_byte(CTRL_Z) {
        text.truncate(tail + offset);
    }
    if text.contains(&b'\r') { with_unix_line_ends(&text) } else { text }
}

/// A file that was converted twice has two CRs before each LF, and one from an old Mac has no LF.
fn with_unix_line_ends(text: &[u8]) -> Vec<u8> {
    let Some((lines, last)) = text.rsplit_once_str("\n") else { return text.replace("\r", "\n") };
    let lines = lines.split_str("\n").map(|line| line.trim_end_with(|end| end == '\r'));
    bstr::join("\n", lines.chain([last]))
}

/// The text of `content`, if it starts with a UTF-16 byte-order mark.
pub fn decode_utf16(content: &[u8]) -> Option<String> {
    let (encoding, _) = Encoding::for_bom(content).filter(|(encoding, _)| *encoding != UTF_8)?;
    Some(encoding.decode_with_bom_removal(content).0.into_owned())
}

/// Data may start with a NUL in every other byte, but no script in UTF-8 does.
fn decode_unmarked_utf16(content: &[u8]) -> Option<String> {
    let encoding = match content {
        [1..0x80, 0, 1..0x80, 0, ..] => UTF_16LE,
        [0, 1..0x80, 0, 1..0x80, ..] => UTF_16BE,
        _ => return None,
    };
    Some(encoding.decode_without_bom_handling(content).0.into_owned())
}
