//! Turns a script as an editor saved it into the bytes that the parser reads.

use bstr::ByteSlice;

/// Drops a byte-order mark, converts UTF-16, and turns CRLF, or CR where there is no LF, into LF. Other bytes stay.
pub fn decode_script(content: Vec<u8>) -> Vec<u8> {
    let mut text = decode_utf16(&content).map_or(content, String::into_bytes);
    if text.starts_with("\u{feff}".as_bytes()) {
        text.drain(.."\u{feff}".len());
    }
    let line_end = if text.contains(&b'\n') { "\r\n" } else { "\r" };
    if text.contains_str(line_end) { text.replace(line_end, "\n") } else { text }
}

/// The text of `content`, if it starts with a UTF-16 byte-order mark.
pub fn decode_utf16(content: &[u8]) -> Option<String> {
    let unit: fn([u8; 2]) -> u16 = match content {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let units = content[2..].as_chunks().0.iter().map(|&pair| unit(pair));
    Some(char::decode_utf16(units).map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER)).collect())
}
