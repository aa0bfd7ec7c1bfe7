//! Finds where the bytes of one key, or of one report from the terminal, end.

pub const ESCAPE: u8 = 0x1b;
const BELL: u8 = 0x07;
/// Far longer than any key, and than all reports but a clipboard's.
const MAX_BYTES: usize = 4096;

/// Whether more bytes may belong with these.
pub fn is_partial(bytes: &[u8]) -> bool {
    match bytes {
        _ if bytes.len() >= MAX_BYTES => false,
        [ESCAPE] | [ESCAPE, b'[' | b'O' | b']' | b'P'] | [ESCAPE, b'[', b'['] => true,
        // The oldest kind of mouse report has three more bytes.
        [ESCAPE, b'[', b'M', rest @ ..] => rest.len() < 3,
        [ESCAPE, b'[', .., last] => !(b'@'..=b'~').contains(last),
        [ESCAPE, b']' | b'P', text @ ..] => !matches!(text, [.., BELL] | [.., ESCAPE, _]),
        _ => std::str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none()),
    }
}

/// Whether `next` can follow bytes that are partial. No damaged sequence may swallow an Enter or a Ctrl-C.
pub fn continues(bytes: &[u8], next: u8) -> bool {
    match bytes {
        // The second may start a sequence of its own.
        [ESCAPE] => next != ESCAPE,
        // Alt-] and Alt-P start like reports.
        [ESCAPE, b']' | b'P'] => next.is_ascii_digit() || b">!".contains(&next),
        [ESCAPE, b']' | b'P', ..] => next >= b' ' || next == ESCAPE || next == BELL,
        // No key or report goes on like this, so Alt-[ was pressed.
        [ESCAPE, b'['] if matches!(next, b'e'..=b'z' | b' ') => false,
        [ESCAPE, b'[', b'M', ..] => next >= b' ',
        [ESCAPE, b'[' | b'O', ..] => (b' '..=b'~').contains(&next),
        _ => (0x80..0xc0).contains(&next),
    }
}

/// Whether bytes that are partial are a key all the same, if nothing follows at once.
pub fn may_be_a_key(bytes: &[u8]) -> bool {
    matches!(bytes, [ESCAPE] | [ESCAPE, b'[' | b'O' | b']' | b'P'])
}

/// Whether it answers a query or tells of the mouse. crossterm would make keys of some, and wait for more after others.
pub fn is_report(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [ESCAPE, b'[', b'<'..=b'?' | b'M', ..]
            | [ESCAPE, b'[', .., b'R' | b'M']
            | [ESCAPE, b']' | b'P', _, ..]
    )
}
