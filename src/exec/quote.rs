//! Quotes text so that it is parsed back as one word, by any sh and by Elk in a program's arguments.

/// Wraps text in single quotes. For example, `it's` becomes `'it'\''s'`.
pub fn single_quoted(text: &[u8]) -> Vec<u8> {
    let mut quoted = Vec::with_capacity(text.len() + 2);
    quoted.push(b'\'');
    for &byte in text {
        match byte {
            b'\'' => quoted.extend_from_slice(br"'\''"),
            _ => quoted.push(byte),
        }
    }
    quoted.push(b'\'');
    quoted
}

/// Wraps text in single quotes only if it is empty or contains a byte that is special to a shell.
pub fn quoted_if_needed(text: &[u8]) -> Vec<u8> {
    let is_safe =
        |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"%+,-./:=@_".contains(byte);
    if !text.is_empty() && text.iter().all(is_safe) { text.to_vec() } else { single_quoted(text) }
}
