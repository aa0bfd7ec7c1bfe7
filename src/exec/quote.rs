//! Quotes text so that any sh reads it back as one word, as Elk does after the name of a program.

/// Gives `'it'\''s'` for `it's`.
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

/// Leaves the text bare if no byte of it is special.
pub fn quoted_if_needed(text: &[u8]) -> Vec<u8> {
    let is_safe =
        |byte: &u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"%+,-./:=@_".contains(byte);
    if !text.is_empty() && text.iter().all(is_safe) { text.to_vec() } else { single_quoted(text) }
}
