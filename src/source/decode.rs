//! Normalises a script file's encoding, byte-order mark and line endings before it is parsed.

use bstr::ByteSlice;

use super::{Utf16, Utf16Evidence};

pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
/// The DOS end-of-file byte, which some Windows tools write after the last line.
pub const CTRL_Z: u8 = 0x1a;

/// Converts UTF-16 to UTF-8, drops a byte-order mark and a final Ctrl-Z, and turns every line ending into LF. All
/// other bytes are kept.
///
/// Decoding the result again changes nothing, which the formatter relies on.
pub fn decode_script(content: Vec<u8>) -> Vec<u8> {
    normalize_script(without_utf16(content))
}

/// Converts UTF-16 content to UTF-8, and returns other content unchanged. This is the first step of
/// [`decode_script`], and the one that a text editor performs itself when it opens the file.
pub fn without_utf16(content: Vec<u8>) -> Vec<u8> {
    match Utf16::detect(&content, Utf16Evidence::TwoAsciiCharacters) {
        Some(utf16) => utf16.decode(&content).into_bytes(),
        None => content,
    }
}

/// How many bytes at the start are byte-order marks.
pub fn marks_length(text: &[u8]) -> usize {
    text.chunks(BYTE_ORDER_MARK.len()).take_while(|chunk| *chunk == BYTE_ORDER_MARK).count()
        * BYTE_ORDER_MARK.len()
}

/// Drops byte-order marks and a final Ctrl-Z, and turns line endings into LF: the second step of [`decode_script`].
///
/// Apart from the start and the end of the text, it only drops CRs before an LF or turns each CR into an LF. The
/// language server relies on that to map offsets back to the editor's text.
pub fn normalize_script(mut text: Vec<u8>) -> Vec<u8> {
    text.drain(..marks_length(&text));
    let tail = text.rfind_not_byteset([CTRL_Z, b'\r', b'\n']).map_or(0, |last| last + 1);
    if let Some(offset) = text[tail..].find_byte(CTRL_Z) {
        text.truncate(tail + offset);
    }
    if text.contains(&b'\r') { with_unix_line_ends(&text) } else { text }
}

/// Turns line endings into LF. All CRs before an LF are dropped, because a file that was converted to CRLF twice has
/// two. In a file with no LF at all, as old Macs wrote them, each CR becomes an LF.
fn with_unix_line_ends(text: &[u8]) -> Vec<u8> {
    let Some((lines, last)) = text.rsplit_once_str("\n") else { return text.replace("\r", "\n") };
    let lines = lines.split_str("\n").map(|line| line.trim_end_with(|end| end == '\r'));
    bstr::join("\n", lines.chain([last]))
}
