//! Scans quotes and substitutions in a partly typed command, which may be incomplete or invalid.

/// Measures the first piece of `text`: an escape, a quoted string, a substitution, or else a single byte. Returns
/// its length and, if it is still open at the end of the text, the quotes and brackets that would close it.
pub fn first_piece(text: &[u8]) -> (usize, Vec<u8>) {
    let (mut open, mut length) = (Vec::new(), 0);
    while length < text.len() && (length == 0 || !open.is_empty()) {
        let innermost = open.last().copied();
        let (step, closer) = match text[length..] {
            [byte, ..] if Some(byte) == innermost => {
                open.pop();
                (1, None)
            }
            _ if innermost == Some(b'\'') => (1, None),
            [b'\\', _, ..] => (2, None),
            [b'$', b'(', ..] => (2, Some(b')')),
            [b'$', b'{', ..] => (2, Some(b'}')),
            [b'(', ..] if innermost == Some(b')') => (1, Some(b')')),
            [b'\'', ..] if innermost == Some(b'"') => (1, None),
            [quote @ (b'\'' | b'"' | b'`'), ..] => (1, Some(quote)),
            _ => (1, None),
        };
        open.extend(closer);
        length += step;
    }
    open.reverse();
    (length, open)
}

/// Splits text into escapes, quoted strings, substitutions and single bytes, each with its offset.
pub fn pieces(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let start = next;
        next += first_piece(&text[start..]).0;
        (next > start).then(|| (start, &text[start..next]))
    })
}

/// Removes quotes and backslashes, without expanding anything.
pub fn unquoted(mut text: &[u8]) -> Vec<u8> {
    let (mut plain, mut quote) = (Vec::new(), None);
    while let Some(&byte) = text.split_off_first() {
        match (byte, quote) {
            _ if Some(byte) == quote => quote = None,
            (b'\'' | b'"', None) => quote = Some(byte),
            (b'\\', None) => plain.extend(text.split_off_first()),
            (b'\\', Some(b'"')) if matches!(text, [b'$' | b'`' | b'"' | b'\\', ..]) => {
                plain.extend(text.split_off_first())
            }
            _ => plain.push(byte),
        }
    }
    plain
}
