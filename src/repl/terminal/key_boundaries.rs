//! Finds the end of one key's bytes, or of one report from the terminal, in the input.

pub const ESCAPE: u8 = 0x1b;
const BELL: u8 = 0x07;
/// The longest sequence that is read. This is far longer than any key, and than any report except a clipboard's
/// contents.
const MAX_BYTES: usize = 4096;

/// Whether `bytes` are an incomplete escape sequence or UTF-8 character.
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

/// Whether `next` can continue the incomplete sequence `bytes`. A damaged sequence must never swallow an Enter or a
/// Ctrl-C.
pub fn continues(bytes: &[u8], next: u8) -> bool {
    match bytes {
        // A second Escape may start a new sequence.
        [ESCAPE] => next != ESCAPE,
        // Alt-] and Alt-P send the same two bytes that start a report. So the sequence continues only if `next` can be
        // a report's third byte.
        [ESCAPE, b']' | b'P'] => next.is_ascii_digit() || b">!".contains(&next),
        [ESCAPE, b']' | b'P', ..] => next >= b' ' || next == ESCAPE || next == BELL,
        // No key or report continues with these characters, so the first two bytes were Alt-[.
        [ESCAPE, b'['] if matches!(next, b'e'..=b'z' | b' ') => false,
        [ESCAPE, b'[', b'M', ..] => next >= b' ',
        [ESCAPE, b'[' | b'O', ..] => (b' '..=b'~').contains(&next),
        _ => (0x80..0xc0).contains(&next),
    }
}

/// Whether an incomplete sequence is also a key by itself, such as Escape or Alt-[, if no more bytes follow promptly.
pub fn may_be_a_key(bytes: &[u8]) -> bool {
    matches!(bytes, [ESCAPE] | [ESCAPE, b'[' | b'O' | b']' | b'P'])
}

/// Whether the sequence is a mouse report or a reply to a query. These must not be passed to crossterm, which would
/// decode some as keys and wait for more input after others.
pub fn is_report(bytes: &[u8]) -> bool {
    matches!(
        bytes,
        [ESCAPE, b'[', b'<'..=b'?' | b'M', ..]
            | [ESCAPE, b'[', .., b'R' | b'M']
            | [ESCAPE, b']' | b'P', _, ..]
    )
}
